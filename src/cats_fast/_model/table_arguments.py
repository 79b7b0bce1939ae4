"""`Problem`'s arguments, where they need the table layer: windows, a calendar, and what nodes have."""

from collections.abc import Iterator
from typing import Any

from cats_fast._model.arguments import has_names, in_zone, task_arguments
from cats_fast._model.by_task import given_priorities
from cats_fast._model.calendar.requests import CalendarOptions
from cats_fast._model.candidates import code_candidates
from cats_fast._model.checked import Checked, task_ids
from cats_fast._model.closed_table import with_downtime
from cats_fast._model.side_tables import node_table_in_memory, side_table
from cats_fast._model.task_columns import TaskColumns
from cats_fast._model.task_table import task_times, warn_of_unread_nodes, with_arguments
from cats_fast._model.times import TaskTimes
from cats_fast._model.warm_ups import node_warm_ups
from cats_fast._model.window_table import Choices, WindowTable, joined_windows, window_table
from cats_fast._tables.cells.single_values import parse_amounts
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import begins_in
from cats_fast._tables.schemas import CLOSED, RECHARGE, WINDOWS
from cats_fast._tables.table import Table
from cats_fast._values.columns import NAMES, Faults, raw_columns
from cats_fast._values.errors import InputError
from cats_fast._values.labels import by_label, index_of
from cats_fast._values.messages import warn
from cats_fast._values.units import time_unit_of, without_unit


def table_columns(
    tasks: Any,
    candidates: Any,
    r: Any,
    ids: Any,
    source: Any,
    options: CalendarOptions,
    priority: Any,
    split: Any,
) -> TaskColumns:
    """`source` has the windows, if there are any."""
    timezone = options.timezone
    options = options._replace(
        timezone=Conventions(timezone=timezone).checked().timezone if options.is_used else None
    )
    windows = None if source is None else _windows(source, options, timezone)
    if tasks is None and windows is not None:
        columns = _named_by(windows, candidates, r, ids, options, priority)
        if split is not None:
            from cats_fast._model.split_column import with_split_argument

            assert columns.ids is not None
            columns = columns._replace(split=with_split_argument(None, split, columns.ids))
    else:
        table = _as_table(list(tasks) if isinstance(tasks, Iterator) else tasks)
        beside = windows and windows.times
        columns = task_arguments(
            table,
            candidates,
            r,
            ids,
            timezone,
            beside=beside,
            options=options,
            priority=priority,
            split=split,
        )
    if windows is None:
        return columns
    size = len(columns.times.columns[0])
    ids = None if columns.ids is None else task_ids(columns.ids, size, Faults())
    if ids is None and (index := index_of(tasks)) is not None and list(index) != list(range(len(index))):
        warn("the tasks have no ids, so windows name them by position; to use the index, give it as ids")
    coded = None if columns.candidates is None else code_candidates(columns.candidates, size)
    if coded is None and "node" not in windows.table:
        warn_of_unread_nodes(windows.table, "node")
    times, coded, rows = joined_windows(
        windows, columns.times, coded, ids, Choices(calendar=columns.calendar)
    )
    return columns._replace(times=times, candidates=coded, ids=ids, windows=rows)


def _named_by(
    windows: WindowTable, candidates: Any, r: Any, ids: Any, options: CalendarOptions, priority: Any
) -> TaskColumns:
    if ids is not None:
        raise InputError("without tasks, the windows name them, so ids cannot be given")
    blank, ids = windows.tasks_table()
    times, calendar = _blank_times(blank, windows.times, with_arguments(blank, options, ids))
    candidates, r = by_label(candidates, "candidates", None, ids), by_label(r, "r", None, ids)
    return TaskColumns(
        times,
        candidates,
        r,
        ids,
        None,
        calendar,
        None if priority is None else given_priorities(priority, ids),
    )


@fork_safe
def _blank_times(blank: Table, beside: TaskTimes, options: CalendarOptions) -> Any:
    read = task_times(blank, None, None, beside, options)
    blank.raise_faults()
    return read


def with_node_arguments(tasks: Checked, closed: Any, warm_up: Any, timezone: str | None) -> Checked:
    warm_ups = node_warm_ups(parse_amounts(warm_up, "warm_up", Conventions()), tasks, None)
    return with_downtime(
        tasks._replace(warm_up=warm_ups), node_table_in_memory(closed, CLOSED, timezone), None
    )


def with_recharge_argument(tasks: Checked, recharge: Any, timezone: str | None) -> Checked:
    from cats_fast._model.recharge_table import with_recharge

    table = node_table_in_memory(recharge, RECHARGE, timezone)
    return tasks if table is None else with_recharge(tasks, table, None)


def _windows(source: Any, options: CalendarOptions, timezone: str | None) -> WindowTable:
    source = list(source) if isinstance(source, Iterator) else source
    windows = _parsed(table := side_table(source, WINDOWS), options)
    return (
        windows._replace(times=in_zone(windows.times, timezone, begins_in(source, table)))
        if timezone
        else windows
    )


@fork_safe
def _parsed(table: Table, options: CalendarOptions) -> WindowTable:
    return window_table(table, options)


def _as_table(tasks: Any) -> Any:
    """Only a table can have gaps."""
    if has_names(tasks):
        return tasks
    unit = time_unit_of(tasks, "tasks")
    names = [f"{name} ({unit})" for name in NAMES] if unit else NAMES
    return dict(zip(names, raw_columns(without_unit(tasks) if unit else tasks), strict=True))
