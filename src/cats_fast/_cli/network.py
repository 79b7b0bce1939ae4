"""The simulator's arguments, which `simulate`, `solve`, `compare` and `plot` share."""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cats_fast._cli import inputs
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem import Problem
from cats_fast._plans.plan import Plan
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import positions_of
from cats_fast._values.inputs import ENERGY_OBJECTIVES
from cats_fast._values.messages import option, warn

if TYPE_CHECKING:
    from cats_fast.sim import EnergyModel, Simulation

WITHOUT_WAKE_UPS = "wake-ups are not counted, as they are with --mac lpl"
# Left unset, each keeps the simulator's own default.
_RADIO_OPTIONS = ("curve", "retries", "queue")
_RUN_OPTIONS = ("mote", "mac", "duty_cycle", "period", "duration")
FLAGS = ("sink", "links", "radio_channel", *_RADIO_OPTIONS, *_RUN_OPTIONS)


def add_network_arguments(
    parser: argparse.ArgumentParser, *, sink_required: bool = False, to_plan: bool = False
) -> None:
    group = parser.add_argument_group("network, for energy and lifetime" if to_plan else "simulation")
    sink_help = "the node that collects the data" + " (default: the first)" * (not (sink_required or to_plan))
    group.add_argument("--sink", metavar="ID", required=sink_required, help=sink_help)
    group.add_argument("--links", metavar="FILE", help="a TOSSIM gain file or configuration, or a k7 trace")
    group.add_argument("--radio-channel", type=int, metavar="N", help="of a k7 trace (default: their mean)")
    group.add_argument("--curve", metavar="{tossim,ieee}", help="the reception curve (default tossim)")
    group.add_argument(
        "--mac", metavar="{csma,lpl}", help="lpl counts the cost of waking radios (default csma)"
    )
    group.add_argument("--retries", type=int, metavar="N", help="per packet and hop (default 3)")
    group.add_argument("--queue", type=int, metavar="N", help="packets that a node can hold (default 13)")
    group.add_argument("--mote", metavar="{telosb,micaz}", help="the board's currents (default telosb)")
    group.add_argument(
        "--duty-cycle", type=float, metavar="SHARE", help="of idle time listened (default 0.01)"
    )
    group.add_argument("--period", type=float, metavar="S", help="sampled seconds per packet (default 1)")
    group.add_argument("--duration", type=float, metavar="S", help="count energy for at least this long")


def simulator(args: argparse.Namespace, nodes: Nodes | None) -> "Callable[[Plan], Simulation]":
    """Every plan gets the same links."""
    from cats_fast import sim

    options = _network_options(args, nodes)

    def simulate(plan: Plan) -> "Simulation":
        # A plan that knows its unit, or has timestamps, was made from tasks that the option has served.
        is_open = (
            args.unit
            and plan.unit is None
            and (args.command != "compare" or plan.assignments["start"].dtype.kind != "M")
        )
        if args.command == "simulate" and args.unit and plan.unit not in (None, args.unit):
            warn(f"--unit {args.unit} has no effect on the plan, which counts in {plan.unit}")
        return sim.simulate(plan, unit=args.unit if is_open else "s", seed=args.seed, **options)

    return simulate


def energy_model(args: argparse.Namespace, nodes: Nodes | None) -> "EnergyModel | None":
    """With the links and options that `simulator` takes from the same arguments. None without a sink."""
    if args.sink is None:
        given = _given(args, FLAGS)
        if args.objective in ENERGY_OBJECTIVES or (given and args.command == "solve"):
            asking = (
                f"--objective {args.objective}" if args.objective in ENERGY_OBJECTIVES else option(min(given))
            )
            raise InputError(f"{asking} needs --sink, the node that collects the data")
        return None
    from cats_fast.sim import EnergyModel, Radio
    from cats_fast.sim._traffic import AssumedUnit

    unit: Any = AssumedUnit(args.unit or "s")
    options = _network_options(args, nodes)
    if args.queue is not None and args.command == "compare":  # whose simulations do have queues
        options["radio"] = replace(options["radio"], queue=Radio().queue)
    return EnergyModel(unit=unit, **options)


def _network_options(args: argparse.Namespace, nodes: Nodes | None) -> dict[str, Any]:
    from cats_fast import sim
    from cats_fast.sim._link_files import links_in_file

    if args.links is None and args.radio_channel is not None:
        warn("--radio-channel has no effect, as it is for a k7 trace in --links")
    if args.links is not None:
        placed = nodes if nodes is not None and nodes.positions is not None else None
        links, is_drawn = links_in_file(args.links, placed, args.seed, args.radio_channel)
        if placed is not None and not is_drawn and args.command == "simulate":  # others have a use for them
            warn(f"the positions in {args.nodes} have no effect, as {args.links} lists its links")
    elif nodes is None:
        raise InputError("a simulation needs --nodes with positions, or --links")
    else:
        try:
            links = sim.make_links(nodes, seed=args.seed)
        except InputError as error:
            raise InputError(f"{args.nodes}: {error}") from None
    return {
        "network": links,
        "sink": links.ids.item(0) if args.sink is None and len(links.ids) else args.sink,
        "radio": sim.Radio(**_given(args, _RADIO_OPTIONS)),
        "closed": inputs.load_downtime(args, nodes),
        **_given(args, _RUN_OPTIONS),
    }


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def predictions(
    args: argparse.Namespace, model: "EnergyModel | None", problem: Problem, plan: Plan
) -> dict[str, Any]:
    """`unreachable` has only the problem's candidates."""
    if model is None:
        return {}
    predicted = model.predict(plan)
    return {
        "mac": args.mac or "csma",
        "predicted_energy_joules": predicted.energy_joules,
        "predicted_lifetime_days": predicted.lifetime_days if predicted.lifetime_days < math.inf else None,
        "first_to_die": predicted.first_to_die,
        "unreachable": predicted.unreachable[
            positions_of(predicted.unreachable, problem.node_ids) >= 0
        ].tolist(),
    }


def prediction_fields(values: dict[str, Any], objective: str) -> dict[str, str]:
    if "mac" not in values:
        return {}
    energy = f"{values['predicted_energy_joules']:,.2f} J predicted"
    fields = {"energy": energy + (f"; {WITHOUT_WAKE_UPS}" if values["mac"] == "csma" else "")}
    if (days := values["predicted_lifetime_days"]) is not None:
        fields["lifetime"] = f"{days:,.1f} days predicted; node {values['first_to_die']} dies first"
    if cut_off := values["unreachable"]:
        fate = "not used" if objective in ENERGY_OBJECTIVES else "what they sample is lost"
        fields["no route"] = f"node {listing(cut_off, len(cut_off))}; {fate}"
    return fields


def totals(result: "Simulation") -> dict[str, Any]:
    return {
        "sink": result.sink,
        "mac": result.mac,
        "generated": result.generated,
        "delivered": result.delivered,
        "lost": result.lost,
        "loss": result.loss,
        "energy_joules": result.energy_joules,
        "lifetime_days": result.lifetime_days if result.lifetime_days < math.inf else None,
    }
