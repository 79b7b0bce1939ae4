"""Arguments for the tasks from a problem's data, where its call does not have them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cats_fast._input.calls import Arguments
from cats_fast._input.checks.rhythm import check_rhythm_fields
from cats_fast._input.forms import has_names
from cats_fast._input.requests import Requests
from cats_fast._input.spec import spec_of
from cats_fast._input.values.by_task import ids_or_positions
from cats_fast._input.values.given import Values
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.columns import is_path, raw_columns
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, RULES, TASK_RULES
from cats_fast._values.ids import positions_of
from cats_fast._values.units import SECONDS_IN


def held_requests(tasks: ProblemData) -> Requests:
    is_one_node = tasks.node_ids.tolist() == [0] and len(tasks.candidates.codes) == tasks.size
    values = {name: _values(tasks, name) for name in TASK_RULES if type(getattr(tasks, name)) is np.ndarray}
    candidates = None if is_one_node else tasks.candidates
    return Requests(tasks.times, candidates, tasks.r, tasks.given_ids, values=values, signal=tasks.signal)


def task_arguments(held: Requests, arguments: Arguments, *, are_new: bool) -> Arguments:
    """Those that are not among the `arguments`, nor among the columns of new tasks."""
    names = {name for name, value in _by_name(held).items() if value is not None} - arguments.keys()
    if are_new and arguments["tasks"] is None:
        return {}
    if are_new:
        size, ids, columns = _outline(arguments)
        names -= columns
        held = held.only(_rows_for(held, size, ids, names)) if names else held
    return {name: value for name, value in _by_name(held).items() if name in names}


def _by_name(held: Requests) -> Arguments:
    by_task = {"candidates": held.candidates, "r": held.r, "ids": held.ids, "signal": held.signal}
    return {"tasks": held.times, **by_task, **held.values}


def _values(tasks: ProblemData, name: str) -> Values:
    numbers = getattr(tasks, name)
    return (
        Values(numbers * 1.0, None, np.zeros(tasks.size, np.bool_))
        if name in AMOUNT_FIELDS
        else Values(numbers)
    )


def refuse_other_unit(tasks: ProblemData, new: ProblemData, inherited: Iterable[str]) -> None:
    """Amounts are inherited as plain numbers."""
    old_unit, unit = tasks.axis.unit, new.axis.unit
    if old_unit and unit and SECONDS_IN[old_unit] != SECONDS_IN[unit]:
        for name in sorted(AMOUNT_FIELDS.intersection(inherited)):
            raise InputError(f"the new tasks are in another unit than the old ones, so give {name} too")


def _rows_for(held: Requests, size: int, ids: Array | None, names: set[str]) -> Int64s:
    """New tasks are matched by their ids, or without ids by position. One value for all needs no match."""
    if ids is None and size == len(held.r):
        return np.arange(size)
    if (
        ids is not None
        and (rows := positions_of(ids, ids_or_positions(held.ids, len(held.r)))).min(initial=0) >= 0
    ):
        return rows
    numbers = {"r": held.r} | {name: values[0] for name, values in held.values.items()}
    numbers |= {} if held.signal is None else {"signal": held.signal.code}
    if unknown := sorted(name for name in names if len(np.unique(numbers.get(name, ()))) != 1):
        raise InputError(f"the new tasks do not match the old ones, so give {' and '.join(unknown)} too")
    return np.zeros(size, np.int64)


def _outline(arguments: Arguments) -> tuple[int, Array | None, set[str]]:
    """How many the tasks are, their ids, and the arguments that their columns stand for."""
    if not (is_path(given := arguments["tasks"]) or has_names(given)):
        return len(raw_columns(given)[0]), None, set()
    from cats_fast._input.sources import open_table
    from cats_fast._input.tasks.columns import ids_in_column
    from cats_fast._tables.cells.candidates import candidate_fields
    from cats_fast._tables.schemas import TASKS

    table = open_table(given, TASKS._replace(required=()), spec_of(arguments)).table
    is_placed = arguments.get("nodes") is not None and ("x" in table or "latitude" in table)
    has_candidates = is_placed or bool(candidate_fields(table))
    columns = {*table.cells, *["ids"] * ("id" in table), *["candidates"] * has_candidates}
    return len(table), ids_in_column(table), columns


def with_history_of(tasks: ProblemData, new: ProblemData, changes: Arguments) -> ProblemData:
    """What reading the tasks showed, which their values do not."""
    faults: dict[str, Any] = {
        name: fault
        for name in RULES.keys() - changes.keys()
        if isinstance(fault := getattr(tasks, name), str) and getattr(new, name) is None
    }
    new = new._replace(
        occurrences=new.occurrences or (tasks.occurrences if new.dropped is None else None),
        axis=new.axis._replace(written_unit=tasks.axis.written_unit or new.axis.written_unit),
        scale=new.scale._replace(was_rounded=new.scale.was_rounded or tasks.scale.was_rounded),
        **faults,
    )
    check_rhythm_fields(new)
    task = np.arange(new.size) if new.dropped is None else _held_tasks(tasks, new)
    sites = tasks.sites if new.dropped is None and not changes.keys() & {"candidates", "nodes"} else None
    return new._replace(
        group=tasks.group and tasks.group.only(task),
        sites=sites,
        span_begin=new.span_begin or tasks.span_begin,
    )


def _held_tasks(tasks: ProblemData, new: ProblemData) -> Int64s:
    """The one that each new task stands for, where a calendar has repeated or dropped some."""
    return positions_of(new.request_ids, tasks.ids)[new.requests]
