"""What the tables beside the tasks share: windows and downtime both have a node, a begin and an end."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.arguments import has_names
from cats_fast._model.calendar.requests import DailyRows
from cats_fast._model.time_table import time_columns
from cats_fast._model.times import TaskTimes, flag_disorder, kind_of
from cats_fast._tables.cells.ids import id_column, ids_in
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.schemas import Schema
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int32s
from cats_fast._values.axis import Axis
from cats_fast._values.columns import Faults, clean_times
from cats_fast._values.errors import InputError
from cats_fast._values.ids import encode_nodes
from cats_fast._values.messages import option, quoted, warn
from cats_fast._values.units import converted


class Named(NamedTuple):
    """Distinct ids, and each row's position among them, or -1."""

    ids: Array
    codes: Int32s


def side_table(source: Any, schema: Schema) -> Table:
    """From an argument of `Problem`."""
    if not (has_names(source) or isinstance(source, list | tuple)):
        remedy = (
            "; read_problem takes a path" if isinstance(source, str) or hasattr(source, "__fspath__") else ""
        )
        *first, last = schema.unnamed
        raise InputError(
            f"{schema.noun} must be a table of {', '.join(first)} and {last}, "
            f"not {type(source).__name__}{remedy}"
        )
    return memory_table(source, schema)


def side_times(
    table: Table, may_lack: Collection[str], dated: TaskTimes | None
) -> tuple[TaskTimes, DailyRows | None]:
    """Clean, with the bad rows among the table's faults. Beside `dated` times, clock times are daily rows."""
    daily = None
    if dated is not None:
        from cats_fast._model.calendar.side_rows import daily_rows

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
    named = Named(np.zeros(0, np.int64), np.full(len(table), -1, np.int32))
    if field not in table:
        return named
    names, gaps = id_column(table, field, optional=optional)
    if gaps is None:
        return Named(*encode_nodes(names))
    ids, named.codes[~gaps] = encode_nodes(
        ids_in(names[~gaps], typed=table.typed) if not gaps.all() else named.ids
    )
    return named._replace(ids=ids)


def refuse_or_skip(table: Table, plural: str, *, skip_invalid: bool) -> None:
    if table.faults and (not skip_invalid or len(table.faults) == len(table)):
        raise InputError(table.fault_listing())
    if table.faults:
        shown = "\n".join(f"  {table.place(row)}: {table.faults[row]}" for row in sorted(table.faults))
        warn(f"{table.source}: left out {len(table.faults):,} of {len(table):,} {plural}:\n{shown}")


def on_one_axis(own: TaskTimes, table: Table, times: TaskTimes) -> tuple[TaskTimes, TaskTimes]:
    """The tasks' `own` times and the table's. The tasks' unit holds, and plain numbers are in the other's."""
    if not len(good := table.good_rows()):
        return own, times._replace(columns=[np.zeros(len(table), like.dtype) for like in own.columns])
    if not len(own.columns[0]):
        return own._replace(columns=[like[:0] for like in times.columns], axis=times.axis), times
    if kind_of(own) != kind_of(times):
        are_dated = own.columns[0].dtype.kind == times.columns[0].dtype.kind == "M"
        remedy = f"; settle it with {option('timezone', 'ZONE')}" if are_dated else ""
        cause = f"is {kind_of(times)}, but each of the tasks' times is {kind_of(own)}{remedy}"
        name = "end" if table.cell("begin", good[0]) is None else "begin"
        raise table.error(good[0], f"{name} {quoted(table.cell(name, good[0]))} {cause}")
    unit, theirs = own.axis.unit, times.axis.unit
    if unit and theirs and unit != theirs:
        times = times._replace(columns=[converted(column, theirs, unit) for column in times.columns])
    axis = Axis(unit or theirs, own.axis.timezone, own.axis.written_unit or times.axis.written_unit)
    return own._replace(axis=axis), times
