"""Downtime, as hatched bands across a timeline."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from cats_fast._input.problem import Problem, data_of
from cats_fast._input.side.beside_plan import downtime_beside
from cats_fast._model.downtime import Downtime
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Int64s
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.time_grid import is_far
from cats_fast.plot._style import on_axis

_STYLE: dict[str, Any] = {"facecolor": "#00000014", "edgecolor": "#999999", "hatch": "///", "linewidth": 0}


def downtime_on(plan: Plan, problem: Problem | None, closed: Any, names: list[Any]) -> Downtime | None:
    """With nodes as positions among the names."""
    node_ids = as_ids(names, "nodes")
    if closed is not None or problem is None:
        return downtime_beside(plan, node_ids, closed)
    if (own := data_of(problem).downtime) is None:
        return None
    node = positions_of(problem.node_ids, node_ids)[own.node]
    return Downtime(node[node >= 0], own.begin[node >= 0], own.end[node >= 0])


def draw_downtime(
    ax: Axes, downtime: Downtime | None, bands: Int64s, span: tuple[float, float]
) -> list[Patch]:
    """`bands` has the height at which each node begins. Returns the legend's entry, if any is in sight."""
    if downtime is None:
        return []
    left, right = np.full((2, len(downtime.node)), np.array(span)[:, None])
    for edge, times in (left, downtime.begin), (right, downtime.end):
        edge[~is_far(times)] = on_axis(times[~is_far(times)]).clip(*span)
    if not (is_seen := left < right).any():
        return []
    top, bottom = bands[downtime.node], bands[downtime.node + 1]
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1)
    ax.add_collection(PolyCollection(list(corners[is_seen]), **_STYLE), autolim=False)
    return [Patch(label="closed", **_STYLE)]
