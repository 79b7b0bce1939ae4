"""What `solve` and `compare` share: the search's arguments, the cluster, and a plan's summary."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cats_fast._cli.output import amount
from cats_fast._model.checked import Checked
from cats_fast._model.files.stated import unserved_objects
from cats_fast._model.options import OBJECTIVES
from cats_fast._model.plan import Plan, total
from cats_fast._model.plan_rows import plan_rows
from cats_fast._model.plan_rules import unserved_positions
from cats_fast._model.problem import Problem, tasks_of
from cats_fast._model.window_offers import unshared_volume
from cats_fast._solving.progress import Progress
from cats_fast._values.errors import InputError
from cats_fast._values.units import CLOCK

VOLUME_OBJECTIVES = ("volume", "balance")
"""Under any other, the gap of the volume says little of a plan."""
_CONNECT_SECONDS, _WORKER_SECONDS = 3, 10


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--objective",
        choices=OBJECTIVES,
        default="volume",
        help="what to minimise: balance spares the busiest node, cost takes the nodes' column cost, "
        "and energy and lifetime need --sink",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same plan")
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds, in place of the fixed budget")
    parser.add_argument("--threads", type=int, metavar="N", help="by default, one per core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask cluster")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A Dask client, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    # Dask logs each fault with a traceback; the error that it also raises is reported instead.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, _WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the Dask scheduler at {address} has no workers; start one with dask worker"
            ) from None
        yield client


@contextmanager
def progress_bar(
    args: argparse.Namespace, *, wanted: bool = True
) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that draws on standard error, or None if that is not a terminal."""
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich import console, progress

    columns = progress.BarColumn(), progress.TimeElapsedColumn(), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("finding a first plan", total=None)

        def show(state: Progress) -> None:
            gap = 1 - state.lower_bound / state.volume if state.volume else 0
            shown_gap = f", gap {gap:.1%}" * (args.objective in VOLUME_OBJECTIVES)
            text = f"volume {amount(state.volume)}{shown_gap} (Ctrl-C keeps this plan)"
            bar.update(task, description=text, total=1, completed=state.fraction)

        yield show


def summary(problem: Problem, plan: Plan) -> dict[str, Any]:
    tasks, loads = tasks_of(problem), plan.loads
    is_served = np.ones(tasks.size, np.bool_)
    is_served[unserved_positions(tasks, plan)] = False
    unshared = unshared_volume(tasks, tasks.r * is_served)
    busiest = int(loads["volume"].argmax()) if len(loads["node"]) else None
    values = {
        "method": plan.method,
        "status": plan.status,
        "tasks": len(problem),
        "nodes_used": len(loads["node"]),
        "volume": plan.volume,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "unshared_volume": unshared,
        "saving": max(1 - plan.volume / unshared, 0.0) if unshared else 0.0,
        "busiest_node": None if busiest is None else loads["node"].item(busiest),
        "busiest_volume": 0 if busiest is None else loads["volume"].item(busiest),
        "resolution": plan.resolution,
        "unit": tasks.axis.unit and (plan.unit if plan.unit not in (None, CLOCK) else "s"),
        "unserved": unserved_objects(plan),
    }
    if isinstance(tasks.priority, np.ndarray):
        values |= {"priority": total(tasks.priority), "priority_served": total(tasks.priority[is_served])}
    if plan.cost is not None and plan.cost_bound is not None:
        gap = 1 - plan.cost_bound / plan.cost if plan.cost else 0.0
        values |= {"cost": plan.cost, "cost_bound": plan.cost_bound, "cost_gap": gap}
    if tasks.split is not None:
        values["handed_over"] = _count_handed_over(tasks, plan)
    return values


def _count_handed_over(tasks: Checked, plan: Plan) -> int:
    if "replica" not in plan.assignments:
        return 0
    rows = plan_rows(tasks, plan)
    return int(
        np.count_nonzero(np.bincount(rows.task, minlength=tasks.size) > rows.replica_counts(tasks.size))
    )
