"""When each node is in service."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.downtime import Downtime
from cats_fast._model.times import TaskTimes, kind_of
from cats_fast._tables.cells.labels import distinct_cells
from cats_fast._tables.cells.periods import with_last_days
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.schemas import NODES
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.columns import is_ordered, with_gaps
from cats_fast._values.errors import InputError
from cats_fast._values.messages import option, warn
from cats_fast._values.time_grid import never_like
from cats_fast._values.units import converted, simplest
from cats_fast._values.zones import to_wall, zone_or_utc


class Service(NamedTuple):
    """By node, with NaN or NaT where there is no such time. `breaks` is as in `NodeDetails`."""

    start: Array | None
    end: Array | None
    axis: Axis
    breaks: tuple[Int64s, Array, Array] | None = None


def service_columns(table: Table) -> Service:
    """A bad row has neither time, and is among the table's faults."""
    table = with_last_days(table, "start", "end")
    (start, end), axis, _ = moment_columns(table, ("start", "end"), may_lack=("begin", "end"))
    if axis.timezone == "UTC" and "zone" in table.read_as and len([*distinct_cells(table, "zone")]) == 1:
        axis = axis._replace(timezone="Etc/UTC")  # the nodes' own zone, and not just one to write times in
    starts, ends = with_gaps(*start), with_gaps(*end)
    table.flag(ends < starts, "end", "is before its start")
    return Service(with_gaps(starts, is_bad := table.bad_rows()), with_gaps(ends, is_bad), axis)


@fork_safe
def service_in_memory(ids: Array, start: Any, end: Any) -> Service:
    given = {name: times for name, times in (("start", start), ("end", end)) if times is not None}
    for name, times in given.items():
        if is_ordered(times) and hasattr(times, "__len__") and len(times) != len(ids):
            raise InputError(
                f"node {name} must have a time for each of the {len(ids):,} nodes, not {len(times):,}"
            )
    table = memory_table({"id": ids, **given}, NODES, Conventions())
    columns = service_columns(table)
    for row, cause in sorted(table.faults.items()):
        raise InputError(f"node {ids[row]}: {cause}")
    return columns


def out_of_service(service: Service, places: Int64s, like: TaskTimes, prefix: str) -> list[Downtime]:
    """On the axis of `like`. `places` has each node's position, or -1. A warning begins with `prefix`."""
    parts, axis = [], service.axis

    def on_axis(times: Array) -> Array:
        if times.dtype.kind == "M":
            return to_wall(times, zone_or_utc(service.axis.timezone)) if axis != service.axis else times
        return (
            converted(simplest(times), axis.unit, like.axis.unit)
            if axis.unit and like.axis.unit
            else simplest(times)
        )

    if axis.timezone not in (None, "UTC") and not like.axis.timezone:  # the tasks are where the nodes are
        axis = axis._replace(timezone=None)
    for side, times in enumerate(service[:2]):
        if times is None or not (is_given := ~np.isnan(times) & (places >= 0)).any():
            continue
        times = on_axis(times[is_given])
        if not _can_compare(TaskTimes([times], axis), like, prefix):
            return []
        never = never_like(times)[[side]].repeat(len(times))
        parts.append(Downtime(places[is_given], *((times, never) if side else (never, times))))
    if service.breaks is not None:
        node, begin, end = service.breaks
        if not _can_compare(TaskTimes([begin], axis), like, prefix):
            return []
        is_used = places[node] >= 0
        parts.append(Downtime(places[node[is_used]], on_axis(begin)[is_used], on_axis(end)[is_used]))
    return parts


def _can_compare(times: TaskTimes, like: TaskTimes, prefix: str) -> bool:
    if (theirs := kind_of(times)) != (ours := kind_of(like)):
        are_dated = times.columns[0].dtype.kind == like.columns[0].dtype.kind == "M"
        remedy = f"; settle it with {option('timezone', 'ZONE')}" if are_dated else ""
        cause = f"each is {theirs} and each other time {ours}"
        warn(f"{prefix}the nodes' start and end are not used, as {cause}{remedy}")
    return theirs == ours
