"""Downtime, from a table of it and from the nodes' dates of service."""

import numpy as np

from cats_fast._input.forms import in_zone
from cats_fast._input.nodes.nodes import Nodes, details_of
from cats_fast._input.nodes.service import Service, out_of_service
from cats_fast._input.side.rows import (
    dates_of,
    flag_idle_days,
    has_no_days,
    node_column,
    on_one_axis,
    period_of,
    refuse_or_skip,
    side_times,
)
from cats_fast._input.sources import OpenedTable
from cats_fast._input.unread import Context, review
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.periods import whole_dates, with_last_days
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.ids import positions_of
from cats_fast._values.memory import lack_of_memory
from cats_fast._values.messages import like_others, quoted
from cats_fast._values.time_grid import grid_for, is_far, never_like
from cats_fast._values.units import DAY

_BYTES_PER_STRETCH = 100


def downtime_of(
    like: TaskTimes,
    node_ids: Array,
    closed: OpenedTable | None,
    nodes: Nodes | None,
    timezone: str | None = None,
    *,
    are_all_nodes: bool = False,
) -> Downtime | None:
    """On the axis of the times `like`. Nodes are positions among `node_ids`; others are passed over.

    With a `timezone`, dates of service that have no zone are in UTC, as other times in memory are.
    """
    if not len(like.columns[0]):
        return None
    listed = closed and _listed(closed, like, node_ids, None if nodes is None else nodes.ids, are_all_nodes)
    if nodes is None:
        return merged(listed)
    details = details_of(nodes)
    service = Service(nodes.start, nodes.end, Axis(*details.service_axis), details.breaks)
    if timezone and (dates := service.start if service.end is None else service.end) is not None:
        service = service._replace(axis=in_zone(TaskTimes([dates], service.axis), timezone, None).axis)
    places = positions_of(nodes.ids, node_ids)
    return merged(listed, *out_of_service(service, places, like, details.file_prefix))


@fork_safe
def _listed(
    closed: OpenedTable, like: TaskTimes, node_ids: Array, known: Array | None, are_all_nodes: bool
) -> Downtime:
    """A row without a node is for all."""
    table, is_dated = closed.table, like.columns[0].dtype.kind == "M"
    given, table = table, with_last_days(table, "begin", "end") if is_dated else table
    times, daily = side_times(table, ("begin", "length"), like if is_dated else None)
    if not daily:
        flag_idle_days(table)
    names, codes = node_column(table, "closes", known, node_ids if are_all_nodes else None)
    refuse_or_skip(table, "closures", skip_invalid=closed.skip_invalid)
    review(table, Context(has_days=is_dated))
    is_on_clock = has_no_days(table, like, times)
    times, rows = _beside(like, closed, times), table.good_rows()
    times = times.only(rows)
    if daily:
        from cats_fast._input.calendar.side_rows import on_each_day

        copies = np.where(codes[rows] < 0, len(node_ids), 1)
        places, times = on_each_day(table, daily, rows, times, dates_of(like, table, "downtime"), copies)
        rows = rows[places]
    node = np.append(positions_of(names, node_ids), -1)[codes[rows]]
    for_one, for_all = (node >= 0).nonzero()[0], (codes[rows] < 0).nonzero()[0]
    if lack := lack_of_memory(_BYTES_PER_STRETCH * len(for_all) * len(node_ids)):
        raise InputError(f"{table.source}: closing {len(node_ids):,} nodes {len(for_all):,} times {lack}")
    each_row = _stretches(rows, times)
    if are_all_nodes:
        recurs = np.full(len(table), is_on_clock) if daily is None else daily.daily.days > 0
        warned = _warn_of_open_last_days(table, each_row, like) if is_dated and table is given else rows[:0]
        _warn_of_idle_rows(table, each_row, recurs, warned, like)
    node = np.concatenate([node[for_one], np.tile(np.arange(len(node_ids)), len(for_all))])
    stretches = _stretches(node, times.only(np.concatenate([for_one, for_all.repeat(len(node_ids))])))
    return _past_midnight(stretches, like) if is_on_clock else stretches


def _meets_tasks(stretches: Downtime, like: TaskTimes) -> Mask:
    """Those that have a length, somewhere between the first begin and the last end."""
    grid = grid_for(*like.columns[:2], *stretches[1:])
    _, begin, end = stretches.in_ticks(grid)
    first, last = grid.ticks(like.columns[0]).min(), grid.ends(like.columns[1], like.endless).max()
    meets: Mask = (begin < end) & (begin < last) & (end > first)
    return meets


def _warn_of_idle_rows(table: Table, by_row: Downtime, recurs: Mask, warned: Int64s, like: TaskTimes) -> None:
    """`by_row` has the table's rows in place of nodes. One that `recurs` need only come on some day."""
    has_effect = (recurs[by_row.node] & (by_row.begin < by_row.end)) | _meets_tasks(by_row, like)
    if len(idle := np.setdiff1d(table.good_rows(), np.append(by_row.node[has_effect], warned))):
        is_empty = (by_row.begin >= by_row.end)[by_row.node == idle[0]].any()
        cause = "it ends when it begins" if is_empty else f"the tasks are {period_of(like)}"
        table.warn(idle[0], f"{like_others('this row', len(idle))} closes nothing, as {cause}")


def _warn_of_open_last_days(table: Table, by_row: Downtime, like: TaskTimes) -> Int64s:
    """People often mean "until the 12th" to include that day. Returns the rows where that matters."""
    ends = by_row.end[is_date := ~np.isnat(whole_dates(table, "begin", "end")[by_row.node, 1])]
    last_days = Downtime(by_row.node[is_date], ends, ends + np.timedelta64(1, "D"))
    rows: Int64s = last_days.node[_meets_tasks(last_days, like)]
    for row in rows[:1]:
        cause = f"end {quoted(table.written('end', row))} is that day's first moment, so the day is open"
        table.warn(row, f"{cause}; to close it too, give the next date, and to keep it open, add 00:00")
    return rows


def _beside(like: TaskTimes, closed: OpenedTable, times: TaskTimes) -> TaskTimes:
    if (times.marked(times.no_begin) & times.marked(times.endless)).all():
        return times._replace(columns=[column[:1].repeat(len(closed.table)) for column in like.columns])
    return on_one_axis(like, closed.table, closed.in_zone(times))[1]


def _stretches(node: Array, times: TaskTimes) -> Downtime:
    begin, end, _ = times.columns
    begin = np.where(times.marked(times.no_begin), never_like(begin)[0], begin)
    return Downtime(node, begin, np.where(times.marked(times.endless), never_like(end)[1], end))


def _past_midnight(stretches: Downtime, like: TaskTimes) -> Downtime:
    """Clock times have no date, so one from 01:00 also closes the small hours of a task from 22:00."""
    node, begin, end = stretches
    repeats = ~(is_far(begin) | is_far(end)) & (begin < DAY)
    days = np.arange(-1, int(like.columns[1].max()) // DAY + 1)
    if lack := lack_of_memory(_BYTES_PER_STRETCH * len(days) * len(node)):
        raise InputError(f"downtime in clock times on each of {len(days):,} days {lack}")
    shift = days[:, None] * DAY * repeats
    return Downtime(np.tile(node, len(shift)), (begin + shift).ravel(), (end + shift).ravel())
