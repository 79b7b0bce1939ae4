"""Charts of whole plans and simulations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from matplotlib.axes import Axes

from cats_fast._input.problem import Problem, data_of
from cats_fast._plans.bounds import bounds_that_hold
from cats_fast._plans.plan import Plan
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import Ids, Time
from cats_fast._values.units import SECONDS_IN
from cats_fast.plot._stores import draw_stores
from cats_fast.plot._style import AS_TEXT, BLUE, RED, axes_or_new, label_of, name_ticks

if TYPE_CHECKING:
    from cats_fast.sim import Simulation


def compare(plans: Mapping[str, Plan], *, ax: Axes | None = None) -> Axes:
    """Draw the volumes of several plans for one problem, side by side.

    Each plan gets a bar, which says by how much it exceeds the least volume. A dashed line marks the best
    lower bound among the plans, if any has one. A bound above one of the plans belongs to another problem, or
    to other tasks served, and is left out with a warning. Volumes are in the first unit that a plan has.

    Parameters
    ----------
    plans : mapping of str to Plan
        The plans, by the names to show, such as ``{"cats": first, "auto": second}``.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `plans` is empty or is not a mapping.
    """
    if not (isinstance(plans, Mapping) and plans and all(isinstance(own, Plan) for own in plans.values())):
        raise InputError('expected plans by name, such as {"cats": plan}')
    volumes, bounds = _in_one_unit(plans)
    least, places = min(volumes), list(range(len(plans)))
    ax = axes_or_new(ax, (8, 1.4 + 0.45 * len(plans)))
    labels = [
        f"{own:,.10g}"
        + (f"  (+{own / least - 1:.1%})" if own > least > 0 else "")
        + (f"  {count:,} unserved" if (count := len(plan.unserved["task"])) else "")
        for own, plan in zip(volumes, plans.values(), strict=True)
    ]
    ax.bar_label(ax.barh(places, volumes, 0.65, color=BLUE), labels, padding=4)
    if bound := min(
        max(bounds_that_hold(dict(zip(plans, volumes, strict=True)), bounds).values(), default=0), least
    ):
        ax.axvline(bound, color=RED, linestyle="--", label="lower bound")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    name_ticks(ax.yaxis, places, list(plans), len(plans))
    ax.set(xlabel="volume", xlim=(0, 1.35 * max(volumes) or 1), ylim=(len(plans) - 0.5, -0.5))
    return ax


def _in_one_unit(plans: Mapping[str, Plan]) -> tuple[list[float], dict[str, float]]:
    """The volumes, and the bounds by name. A plan without a unit is taken to be in that of the others."""
    wanted = next((plan.unit for plan in plans.values() if plan.unit), "s")
    volumes, bounds = [], {}
    for name, plan in plans.items():
        scale = float(SECONDS_IN[plan.unit or wanted] / SECONDS_IN[wanted])
        volumes.append(plan.volume * scale)
        bounds[name] = (plan.lower_bound or 0) * scale
    return volumes, bounds


def battery(
    simulation: Simulation | Plan,
    problem: Problem | None = None,
    *,
    budget: Literal["capacity", "storage", "battery"] | None = None,
    nodes: Ids | None = None,
    span: tuple[Time, Time] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the batteries of a simulation, or the stores of a plan, over time.

    For a simulation, the chart shows the charge left, in percent: the range over all nodes but the sink,
    their median, and the node that is first to die.

    For a plan and its problem, it shows what is left of one kind of budget on each node that has it. That
    starts at the budget's size, falls while the node is on, and rises with any
    recharges. With over seven nodes, the three that run lowest are named and the rest are grey.

    Parameters
    ----------
    simulation : cats_fast.sim.Simulation or Plan
        The simulation or the plan to draw. The other arguments but `ax` go only with a plan.
    problem : Problem, optional
        The plan's problem, which has the budgets and recharges. A plan needs it.
    budget : {"capacity", "storage", "battery"}, optional
        The budget to draw. The default is the last of these that any node has.
    nodes : list of int or str, optional
        The ids of the nodes to show. The default is every node that has that budget.
    span : tuple, optional
        The first and the last time to show, of the same kind as the plan's times. A timestamp without a zone
        is taken to be in UTC. By default the whole plan is shown.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If a plan comes without its problem, or a simulation with `problem`, `nodes` or `span`. Also if no
        node has the budget, one of `nodes` has none, or `span` cannot be used.
    """
    if (
        problem is None
        if isinstance(simulation, Plan)
        else any(own is not None for own in (problem, budget, nodes, span))
    ):
        raise InputError("expected a plan and its problem, or a simulation alone")
    tasks = None if problem is None else data_of(problem)
    ax = axes_or_new(ax, (8, 4.5))
    if isinstance(simulation, Plan):
        assert tasks is not None
        draw_stores(ax, simulation, tasks, budget, nodes, span)
    else:
        _draw_charge(ax, simulation)
    return ax


def _draw_charge(ax: Axes, simulation: Simulation) -> None:
    names, seconds = simulation.nodes["node"].tolist(), simulation.battery_seconds
    if simulation.first_to_die is not None:
        charge = 100 * simulation.battery
        low, middle, high = np.quantile(np.delete(charge, names.index(simulation.sink), 1), [0, 0.5, 1], 1)
        ax.fill_between(seconds, low, high, color=BLUE, alpha=0.2, linewidth=0, label="all nodes")
        ax.plot(seconds, middle, color=BLUE, label="median")
        weakest = f"node {label_of(simulation.first_to_die)}: lasts {simulation.lifetime_days:,.1f} days"
        ax.plot(seconds, charge[:, names.index(simulation.first_to_die)], color=RED, label=weakest)
        for text in ax.legend(frameon=False).get_texts():
            text.set(**AS_TEXT)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="seconds", ylabel="charge left (%)")
