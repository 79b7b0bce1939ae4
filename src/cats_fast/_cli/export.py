"""Write each node's schedule as CSV, a calendar or a Witty Pi script."""

import argparse
from typing import TYPE_CHECKING

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, say_fields, say_json
from cats_fast._export.formats import FORMATS, format_for
from cats_fast._tables.formats.text import display_name
from cats_fast._values.errors import listing
from cats_fast._values.messages import quoted, warn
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
    parser.add_argument("--json", action="store_true", help="print one JSON object, with each node's file")
    inputs.add_reading_arguments(parser)
    parser.epilog = (
        "--timezone is also the zone of the nodes' clocks, in which tables and scripts are written."
    )


def run(args: argparse.Namespace) -> int:
    from cats_fast._export.api import write_export

    kind = format_for(args.output, args.format)
    if args.unit:
        warn("--unit is not used: a plan's numbers are exported as they are")
    # The plan is the only file, so its fields need no prefix.
    args.column = [own if "." in own.partition("=")[0] else f"plan.{own}" for own in args.column]
    plan, zone = inputs.load_plan(args, args.plan), inputs.conventions(args, "plan").timezone
    result = write_export(plan, args.output, kind, zone, display_name(args.plan), inputs.input_paths(args))
    unserved, is_zone_assumed = (
        len(plan.unserved["task"]),
        kind == "wpi" and zone is None and bool(result.files),
    )
    if args.json:
        say_json(_values(result, args.output, unserved, is_zone_assumed))
    else:
        unit = {} if plan.unit in (None, CLOCK) else {"unit": str(plan.unit)}
        say_fields(_fields(result, args.output, unserved, is_zone_assumed) | unit)
    return DONE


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
        "nodes": [
            {"node": node, "file": str(path), "added_seconds": result.added.get(node)}
            for node, path in result.files.items()
        ],
    }


def _fields(result: "Exported", output: str, unserved: int, is_zone_assumed: bool) -> dict[str, str]:
    fields = {
        "output": f"{output} ({result.format})",
        "nodes": f"{len(result.files):,}",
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
    if unserved:
        fields["unserved"] = f"{unserved:,} of the plan's tasks, which no node samples"
    renamed = [
        f"{quoted(node)} is {path.name}" for node, path in result.files.items() if path.stem != str(node)
    ]
    if renamed and result.format != "ics":
        fields["renamed"] = listing(renamed, len(renamed), "\n")
    return fields
