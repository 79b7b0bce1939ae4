"""Downtime, from a table of it and from the nodes' dates of service."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.arguments import in_zone
from cats_fast._model.checked import Checked
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.nodes import Nodes, details_of
from cats_fast._model.service import Service, out_of_service
from cats_fast._model.side_tables import (
    named_column,
    on_one_axis,
    refuse_or_skip,
    side_table,
    side_times,
)
from cats_fast._model.times import TaskTimes
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import begins_in
from cats_fast._tables.parts import rows_in
from cats_fast._tables.schemas import CLOSED
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import positions_of
from cats_fast._values.messages import named, warn
from cats_fast._values.ruler import is_far, moved, never_like
from cats_fast._values.units import CLOCK, DAY

_MOST_DAILY_YEARS = 100


class Closed(NamedTuple):
    """A table of downtime. How its times are read depends on those beside it.

    timezone, begins: for one in memory, the problem's argument, and the column as it was given.
    """

    table: Table
    timezone: str | None = None
    begins: Any = None
    skip_invalid: bool = False


def closed_in_memory(source: Any, timezone: str | None) -> Closed | None:
    if source is None:
        return None
    source = list(source) if isinstance(source, Iterator) else source
    table = side_table(source, CLOSED)
    return Closed(table, timezone, begins_in(source, table))


def with_downtime(tasks: Checked, closed: Closed | None, nodes: Nodes | None) -> Checked:
    if closed is None and nodes is None:
        return tasks
    like = TaskTimes([tasks.begin, tasks.end, tasks.length], tasks.axis, tasks.endless)
    if tasks.warm_up is not None and tasks.size:
        like.columns[0] = moved(tasks.begin, -tasks.warm_up.max(keepdims=True))
    return tasks._replace(downtime=downtime_of(like, tasks.node_ids, closed, nodes, are_all_nodes=True))


def downtime_of(
    like: TaskTimes,
    node_ids: Array,
    closed: Closed | None,
    nodes: Nodes | None,
    *,
    are_all_nodes: bool = False,
) -> Downtime | None:
    """On the axis of the times `like`. Nodes are positions among `node_ids`; others are passed over."""
    if not len(like.columns[0]):
        return None
    listed = closed and _listed(closed, like, node_ids, None if nodes is None else nodes.ids, are_all_nodes)
    if nodes is None:
        return merged(listed)
    details = details_of(nodes)
    service = Service(nodes.start, nodes.end, Axis(*details.service_axis))
    places = positions_of(nodes.ids, node_ids)
    return merged(listed, *out_of_service(service, places, like, details.file_prefix))


@fork_safe
def _listed(
    closed: Closed, like: TaskTimes, node_ids: Array, known: Array | None, are_all_nodes: bool
) -> Downtime:
    """A row without a node is for all."""
    table, is_dated = closed.table, like.columns[0].dtype.kind == "M"
    names, codes = named_column(table, "node", optional=True)
    times, daily = side_times(table, ("begin", "length"), like if is_dated else None)
    if "days" in table and not daily:
        table.flag(
            rows_in(table.cells["days"], len(table)),
            "days",
            "goes only with clock times, beside tasks with dates",
        )
    if known is not None:
        table.flag(np.append(positions_of(names, known) < 0, False)[codes], "node", "is not among the nodes")
    elif are_all_nodes and (unknown := names[positions_of(names, node_ids) < 0].tolist()):
        warn(f"{table.source} closes nodes that no task can use: {listing(unknown, len(unknown))}")
    refuse_or_skip(table, "closures", skip_invalid=closed.skip_invalid)
    is_on_clock = like.axis.unit == CLOCK == times.axis.unit and not {"day", "date"} & set(table.read_as)
    times, rows = _beside(like, closed, times), table.good_rows()
    times = times.only(rows)
    if daily:
        from cats_fast._model.calendar.side_rows import on_each_day

        copies = np.where(codes[rows] < 0, len(node_ids), 1)
        places, times = on_each_day(table, daily, rows, times, _dates_of(like, table), copies)
        rows = rows[places]
    node = np.append(positions_of(names, node_ids), -1)[codes[rows]]
    own, for_all = (node >= 0).nonzero()[0], (codes[rows] < 0).nonzero()[0]
    node = np.concatenate([node[own], np.tile(np.arange(len(node_ids)), len(for_all))])
    stretches = _stretches(node, times.only(np.concatenate([own, for_all.repeat(len(node_ids))])))
    return _past_midnight(stretches, like) if is_on_clock else stretches


def _beside(like: TaskTimes, closed: Closed, times: TaskTimes) -> TaskTimes:
    if (times.marked(times.no_begin) & times.marked(times.endless)).all():
        return times._replace(columns=[own[:1].repeat(len(closed.table)) for own in like.columns])
    times = in_zone(times, closed.timezone, closed.begins) if closed.timezone else times
    return on_one_axis(like, closed.table, times)[1]


def _dates_of(like: TaskTimes, table: Table) -> Array:
    span = np.array([like.columns[0].min(), like.columns[1].max()])
    if like.endless is not None or np.ptp(span.astype("M8[Y]").view(np.int64)) > _MOST_DAILY_YEARS:
        raise InputError(
            f"{table.source}: downtime in clock times comes back each day, so it needs {named('span')}"
        )
    return span


def _stretches(node: Array, times: TaskTimes) -> Downtime:
    begin, end, _ = times.columns
    begin = np.where(times.marked(times.no_begin), never_like(begin)[0], begin)
    return Downtime(node, begin, np.where(times.marked(times.endless), never_like(end)[1], end))


def _past_midnight(stretches: Downtime, like: TaskTimes) -> Downtime:
    """Clock times have no date, so one from 01:00 also closes the small hours of a task from 22:00."""
    node, begin, end = stretches
    repeats = ~(is_far(begin) | is_far(end)) & (begin < DAY)
    shift = np.arange(-1, int(like.columns[1].max()) // DAY + 1)[:, None] * DAY * repeats
    return Downtime(np.tile(node, len(shift)), (begin + shift).ravel(), (end + shift).ravel())
