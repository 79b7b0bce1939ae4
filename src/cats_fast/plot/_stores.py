"""Each limited node's store over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import on_axis_of
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Ids, Time
from cats_fast._values.lists import runs_of
from cats_fast._values.messages import option
from cats_fast._values.units import CLOCK
from cats_fast._verify.stores import Levels, store_levels
from cats_fast.plot._problem import rows_beside, window_edges
from cats_fast.plot._style import AS_TEXT, GREY, LINE_COLOURS, label_of, label_times, on_axis, span_on_axis

_LOWEST_OF_MANY = 3
# Lines are thinned to the extremes of so many columns, and to fewer where there are very many lines.
_MOST_COLUMNS, _FEWEST_COLUMNS, _COLUMNS_IN_ALL = 900, 40, 40_000


def draw_stores(
    ax: Axes, plan: Plan, tasks: ProblemData, chosen: Ids | None, shown: tuple[Time, Time] | None
) -> None:
    capacity = np.array(tasks.capacity.numbers if tasks.capacity else [], np.float64)
    nodes = _limited_nodes(tasks, capacity, chosen)
    rows = rows_beside(tasks, plan := on_axis_of(tasks, plan))
    if (rows.node < 0).any():
        raise InputError(f"the plan's node {rows.node_ids[rows.node.argmin()]} is not among the problem's")
    rows = rows.switched_on(tasks.warm_up)
    intervals = rows.intervals()
    if shown is None:
        edges = np.concatenate([window_edges(tasks), on_axis(rows.start), on_axis(rows.end)])
        first, last = (edges.min(), edges.max()) if len(edges) else (0.0, 1.0)
    else:
        first, last = span_on_axis(shown, plan)
    span = first, last if last > first else first + 1
    columns = int(np.clip(_COLUMNS_IN_ALL // len(nodes), _FEWEST_COLUMNS, _MOST_COLUMNS))
    lines = [
        _thinned(_line(levels, full, span), span, columns)
        for levels, full in zip(store_levels(tasks, intervals, nodes), capacity[nodes], strict=True)
    ]
    _draw_lines(ax, lines, tasks.node_ids[nodes].tolist(), capacity[nodes])
    unit = "s" if tasks.axis.unit == CLOCK else tasks.axis.unit
    ax.set(xlim=span, xlabel="time", ylabel=f"store ({unit})" if unit else "store")
    label_times(ax, tasks.begin, tasks.axis.unit, tasks.axis.timezone)


def _limited_nodes(tasks: ProblemData, capacity: Floats, chosen: Ids | None) -> Int64s:
    [limited] = (capacity < np.inf).nonzero()
    if not len(limited):
        raise InputError(f"no node has a capacity, so there is no store to draw; give {option('capacity')}")
    if chosen is None or not len(wanted := as_ids(chosen, "nodes")):
        return limited
    places = positions_of(wanted, tasks.node_ids[limited])
    if lacking := wanted[places < 0].tolist():
        raise InputError(f"there is no store to draw for node {listing(lacking, len(lacking))}")
    return limited[places]


def _line(levels: Levels, full: float, span: tuple[float, float]) -> Floats:
    """Its corners, from one end of the span to the other."""
    time = on_axis(levels.time).repeat(2)
    level = np.column_stack([levels.before, levels.after]).ravel().astype(np.float64)
    first, last = np.interp(span, time, level, left=full) if len(time) else (full, full)
    is_seen = (time > span[0]) & (time <= span[1])
    return np.column_stack([np.r_[span[0], time[is_seen], span[1]], np.r_[first, level[is_seen], last]])


def _thinned(line: Floats, span: tuple[float, float], columns: int) -> Floats:
    """The corners that show: the first, the last, the lowest and the highest in each column."""
    if len(line) <= 4 * columns:
        return line
    column = ((line[:, 0] - span[0]) / (span[1] - span[0]) * columns).astype(np.int64)
    offsets, level = runs_of(column), line[:, 1]
    kept = [offsets[:-1], offsets[1:] - 1]
    for extreme in (np.minimum, np.maximum):
        [reaching] = (level == extreme.reduceat(level, offsets[:-1]).repeat(np.diff(offsets))).nonzero()
        kept.append(reaching[reaching.searchsorted(offsets[:-1])])
    return line[np.unique(kept)]


def _draw_lines(ax: Axes, lines: list[Floats], names: list[Any], capacity: Floats) -> None:
    """Of many, only those that run lowest for their capacity have a colour and a name."""
    lowest, named = np.array([line[:, 1].min() for line in lines]), np.arange(len(lines))
    if len(lines) > len(LINE_COLOURS):
        share = np.divide(lowest, capacity, out=np.ones(len(lines)), where=capacity > 0)
        named, rest = np.split(np.argsort(share, kind="stable"), [_LOWEST_OF_MANY])
        label, alpha = f"{len(rest):,} other nodes", float(np.clip(10 / len(rest), 0.15, 0.6))
        others = [lines[at] for at in rest]
        ax.add_collection(LineCollection(others, colors=GREY, linewidths=0.6, alpha=alpha, label=label))
    width = 1.5 if max(map(len, lines)) < _MOST_COLUMNS else 0.8
    for at, colour in zip(named.tolist(), LINE_COLOURS, strict=False):
        ax.plot(*lines[at].T, color=colour, linewidth=width, label=f"node {label_of(names[at])}")
    bottom, top = min(lowest.min(), 0), capacity.max() or 1
    if bottom < 0:
        ax.axhline(0, color="black", linewidth=0.6)
    ax.set_ylim(bottom - 0.02 * (top - bottom), top + 0.03 * (top - bottom))
    legend = ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize=9)
    for text, handle in zip(legend.get_texts(), legend.get_lines(), strict=True):
        text.set(**AS_TEXT)
        handle.set(alpha=1, linewidth=1.5)
