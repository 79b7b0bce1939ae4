"""What `solve` and `compare` share: the search's arguments, the cluster and the progress bar."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from cats_fast._report.amounts import amount
from cats_fast._report.summary import VOLUME_OBJECTIVES
from cats_fast._solving.progress import Progress
from cats_fast._values.errors import InputError
from cats_fast._values.options import OBJECTIVES

_CONNECT_SECONDS, _WORKER_SECONDS = 3, 10


def add_search_arguments(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--objective",
        choices=OBJECTIVES,
        default="volume",
        metavar="NAME",
        help="volume (default); balance spares the busiest node; cost takes the nodes' column cost; "
        "energy and lifetime need --sink",
    )
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds, in place of the fixed budget")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same plan")
    group.add_argument("--threads", type=int, metavar="N", help="by default, one per core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask cluster")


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
    """A callback that draws on standard error, or None if that is not a terminal. A log takes its place."""
    if args.quiet or args.verbose or not (wanted and sys.stderr and sys.stderr.isatty()):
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
