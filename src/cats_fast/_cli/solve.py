"""Plan the tasks in a file, or in each of several."""

import argparse
import os
import time
import warnings
from typing import Any

from cats_fast._cli import batch, inputs, network, report
from cats_fast._cli.output import DONE, add_json_argument, say_json, say_summary
from cats_fast._cli.project import check_project_output, write_project_file
from cats_fast._cli.readings import reading_fields
from cats_fast._cli.solving import add_search_arguments, cluster, progress_bar
from cats_fast._cli.unused import warn_of_unused
from cats_fast._cli.verbosity import log_about
from cats_fast._plan_files.plans import check_room, seconds_to_write, write_plan
from cats_fast._report.summary import change_values, changes_from, summary, summary_fields
from cats_fast._solving.solve import solve
from cats_fast._tables.formats.writer import check_table_output
from cats_fast._values.errors import InputError, NoPlanError
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.options import METHODS, check_options

_NOT_PLANS = {
    ".html": "for a page to explore, give --report",
    ".ics": "save it as .csv or .json, and make the calendar with cats-fast export",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [TASKS ...] [-o PLAN] [--report PAGE] [options]"
    inputs.add_tasks_argument(parser, "+")
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o", "--output", metavar="PLAN", help="a .csv, .parquet, .json or .xlsx file, or a folder"
    )
    group.add_argument("--format", choices=batch.FORMATS, help="of plans in a folder (default csv)")
    group.add_argument("--report", metavar="PAGE", help="an .html file to explore the plan in")
    group.add_argument("--save-config", metavar="FILE", help="also write these options as a project file")
    add_json_argument(group)
    inputs.add_problem_arguments(parser)
    group = parser.add_argument_group("search")
    group.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        metavar="NAME",
        help="auto (default) finds the best plan it can; optimal proves it; "
        "the paper's are cats, prune, random, ga and dp",
    )
    add_search_arguments(group)
    group.add_argument("--initial", metavar="PLAN", help="start from this plan, and return none worse")
    inputs.add_present_arguments(parser).add_argument(
        "--steady", action="store_true", help="change the running plan as little as possible"
    )
    inputs.add_reading_arguments(parser)
    network.add_network_arguments(parser, to_plan=True)


def run(args: argparse.Namespace) -> int:
    check_options(args.method, args.seed, args.time_limit, args.objective)
    if args.running is None:
        warn_of_unused(args, ["steady"], "there is no --running plan")
    if args.save_config is not None:
        check_project_output(args, inputs.input_paths(args))
    status = batch.run(args) if batch.is_wanted(args) else _solve_one(args)
    if args.save_config is not None and status == DONE:
        write_project_file(args)
    return status


def _solve_one(args: argparse.Namespace) -> int:
    output = args.output
    _check_outputs(args)
    opened = time.monotonic()
    nodes, nodes_reading = inputs.load_nodes(args)
    energy = network.energy_model(args, nodes)
    file = inputs.load_tasks(args, args.tasks[0] if args.tasks else None, nodes)
    problem = file.problem
    if output is not None:
        check_room(problem, output, is_partial=args.partial)
    limits = inputs.load_present(args, problem) | {"partial": args.partial, "threads": args.threads}
    initial = None if args.initial is None else inputs.load_plan(args, args.initial, problem)
    reading = time.monotonic() - opened
    writing = (seconds_to_write(problem, output, reading) if output else 0) + reading * bool(args.report)
    with cluster(args.scheduler) as client, args.interrupts.deferred():
        began = time.monotonic()
        limit = None if args.time_limit is None else max(args.time_limit - (began - args.began) - writing, 0)
        options: dict[str, Any] = limits | {
            "objective": args.objective,
            "energy": energy,
            "initial": initial,
            "executor": client,
            "steady": args.steady,
        }
        try:
            with progress_bar(args, wanted=args.method in SEARCHING_METHODS) as progress:
                plan = solve(problem, args.method, args.seed, limit, progress=progress, **options)
        except NoPlanError as error:
            if args.json:
                say_json(
                    {"method": args.method} | batch.failure(error) | batch.file_values(file, nodes_reading)
                )
            raise
        seconds = time.monotonic() - began
        if output is not None:
            write_plan(plan, output, problem=problem)
        changes = changes_from(limits["running"], problem, plan, limits["now"])
        values = summary(problem, plan, is_replanned=args.now is not None)
        values |= ({} if changes is None else change_values(changes)) | {"seconds": seconds, "output": output}
        values |= network.predictions(args, energy, problem, plan)
        predicted = network.prediction_fields(values, args.objective)
        fields = summary_fields(problem, plan, values, args.objective, predicted) | {
            "time": f"{seconds:.3f} s"
        }
        if args.report is not None:
            from cats_fast._report.writing import Setting, write_page

            as_read = report.file_fields(args, file) | reading_fields(file, nodes_reading)
            known = values, fields, as_read, nodes, limits, args.objective, changes
            setting = Setting(report.title_of(args), *known)
            # The page runs CATS too, which would repeat the warnings.
            with warnings.catch_warnings(action="ignore"), log_about("report"):
                write_page(problem, plan, args.report, setting)
            values["report"] = args.report
        if args.json:
            as_json = batch.file_values(file, nodes_reading)
            dropped = {"dropped": problem.dropped + values.pop("too_late")} if "too_late" in values else {}
            say_json(values | as_json | dropped)
        else:
            fields["plan"] = output or "not saved; give -o plan.csv"
            fields |= {} if args.report is None else {"report": args.report}
            say_summary(reading_fields(file, nodes_reading) | fields)
    return DONE


def _check_outputs(args: argparse.Namespace) -> None:
    paths, output = inputs.input_paths(args), args.output
    if output is not None:
        if advice := _NOT_PLANS.get(os.path.splitext(output)[1].lower()):
            raise InputError(f"cannot write the plan as {output}: {advice}")
        check_table_output(output, paths, f"; for a folder, give -o {output}/")
    if args.report is not None:
        from cats_fast._report.writing import check_report_output

        check_report_output(args.report, paths)
