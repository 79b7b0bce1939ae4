"""Downtime, from a table of it and from the nodes' dates of service."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.checked import Checked
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.nodes import Nodes, details_of
from cats_fast._model.side_tables import (
    Named,
    named_column,
    on_one_axis,
    refuse_or_skip,
    side_table,
    side_times,
    with_zone,
)
from cats_fast._model.times import TaskTimes, kind_of
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.schemas import CLOSED
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import positions_of
from cats_fast._values.messages import option, warn
from cats_fast._values.ruler import never_like
from cats_fast._values.units import CLOCK, DAY, converted, simplest


class ClosedTable(NamedTuple):
    """The bad rows are among the table's faults."""

    table: Table
    node: Named
    times: TaskTimes


def closed_table(table: Table, *, skip_invalid: bool = False) -> ClosedTable:
    closed = ClosedTable(
        table, named_column(table, "node", optional=True), side_times(table, ("begin", "length"))
    )
    if not skip_invalid:
        table.raise_faults()
    return closed


def closed_in_memory(source: Any, timezone: str | None) -> ClosedTable | None:
    if source is None:
        return None
    source = list(source) if isinstance(source, Iterator) else source
    closed = _parsed(table := side_table(source, CLOSED))
    return closed._replace(times=with_zone(closed.times, timezone, source, table))


@fork_safe
def _parsed(table: Table) -> ClosedTable:
    return closed_table(table)


def with_downtime(
    tasks: Checked, closed: ClosedTable | None, nodes: Nodes | None, *, skip_invalid: bool = False
) -> Checked:
    like = TaskTimes([tasks.begin, tasks.end, tasks.length], tasks.axis)
    if closed is not None:
        (names, codes), known = closed.node, tasks.node_ids if nodes is None else nodes.ids
        is_unknown = positions_of(names, known) < 0
        if nodes is not None:
            closed.table.flag(np.append(is_unknown, False)[codes], "node", "is not among the nodes")
        elif unknown := names[is_unknown].tolist():
            warn(f"{closed.table.source} closes nodes that no task can use: {listing(unknown, len(unknown))}")
        refuse_or_skip(closed.table, "closures", skip_invalid=skip_invalid)
    return tasks._replace(downtime=downtime_of(like, tasks.node_ids, closed, nodes))


def downtime_of(
    like: TaskTimes, node_ids: Array, closed: ClosedTable | None, nodes: Nodes | None
) -> Downtime | None:
    """On the axis of the times `like`, with nodes as positions among `node_ids`. Others are passed over."""
    if not len(like.columns[0]):
        return None
    listed = closed and _listed(closed, like, node_ids)
    return merged(listed, None if nodes is None else _out_of_service(nodes, like, node_ids))


def _listed(closed: ClosedTable, like: TaskTimes, node_ids: Array) -> Downtime:
    """A row without a node is for all."""
    table, (names, codes) = closed.table, closed.node
    if "days" in table:
        raise InputError(f"{table.source}: downtime does not repeat by days; list each stretch with its date")
    no_begin, no_end = (closed.times.marked(own) for own in (closed.times.no_begin, closed.times.endless))
    is_blank = bool((no_begin & no_end).all())
    times = (
        TaskTimes([own[:1].repeat(len(table)) for own in like.columns])
        if is_blank
        else on_one_axis(like, table, closed.times)[1]
    )
    rows, (begin, end, _) = table.good_rows(), times.columns
    node = np.append(positions_of(names, node_ids), -1)[codes]
    own, for_all = rows[node[rows] >= 0], rows[codes[rows] < 0]
    rows = np.concatenate([own, for_all.repeat(len(node_ids))])
    node = np.concatenate([node[own], np.tile(np.arange(len(node_ids)), len(for_all))])
    stretches = Downtime(node, _or_never(begin, no_begin, 0)[rows], _or_never(end, no_end, 1)[rows])
    is_daily = like.axis.unit == CLOCK == closed.times.axis.unit and not {"day", "date"} & set(table.read_as)
    return _on_each_day(stretches, ~(no_begin | no_end)[rows], like) if is_daily else stretches


def _or_never(times: Array, lacks: Mask, side: int) -> Array:
    return np.where(lacks, never_like(times)[side], times)


def _on_each_day(stretches: Downtime, is_whole: Mask, like: TaskTimes) -> Downtime:
    """Clock times have no date, so one from 01:00 also closes the small hours of a task from 22:00."""
    node, begin, end = stretches
    shift = np.arange(-1, int(like.columns[1].max()) // DAY + 1)[:, None] * DAY * (is_whole & (begin < DAY))
    return Downtime(np.tile(node, len(shift)), (begin + shift).ravel(), (end + shift).ravel())


def _out_of_service(nodes: Nodes, like: TaskTimes, node_ids: Array) -> Downtime | None:
    details = details_of(nodes)
    axis, place = Axis(*details.service_axis), positions_of(nodes.ids, node_ids)
    parts = []
    for side, times in enumerate((nodes.start, nodes.end)):
        if times is None or not (is_given := ~np.isnan(times) & (place >= 0)).any():
            continue
        times = simplest(times[is_given])
        if (theirs := kind_of(TaskTimes([times], axis))) != (ours := kind_of(like)):
            are_dated = times.dtype.kind == like.columns[0].dtype.kind == "M"
            source = "" if details.source is None else f"{details.source.rpartition(',')[0]}: "
            remedy = f"; settle it with {option('timezone', 'ZONE')}" if are_dated else ""
            warn(
                f"{source}the nodes' start and end are not used, as each is {theirs} and each other time {ours}{remedy}"
            )
            return None
        if axis.unit and like.axis.unit and times.dtype.kind != "M":
            times = converted(times, axis.unit, like.axis.unit)
        never = never_like(times)[[side]].repeat(len(times))
        parts.append(Downtime(place[is_given], *((times, never) if side else (never, times))))
    return merged(*parts)
