"""The arguments that name input files and say how to read them."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, get_args

from cats_fast._input.build import build
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.nodes.table import nodes_in
from cats_fast._input.problem import Problem, problem_of
from cats_fast._input.side.beside_plan import ReadDowntime
from cats_fast._input.sources import open_side_table
from cats_fast._input.spec import Spec, spec_of
from cats_fast._input.tasks.bad_rows import BadRow
from cats_fast._plan_files.plans import plan_in_file
from cats_fast._plans.plan import Plan
from cats_fast._tables.cells.single_values import parse_moment
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.text import split_sheet
from cats_fast._tables.schemas import CLOSED
from cats_fast._tables.table import Reading
from cats_fast._values.errors import InputError
from cats_fast._values.fields import (
    FIELDS_OF,
    NODE_FIELDS,
    NODE_RULES,
    RULES,
    SIDE_TABLES,
    TASK_FIELDS,
    Flag,
    Section,
)
from cats_fast._values.inputs import DecimalMark
from cats_fast._values.messages import warn

_DECIMAL_MARKS: dict[str, DecimalMark] = {"point": ".", "comma": ",", ".": ".", ",": ","}
_ABOUT_TASKS = "a file of tasks, or - for standard input; with --windows and --length, none is needed"
_KINDS_OF_FILE = (*FIELDS_OF, "plan")
FILE_ARGUMENTS = (*_KINDS_OF_FILE, "initial", "running", "links", "config")

FLAGS = {
    "nodes": Flag(
        "tasks", "FILE", f"id, and any of position, range, signals, {', '.join(NODE_RULES)}, start and end"
    ),
    "k": Flag("tasks", "K", "take each task's K nearest nodes as its candidates", int),
    "within": Flag("tasks", "AMOUNT", "from begin to end, where a task has no end: 10min"),
    "span": Flag("calendar", "BEGIN END", "the period to plan; clock times and sun times repeat daily in it"),
    **{field.name: field.flag for field in (*TASK_FIELDS, *NODE_FIELDS) if field.flag},
    **{table.name: table.flag for table in SIDE_TABLES},
    "skip_invalid": Flag("tasks", "", "leave out bad rows, and list them"),
    "partial": Flag("limits", "", "plan what can be done, by a column priority, and list the rest"),
}
"""Those that state a problem, by keyword."""


class TaskFile(NamedTuple):
    """`readings` says by table how it was read."""

    problem: Problem
    skipped: Sequence[BadRow]
    readings: Mapping[str, Reading]


def add_tasks_argument(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    # With nargs "?" or "*", an option between two files would end the list.
    own = parser.add_argument("tasks", nargs=nargs, metavar="TASKS", help=_ABOUT_TASKS)
    own.required = False


def add_tasks_and_plan(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [TASKS] PLAN [options]"
    add_tasks_argument(parser)
    parser.add_argument("plan", metavar="PLAN").required = False


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    for section in get_args(Section):
        group = parser.add_argument_group(section.replace("tasks", "tasks and nodes"))
        add_flags(group, *(name for name, flag in FLAGS.items() if flag.section == section))


def add_flags(parser: "argparse._ActionsContainer", *names: str) -> None:
    for name in names:
        _, metavar, about, kind, default = FLAGS[name]
        takes: dict[str, Any] = {"metavar": metavar, "type": kind, "default": default}
        if " " in metavar:
            takes |= {"metavar": tuple(metavar.split()), "nargs": len(metavar.split())}
        # A switch for a field says nothing when it is left out.
        switch = {"action": "store_true", "default": None if name in RULES else False}
        flag = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        parser.add_argument(flag, help=about, **takes if metavar else switch)


def add_present_arguments(parser: argparse.ArgumentParser) -> "argparse._ActionsContainer":
    group = parser.add_argument_group("re-planning")
    group.add_argument("--running", metavar="PLAN", help="the plan under way; what has started stays")
    group.add_argument("--now", metavar="TIME", help="the present; nothing new starts before it")
    group.add_argument(
        "--failed", metavar="NODE", nargs="+", action="extend", default=[], help="nodes that take no new work"
    )
    return group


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
    given = (getattr(args, name, None) or [] for name in FILE_ARGUMENTS)
    paths = [path for own in given for path in ([own] if isinstance(own, str) else own)]
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")
    return [str(split_sheet(path)[0]) for path in paths]


def warn_of_idle_columns(args: argparse.Namespace) -> None:
    """Of names for the columns of a file that is not given."""
    for mapping in getattr(args, "column", ()):
        table = mapping.partition("=")[0].rpartition(".")[0].strip().lower()
        if table in FIELDS_OF.keys() - {"tasks"} and getattr(args, table, None) is None:
            warn(f"--column {mapping} has no effect without --{table}")


def read_columns_as_the_plans(args: argparse.Namespace) -> None:
    """Where plans are the only files, their fields need no prefix."""
    args.column = [own if "." in own.partition("=")[0] else f"plan.{own}" for own in args.column]


def conventions(args: argparse.Namespace, file: str = "tasks") -> Conventions:
    columns = {}
    for mapping in args.column:
        field, equals, name = mapping.partition("=")
        field = field.strip().lower()
        if not equals or field.rpartition(".")[0] not in ("", *_KINDS_OF_FILE):
            forms = (f"{kind}.FIELD=NAME" for kind in _KINDS_OF_FILE[1:-1])
            raise InputError(
                f"--column takes FIELD=NAME, {', '.join(forms)} or plan.FIELD=NAME, not {mapping!r}"
            )
        columns[field.removeprefix(".")] = name
    decimal = _DECIMAL_MARKS.get(args.decimal)
    given = Conventions(columns, args.encoding, decimal, args.date_order, args.timezone, args.unit)
    return given.checked().by_table(_KINDS_OF_FILE)[file]


def spec_from(args: argparse.Namespace, **others: Any) -> Spec:
    return spec_of(vars(args), conventions={noun: conventions(args, noun) for noun in FIELDS_OF}, **others)


def load_nodes(args: argparse.Namespace) -> tuple[Nodes | None, Reading | None]:
    spec = spec_from(args)
    return (
        (None, None) if spec.nodes is None else nodes_in(spec, "warn" if "partial" in args else "pass over")
    )


def load_tasks(args: argparse.Namespace, path: str | None, nodes: Nodes | None) -> TaskFile:
    built = build(spec_from(args, tasks=path, nodes=nodes, wanted={"priority": args.partial}))
    return TaskFile(problem_of(built.data), built.skipped, built.readings)


def load_downtime(args: argparse.Namespace, nodes: Nodes | None) -> Any:
    """For the `closed` argument of the simulator and the timeline."""
    return ReadDowntime(open_side_table(CLOSED, spec_from(args)), nodes)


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


def load_tasks_and_plan(args: argparse.Namespace) -> tuple[Problem, Plan]:
    if args.plan is None or (args.tasks is None and args.windows is None):
        raise InputError("give the tasks and the plan, or --windows and the plan")
    input_paths(args)
    problem = load_tasks(args, args.tasks, load_nodes(args)[0]).problem
    return problem, load_plan(args, args.plan, problem)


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
