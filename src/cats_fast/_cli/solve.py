"""Plan the tasks in a file, or in each of several."""

import argparse
import os
import time
from typing import Any

from cats_fast._cli import batch, inputs, network
from cats_fast._cli.output import DONE, amount, say_fields, say_json
from cats_fast._cli.readings import reading_fields, reading_values
from cats_fast._cli.solving import VOLUME_OBJECTIVES, add_search_arguments, cluster, progress_bar, summary
from cats_fast._model.files.plans import check_room, write_plan
from cats_fast._model.options import METHODS, check_options
from cats_fast._solving.solve import solve
from cats_fast._tables.formats.writer import check_table_output
from cats_fast._values.errors import NoPlanError, listing
from cats_fast._values.inputs import SEARCHING_METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_tasks_argument(parser, "+")
    inputs.add_problem_arguments(parser)
    parser.add_argument("--method", choices=METHODS, default="auto", help="auto finds the best plan it can")
    parser.add_argument("--initial", metavar="PLAN", help="start from this plan, and return none worse")
    parser.add_argument(
        "-o", "--output", metavar="PLAN", help="a .csv, .parquet, .json or .xlsx file, or a folder"
    )
    parser.add_argument(
        "--format", choices=("csv", "parquet", "json", "xlsx"), help="of plans in a folder (default csv)"
    )
    add_search_arguments(parser)
    network.add_network_arguments(parser, to_plan=True)
    inputs.add_present_arguments(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_options(args.method, args.seed, args.time_limit, args.objective)
    paths, output = inputs.input_paths(args), args.output
    if (
        len(args.tasks or ()) > 1
        or args.format
        or (output and (output.endswith(("/", os.sep)) or os.path.isdir(output)))
    ):
        return batch.run(args)
    if output is not None:
        check_table_output(output, paths)
    reading = time.monotonic()
    nodes, nodes_reading = inputs.load_nodes(args)
    energy = network.energy_model(args, nodes)
    file = inputs.load_tasks(args, args.tasks[0] if args.tasks else None, nodes)
    problem = file.problem
    if output is not None:
        check_room(problem, output, is_partial=args.partial)
    options = inputs.load_present(args, problem)
    options["initial"] = None if args.initial is None else inputs.load_plan(args, args.initial, problem)
    # Writing a plan takes about as long as reading its tasks.
    writing = time.monotonic() - reading if output else 0
    with cluster(args.scheduler) as client, args.signals.deferred():
        began = time.monotonic()
        limit = None if args.time_limit is None else max(args.time_limit - (began - args.began) - writing, 0)
        options |= {
            "objective": args.objective,
            "energy": energy,
            "partial": args.partial,
            "threads": args.threads,
            "executor": client,
        }
        try:
            with progress_bar(args, wanted=args.method in SEARCHING_METHODS) as progress:
                plan = solve(problem, args.method, args.seed, limit, progress=progress, **options)
        except NoPlanError as error:
            if args.json:
                say_json(
                    {
                        "method": args.method,
                        **batch.failure(error),
                        **reading_values(file, nodes_reading),
                    }
                )
            raise
        seconds = time.monotonic() - began
        if output is not None:
            write_plan(plan, output)
        values = summary(problem, plan) | {"seconds": seconds, "output": output}
        values |= network.predictions(args, energy, problem, plan)
        if args.json:
            say_json(
                values
                | {"skipped": [row._asdict() for row in file.skipped]}
                | reading_values(file, nodes_reading)
            )
        else:
            say_fields(reading_fields(file, nodes_reading) | _fields(values, args.objective))
    return DONE


def _fields(values: dict[str, Any], objective: str) -> dict[str, str]:
    fields = {
        "tasks": f"{values['tasks']:,} on {values['nodes_used']:,} node{'s' * (values['nodes_used'] != 1)}",
        "method": f"{values['method']} ({values['status']})",
        "volume": amount(values["volume"]),
    }
    if values["lower_bound"] is not None and objective in VOLUME_OBJECTIVES:
        fields["lower bound"] = f"{amount(values['lower_bound'])} (gap {values['gap']:.1%})"
    if "cost" in values:
        fields["cost"] = amount(values["cost"])
        fields["cost bound"] = f"{amount(values['cost_bound'])} (gap {values['cost_gap']:.1%})"
    fields |= network.prediction_fields(values, objective)
    if "handed_over" in values:
        fields["handed over"] = f"{values['handed_over']:,} of {values['tasks']:,} tasks"
    fields["saving"] = f"{values['saving']:.1%} of {amount(values['unshared_volume'])} without sharing"
    if values["busiest_node"] is not None:
        fields["busiest node"] = f"{values['busiest_node']}, with {amount(values['busiest_volume'])}"
    if values["unit"] not in (None, "s"):
        fields["unit"] = values["unit"]
    if values["resolution"] is not None:
        fields["resolution"] = (
            f"times were rounded to {values['resolution']:g} for solving, so no plan is called optimal"
        )
    if unserved := values["unserved"]:
        lines = listing((f"task {own['task']} {own['reason']}" for own in unserved), len(unserved), "\n")
        fields["unserved"] = f"{len(unserved):,} of {values['tasks']:,}\n{lines}"
    if "priority" in values:
        fields["priority"] = f"{amount(values['priority_served'])} of {amount(values['priority'])} served"
    fields["time"] = f"{values['seconds']:.3f} s"
    fields["plan"] = values["output"] or "not saved; give -o plan.csv"
    return fields
