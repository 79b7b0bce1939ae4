"""The commands and their arguments, from the command line and from a project file."""

import argparse
import os
import re
from collections.abc import Sequence
from typing import Any

import cats_fast
from cats_fast._cli import compare, diff, export, generate, plot, show, simulate, solve, verbosity, verify
from cats_fast._cli.project import USUAL_NAME, Keys, ProjectFile, read_project_file
from cats_fast._values.errors import InputError

COMMANDS = {
    "solve": solve,
    "verify": verify,
    "show": show,
    "diff": diff,
    "compare": compare,
    "generate": generate,
    "simulate": simulate,
    "plot": plot,
    "export": export,
}
_OF_TASKS, _OF_TASKS_AND_PLAN = ("solve", "compare"), ("verify", "show")


def parsers() -> tuple[argparse.ArgumentParser, Keys]:
    """With each command's arguments, by name."""
    parser = argparse.ArgumentParser(
        prog="cats-fast",
        description="Plan shared sampling in sensor networks.",
        epilog="Exit status: 0 done, 1 no valid plan or a failed check, 2 bad input or usage.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {cats_fast.__version__}")
    commands, keys = parser.add_subparsers(dest="command", required=True, metavar="COMMAND"), {}
    for name, module in COMMANDS.items():
        # An abbreviation that works today would break when a flag is added.
        own = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        # Before Python 3.14, a value such as -07:00 or -5min would be taken for a flag.
        vars(own)["_negative_number_matcher"] = re.compile(r"-\.?\d")
        usual = f" (without input: {USUAL_NAME})" * (module is not generate)
        own.add_argument("--config", metavar="FILE", help=f"a project file with any of these options{usual}")
        module.add_arguments(own)
        verbosity.add_arguments(own, searches=module in (solve, compare))
        keys[name] = {action.dest: action for action in vars(own)["_actions"] if action.dest != "help"}
        for action in (own for own in keys[name].values() if own.const is True):
            # It undoes a project file's switch.
            flag, hidden = f"--no-{action.dest.replace('_', '-')}", argparse.SUPPRESS
            own.add_argument(
                flag,
                dest=action.dest,
                action="store_const",
                const=action.default,
                default=hidden,
                help=hidden,
            )
    return parser, keys


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    """`given` has the arguments that were typed, and `from_file` names those from the `project` file."""
    parser, keys = parsers()
    may_have_file = os.path.isfile(USUAL_NAME) or any(re.match("--(save-)?config", own) for own in arguments)
    given = _typed(arguments) if may_have_file and {"-h", "--help"}.isdisjoint(arguments) else {}
    path = given.get("config", USUAL_NAME if _lacks_input(given) and os.path.isfile(USUAL_NAME) else None)
    file = ProjectFile() if path is None else read_project_file(path, keys)
    command = given.get("command", "")
    if command in _OF_TASKS_AND_PLAN and "plan" not in given and "tasks" in given and file.has_tasks:
        given["plan"] = given.pop("tasks")
    values = file.for_command(command, keys, given)
    if path is not None and _lacks_input(given | values):
        key = "tasks" if command in _OF_TASKS + _OF_TASKS_AND_PLAN and not file.has_tasks else "output"
        raise InputError(f"{path} lacks the key {key}, and the command line names no file in its place")
    for name in values:
        keys[command][name].required = False
    args = parser.parse_args(arguments)
    if args.command in _OF_TASKS_AND_PLAN and args.plan is None and (args.windows or "plan" in given):
        args.tasks, args.plan = None, args.tasks
    vars(args).update(values, config=path, given=given, project=file, from_file=frozenset(values))
    return args


def _typed(arguments: Sequence[str]) -> dict[str, Any]:
    """Only the arguments that are there."""
    parser, keys = parsers()
    for action in (action for own in keys.values() for action in own.values()):
        action.required, action.default = False, argparse.SUPPRESS
    return vars(parser.parse_args(arguments))


def _lacks_input(given: dict[str, Any]) -> bool:
    """So that no command line which works without a project file is changed by one."""
    command, files = given.get("command", "generate"), len(given.keys() & {"tasks", "plan"})
    if command in _OF_TASKS:
        return not files and "windows" not in given
    if command in _OF_TASKS_AND_PLAN:
        return files + ("windows" in given) < 2
    return command != "generate" and "plan" not in given
