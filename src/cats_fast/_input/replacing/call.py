"""The call again with its changes. What was not kept of it comes from the problem's data."""

from cats_fast._input.calls import Arguments, built_from, lost, reusable
from cats_fast._input.forms import in_zone
from cats_fast._input.replacing.nodes import node_arguments, with_node_tables_of
from cats_fast._input.replacing.tasks import held_requests, task_arguments, with_history_of
from cats_fast._input.shown import table_columns, task_times
from cats_fast._input.spec import is_path
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.fields import FIELDS_OF, NODE_RULES, TASK_RULES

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
    if kept is None:
        new, call = _from_data(tasks, changes)
    else:
        new, call = _with_tasks(tasks, kept, changes, _with_changes(kept, changes))
    if changes.keys().isdisjoint(
        ("timezone", "tasks", "windows", "span")
    ):  # the zone may have been set since
        new = new._replace(axis=new.axis._replace(timezone=tasks.axis.timezone))
    return new, call


def _with_tasks(
    tasks: ProblemData, kept: Arguments, changes: Arguments, arguments: Arguments
) -> tuple[ProblemData, Arguments | None]:
    """Builds from the arguments, with the problem's own tasks if its call has none."""
    are_new, held = "tasks" in changes, kept.get(_HELD)
    if held is None and not (kept.get("tasks") is kept.get("windows") is None):
        return built_from(arguments)
    if held is None and not are_new:
        _refuse_lost_requests(tasks, changes)
    held = held or held_requests(tasks)
    from_held = task_arguments(held, arguments, are_new=are_new)
    if "timezone" not in changes:
        arguments["timezone"] = arguments.get("timezone") or tasks.axis.timezone
    new, call = built_from(arguments | from_held)
    if are_new:
        return new, call
    if call is not None and "tasks" in call:
        call = {name: call[name] for name in call.keys() - from_held} | {_HELD: held}
    return with_history_of(tasks, new, changes), call


def _from_data(tasks: ProblemData, changes: Arguments) -> tuple[ProblemData, Arguments | None]:
    """For a problem that kept nothing of its call. What only stands in for that is not kept either."""
    arguments = _with_changes({}, changes)
    windows = {} if tasks.windows is None else {"windows": table_columns(tasks, "windows")}
    new, call = _with_tasks(tasks, {}, changes, node_arguments(tasks, arguments) | windows | arguments)
    if "tasks" not in changes:
        counted = new.windows._replace(counts=tasks.windows.counts) if new.windows and tasks.windows else None
        new = new._replace(windows=counted or new.windows, dropped=new.dropped or tasks.dropped)
    is_whole_call = not (tasks.windows or tasks.downtime or tasks.recharge or tasks.dropped)
    return with_node_tables_of(tasks, new, changes), call if is_whole_call else None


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


def _refuse_lost_requests(tasks: ProblemData, changes: Arguments) -> None:
    if changes.get("k") is not None:
        raise lost("positions for its tasks", "k", "tasks")
    if tasks.dropped is not None and (names := [name for name in _CALENDAR if name in changes]):
        raise lost("the requests behind its occurrences", names[0], "tasks")
    if tasks.windows is not None and "windows" in changes:
        raise lost("its tasks' times apart from their windows", "windows", "tasks")
