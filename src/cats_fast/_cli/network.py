"""The simulator's arguments, which `simulate`, `compare` and `plot` share."""

import argparse
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cats_fast._cli import inputs
from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Plan
from cats_fast._values.errors import InputError

if TYPE_CHECKING:
    from cats_fast.sim import EnergyModel, Simulation

# Left unset, each keeps the simulator's own default.
_RADIO_OPTIONS = ("curve", "retries", "queue")
_RUN_OPTIONS = ("mote", "mac", "duty_cycle", "period", "duration")


def add_network_arguments(parser: argparse.ArgumentParser, *, sink_required: bool = False) -> None:
    group = parser.add_argument_group("simulation")
    sink_help = "the node that collects the data" + ("" if sink_required else " (default: the first)")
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
        return sim.simulate(plan, unit=args.unit if is_open else "s", **options)

    return simulate


def energy_model(args: argparse.Namespace, nodes: Nodes | None) -> "EnergyModel":
    """With the links and options that `simulator` takes from the same arguments."""
    from cats_fast.sim import EnergyModel
    from cats_fast.sim._traffic import AssumedUnit

    unit: Any = AssumedUnit(args.unit or "s")
    return EnergyModel(unit=unit, **_network_options(args, nodes))


def _network_options(args: argparse.Namespace, nodes: Nodes | None) -> dict[str, Any]:
    from cats_fast import sim

    if args.links is not None:
        placed = nodes if nodes is not None and nodes.positions is not None else None
        links = sim.read_links(args.links, placed, seed=args.seed, radio_channel=args.radio_channel)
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
        "seed": args.seed,
        "closed": inputs.load_downtime(args, nodes),
        **_given(args, _RUN_OPTIONS),
    }


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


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
