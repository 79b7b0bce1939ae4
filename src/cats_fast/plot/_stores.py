"""Each limited node's store over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cats_fast._model.budgets import budgets_of
from cats_fast._model.limits import Budget
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import BUDGETS, IN_WORDS
from cats_fast._plans.earlier import with_earlier
from cats_fast._plans.levels import level_line, store_levels
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import on_axis_of
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Ids, Time
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import named, option
from cats_fast._values.units import CLOCK
from cats_fast.plot._problem import rows_beside, window_edges
from cats_fast.plot._style import AS_TEXT, GREY, LINE_COLOURS, label_of, label_times, on_axis, span_on_axis

_LOWEST_OF_MANY = 3
# Lines are thinned to the extremes of so many columns, and to fewer where there are very many lines.
_MOST_COLUMNS, _FEWEST_COLUMNS, _COLUMNS_IN_ALL = 900, 40, 40_000


def draw_stores(
    ax: Axes,
    plan: Plan,
    tasks: ProblemData,
    name: str | None,
    chosen: Ids | None,
    shown: tuple[Time, Time] | None,
) -> None:
    count, (tasks, rows) = len(tasks.node_ids), rows_beside(tasks, plan := on_axis_of(tasks, plan))
    if len(rows.node) and rows.node.min() >= count:
        raise InputError(f"the plan's node {rows.node_ids[0]} is not among the problem's")
    budget = _budget_named(tasks, name)
    nodes, sizes = _limited_nodes(tasks, budget, chosen), np.array(budget.limits.numbers, np.float64)
    if len(lost := (rows.signals(tasks) < 0).nonzero()[0]):
        raise InputError(f"the plan's task {rows.task_ids[lost[0]]} is not among the tasks")
    intervals = rows.intervals(tasks)
    if shown is None:
        edges = np.concatenate([window_edges(tasks), on_axis(intervals["start"]), on_axis(intervals["end"])])
        first, last = (edges.min(), edges.max()) if len(edges) else (0.0, 1.0)
    else:
        first, last = span_on_axis(shown, plan)
    span = first, last if last > first else first + 1
    columns = int(np.clip(_COLUMNS_IN_ALL // len(nodes), _FEWEST_COLUMNS, _MOST_COLUMNS))
    unit, per_unit = "s" if tasks.axis.unit == CLOCK else tasks.axis.unit, 1.0
    if budget.name in DRAWN_AT:
        unit, size = budget.unit(int(nodes[sizes[nodes].argmax()]))
        per_unit = float(size)
    lines = [
        level_line(on_axis(levels.time), levels, full, span, columns) / [1, per_unit]
        for levels, full in zip(
            store_levels(budget, with_earlier(tasks, plan.earlier, intervals), nodes),
            sizes[nodes],
            strict=True,
        )
    ]
    _draw_lines(ax, lines, tasks.node_ids[nodes].tolist(), sizes[nodes] / per_unit)
    title = f"{budget.name} left" if budget.name in DRAWN_AT else "store"
    ax.set(xlim=span, xlabel="time", ylabel=f"{title} ({unit})" if unit else title)
    label_times(ax, tasks.begin, tasks.axis.unit, tasks.axis.timezone)


def _budget_named(tasks: ProblemData, name: str | None) -> Budget:
    if name not in (None, *BUDGETS):
        raise InputError(f"{named('budget')} must be one of {', '.join(BUDGETS)}, not {name!r}")
    kinds = [kind for kind in budgets_of(tasks) if kind.limits.is_limited.any() and name in (None, kind.name)]
    if not kinds:
        lack = IN_WORDS[name or "capacity"]
        raise InputError(
            f"no node has {lack}, so there is no store to draw; give {option(name or 'capacity')}"
        )
    return kinds[-1]


def _limited_nodes(tasks: ProblemData, budget: Budget, chosen: Ids | None) -> Int64s:
    [limited] = budget.limits.is_limited.nonzero()
    if chosen is None or not len(wanted := as_ids(chosen, "nodes")):
        return limited
    places = positions_of(wanted, tasks.node_ids[limited])
    if lacking := wanted[places < 0].tolist():
        raise InputError(f"there is no store to draw for node {listing(lacking, len(lacking))}")
    return limited[places]


def _draw_lines(ax: Axes, lines: list[Floats], names: list[Any], capacity: Floats) -> None:
    """Of many, only those that run lowest for their capacity have a colour and a name."""
    lowest, labelled = np.array([line[:, 1].min() for line in lines]), np.arange(len(lines))
    if len(lines) > len(LINE_COLOURS):
        share = np.divide(lowest, capacity, out=np.ones(len(lines)), where=capacity > 0)
        labelled, rest = np.split(np.argsort(share, kind="stable"), [_LOWEST_OF_MANY])
        label, alpha = f"{len(rest):,} other nodes", float(np.clip(10 / len(rest), 0.15, 0.6))
        others = [lines[at] for at in rest]
        ax.add_collection(LineCollection(others, colors=GREY, linewidths=0.6, alpha=alpha, label=label))
    width = 1.5 if max(map(len, lines)) < _MOST_COLUMNS else 0.8
    for at, colour in zip(labelled.tolist(), LINE_COLOURS, strict=False):
        ax.plot(*lines[at].T, color=colour, linewidth=width, label=f"node {label_of(names[at])}")
    bottom, top = min(lowest.min(), 0), capacity.max() or 1
    if bottom < 0:
        ax.axhline(0, color="black", linewidth=0.6)
    ax.set_ylim(bottom - 0.02 * (top - bottom), top + 0.03 * (top - bottom))
    legend = ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize=9)
    for text, handle in zip(legend.get_texts(), legend.get_lines(), strict=True):
        text.set(**AS_TEXT)
        handle.set(alpha=1, linewidth=1.5)
