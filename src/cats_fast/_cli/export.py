"""Write each node's schedule as CSV, a calendar or a Witty Pi script, or where each request's data is."""

import argparse
import os
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, get_args

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, say_json, say_summary
from cats_fast._cli.unused import warn_of_unused
from cats_fast._export.formats import FORMATS, ExportBy, format_for
from cats_fast._plan_files.plans import plan_in_file
from cats_fast._plans.plan import Plan
from cats_fast._tables.formats.text import display_name
from cats_fast._values.errors import InputError, listing
from cats_fast._values.messages import quoted
from cats_fast._values.units import CLOCK

if TYPE_CHECKING:
    from cats_fast._export.api import Exported


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="a plan's file, or - for standard input")
    parser.add_argument(
        "-o", "--output", metavar="OUT", required=True, help="an .ics file, or a folder for a file per node"
    )
    parser.add_argument(
        "--format", choices=FORMATS, help="for a folder: csv (the default), or wpi for Witty Pi"
    )
    parser.add_argument(
        "--by",
        choices=get_args(ExportBy),
        default="node",
        help="request gives a table for each, of its samples",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, with each node's file")
    inputs.add_reading_arguments(parser)
    parser.epilog = (
        "--timezone is also the zone of the nodes' clocks, in which tables and scripts are written."
    )


def run(args: argparse.Namespace) -> int:
    from cats_fast._export.api import write_export

    kind = format_for(args.output, args.format, args.by)
    warn_of_unused(args, ["unit"], "a plan's numbers are exported as they are")
    inputs.read_columns_as_the_plans(args)
    plan, zone = inputs.load_plan(args, args.plan), inputs.conventions(args, "plan").timezone
    source, is_zone_read = display_name(args.plan), kind == "ics" and bool(zone) and _needs_zone(args, plan)
    result = write_export(
        plan, args.output, kind, zone, source, inputs.input_paths(args), is_zone_read=is_zone_read, by=args.by
    )
    unserved, is_zone_assumed = (
        len(plan.unserved["task"]),
        kind == "wpi" and zone is None and bool(result.files),
    )
    if args.json:
        say_json(_values(result, args.output, unserved, is_zone_assumed))
    else:
        unit = {} if plan.unit in (None, CLOCK) else {"unit": str(plan.unit)}
        say_summary(_fields(result, args.output, unserved, is_zone_assumed) | unit)
    return DONE


def _needs_zone(args: argparse.Namespace, plan: Plan) -> bool:
    """False if the file gives the same times without --timezone. A pipe cannot be read again to tell."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        if os.path.isfile(args.plan):
            bare = plan_in_file(args.plan, inputs.conventions(args, "plan")._replace(timezone=None))
            return not bare.timezone or any(
                (bare.assignments[name] != plan.assignments[name]).any() for name in ("start", "end")
            )
    return True


def _values(result: "Exported", output: str, unserved: int, is_zone_assumed: bool) -> dict[str, object]:
    return {
        "format": result.format,
        "output": output,
        "intervals": result.intervals,
        "timezone": result.timezone,
        "timezone_assumed": is_zone_assumed,
        "added_seconds": result.added_seconds if result.format == "wpi" else None,
        "tasks_unserved": unserved,
        "stale": list(map(str, result.stale)),
        f"{result.by}s": [
            {result.by: node, "file": str(path), "added_seconds": result.added.get(node)}
            for node, path in result.files.items()
        ],
    }


def _fields(result: "Exported", output: str, unserved: int, is_zone_assumed: bool) -> dict[str, str]:
    fields = {
        "output": f"{output} ({result.format})",
        f"{result.by}s": f"{len(result.files):,}",
        "intervals": f"{result.intervals:,}",
    }
    if result.timezone:
        fields["time zone"] = (
            result.timezone + ", assumed from the plan; --timezone names the Pis'" * is_zone_assumed
        )
    if result.added:
        node, most = max(result.added.items(), key=lambda own: own[1])
        fields["added"] = f"{result.added_seconds:,.15g} s on, to suit the device"
        fields["added"] += f"; the most is {most:,.15g} s, on node {node}" if most else ""
        fields["to load"] = "copy a node's file to ~/wittypi/schedule.wpi, and run sudo ./runScript.sh there"
    if unserved:
        fields["unserved"] = f"{unserved:,} of the plan's tasks, which no node samples"
    renamed = [
        f"{quoted(node)} is {path.name}" for node, path in result.files.items() if path.stem != str(node)
    ]
    if renamed and result.format != "ics":
        fields["renamed"] = listing(renamed, len(renamed), "\n")
    return fields
