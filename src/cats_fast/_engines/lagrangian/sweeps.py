"""One run of the market, on all of this machine's threads."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cats_fast._engines.lagrangian.lanes import most_lanes
from cats_fast._engines.schedules import measured
from cats_fast._engines.workers import BRIEF_OFFERS, Workers
from cats_fast._native import lagrangian as native
from cats_fast._values.instance import Instance, Schedule


class _Tuning:
    # Progress shows between stretches of about so many offers visited. Each restarts the threads.
    offers_per_stretch = 4_000_000
    # Writing and measuring the rows take about as long as setting up did.
    setups_to_finish = 1.3
    # With less, a thread would mostly wait for the others.
    least_offers_per_thread = BRIEF_OFFERS


class Allowance(NamedTuple):
    """So many sweeps, or as many as fit in the seconds."""

    sweeps: int
    seconds: float = math.inf


def run_sweeps(
    instance: Instance,
    volume: float,
    seed: int,
    allowance: Allowance,
    workers: Workers,
    report: Callable[[float], None],
) -> Schedule:
    """`volume` is about a good plan's. The result may be over the capacities, though it aims under them."""
    began, offers = time.monotonic(), len(instance.candidates)
    capacity = np.zeros(0, np.int64) if instance.capacity is None else instance.capacity
    is_small = offers <= BRIEF_OFFERS
    [planning] = workers.here(
        [lambda _: native.Planning(instance, capacity, volume, seed, most_lanes())], brief=is_small
    )
    deadline = began + allowance.seconds - _Tuning.setups_to_finish * (time.monotonic() - began)
    threads = min(workers.threads, offers // _Tuning.least_offers_per_thread + 1)
    for sweeps, first, last in _stretches(allowance.sweeps, offers, deadline):
        workers.check_interrupt()
        planning.open(sweeps, first, last)
        workers.here([planning.work] * threads, brief=offers * sweeps <= BRIEF_OFFERS)
        report(last)
        if workers.stop.is_due():
            break

    def write(_: object) -> Schedule:
        rows = instance.blank_rows()
        planning.write(rows)
        return measured(instance, rows)

    return workers.here([write], brief=is_small)[0]


def _stretches(sweeps: int, offers: int, deadline: float) -> Iterator[tuple[int, float, float]]:
    """How many sweeps, and the fractions of the run before and after. The deadline sets their pace."""
    longest = max(_Tuning.offers_per_stretch // offers, 1)
    count, done, left = longest if deadline == math.inf else 1, 0.0, sweeps
    while left > 0:
        count = min(count, left)
        began, last = time.monotonic(), done + (1 - done) * count / left
        yield count, done, last
        done, left, sweeps, now = last, left - count, sweeps - count, time.monotonic()
        if left and deadline < math.inf:
            # From the latest pace alone, as the first sweeps are the slowest.
            left = min(sweeps, int((deadline - now) * count / max(now - began, 1e-9)))
            count = min(2 * count, longest, left // 2 + 1)
