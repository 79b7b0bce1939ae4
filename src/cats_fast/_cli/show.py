"""Tell what each request, group or node gets of a plan."""

import argparse
from collections.abc import Sequence

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, add_json_argument, records, say_json, say_table
from cats_fast._input.problem import data_of
from cats_fast._model.intervals import total
from cats_fast._plans.accounts import KINDS, group_titles
from cats_fast._report.amounts import amounts_in_words, unit_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_tasks_and_plan(parser)
    parser.add_argument(
        "--by", choices=KINDS, default="request", help="what each line is about (default request)"
    )
    add_json_argument(parser)
    inputs.add_problem_arguments(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from cats_fast._report.show import account_table

    problem, plan = inputs.load_tasks_and_plan(args)
    table, unit = account_table(problem, plan, args.by), unit_of(data_of(problem))
    if args.json:
        say_json({"by": args.by, "unit": unit, "rows": records(table)})
        return DONE
    names = map(str, (group_titles(table["name"]) if args.by == "group" else table["name"]).tolist())
    columns: list[Sequence[str]] = [[args.by, *names, "in all"]]
    for name in "tasks", "served":
        # A task is in the lines of several nodes.
        counts = [*table[name].tolist(), *[total(table[name])] * (args.by != "node")]
        columns.append([name, *map("{:,}".format, counts), *[""] * (args.by == "node")])
    for name in "alone", "share":
        columns.append([name, *amounts_in_words([*table[name].tolist(), total(table[name])], unit)])
    say_table(list(zip(*columns, strict=True)))
    return DONE
