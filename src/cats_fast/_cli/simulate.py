"""Simulate a plan's radio traffic and energy."""

import argparse
from typing import TYPE_CHECKING, Any

import numpy as np

from cats_fast._cli import inputs, network
from cats_fast._cli.output import DONE, say_fields, say_json
from cats_fast._values.errors import listing

if TYPE_CHECKING:
    from cats_fast.sim import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN")
    parser.add_argument("--nodes", help="a file of nodes with positions, in metres or degrees")
    inputs.add_flags(parser, "closed")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for the links and the traffic")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with each node's figures")
    network.add_network_arguments(parser, sink_required=True)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    inputs.input_paths(args)
    plan = inputs.load_plan(args, args.plan)
    values = _values(network.simulator(args, inputs.load_nodes(args)[0])(plan))
    values["tasks_unserved"] = len(plan.unserved["task"])
    if args.json:
        say_json(values)
    else:
        say_fields(_fields(values))
    return DONE


def _values(result: "Simulation") -> dict[str, Any]:
    delays, shares = result.packets["delay"][result.packets["delivered"]], result.tasks["delivered"]
    columns = {name: column.tolist() for name, column in result.nodes.items()}
    columns["lifetime_days"] = [days if days < np.inf else None for days in columns["lifetime_days"]]
    return network.totals(result) | {
        "lost_by_cause": result.lost_by_cause,
        "unreachable": result.unreachable.tolist(),
        "first_to_die": result.first_to_die,
        "simulated_seconds": result.seconds,
        "mean_delay_seconds": float(delays.mean()) if len(delays) else None,
        "longest_delay_seconds": float(delays.max()) if len(delays) else None,
        "tasks": len(shares),
        "tasks_complete": int((shares == 1).sum()),
        "mean_task_delivery": float(shares.mean()) if len(shares) else None,
        "nodes": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }


def _fields(values: dict[str, Any]) -> dict[str, str]:
    causes = [
        f"{count:,} {cause.replace('_', ' ')}" for cause, count in values["lost_by_cause"].items() if count
    ]
    left_out = values["tasks_unserved"]
    fields = {
        "generated": f"{values['generated']:,} packets in {values['simulated_seconds']:,.1f} s",
        "delivered": f"{values['delivered']:,} ({1 - values['loss']:.1%})",
        "lost": f"{values['lost']:,}" + (f" ({', '.join(causes)})" if causes else ""),
        "tasks": f"{values['tasks_complete']:,} of {values['tasks']:,} arrived whole"
        + (f"; {left_out:,} unserved" if left_out else ""),
    }
    if values["delivered"]:
        mean, longest = values["mean_delay_seconds"] * 1000, values["longest_delay_seconds"] * 1000
        fields["delay"] = f"{mean:,.1f} ms on average, {longest:,.1f} ms at most"
    fields["energy"] = f"{values['energy_joules']:,.2f} J"
    if values["mac"] == "csma":
        fields["energy"] += f"; {network.WITHOUT_WAKE_UPS}"
    else:
        sink = next(row for row in values["nodes"] if row["node"] == values["sink"])
        fields["energy"] += f", of which {sink['joules']:,.2f} J at the sink, which is always on"
    if values["lifetime_days"] is not None:
        fields["lifetime"] = f"{values['lifetime_days']:,.1f} days; node {values['first_to_die']} dies first"
    if cut_off := values["unreachable"]:
        fields["no route"] = f"node {listing(cut_off, len(cut_off))}"
    return fields
