"""Tell which nodes need a new schedule, and which requests gained, lost or moved."""

import argparse
from typing import Any

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, add_json_argument, say, say_json, say_table
from cats_fast._cli.unused import warn_of_unused
from cats_fast._model.intervals import Columns
from cats_fast._report.summary import change_in_words, change_values
from cats_fast._tables.cells.single_values import parse_moment
from cats_fast._values.errors import InputError
from cats_fast._values.messages import warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s OLD NEW [options]"
    parser.add_argument("running", metavar="OLD", help="the running plan").required = False
    parser.add_argument("plan", metavar="NEW", help="the plan that replaces it").required = False
    parser.add_argument("--now", metavar="TIME", help="pass over the rows that ended by then")
    add_json_argument(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from cats_fast._report.diff import differences_of

    if args.running is None or args.plan is None:
        raise InputError("give the old plan and the new one")
    inputs.input_paths(args)
    warn_of_unused(args, ["unit"], "plans' numbers are compared as they are")
    inputs.read_columns_as_the_plans(args)
    old, new = (inputs.load_plan(args, path) for path in (args.running, args.plan))
    like = max((plan.assignments["start"] for plan in (old, new)), key=len)
    if all(len(plan.assignments["start"]) for plan in (old, new)) and bool(old.timezone) != bool(
        new.timezone
    ):
        lacking = args.plan if old.timezone else args.running
        warn(f"the times in {lacking} have no zone, and are taken as UTC; give another with --timezone")
    zone, conventions = new.timezone or old.timezone, inputs.conventions(args, "plan")
    found = differences_of(old, new, args.now and parse_moment(args.now, "--now", conventions, like, zone))
    if args.json:
        say_json(
            change_values(found) | {"nodes": _records(found.nodes), "requests": _records(found.requests)}
        )
        return DONE
    say(f"changed: {change_in_words(change_values(found))}")
    for table in found.nodes, found.requests:
        if lines := [
            [str(name), *map("{:,}".format, counts)] for name, *counts in map(dict.values, _records(table))
        ]:
            say("")
            say_table([list(table), *lines])
    return DONE


def _records(columns: Columns) -> list[dict[str, Any]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]
