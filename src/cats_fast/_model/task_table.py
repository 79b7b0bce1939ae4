"""A table's tasks. Files, frames, mappings and rows with named fields all come through here."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.candidates import copies_needed
from cats_fast._model.checked import Checked, check_tasks
from cats_fast._model.time_table import time_columns
from cats_fast._model.times import TaskTimes
from cats_fast._model.window_checks import GivenWindows, check_windows
from cats_fast._tables.cells.candidates import gives_candidates, listed_candidates
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.values import number_column
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.parts import CellError
from cats_fast._tables.schemas import NODE_WORDS, TASKS, TASKS_WITH_WINDOWS
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.columns import Faults
from cats_fast._values.errors import BadTasksError, listing
from cats_fast._values.ids import repeated_positions
from cats_fast._values.inputs import Copies, Id
from cats_fast._values.lists import CodedCandidates, gather_lists
from cats_fast._values.messages import warn
from cats_fast._values.units import Amount


class TaskColumns(NamedTuple):
    """What a table gives of `Problem`'s arguments."""

    times: TaskTimes
    candidates: CodedCandidates | None
    copies: Array | None
    ids: Array | None
    windows: GivenWindows | None = None

    def only(self, rows: Int64s) -> "TaskColumns":
        """These rows, under the names that they had among all."""
        times, candidates, copies, ids, windows = self
        if candidates is not None:
            offsets, sources = gather_lists(candidates.offsets, rows)
            candidates = candidates._replace(offsets=offsets, codes=candidates.codes[sources])
        copies, ids = None if copies is None else copies[rows], rows if ids is None else ids[rows]
        return TaskColumns(times.only(rows), candidates, copies, ids, windows and windows.of_tasks(rows))

    def checked(self) -> Checked:
        times, candidates, copies, ids, windows = self
        r = 1 if copies is None else copies
        if windows is None or candidates is None:
            return check_tasks(times, candidates, r, ids)
        return check_windows(times, candidates, r, ids, windows)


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
    source: Any, r: Copies, unwanted: Collection[str], beside: TaskTimes | None = None
) -> tuple[TaskColumns, Any]:
    """The columns but the `unwanted` fields, and the begins as they were given. `beside` has the windows'."""
    table = memory_table(source, TASKS if beside is None else TASKS_WITH_WINDOWS)
    return _task_columns(table, 1 if "r" in unwanted else r, unwanted, beside), begins_in(source, table)


def begins_in(source: Any, table: Table) -> Any:
    """The column as it was given, or else the whole source."""
    name = (table.columns.get("begin") or next(iter(table.columns.values()))).name
    return source[name] if isinstance(source, Mapping) and name in source else source


def task_times(
    table: Table, within: Amount | None, length: Amount | None, beside: TaskTimes | None
) -> TaskTimes:
    """Tasks can leave any of their times to the windows `beside` them."""
    return time_columns(table, within, length, () if beside is None else ("begin", "length"), beside)


@fork_safe
def _task_columns(
    table: Table, r: Copies, unwanted: Collection[str], beside: TaskTimes | None
) -> TaskColumns:
    times, candidates = task_times(table, None, None, beside), None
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
    if faults := dict(sorted(table.faults.items())):
        names = (row if (own := id_of(table, ids, row)) is None else own for row in faults)
        lines = map("task {}: {}".format, names, faults.values())
        raise BadTasksError(listing(lines, len(faults), "\n"), faults)
    return TaskColumns(times, candidates, copies, ids)


def id_of(table: Table, ids: Array | None, row: int) -> Id | None:
    return None if ids is None or isinstance(table.cell("id", row), CellError | None) else ids.item(row)
