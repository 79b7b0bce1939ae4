"""The call again with its changes. What was not kept of it comes from the problem's data."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

from cats_fast._input.calls import Arguments, Call, built_from, lost, reusable
from cats_fast._input.forms import in_zone
from cats_fast._input.replacing.nodes import node_arguments, with_node_tables_of
from cats_fast._input.replacing.tasks import held_requests, refuse_other_unit, task_arguments, with_history_of
from cats_fast._input.shown import table_columns
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.columns import is_path
from cats_fast._values.fields import FIELDS_OF, NODE_RULES, SIDE_TABLES, TASK_RULES
from cats_fast._values.time_grid import is_far

_CALENDAR = ("span", "every", "count", "timezone", "jitter", "stay", "signal")
"""These decide which occurrences there are, or which nodes are their nearest."""
_TABLE_OF = dict.fromkeys(("r", "every", "count", "signal", *TASK_RULES), "tasks") | dict.fromkeys(
    NODE_RULES, "nodes"
)
"""By argument, the table whose column it wins over."""


def replaced(tasks: ProblemData, call: Call | None, changes: Arguments) -> tuple[ProblemData, Call | None]:
    """The new data, and what to keep of its call. A `call` of None is lost."""
    changes = reusable(changes) | ({"r": 1} if changes.get("r", 1) is None else {})
    has_times = any(changes.get(name) is not None for name in (*FIELDS_OF.keys() - {"signals"}, "span"))
    if "timezone" in changes and not (has_times or tasks.dropped):
        zone = changes.pop("timezone")
        tasks, call = replaced(tasks, call, changes) if changes else (tasks, call)
        return written_in(tasks, call, zone and in_zone(tasks.times, zone, None).axis.timezone)
    if call is None or (call.built_on and (has_times or "timezone" in changes)):
        return _from_data(tasks, changes), None
    if call.built_on is None:
        return _from_call(tasks, call, changes, _with_changes(call.arguments, changes))
    as_built = replaced(tasks._replace(axis=call.built_on), call._replace(built_on=None), changes)
    return written_in(*as_built, tasks.axis.timezone)


def written_in(tasks: ProblemData, call: Call | None, zone: str | None) -> tuple[ProblemData, Call | None]:
    """No time moves. The call's tables stay in their zone, so new times cannot join them."""
    if call is not None and call.arguments:
        built_on = call.built_on or tasks.axis
        call = call._replace(built_on=None if built_on.timezone == zone else built_on)
    return tasks._replace(axis=tasks.axis._replace(timezone=zone)), call


def _from_call(
    tasks: ProblemData, call: Call, changes: Arguments, arguments: Arguments
) -> tuple[ProblemData, Call | None]:
    """With the problem's own tasks, if the call has none."""
    if call.held is None and not (call.arguments.get("tasks") is call.arguments.get("windows") is None):
        return built_from(arguments)
    are_new, held = "tasks" in changes, call.held or held_requests(tasks)
    if changes.get("k") is not None and not are_new:
        raise lost("positions for its tasks", "k")
    from_held = task_arguments(held, arguments, are_new=are_new) | ({} if are_new else {"index": call.index})
    if "timezone" not in changes:
        arguments["timezone"] = tasks.axis.timezone or arguments.get("timezone")
    new, new_call = built_from(arguments | from_held)
    if are_new:
        refuse_other_unit(tasks, new, from_held)
        return new, new_call
    if new_call is not None and "tasks" in new_call.arguments:
        others = {name: value for name, value in new_call.arguments.items() if name not in from_held}
        new_call = new_call._replace(arguments=others, held=held)
    return with_history_of(tasks, new, changes), new_call


def _from_data(tasks: ProblemData, changes: Arguments) -> ProblemData:
    _refuse_lost_tables(tasks, changes)
    arguments = _with_changes({}, changes)
    stand_ins = node_arguments(tasks, arguments)
    stand_ins |= {} if tasks.windows is None else {"windows": table_columns(tasks, "windows")}
    stand_ins |= {} if tasks.signals is None else {"signals": tasks.signals}
    new = _from_call(tasks, Call(), changes, stand_ins | arguments)[0]
    if "tasks" in changes:
        refuse_other_unit(tasks, new, stand_ins.keys() - changes.keys())
    else:
        counted = new.windows._replace(counts=tasks.windows.counts) if new.windows and tasks.windows else None
        new = new._replace(windows=counted or new.windows, dropped=new.dropped or tasks.dropped)
    return with_node_tables_of(tasks, new, changes, stand_ins.keys() & NODE_RULES)


def _refuse_lost_tables(tasks: ProblemData, changes: Arguments) -> None:
    """The data has occurrences, candidates and downtime, but not what they came from."""
    if "tasks" in changes:
        for table in SIDE_TABLES:
            if getattr(tasks, table.held_as) is not None and table.name not in changes:
                raise lost(f"its table {table.name} as it was given", "tasks", table.name)
    else:
        if tasks.dropped and (names := [name for name in _CALENDAR if name in changes]):
            raise lost("the requests behind its occurrences", names[0])
        if tasks.signal and tasks.signal.chose_nodes and "signal" in changes and "candidates" not in changes:
            raise lost("the candidates that lack its signals", "signal", "tasks or candidates")
        if tasks.windows is not None and "windows" in changes:
            raise lost("its tasks' times apart from their windows", "windows")
        if changes.get("nodes") is not None and "candidates" not in changes and len(tasks.node_ids) > 1:
            raise lost("any positions that gave its candidates", "nodes", "tasks or candidates")
    may_be_service = tasks.downtime is not None and any(is_far(times).any() for times in tasks.downtime[1:])
    for name, other in permutations(("closed", "nodes")) if may_be_service else ():
        if name in changes and other not in changes:
            raise lost("the nodes' dates of service apart from its downtime", name, other)


def _with_changes(kept: Mapping[str, Any], changes: Arguments) -> Arguments:
    arguments = {**kept, **changes}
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
