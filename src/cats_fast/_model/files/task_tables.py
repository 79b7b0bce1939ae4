"""The tables that give the tasks' ids and times: a file of tasks, one of windows, or both."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cats_fast._model.calendar.requests import Calendar, CalendarOptions
from cats_fast._model.candidates import warn_of_marks
from cats_fast._model.side_tables import NodeTable
from cats_fast._model.task_columns import TaskColumns
from cats_fast._model.task_table import task_schema, task_times, with_arguments
from cats_fast._model.times import TaskTimes
from cats_fast._model.window_table import Choices, WindowTable, joined_windows, window_table
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.single_values import parse_amount
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.schemas import WINDOWS, Schema
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import ByTask, Capacity, Cost, Duration, FilePath, Split, WarmUp
from cats_fast._values.messages import named, option
from cats_fast._values.units import Amount


class TaskOptions(NamedTuple):
    """What `read_problem` takes beside the file's conventions and the nodes.

    partial: whether the plan will be partial, so that priorities are read; None if not yet known.
    """

    k: int | None = None
    r: int = 1
    capacity: Capacity | str | None = None
    within: Duration | str | None = None
    length: Duration | str | None = None
    skip_invalid: bool = False
    warm_up: WarmUp | None = None
    calendar: CalendarOptions = CalendarOptions()
    priority: ByTask | None = None
    partial: bool | None = None
    cost: Cost | None = None
    split: Split | None = None


class SideFile(NamedTuple):
    """One of windows, of downtime or of recharges."""

    path: FilePath
    conventions: Conventions


class TaskTables(NamedTuple):
    table: Table
    times: TaskTimes
    ids: Array | None
    windows: WindowTable | None
    calendar: Calendar | None


def read_task_tables(
    path: FilePath | None, conventions: Conventions, options: TaskOptions, windows_file: SideFile | None
) -> TaskTables:
    within = _default(options.within, "within", conventions)
    length = _default(options.length, "length", conventions)
    asked = options.calendar._replace(timezone=conventions.timezone)
    windows = windows_file and _read_windows(windows_file, asked)
    if path is not None:
        supplied = [field for field, own in (("end", within), ("length", length)) if own is not None]
        schema = task_schema(options.calendar, has_windows=windows is not None)
        table = read_table(path, schema, conventions, supplied)
        ids = id_column(table, "id").values if "id" in table else None
    elif windows is not None:
        table, ids = windows.tasks_table()
    else:
        raise InputError(f"give a file of tasks, or one of windows with {option('windows')}")
    asked = with_arguments(table, asked, ids)
    with naming(table):
        times, calendar = task_times(table, within, length, windows and windows.times, asked)
    return TaskTables(table, times, ids, windows, calendar)


def with_windows(tasks: TaskColumns, windows: WindowTable, choices: Choices) -> TaskColumns:
    times, candidates, rows = joined_windows(
        windows, tasks.times, tasks.candidates, tasks.ids, choices._replace(calendar=tasks.calendar)
    )
    warn_of_marks(windows.node.ids)
    return tasks._replace(times=times, candidates=candidates, windows=rows)


def read_node_table(file: SideFile | None, schema: Schema, *, skip_invalid: bool = False) -> NodeTable | None:
    return file and NodeTable(read_table(file.path, schema, file.conventions), skip_invalid=skip_invalid)


@contextmanager
def naming(table: Table) -> Iterator[None]:
    """Errors about a whole column do not know their file."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(table.source):
            raise
        raise InputError(f"{table.source}: {error}") from None


def _read_windows(file: SideFile, options: CalendarOptions) -> WindowTable:
    table = read_table(file.path, WINDOWS, file.conventions)
    with naming(table):
        return window_table(table, options)


def _default(value: object, keyword: str, conventions: Conventions) -> Amount | None:
    amount = None if value is None else parse_amount(value, named(keyword), conventions)
    if amount is not None and not amount.number < 2**53:
        raise InputError(f"{named(keyword)} is too large: {value}")
    return amount
