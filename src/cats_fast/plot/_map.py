"""The nodes where they stand, with their load and the routes to the sink."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection

from cats_fast._input.nodes.nodes import Nodes, positions_of_all
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Floats
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast.plot._style import AS_TEXT, GREY, RED, axes_or_new, label_of

if TYPE_CHECKING:
    from cats_fast.sim import Simulation

_MOST_LABELLED = 64


def network_map(
    plan: Plan, nodes: Nodes, simulation: Simulation | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the nodes where they stand, coloured by the volume that they sample.

    Nodes that sample nothing are hollow. If there are at most 64 nodes, each is labelled with its id.

    Parameters
    ----------
    plan : Plan
        The plan whose volumes to show.
    nodes : Nodes
        The nodes, each with a position in metres or in degrees.
    simulation : cats_fast.sim.Simulation, optional
        A simulation of the plan. It adds the routes, drawn wider the more packets they carry, and marks the
        sink and the nodes that have no route.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If a node has no position.
    """
    points = positions_of_all(nodes)[:, [1, 0] if nodes.geographic else [0, 1]]
    loads = np.zeros(len(nodes))
    loads[_places(plan.loads["node"], nodes)] = plan.loads["volume"]
    ax = axes_or_new(ax, (7.5, 6))
    size, busy = float(np.clip(50_000 / len(nodes), 2, 110)), loads > 0
    dots = _dots(ax, points[busy], s=size, c=loads[busy], cmap="viridis_r", vmin=0, linewidths=0)
    ax.figure.colorbar(dots, ax=ax, label="sampled volume", shrink=0.8)
    if not busy.all():
        _dots(ax, points[~busy], s=size * 0.6, c="white", edgecolors=GREY, linewidths=0.6, label="idle")
    if simulation is not None:
        _draw_routes(ax, simulation, nodes, points, size)
    for name, point in zip(nodes.ids, points, strict=True) if len(nodes) <= _MOST_LABELLED else ():
        ax.annotate(label_of(name), point, (5, 5), textcoords="offset points", size=7, zorder=5, **AS_TEXT)
    if nodes.geographic:
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.set_aspect(1 / max(np.cos(np.radians(points[:, 1].mean())), 0.01), "datalim")
    else:
        ax.set(xlabel="x (m)", ylabel="y (m)")
        ax.set_aspect(1, "datalim")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize=9)
    return ax


def _dots(ax: Axes, points: Floats, **style: Any) -> PathCollection:
    return ax.scatter(points[:, 0], points[:, 1], zorder=3, **style)


def _places(ids: object, nodes: Nodes) -> np.ndarray:
    wanted = as_ids(ids, "node ids")
    places = positions_of(wanted, nodes.ids)
    if missing := wanted[places < 0].tolist():
        raise InputError(f"there is no position for node {listing(missing, len(missing))}")
    return places


def _draw_routes(ax: Axes, simulation: Simulation, nodes: Nodes, points: Floats, size: float) -> None:
    table = simulation.nodes
    routed = table["hops"] > 0
    ends = [points[_places(table[name][routed], nodes)] for name in ("node", "parent")]
    packets = (table["generated"] + table["forwarded"])[routed]
    widths = 0.3 + 3.5 * np.sqrt(packets / packets.max(initial=1))
    if segments := list(np.stack(ends, axis=1)):
        ax.add_collection(
            LineCollection(segments, linewidths=widths, color=GREY, capstyle="round", label="route")
        )
    _dots(ax, points[_places([simulation.sink], nodes)], s=260, c=RED, marker="*", label="sink")
    if len(simulation.unreachable):
        cut_off = points[_places(simulation.unreachable, nodes)]
        _dots(ax, cut_off, s=size * 0.7, c=RED, marker="x", linewidths=1, label="no route")
