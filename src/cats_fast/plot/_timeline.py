"""What each node samples over time: task by task where that fits, and as a density where not."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cats_fast._input.problem import Problem, data_of
from cats_fast._model.intervals import warmed_up
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan, row_signals
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.inputs import Ids, TableLike, Time
from cats_fast._verify.fits import windows_used
from cats_fast.plot._downtime import downtime_on, draw_downtime
from cats_fast.plot._problem import rows_beside, window_edges
from cats_fast.plot._style import (
    AS_TEXT,
    BLUE,
    GREY,
    ORANGE,
    axes_or_new,
    label_of,
    label_times,
    name_ticks,
    on_axis,
    span_on_axis,
)

_MOST_ROWS_IN_LANES, _MOST_LANES, _MOST_LABELLED_LANES = 600, 110, 60
_COLUMNS, _MOST_BANDS = 900, 64
_SAMPLED, _SHARED, _WARMING = "#d5e8f3", "#fbe0a6", "#7fb8d8"
_MOST_UNSERVED_NAMED = 5


class _Rows(NamedTuple):
    """Times are the axis's numbers, and `node` counts the bands shown. `on` is the start of the warm-up."""

    task: Array
    node: Int64s
    on: Floats
    start: Floats
    end: Floats
    opens: Floats
    closes: Floats
    signal: Array


def timeline(
    plan: Plan,
    problem: Problem | None = None,
    *,
    nodes: Ids | None = None,
    span: tuple[Time, Time] | None = None,
    closed: TableLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what each node samples over time.

    Each node gets a band, or one for each of its signals, with its tasks in lanes. The shading behind them
    shows when the node samples for one task, and when it samples once for several. Warm-ups and downtime are
    drawn too, and the first unserved tasks are named under the axis.

    A plan with over 600 rows or 110 lanes in view is drawn as a density instead. Choose `nodes` and a `span`
    to look closer.

    Parameters
    ----------
    plan : Plan
        The plan to draw.
    problem : Problem, optional
        The plan's problem. It adds each task's window and the nodes' downtime.
    nodes : list of int or str, optional
        The ids of the nodes to show. The default is every node that has work.
    span : tuple, optional
        The first and the last time to show, of the same kind as the plan's times. A timestamp without a zone
        is taken to be in UTC. By default the whole plan is shown.
    closed : table, optional
        A table of downtime, as for `cats_fast.Problem`, to draw in place of the problem's.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If one of `nodes` has no work in the plan, the plan has a task that `problem` lacks, or `span` or
        `closed` cannot be used.

    See Also
    --------
    cats_fast.write_report : Write a page in which to explore a plan.

    Examples
    --------
    >>> import cats_fast
    >>> from cats_fast import plot
    >>> problem = cats_fast.Problem([(0, 10, 4), (2, 12, 4), (20, 30, 5)], [["a", "b"], ["b", "c"], ["a"]])
    >>> ax = plot.timeline(cats_fast.solve(problem), problem)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['a', 'b']
    >>> ax.figure.savefig("timeline.png")
    """
    rows, node_ids = _chosen_rows(plan, problem, nodes)
    rows, names, first_bands = _by_signal(rows, node_ids)
    if span is None:
        first, last = (
            (min(rows.opens.min(), rows.on.min()), rows.closes.max()) if len(rows.task) else (0.0, 1.0)
        )
    else:
        first, last = span_on_axis(span, plan)
        rows = _Rows(*(column[(rows.end >= first) & (rows.on <= last)] for column in rows))
    last = last if last > first else first + 1
    ax = axes_or_new(ax, (10, 6))
    lanes = _pack_lanes(rows, len(names)) if len(rows.task) <= _MOST_ROWS_IN_LANES else None
    if lanes is not None and lanes[1][-1] <= _MOST_LANES:
        legend = _draw_lanes(ax, rows, *lanes, names, (first, last), has_windows=problem is not None)
        bands = lanes[1]
    else:
        _draw_density(ax, rows, names, (first, last))
        legend, bands = [], np.arange(len(names) + 1)
    legend += draw_downtime(
        ax, downtime_on(plan, problem, closed, node_ids), bands[first_bands], (first, last)
    )
    if legend:
        ax.legend(
            handles=legend,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=4 if len(legend) < 5 else 3,
            frameon=False,
            fontsize=9,
        )
    ax.set(xlim=(first, last), xlabel=f"time{_unserved_note(plan)}", ylabel="node")
    if len(plan.unserved["task"]):
        ax.xaxis.label.set(**AS_TEXT)
    label_times(ax, plan.assignments["start"], plan.unit, plan.timezone)
    return ax


def _unserved_note(plan: Plan) -> str:
    tasks = plan.unserved["task"]
    names = ", ".join(map(label_of, tasks[:_MOST_UNSERVED_NAMED]))
    more = ", \N{HORIZONTAL ELLIPSIS}" * (len(tasks) > _MOST_UNSERVED_NAMED)
    return f"\n{len(tasks):,} unserved: {names}{more}" if len(tasks) else ""


def _chosen_rows(plan: Plan, problem: Problem | None, nodes: Ids | None) -> tuple[_Rows, list[Any]]:
    table = plan.assignments
    names, codes = encode_nodes(as_ids(table["node"], "node ids"))
    node = codes.astype(np.int64)
    if nodes is not None:
        wanted = as_ids(nodes, "nodes")
        if idle := wanted[positions_of(wanted, names) < 0].tolist():
            raise InputError(f"the plan has no work on node {listing(idle, len(idle))}")
        names, node = wanted, positions_of(names, wanted)[codes]
    opens, closes = start, end = on_axis(table["start"]), on_axis(table["end"])
    if problem is not None:
        first, last = _windows_used(data_of(problem), plan)
        opens, closes = np.minimum(first, start), np.maximum(last, end)
    on = (
        on_axis(warmed_up(table, row_warm_ups(plan.assignments, plan.warm_up))["start"])
        if plan.warm_up
        else start
    )
    columns: tuple[Array, ...] = table["task"], node, on, start, end, opens, closes, _signals(plan, problem)
    return _Rows(*(column[node >= 0] for column in columns)), names.tolist()


def _signals(plan: Plan, problem: Problem | None) -> Array:
    """By row. Bare rows have their tasks'."""
    if (signals := row_signals(plan)) is not None:
        return signals
    if problem is None or problem.signal is None:
        return np.zeros(len(plan.assignments["task"]), np.bool_)
    return problem.signal[positions_of(as_ids(plan.assignments["task"], "task ids"), problem.ids)]


def _by_signal(rows: _Rows, node_ids: list[Any]) -> tuple[_Rows, list[Any], Int64s]:
    """With a band for each signal of a node; the bands' names; and each node's first band."""
    if rows.signal.dtype.kind == "b" or not len(rows.task):
        return rows, node_ids, np.arange(len(node_ids) + 1)
    signals, code = encode_nodes(rows.signal)
    pairs, band = np.unique(rows.node * len(signals) + code, return_inverse=True)
    node, signal = np.divmod(pairs, len(signals))
    names = [
        f"{node_ids[at]}: {name}" if name else node_ids[at]
        for at, name in zip(node, signals[signal], strict=True)
    ]
    return rows._replace(node=band), names, node.searchsorted(np.arange(len(node_ids) + 1))


def _windows_used(tasks: ProblemData, plan: Plan) -> tuple[Floats, Floats]:
    """Each only as far as it matters, as a far deadline would squeeze all else into one pixel.

    A row without a window on its node gets none, like one that a re-plan keeps of a task that is gone.
    """
    rows = rows_beside(tasks, plan)[1]
    opens, closes, [known] = on_axis(rows.start), on_axis(rows.end), (rows.task >= 0).nonzero()
    if len(rows.task) and not len(known):
        raise InputError(f"the plan's task {rows.task_ids[0]} is not among the tasks")
    rows = rows.only(known)
    if tasks.windows is None:
        opens[known], closes[known] = (
            on_axis(tasks.scale.times(ticks[rows.task])) for ticks in tasks.ticks[:2]
        )
        return opens, closes
    window, is_found = windows_used(tasks, rows)
    window = window.clipped(tasks.begin, tasks.end, tasks.endless)
    # A window that holds only a piece has no ticks.
    if is_found.any() and len(times := window_edges(tasks, None if rows.replica is None else window)):
        first, last = times.min(), times.max()
        opens[known[is_found]] = on_axis(window.begin).clip(min=first)
        closes[known[is_found]] = np.where(window.endless, last, on_axis(window.end).clip(max=last))
    return opens, closes


def _pack_lanes(rows: _Rows, node_count: int) -> tuple[Int64s, Int64s]:
    """Each row's lane, such that no windows in a lane touch, and each node's first lane."""
    ends: list[list[float]] = [[] for _ in range(node_count)]
    lane = np.zeros(len(rows.task), np.int64)
    begins = np.minimum(rows.opens, rows.on)
    for row in np.argsort(begins, kind="stable"):
        own = ends[rows.node[row]]
        lane[row] = next((index for index, end in enumerate(own) if end < begins[row]), len(own))
        own[lane[row] : lane[row] + 1] = [rows.closes[row]]
    firsts = np.cumsum([0, *(max(len(own), 1) for own in ends)])
    return lane + firsts[rows.node], firsts


def _draw_lanes(
    ax: Axes,
    rows: _Rows,
    lane: Int64s,
    firsts: Int64s,
    names: list[Any],
    span: tuple[float, float],
    *,
    has_windows: bool,
) -> list[Any]:
    """Returns the entries of the legend."""
    for node in range(len(names)):
        start, end = np.sort(rows.on[rows.node == node]), np.sort(rows.end[rows.node == node])
        edges = np.union1d(start, end)
        depth = (start.searchsorted(edges, "right") - end.searchsorted(edges, "right"))[:-1]
        for chosen, colour in ((depth > 0, _SAMPLED), (depth > 1, _SHARED)):
            bars = list(zip(edges[:-1][chosen], np.diff(edges)[chosen], strict=True))
            band = (firsts[node], firsts[node + 1] - firsts[node])
            ax.broken_barh(bars, band, facecolor=colour, linewidth=0, antialiased=False)
    ax.hlines(firsts[1:-1], *span, color="black", linewidth=0.5)
    middle, length = lane + 0.5, rows.end - rows.start
    legend: list[Any] = [
        Patch(color=BLUE, label="chosen interval"),
        Patch(color=_SAMPLED, label="sampled for one task"),
        Patch(color=_SHARED, label="sampled once for several"),
    ]
    if has_windows:
        ax.hlines(middle, rows.opens, rows.closes, color=GREY, linewidth=1)
        ax.vlines(
            np.append(rows.opens, rows.closes), *np.tile([middle - 0.2, middle + 0.2], 2), color=GREY, lw=1
        )
        legend.insert(0, Line2D([], [], color=GREY, linewidth=1, label="window"))
    ax.barh(middle, length, 0.66, rows.start, color=BLUE, edgecolor=BLUE, linewidth=0.6, zorder=3)
    if (rows.on < rows.start).any():
        ax.barh(middle, rows.start - rows.on, 0.66, rows.on, color=_WARMING, linewidth=0, zorder=3)
        legend.append(Patch(color=_WARMING, label="warm-up"))
    ax.scatter(rows.start[length == 0], middle[length == 0], 18, ORANGE, marker="D", zorder=3)
    if firsts[-1] <= _MOST_LABELLED_LANES:
        size = min(9, 270 / max(firsts[-1], 1))
        for task, start, end, height in zip(rows.task, rows.start, rows.end, middle, strict=True):
            left, right, text = max(start, span[0]), min(end, span[1]), label_of(task)
            if (right - left) / (span[1] - span[0]) > len(text) * size / 1000:
                style = {"ha": "center", "va": "center_baseline", "color": "white", "size": size, **AS_TEXT}
                ax.text((left + right) / 2, height, text, **style)
    name_ticks(ax.yaxis, ((firsts[:-1] + firsts[1:]) / 2).tolist(), names)
    ax.set_ylim(max(firsts[-1], 1), 0)
    return legend


def _draw_density(ax: Axes, rows: _Rows, names: list[Any], span: tuple[float, float]) -> None:
    per_band = -(-len(names) // _MOST_BANDS)
    bands = -(-len(names) // per_band)
    steps = np.zeros((bands, _COLUMNS + 2))
    # Each edge is split between two columns, so that short intervals keep their exact weight.
    for edges, sign in ((rows.on, 1), (rows.end, -1)):
        part, column = np.modf(((edges - span[0]) / (span[1] - span[0])).clip(0, 1) * _COLUMNS)
        for shift, weight in ((0, 1 - part), (1, part)):
            np.add.at(steps, (rows.node // per_band, column.astype(np.int64) + shift), sign * weight)
    members = np.bincount(np.arange(len(names)) // per_band)
    depth = (steps.cumsum(axis=1)[:, :_COLUMNS] / members[:, None]).round(9).clip(min=0)
    norm = PowerNorm(0.6, 0, max(np.quantile(depth[depth > 0], 0.995), 1e-6) if depth.any() else 1)
    extent = (*span, bands * per_band, 0)
    image = ax.imshow(np.ma.masked_equal(depth, 0), "YlGnBu", norm, aspect="auto", extent=extent)
    image.set_interpolation("nearest")
    ax.figure.colorbar(image, ax=ax, label="tasks sampled at once on a node", extend="max")
    name_ticks(ax.yaxis, (np.arange(len(names)) + 0.5).tolist(), names, 25)
