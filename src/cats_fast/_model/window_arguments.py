"""`Problem`'s arguments, where it has windows."""

from collections.abc import Iterator
from typing import Any

from cats_fast._model.arguments import has_names, in_zone, task_arguments
from cats_fast._model.candidates import code_candidates, warn_of_marks
from cats_fast._model.checked import Checked, task_ids
from cats_fast._model.task_table import begins_in, task_times, warn_of_unread_nodes
from cats_fast._model.window_checks import check_windows
from cats_fast._model.window_table import Choices, WindowTable, joined_windows, window_table
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.schemas import WINDOWS
from cats_fast._tables.table import Table
from cats_fast._values.columns import NAMES, Faults, raw_columns
from cats_fast._values.errors import InputError
from cats_fast._values.labels import by_label, index_of
from cats_fast._values.messages import warn
from cats_fast._values.units import time_unit_of, without_unit


def tasks_with_windows(
    tasks: Any, candidates: Any, r: Any, ids: Any, timezone: str | None, source: Any
) -> Checked:
    windows = _in_memory(list(source) if isinstance(source, Iterator) else source, timezone)
    if tasks is not None:
        table = _as_table(list(tasks) if isinstance(tasks, Iterator) else tasks)
        times, candidates, r, ids = task_arguments(table, candidates, r, ids, timezone, beside=windows.times)
        if ids is not None:
            ids = task_ids(ids, len(times.columns[0]), Faults())
        elif (index := index_of(tasks)) is not None and list(index) != list(range(len(index))):
            warn("the tasks have no ids, so windows name them by position; to use the index, give it as ids")
    elif ids is not None:
        raise InputError("without tasks, the windows name them, so ids cannot be given")
    else:
        blank, ids = windows.tasks_table()
        times = task_times(blank, None, None, windows.times)
        candidates, r = by_label(candidates, "candidates", None, ids), by_label(r, "r", None, ids)
    if candidates is not None:
        candidates = code_candidates(candidates, len(times.columns[0]))
    elif "node" not in windows.table:
        warn_of_unread_nodes(windows.table, "node")
    times, candidates, rows = joined_windows(windows, times, candidates, ids, Choices())
    warn_of_marks(candidates.node_ids)
    return check_windows(times, candidates, r, ids, rows)


def _in_memory(source: Any, timezone: str | None) -> WindowTable:
    if not (has_names(source) or isinstance(source, list | tuple)):
        remedy = (
            "; read_problem takes a path" if isinstance(source, str) or hasattr(source, "__fspath__") else ""
        )
        raise InputError(
            f"windows must be a table of task, node, begin and end, not {type(source).__name__}{remedy}"
        )
    table = memory_table(source, WINDOWS)
    windows = _parsed(table)
    return (
        windows._replace(times=in_zone(windows.times, timezone, begins_in(source, table)))
        if timezone
        else windows
    )


@fork_safe
def _parsed(table: Table) -> WindowTable:
    return window_table(table)


def _as_table(tasks: Any) -> Any:
    """Only a table can have gaps."""
    if has_names(tasks):
        return tasks
    unit = time_unit_of(tasks, "tasks")
    names = [f"{name} ({unit})" for name in NAMES] if unit else NAMES
    return dict(zip(names, raw_columns(without_unit(tasks) if unit else tasks), strict=True))
