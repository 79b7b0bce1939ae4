"""A table's tasks. Files, frames, mappings and rows with named fields all come through here."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from cats_fast._model.by_task import for_each_task, ids_or_positions, is_by_task
from cats_fast._model.calendar.requests import Calendar, CalendarOptions
from cats_fast._model.candidates import copies_needed
from cats_fast._model.priorities import priority_if_asked
from cats_fast._model.task_columns import TaskColumns
from cats_fast._model.time_table import own_times
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.candidates import gives_candidates, listed_candidates
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.sun_times import explain_sun_times
from cats_fast._tables.cells.values import number_column
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import begins_in, memory_table
from cats_fast._tables.formats.objects import cells_of
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.parts import CellError
from cats_fast._tables.schemas import NODE_WORDS, TASKS, TASKS_IN_A_SPAN, TASKS_WITH_WINDOWS, Schema
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.columns import Faults
from cats_fast._values.errors import BadTasksError, listing
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Copies, Id
from cats_fast._values.labels import by_label, index_of
from cats_fast._values.messages import warn
from cats_fast._values.units import Amount

if TYPE_CHECKING:
    from cats_fast._model.splits import GivenSplit


def task_schema(options: CalendarOptions, *, has_windows: bool) -> Schema:
    return TASKS_WITH_WINDOWS if has_windows else TASKS if options.span is None else TASKS_IN_A_SPAN


def copies_column(table: Table, default: Copies) -> Array:
    """Each task's `r`: its own, or else the default."""
    copies = copies_needed(default, len(table), Faults())
    if "r" not in table:
        return copies
    own, gaps = number_column(table, "r", optional=True)
    return own if gaps is None else np.where(gaps, copies, own)


def warn_of_unread_nodes(table: Table, field: str = "candidates") -> None:
    """For a table whose tasks all land on one node."""
    if {"candidates", "node", "nodes"} & set(table.conventions.columns or ()):
        return
    for name in table.reading().unused:
        if any(word.startswith((*NODE_WORDS, "candidate")) for word in words_of(name, by_case=True)):
            flag = table.header.option(field, name)
            remedy = f"give {flag}" if table.header.has_options else f"call it {field}"
            warn(
                f"{table.source}: all tasks share one node, as {name} is not read; if it has nodes, {remedy}"
            )
            return


def columns_in_memory(
    source: Any,
    r: Copies,
    unwanted: Collection[str],
    beside: TaskTimes | None,
    options: CalendarOptions | None,
    ids: Any,
) -> tuple[TaskColumns, Any]:
    """The columns but the `unwanted` fields, and the begins as they were given. `beside` has the windows'."""
    options = options or CalendarOptions()
    table = memory_table(source, task_schema(options, has_windows=beside is not None))
    begins = begins_in(source, table)
    if options.span is not None and isinstance(begins, np.ndarray | list) and len(begins):
        options = options._replace(is_numpy=isinstance(begins[0], np.datetime64))
    if is_by_task(options.every) or is_by_task(options.most):
        ids = (
            as_ids(by_label(ids, "ids", index_of(begins)), "task ids") if ids is not None else _own_ids(table)
        )
        options = with_arguments(table, options, ids, index_of(begins))
    return _task_columns(table, 1 if "r" in unwanted else r, unwanted, beside, options), begins


@fork_safe
def _own_ids(table: Table) -> Array | None:
    return id_column(table, "id").values if "id" in table else None


def with_arguments(
    table: Table, options: CalendarOptions, ids: Array | None, index: Any = None
) -> CalendarOptions:
    """Values by task become columns of the table, in place of its own. Returns the options that are left."""
    for name, values in ("every", options.every), ("count", options.most):
        if is_by_task(values):
            names = ids_or_positions(ids, len(table))
            table.cells[name] = cells_of(for_each_task(values, name, names, index))
            table.columns.pop(name, None)
    return options._replace(
        every=None if is_by_task(options.every) else options.every,
        most=None if is_by_task(options.most) else options.most,
        has_periods=is_by_task(options.every),
    )


def task_times(
    table: Table,
    within: Amount | None,
    length: Amount | None,
    beside: TaskTimes | None,
    options: CalendarOptions,
) -> tuple[TaskTimes, Calendar | None]:
    """Tasks can leave any of their times to the windows `beside` them."""
    if options.is_used or "every" in table:
        from cats_fast._model.calendar.columns import read_calendar

        times, calendar = read_calendar(table, options, within, length, beside)
    else:
        times, calendar = own_times(table, within, length, beside), None
    if table.faults and not (calendar and calendar.span is not None and calendar.span.dtype.kind == "M"):
        explain_sun_times(table)
    return times, calendar


@fork_safe
def _task_columns(
    table: Table, r: Copies, unwanted: Collection[str], beside: TaskTimes | None, options: CalendarOptions
) -> TaskColumns:
    (times, calendar), candidates = task_times(table, None, None, beside, options), None
    if "candidates" not in unwanted:
        if gives_candidates(table, None, np.ones(1)):
            candidates = listed_candidates(table)
        elif beside is None:
            warn_of_unread_nodes(table)
    copies = copies_column(table, r) if "r" in table and "r" not in unwanted else None
    ids = id_column(table, "id").values if "id" in table and "id" not in unwanted else None
    if ids is not None and table.columns["id"].name != "id" and not table.faults and repeated_positions(ids):
        warn(f"{table.columns['id'].name} is not read as the tasks' ids, as its values repeat")
        ids = None
    split = None if "split" in unwanted else own_split(table)
    if faults := dict(sorted(table.faults.items())):
        names = (row if (own := id_of(table, ids, row)) is None else own for row in faults)
        lines = map("task {}: {}".format, names, faults.values())
        raise BadTasksError(listing(lines, len(faults), "\n"), faults)
    priority = None if "priority" in unwanted else priority_if_asked(table)
    return TaskColumns(times, candidates, copies, ids, None, calendar, priority, split)


def own_split(table: Table) -> "GivenSplit | None":
    if "split" not in table:
        return None
    from cats_fast._model.split_column import split_column

    return split_column(table)


def id_of(table: Table, ids: Array | None, row: int) -> Id | None:
    return None if ids is None or isinstance(table.cell("id", row), CellError | None) else ids.item(row)
