"""The arguments that name input files and say how to read them."""

import argparse
from typing import Any

from cats_fast._model.calendar.requests import CalendarOptions
from cats_fast._model.files.nodes import nodes_in_file
from cats_fast._model.files.plans import plan_in_file
from cats_fast._model.files.task_tables import SideFile, TaskOptions, read_node_table
from cats_fast._model.files.tasks import TaskFile, read_tasks
from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Plan
from cats_fast._model.plan_downtime import ReadDowntime
from cats_fast._model.problem import Problem
from cats_fast._tables.cells.single_values import parse_moment
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.text import split_sheet
from cats_fast._tables.schemas import CLOSED
from cats_fast._tables.table import Reading
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import DecimalMark
from cats_fast._values.messages import warn

_DECIMAL_MARKS: dict[str, DecimalMark] = {"point": ".", "comma": ",", ".": ".", ",": ","}
_ABOUT_TASKS = "a file of tasks, or - for standard input; with --windows and --length, none is needed"
_KINDS_OF_FILE = ("tasks", "windows", "closed", "recharge", "nodes", "plan")
_FILE_ARGUMENTS = (*_KINDS_OF_FILE, "initial", "running", "links")


def add_tasks_argument(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    # With nargs "?" or "*", an option between two files would end the list.
    own = parser.add_argument("tasks", nargs=nargs, metavar="TASKS", help=_ABOUT_TASKS)
    own.required = False


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("tasks and nodes")
    group.add_argument(
        "--nodes",
        metavar="FILE",
        help="id, and any of position, range, capacity, warm_up, cost, start and end",
    )
    group.add_argument("-k", type=int, help="take each task's K nearest nodes as its candidates")
    add_copies_argument(group)
    add_window_arguments(group)
    group.add_argument("--skip-invalid", action="store_true", help="leave out bad rows, and list them")
    group = parser.add_argument_group("limits")
    add_store_arguments(group)
    group.add_argument(
        "--partial",
        action="store_true",
        help="plan what can be done, by a column priority, and list the rest",
    )
    group = parser.add_argument_group("calendar")
    group.add_argument(
        "--span",
        nargs=2,
        metavar=("BEGIN", "END"),
        help="the period to plan; clock times and sun times repeat daily in it",
    )
    add_repeat_arguments(group)
    add_closed_argument(group)
    group.add_argument("--warm-up", metavar="AMOUNT", help="how long a node is on before it samples: 10s")


def add_store_arguments(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--capacity", metavar="AMOUNT", help="the most that a node may sample: 30, or 1.5h")
    parser.add_argument(
        "--recharge", metavar="FILE", help="what nodes gain, up to their capacity: node, time, amount"
    )


def add_copies_argument(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("-r", type=int, default=1, help="nodes per task, where it has no r (default 1)")


def add_repeat_arguments(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--every", metavar="AMOUNT", help="cut each window into slots this long, or repeat it: 6min, 1d"
    )
    parser.add_argument("--count", type=int, metavar="N", help="the most occurrences of a task")


def add_closed_argument(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--closed", metavar="FILE", help="when nodes are off: node, begin, end")


def add_window_arguments(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--windows", metavar="FILE", help="windows that differ by node: task, node, begin, end"
    )
    parser.add_argument(
        "--within", metavar="AMOUNT", help="from begin to end, where a task has no end: 10min"
    )
    parser.add_argument("--length", metavar="AMOUNT", help="the length, where a task has none: 5min")
    parser.add_argument(
        "--split", metavar="LENGTH", help="let nodes hand a task over, in pieces at least this long: 2min"
    )


def add_present_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("re-planning")
    group.add_argument("--running", metavar="PLAN", help="the plan under way; what has started stays")
    group.add_argument("--now", metavar="TIME", help="the present; nothing new starts before it")
    group.add_argument(
        "--failed", metavar="NODE", nargs="+", action="extend", default=[], help="nodes that take no new work"
    )


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")
    group.add_argument(
        "--column",
        metavar="FIELD=NAME",
        action="append",
        default=[],
        help="a column's own name or number: begin=Opens, nodes.id=1, windows.begin=AOS, "
        "closed.end=Back, recharge.amount=Sun or plan.start=From; FIELD= reads none",
    )
    group.add_argument("--encoding", help="the code page of text that is not Unicode, such as cp1252")
    group.add_argument("--decimal", choices=_DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark")
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="for dates such as 01/02/2024")
    group.add_argument("--timezone", metavar="ZONE", help="of timestamps without one, such as Europe/Paris")
    group.add_argument("--unit", help="of plain numbers: ns, us, ms, s, min, h or d")


def input_paths(args: argparse.Namespace) -> list[str]:
    given = (getattr(args, name, None) or [] for name in _FILE_ARGUMENTS)
    paths = [path for own in given for path in ([own] if isinstance(own, str) else own)]
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")
    return [str(split_sheet(path)[0]) for path in paths]


def conventions(args: argparse.Namespace, file: str = "tasks") -> Conventions:
    columns: dict[str, dict[str, str]] = {kind: {} for kind in _KINDS_OF_FILE}
    for mapping in args.column:
        field, equals, name = mapping.partition("=")
        kind, _, field = field.strip().lower().rpartition(".")
        if not equals or (kind or "tasks") not in columns:
            raise InputError(
                f"--column takes FIELD=NAME, nodes.FIELD=NAME, windows.FIELD=NAME, closed.FIELD=NAME, "
                f"recharge.FIELD=NAME or plan.FIELD=NAME, not {mapping!r}"
            )
        columns[kind or "tasks"][field] = name
    decimal = _DECIMAL_MARKS.get(args.decimal)
    return Conventions(
        columns[file], args.encoding, decimal, args.date_order, args.timezone, args.unit
    ).checked()


def load_nodes(args: argparse.Namespace) -> tuple[Nodes | None, Reading | None]:
    own, skip_invalid = conventions(args, "nodes"), getattr(args, "skip_invalid", False)
    return (None, None) if args.nodes is None else nodes_in_file(args.nodes, own, skip_invalid)


def side_file(args: argparse.Namespace, noun: str) -> SideFile | None:
    path = getattr(args, noun)
    return None if path is None else SideFile(path, conventions(args, noun))


def load_tasks(args: argparse.Namespace, path: str | None, nodes: Nodes | None) -> TaskFile:
    calendar = CalendarOptions(args.span, args.every, args.count)
    given = args.k, args.r, args.capacity, args.within, args.length, args.skip_invalid, args.warm_up
    options = TaskOptions(*given, calendar, partial=args.partial, split=args.split)
    files = (side_file(args, noun) for noun in ("windows", "closed", "recharge"))
    return read_tasks(path, conventions(args), nodes, options, *files)


def load_downtime(args: argparse.Namespace, nodes: Nodes | None) -> Any:
    """For the `closed` argument of the simulator and the timeline."""
    skip_invalid = getattr(args, "skip_invalid", False)
    return ReadDowntime(read_node_table(side_file(args, "closed"), CLOSED, skip_invalid=skip_invalid), nodes)


def load_plan(args: argparse.Namespace, path: str, problem: Problem | None = None) -> Plan:
    """Beside a problem, a plan's plain numbers are in that problem's unit."""
    is_dated = problem is not None and problem.begin.dtype.kind == "M"
    plan = plan_in_file(path, conventions(args, "plan")._replace(unit=None), is_dated=is_dated)
    if (
        problem
        and is_dated
        and plan.assignments["start"].dtype.kind == "M"
        and bool(plan.timezone) != bool(problem.timezone)
    ):
        lacking = "the tasks' times" if plan.timezone else f"the times in {path}"
        warn(f"{lacking} have no zone, and are taken as UTC; give another with --timezone")
    return plan


def load_present(args: argparse.Namespace, problem: Problem) -> dict[str, Any]:
    """The re-planning arguments of `solve` and `verify`."""
    known = set(map(str, problem.node_ids.tolist())) if args.failed else set()
    now = args.now
    if now is not None:
        now = parse_moment(now, "--now", conventions(args), problem.begin, problem.timezone)
    return {
        "running": None if args.running is None else load_plan(args, args.running, problem),
        "now": now,
        "failed": tuple(
            node for text in args.failed for node in ([text] if text in known else text.split(","))
        ),
    }
