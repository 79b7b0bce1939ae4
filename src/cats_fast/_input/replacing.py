"""A problem's call again, with some arguments changed. What was not kept of the call comes from its data."""

from typing import Any

import numpy as np

from cats_fast._input.build import nodes_of
from cats_fast._input.calls import Arguments, built_from, reusable
from cats_fast._input.forms import has_names, in_zone
from cats_fast._input.requests import Requests
from cats_fast._input.shown import table_columns, task_times
from cats_fast._input.spec import is_path, spec_of
from cats_fast._input.values.by_task import ids_or_positions
from cats_fast._input.values.given import Values
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.limits import Limits
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import EACH_NODE, Recharge
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.columns import raw_columns
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, FIELDS_OF, NODE_RULES, RULES, TASK_RULES
from cats_fast._values.ids import positions_of
from cats_fast._values.units import Amount, converted

_CALENDAR = ("span", "every", "count")
_TABLE_OF = dict.fromkeys(("r", "every", "count", *TASK_RULES), "tasks") | dict.fromkeys(NODE_RULES, "nodes")
"""By argument, the table whose column it wins over."""
_HELD = "held"
"""In a call, the `Requests` that came from an earlier problem's data, in place of its tasks."""


def replaced(
    tasks: ProblemData, kept: Arguments | None, changes: Arguments
) -> tuple[ProblemData, Arguments | None]:
    """The new data, and what to keep of its call."""
    changes = reusable(changes)
    has_calendar = tasks.dropped is not None or any(changes.get(name) is not None for name in _CALENDAR)
    if "timezone" in changes and not has_calendar and changes.keys().isdisjoint(FIELDS_OF):
        zone = changes.pop("timezone")
        tasks, kept = replaced(tasks, kept, changes) if changes else (tasks, kept)
        return written_in(tasks, kept, zone and in_zone(task_times(tasks), zone, None).axis.timezone)
    arguments = _with_changes(kept or {}, changes)
    held, from_held = _held_tasks(tasks, kept, changes), Arguments()
    if held is not None:
        from_held = _task_arguments(held, arguments, are_new="tasks" in changes)
        if "timezone" not in changes:
            arguments["timezone"] = arguments.get("timezone") or tasks.axis.timezone
    if kept is None:
        arguments = _node_arguments(tasks, arguments) | arguments
        if tasks.windows is not None:
            arguments.setdefault("windows", table_columns(tasks, "windows"))
    new, call = built_from(arguments | from_held)
    if held is not None and "tasks" not in changes:
        new = _with_history_of(tasks, new, changes) if _HELD not in (kept or ()) else new
        if call is not None and "tasks" in call:
            call = {name: call[name] for name in call.keys() - from_held} | {_HELD: held}
    if changes.keys().isdisjoint(("timezone", "tasks", "windows", "span")):
        new = new._replace(axis=new.axis._replace(timezone=tasks.axis.timezone))
    if kept is not None:
        return new, call
    is_whole_call = not (tasks.windows or tasks.downtime or tasks.recharge or tasks.dropped)
    return _with_node_tables_of(tasks, new, changes), call if is_whole_call else None


def written_in(
    tasks: ProblemData, kept: Arguments | None, zone: str | None
) -> tuple[ProblemData, Arguments | None]:
    """No time moves. Tables whose times have no zone do not go with tasks that have one, nor the reverse."""
    is_alike = (zone is None) == (tasks.axis.timezone is None)
    return tasks._replace(axis=tasks.axis._replace(timezone=zone)), kept if is_alike else None


def _with_changes(kept: Arguments, changes: Arguments) -> Arguments:
    arguments = {name: kept[name] for name in kept.keys() - {_HELD}} | changes
    for name, other in ("k", "candidates"), ("candidates", "k"):
        if changes.get(name) is not None and other not in changes:
            arguments[other] = None
    wanted = {name: False for name in kept.get("wanted", ()) if _TABLE_OF[name] not in changes}
    for name in changes.keys() & _TABLE_OF:
        if changes[name] is not None or _TABLE_OF[name] not in changes:
            wanted[name] = False
    arguments["wanted"] = wanted
    if conventions := kept.get("conventions"):
        unnamed = conventions["tasks"]._replace(columns=None)
        # Names for the columns of a file may serve another file, but not a frame.
        in_memory = [noun for noun in changes.keys() & FIELDS_OF if not is_path(changes[noun])]
        conventions = dict.fromkeys(FIELDS_OF, unnamed) | conventions | dict.fromkeys(in_memory, unnamed)
        zone = {"timezone": changes["timezone"]} if "timezone" in changes else {}
        arguments["conventions"] = {
            noun: each._replace(**zone).checked() for noun, each in conventions.items()
        }
    return arguments


def _lost(what: str, name: str, needed: str) -> InputError:
    return InputError(
        f"this problem no longer has {what}, so {name} cannot change unless you give {needed} too"
    )


def _held_tasks(tasks: ProblemData, kept: Arguments | None, changes: Arguments) -> Requests | None:
    """None if the call has its own."""
    if kept is not None and not (kept.get(_HELD) is kept.get("tasks") is kept.get("windows") is None):
        return kept.get(_HELD)
    if "tasks" not in changes:
        _refuse_lost_requests(tasks, changes)
    is_one_node = tasks.node_ids.tolist() == [0] and len(tasks.candidates.codes) == tasks.size
    values = {name: _values(tasks, name) for name in TASK_RULES if type(getattr(tasks, name)) is np.ndarray}
    candidates = None if is_one_node else tasks.candidates
    return Requests(task_times(tasks), candidates, tasks.r, tasks.given_ids, values=values)


def _task_arguments(held: Requests, arguments: Arguments, *, are_new: bool) -> Arguments:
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
    return {"tasks": held.times, "candidates": held.candidates, "r": held.r, "ids": held.ids, **held.values}


def _values(tasks: ProblemData, name: str) -> Values:
    numbers, unit = getattr(tasks, name), tasks.axis.unit
    if name not in AMOUNT_FIELDS:
        return Values(numbers)
    seconds = converted(numbers, unit or "s", "s") * 1.0
    return Values(seconds, None, np.full(tasks.size, unit is not None))


def _refuse_lost_requests(tasks: ProblemData, changes: Arguments) -> None:
    if changes.get("k") is not None:
        raise _lost("positions for its tasks", "k", "tasks")
    for name in changes.keys() & _CALENDAR if tasks.dropped is not None else ():
        raise _lost("the requests behind its occurrences", name, "tasks")
    if "windows" in changes and tasks.windows is not None:
        raise _lost("its tasks' times apart from their windows", "windows", "tasks")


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


def _node_arguments(tasks: ProblemData, arguments: Arguments) -> Arguments:
    """A value that all nodes share is for new nodes too. What new `nodes` have a column for is left out."""
    held = {name: values for name in NODE_RULES if not isinstance(values := getattr(tasks, name), str | None)}
    nodes = nodes_of(spec_of(arguments)) if held and arguments.get("nodes") is not None else None
    stated = {}
    for name, values in held.items():
        numbers, texts = values if isinstance(values, Limits) else (values.tolist(), {})
        unit = tasks.axis.unit if name in AMOUNT_FIELDS else None
        amounts = [Amount(number, unit, texts.get(number)) for number in numbers]
        if getattr(nodes, name, None) is None:
            by_node = dict(zip(tasks.node_ids.tolist(), amounts, strict=True))
            stated[name] = amounts[0] if len(set(numbers)) == 1 else by_node
    return stated


def _with_history_of(tasks: ProblemData, new: ProblemData, changes: Arguments) -> ProblemData:
    """What reading the tasks showed, which their values do not."""
    faults: dict[str, Any] = {
        name: fault
        for name in RULES.keys() - changes.keys()
        if isinstance(fault := getattr(tasks, name), str) and getattr(new, name) is None
    }
    return new._replace(
        axis=new.axis._replace(written_unit=tasks.axis.written_unit or new.axis.written_unit),
        scale=new.scale._replace(was_rounded=new.scale.was_rounded or tasks.scale.was_rounded),
        windows=new.windows._replace(counts=tasks.windows.counts)
        if new.windows and tasks.windows
        else new.windows,
        dropped=new.dropped or tasks.dropped,
        **faults,
    )


def _with_node_tables_of(tasks: ProblemData, new: ProblemData, changes: Arguments) -> ProblemData:
    """Their rows were spread over the old tasks' days and nodes, and may not cover others."""
    places = positions_of(tasks.node_ids, new.node_ids)
    has_new_nodes = np.count_nonzero(places >= 0) < len(new.node_ids)
    for name, held in ("closed", tasks.downtime), ("recharge", tasks.recharge):
        if held is not None and name not in changes and ("tasks" in changes or has_new_nodes):
            raise _lost(f"its table {name} as it was given", "the tasks or their nodes", name)
    if tasks.downtime is not None and "closed" not in changes:
        node, begin, end = tasks.downtime
        is_used = (node := places[node]) >= 0
        new = new._replace(
            downtime=merged(new.downtime, Downtime(node[is_used], begin[is_used], end[is_used]))
        )
    if tasks.recharge is not None and "recharge" not in changes:
        new = new._replace(recharge=_recharge_on(tasks.recharge, places, new.capacity))
    return new


def _recharge_on(recharge: Recharge, places: Int64s, capacity: Limits | None) -> Recharge | None:
    node = np.append(places, EACH_NODE)[recharge.node]
    [rows] = ((node >= 0) | (recharge.node == EACH_NODE)).nonzero()
    if not len(rows := rows[node[rows].argsort(kind="stable")]):
        return None
    stores = [at for at, limit in enumerate(capacity.numbers if capacity else ()) if limit < np.inf]
    if not stores or not np.isin(node[rows], [*stores, EACH_NODE]).all():
        raise InputError("a node that is recharged needs a capacity; give it one, or give recharge too")
    return Recharge(node[rows], recharge.time[rows], recharge.amount[rows])
