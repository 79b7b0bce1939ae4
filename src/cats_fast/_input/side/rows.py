"""What the tables beside the tasks share: windows, downtime and recharges all have a node and times."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cats_fast._input.calendar.rules import DailyRows
from cats_fast._input.checks.tasks import flag_disorder
from cats_fast._input.time_columns import time_columns
from cats_fast._model.times import TaskTimes, kind_of
from cats_fast._tables.cells.ids import id_column, ids_in
from cats_fast._tables.parts import rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int32s
from cats_fast._values.axis import Axis
from cats_fast._values.columns import Faults, clean_times
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import encode_nodes, positions_of
from cats_fast._values.messages import named, option, quoted, warn
from cats_fast._values.units import CLOCK, converted

_MOST_DAILY_YEARS = 100


class Named(NamedTuple):
    """Distinct ids, and each row's position among them, or -1."""

    ids: Array
    codes: Int32s


def has_no_days(table: Table, like: TaskTimes, times: TaskTimes) -> bool:
    """Whether both have clock times, and the table does not say on which day."""
    return like.axis.unit == CLOCK == times.axis.unit and not {"day", "date"} & set(table.read_as)


def flag_idle_days(table: Table) -> None:
    """For a table without daily rows."""
    if "days" in table:
        rows = rows_in(table.cells["days"], len(table))
        table.flag(rows, "days", "goes only with clock times, beside tasks with dates")


def side_times(
    table: Table, may_lack: Collection[str], dated: TaskTimes | None
) -> tuple[TaskTimes, DailyRows | None]:
    """Clean, with the bad rows among the table's faults. Beside `dated` times, clock times are daily rows."""
    daily = None
    if dated is not None:
        from cats_fast._input.calendar.side_rows import daily_rows

        daily = daily_rows(table, dated)
    if daily is None:
        times = time_columns(table, may_lack=may_lack)
    else:
        is_blank = (daily.daily.days > 0) | table.bad_rows()
        times = time_columns(
            table.without_cells(is_blank, "begin", "end"), may_lack=("begin", *may_lack), beside=dated
        )
        table.flag(
            times.marked(times.no_begin) & ~is_blank & ("begin" not in may_lack), "begin", "is missing"
        )
        table.read_as |= dict.fromkeys(("begin", "end"), "clock times, each day")
    times = times._replace(columns=clean_times(times.columns, faults := Faults(table.faults)))
    flag_disorder(times, faults)
    table.faults.update(faults)
    return times, daily


def named_column(table: Table, field: str, *, optional: bool) -> Named:
    column = Named(np.zeros(0, np.int64), np.full(len(table), -1, np.int32))
    if field not in table:
        return column
    names, gaps = id_column(table, field, optional=optional)
    if gaps is None:
        return Named(*encode_nodes(names))
    ids, column.codes[~gaps] = encode_nodes(
        ids_in(names[~gaps], typed=table.typed) if not gaps.all() else column.ids
    )
    return column._replace(ids=ids)


def flag_unknown_nodes(table: Table, nodes: Named, known: Array) -> None:
    is_unknown = np.append(positions_of(nodes.ids, known) < 0, False)
    table.flag(is_unknown[nodes.codes], "node", "is not among the nodes")


def node_column(table: Table, verb: str, known: Array | None, used: Array | None) -> Named:
    """A node that is not `known` makes a bad row. Without that list, one not `used` gets a warning."""
    nodes = named_column(table, "node", optional=True)
    if known is not None:
        flag_unknown_nodes(table, nodes, known)
    elif used is not None and (unused := nodes.ids[positions_of(nodes.ids, used) < 0].tolist()):
        warn(f"{table.source} {verb} nodes that no task can use: {listing(unused, len(unused))}")
    return nodes


def dates_of(like: TaskTimes, table: Table, subject: str) -> Array:
    """The first and the last of these times, between which the table's daily rows come back."""
    span = np.array([like.columns[0].min(), like.columns[1].max()])
    if like.endless is not None or np.ptp(span.astype("M8[Y]").view(np.int64)) > _MOST_DAILY_YEARS:
        raise InputError(
            f"{table.source}: {subject} in clock times comes back each day, so it needs {named('span')}"
        )
    return span


def period_of(like: TaskTimes) -> str:
    first, last = like.axis.time(like.columns[0].min()), like.axis.time(like.columns[1].max())
    return f"from {first} to {last}" if like.endless is None else f"from {first} on"


def refuse_or_skip(table: Table, plural: str, *, skip_invalid: bool) -> None:
    if table.faults and (not skip_invalid or len(table.faults) == len(table)):
        raise InputError(table.fault_listing())
    if table.faults:
        shown = "\n".join(f"  {table.place(row)}: {table.faults[row]}" for row in sorted(table.faults))
        warn(f"{table.source}: left out {len(table.faults):,} of {len(table):,} {plural}:\n{shown}")


def on_one_axis(tasks: TaskTimes, table: Table, times: TaskTimes) -> tuple[TaskTimes, TaskTimes]:
    """The tasks' times and the table's. The tasks' unit holds, and plain numbers are in the other's."""
    if not len(good := table.good_rows()):
        return tasks, times._replace(columns=[np.zeros(len(table), like.dtype) for like in tasks.columns])
    if not len(tasks.columns[0]):
        return tasks._replace(columns=[like[:0] for like in times.columns], axis=times.axis), times
    if kind_of(tasks) != kind_of(times):
        are_dated = tasks.columns[0].dtype.kind == times.columns[0].dtype.kind == "M"
        remedy = f"; settle it with {option('timezone', 'ZONE')}" if are_dated else ""
        if tasks.columns[0].dtype.kind == "M" and times.axis.unit == CLOCK:
            remedy = f"; to have it on each day, give {named('span')}"
        cause = f"is {kind_of(times)}, but each of the tasks' times is {kind_of(tasks)}{remedy}"
        name = next((field for field in ("time", "begin") if table.cell(field, good[0]) is not None), "end")
        raise table.error(good[0], f"{name} {quoted(table.cell(name, good[0]))} {cause}")
    unit, theirs = tasks.axis.unit, times.axis.unit
    if unit and theirs and unit != theirs:
        times = times._replace(columns=[converted(column, theirs, unit) for column in times.columns])
    axis = Axis(unit or theirs, tasks.axis.timezone, tasks.axis.written_unit or times.axis.written_unit)
    return tasks._replace(axis=axis), times
