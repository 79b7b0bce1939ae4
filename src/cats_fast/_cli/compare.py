"""Run every method on the same tasks, in one table."""

import argparse
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cats_fast._cli import inputs, network
from cats_fast._cli.output import (
    DONE,
    NO_VALID_PLAN,
    add_json_argument,
    complain,
    say,
    say_json,
    say_summary,
    say_table,
)
from cats_fast._cli.plot import picture
from cats_fast._cli.readings import reading_fields, reading_values
from cats_fast._cli.solving import add_search_arguments, cluster, progress_bar
from cats_fast._cli.unused import warn_of_unused
from cats_fast._cli.verbosity import log_about
from cats_fast._compile.costs import cost_of
from cats_fast._compile.stage import check_lengths_for_dp
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem import Problem, data_of
from cats_fast._plans.bounds import bounds_that_hold
from cats_fast._plans.plan import Plan
from cats_fast._report.amounts import amount
from cats_fast._report.summary import summary
from cats_fast._solving.solve import solve
from cats_fast._values.energy import EnergySource
from cats_fast._values.errors import InputError, NoPlanError
from cats_fast._values.inputs import ENERGY_OBJECTIVES, SEARCHING_METHODS, Method
from cats_fast._values.messages import warn
from cats_fast._values.options import METHODS, check_options

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "volume": ("volume", amount),
    "cost": ("cost", amount),
    "unserved": ("unserved", lambda tasks: f"{len(tasks):,}"),
    "against_cats": ("vs cats", "{:+.1%}".format),
    "saving": ("saving", "{:.1%}".format),
    "gap": ("gap", "{:.1%}".format),
    "busiest_volume": ("busiest", amount),
    "seconds": ("seconds", "{:.3f}".format),
    "loss": ("loss", "{:.1%}".format),
    "energy_joules": ("energy (J)", "{:,.2f}".format),
    "lifetime_days": ("lifetime (days)", "{:,.1f}".format),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [TASKS] [options]"
    inputs.add_tasks_argument(parser)
    parser.add_argument("--plot", metavar="IMAGE", help="also draw the volumes side by side")
    add_json_argument(parser)
    inputs.add_problem_arguments(parser)
    group = parser.add_argument_group("search")
    group.add_argument(
        "--methods",
        nargs="+",
        choices=METHODS,
        metavar="NAME",
        help=f"of {', '.join(METHODS)}; by default all that apply, but optimal",
    )
    add_search_arguments(group)
    network.add_network_arguments(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_options("auto", args.seed, args.time_limit, args.objective)
    if args.methods and not set(args.methods) & set(SEARCHING_METHODS):
        unused = ["time_limit", *["objective"] * (args.objective != "cost")]  # costs are still shown
        warn_of_unused(args, unused, "only the methods auto and optimal search")
    nodes, nodes_reading = inputs.load_nodes(args)
    file = inputs.load_tasks(args, args.tasks, nodes)
    with picture(args.plot, inputs.input_paths(args), (8, 4)) as figure:
        simulate = _simulator(args, nodes)
        energy = network.energy_model(args, nodes) if args.objective in ENERGY_OBJECTIVES else None
        plans, rows = _solve_each(args, file.problem, energy)
        plans = _with_common_bounds(file.problem, plans)
        if figure is not None and plans:
            from cats_fast import plot

            plot.compare(plans, ax=figure.subplots())
    for row in rows:
        if row["method"] in plans:
            row |= summary(file.problem, plans[row["method"]])
        if "cats" in plans and plans["cats"].volume and row["volume"] is not None:
            row["against_cats"] = row["volume"] / plans["cats"].volume - 1
        if args.objective == "cost" and row["method"] in plans:
            row["cost"] = cost_of(data_of(file.problem), plans[row["method"]])
    if simulate and plans:
        _add_radio_figures(args, simulate, plans, rows)
    if args.json:
        say_json({"methods": rows} | reading_values(file, nodes_reading))
    else:
        say_summary(reading_fields(file, nodes_reading))
        shown = {
            key: column
            for key, column in _COLUMNS.items()
            if any(row.get(key) not in (None, []) for row in rows)
        }
        cells = [
            [
                row["method"],
                *("" if row.get(key) is None else show(row[key]) for key, (_, show) in shown.items()),
            ]
            for row in rows
        ]
        say_table([["method", *(title for title, _ in shown.values())], *cells])
        if any(row.get("mac") == "csma" for row in rows):
            say(network.WITHOUT_WAKE_UPS)
    return DONE if plans else NO_VALID_PLAN


def _simulator(args: argparse.Namespace, nodes: Nodes | None) -> Callable[[Plan], Any] | None:
    if args.sink is not None or args.links is not None:
        return network.simulator(args, nodes)
    if nodes is None or nodes.positions is None:
        warn_of_unused(args, network.FLAGS, "a simulation needs --nodes with positions, or --links")
        return None
    try:
        return network.simulator(args, nodes)
    except InputError as error:
        warn(f"no simulation: {error}")
        return None


def _solve_each(
    args: argparse.Namespace, problem: Problem, energy: EnergySource | None
) -> tuple[dict[str, Plan], list[dict[str, Any]]]:
    usual: list[Method] = ["auto", "cats", "prune", "random", "ga"]
    with suppress(InputError):
        check_lengths_for_dp(data_of(problem))
        usual.append("dp")
    if data_of(problem).rules:  # the paper's methods refuse them
        usual = ["auto"]
    plans: dict[str, Plan] = {}
    rows = []
    with cluster(args.scheduler) as client:
        for method in dict.fromkeys(args.methods or usual):
            if method == "prune":  # loading numba is no part of its time
                solve(Problem([(0, 1, 1)], [[0, 1]]), method)
            searches = method in SEARCHING_METHODS
            options = {
                "objective": args.objective if searches else "volume",
                "energy": energy,
                "partial": args.partial,
                "threads": args.threads,
            }
            with progress_bar(args, wanted=searches) as progress, log_about(method):
                began = time.monotonic()
                try:
                    plan = solve(
                        problem,
                        method,
                        args.seed,
                        args.time_limit,
                        executor=client,
                        progress=progress,
                        **options,
                    )
                except NoPlanError as error:
                    complain(f"{method}: {error}")
                    rows.append({"method": method, "status": "no_plan", "volume": None})
                    continue
                rows.append({"seconds": time.monotonic() - began, "method": method})
            plans[method] = plan
            if plan.status == "interrupted":
                break
    return plans, rows


def _with_common_bounds(problem: Problem, plans: dict[str, Plan]) -> dict[str, Plan]:
    """A partial plan's bounds hold only for the tasks that it serves."""
    if not any(len(plan.unserved["task"]) for plan in plans.values()):
        return plans
    volumes = {name: plan.volume for name, plan in plans.items()}
    kept = bounds_that_hold(volumes, {name: plan.lower_bound or 0 for name, plan in plans.items()})
    if bounds := {name: plan.cost_bound or 0 for name, plan in plans.items() if name in kept and plan.cost}:
        costs = {name: cost_of(data_of(problem), plan) for name, plan in plans.items()}
        kept = bounds_that_hold(costs, dict.fromkeys(kept, 0) | bounds)
    return {
        name: plan if name in kept else replace(plan, lower_bound=None, cost_bound=None)
        for name, plan in plans.items()
    }


def _add_radio_figures(
    args: argparse.Namespace,
    simulate: Callable[[Plan], Any],
    plans: dict[str, Plan],
    rows: list[dict[str, Any]],
) -> None:
    try:
        for row in rows:
            if row["method"] in plans:
                result = simulate(plans[row["method"]])
                row |= network.totals(result)
    except InputError as error:
        if args.sink is not None:
            raise
        warn(f"no simulation: {error}")
        return
    if args.sink is None:
        warn(f"the sink is the first node, {result.sink}; choose another with --sink")
    if cut_off := len(result.unreachable):
        warn(f"{cut_off:,} nodes have no route to the sink, so their data is lost")
