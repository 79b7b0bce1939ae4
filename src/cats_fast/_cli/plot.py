"""Draw a plan's timeline, map or batteries, or several plans side by side."""

import argparse
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cats_fast._cli import inputs, network
from cats_fast._cli.output import DONE, say_summary
from cats_fast._cli.timeline import draw_stores, draw_timeline
from cats_fast._cli.unused import warn_of_unused
from cats_fast._model.recharge import BUDGETS
from cats_fast._tables.formats.atomic import atomic_output, check_output
from cats_fast._values.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZES = {"timeline": (10.0, 6.0), "map": (7.5, 6.0), "battery": (8.0, 4.5), "compare": (8.0, 4.0)}
_IMAGE_TYPES = (".png", ".svg", ".pdf", ".jpg")
_OF_TASKS = ("r", "within", "length", "split", "every", "count")
_OVER_TIME = ("tasks", "windows", *_OF_TASKS, "nodes", "only", "span", "zoom", "unit")
_OF_STORES = (*BUDGETS, "recharge", "signals", "budget")
_SIMULATED = ("nodes", "closed", "seed", "unit", *network.FLAGS)
_FLAGS_USED = {
    "a timeline": (*_OVER_TIME, "closed"),
    "a chart of stores": (*_OVER_TIME, *_OF_STORES),
    "a map": _SIMULATED,
    "a simulation's batteries": _SIMULATED,
    "a comparison": (),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", nargs="+", metavar="PLAN")
    parser.add_argument("-o", "--output", default="plan.png", metavar="IMAGE", help="default plan.png")
    parser.add_argument(
        "--kind",
        choices=_SIZES,
        help="default: the timeline, beside the map with --nodes; compare for several",
    )
    parser.add_argument("--tasks", help="the plan's tasks, to show their windows")
    inputs.add_flags(parser, "r", "windows", "within", "length", "split")
    parser.add_argument("--nodes", help="a file of nodes with positions or capacities")
    inputs.add_flags(parser, *BUDGETS, "recharge", "signals")
    parser.add_argument(
        "--budget", choices=BUDGETS, help="for --kind battery (default: the last that is given)"
    )
    parser.add_argument("--only", nargs="+", metavar="NODE", help="the nodes whose tasks or stores to show")
    parser.add_argument(
        "--span", nargs=2, metavar=("FROM", "TO"), help="the time to show, and the period that was planned"
    )
    parser.add_argument(
        "--zoom", nargs=2, metavar=("FROM", "TO"), help="the time to show, if only a part of --span"
    )
    inputs.add_flags(parser, "every", "count", "closed")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for the simulation")
    network.add_network_arguments(parser)
    inputs.add_reading_arguments(parser)


@contextmanager
def picture(path: str | None, sources: list[str], size: tuple[float, float]) -> "Iterator[Figure | None]":
    """A figure that is saved at the end of the block, if anything is drawn. None without a path."""
    if path is None:
        yield None
        return
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if Path(path).suffix.lower() not in _IMAGE_TYPES:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(_IMAGE_TYPES)}")
    check_output(path, sources)
    figure = Figure(size, dpi=130, layout="constrained")
    yield figure
    if figure.axes:
        # In memory, as matplotlib's own handling of a failed write can fail too.
        with rc_context({"savefig.format": Path(path).suffix[1:].lower()}):
            figure.savefig(image := io.BytesIO())
        with atomic_output(path) as temporary:
            temporary.write_bytes(image.getbuffer())


def run(args: argparse.Namespace) -> int:
    from cats_fast import plot

    usual = ["compare"] if len(args.plan) > 1 else ["timeline", *["map"] * (args.nodes is not None)]
    kinds = [args.kind] if args.kind else usual
    if len(args.plan) > 1 and kinds != ["compare"]:
        raise InputError(f"a {args.kind} shows one plan, but {len(args.plan)} are given")
    has_stores = any(getattr(args, name) is not None for name in _OF_STORES)
    _warn_of_unused(args, kinds, has_stores=has_stores)
    widths, heights = zip(*(_SIZES[kind] for kind in kinds), strict=True)
    with picture(args.output, inputs.input_paths(args), (sum(widths), max(heights))) as figure:
        assert figure is not None
        plans = {path: inputs.load_plan(args, path) for path in args.plan}
        plan, nodes = plans[args.plan[0]], inputs.load_nodes(args)[0]
        for kind, ax in zip(
            kinds, figure.subplots(1, len(kinds), width_ratios=widths, squeeze=False)[0], strict=True
        ):
            if kind == "compare":
                plot.compare(plans, ax=ax)
            elif kind == "timeline":
                draw_timeline(args, plan, nodes, ax)
            elif kind == "battery" and has_stores:
                draw_stores(args, plan, nodes, ax)
            elif kind == "battery":
                plot.battery(network.simulator(args, nodes)(plan), ax=ax)
            elif nodes is None:
                raise InputError("a map needs --nodes with positions")
            else:
                plot.network_map(plan, nodes, network.simulator(args, nodes)(plan), ax=ax)
    say_summary(f"wrote {args.output}")
    return DONE


def _warn_of_unused(args: argparse.Namespace, kinds: list[str], *, has_stores: bool) -> None:
    battery = "a chart of stores" if has_stores else "a simulation's batteries"
    shown = [{"battery": battery, "compare": "a comparison"}.get(kind, f"a {kind}") for kind in kinds]
    used = {name for own in shown for name in _FLAGS_USED[own]}
    others = dict.fromkeys(name for names in _FLAGS_USED.values() for name in names if name not in used)
    warn_of_unused(args, others, f"the picture is {' and '.join(shown)}")
    if "tasks" in used and args.tasks is None and args.windows is None:
        warn_of_unused(args, _OF_TASKS, "there is neither --tasks nor --windows")
