"""Bounds that hold with hand-over, on the plans that serve the same tasks as a given one."""

import math
from functools import partial

import numpy as np

from cats_fast._engines import budget
from cats_fast._engines.bound.relaxation import Bound, Effort
from cats_fast._engines.goal import Goal
from cats_fast._engines.handover.shortening import open_needs, shortened
from cats_fast._engines.workers import BRIEF_OFFERS, Pending, Workers
from cats_fast._native import handover as native
from cats_fast._native.bound import packing_bound
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.offers import node_counts, restricted, task_envelopes
from cats_fast._values.pieces import Pieces, Relay


class _Tuning:
    # Prices by tick get this share of the default work, and more detail each time its work per offer doubles.
    work_share, work_for_least_detail, most_detail = 0.08, 2000, 4
    # Setting them up takes about this work per offer.
    least_work = 30
    # The longest pieces are priced too, if so many times their share of the plan would beat the bound so far.
    hope_of_shortening = 1.2
    # Sweeps by the root of the default work per offer, and a small input's work per offer for exact steps.
    sweeps, refining = 0.45, 2000


class RelayBounds:
    """They are begun at once, and take the seconds at most, beside whatever else runs."""

    def __init__(self, relay: Relay, pieces: Pieces, seconds: float, workers: Workers) -> None:
        self._relay, self._workers, started = relay, workers, pieces.rows[pieces.rows["is_fixed"] > 0]
        self._needs = open_needs(relay, started) * relay.served(pieces.rows)
        self._weight = None if relay.instance.levelled else relay.instance.weight
        job = partial(_by_ticks, relay, self._needs, started, self._weight, seconds)
        is_brief = budget.default_work(len(relay.instance.candidates)) <= budget.LEAST_WORK
        self._pending: Pending[tuple[int, int]] = workers.start_here(job, brief=is_brief)

    def collect(self, pieces: Pieces, seconds: float) -> tuple[int, int]:
        """On the volume and on the cost. `pieces` is the best plan by now."""
        (volume, cost), relay, workers = self._workers.result(self._pending), self._relay, self._workers
        if seconds > 0 and not workers.stop.is_due():
            whole, tasks = shortened(relay, self._needs)
            needs = self._needs.astype(float)
            kept = whole.shortest_lengths() @ needs[tasks] if whole.size else 0
            share = _Tuning.hope_of_shortening * kept / max(relay.length @ needs, 1)
            if self._weight is not None and share * (self._weight @ pieces.loads) > cost:
                cost = max(cost, _by_blocks(whole, pieces, seconds, workers))
            if share * pieces.loads.sum() > volume:
                volume = max(volume, _by_blocks(whole._replace(weight=None), pieces, seconds, workers))
        return volume, 0 if self._weight is None else max(cost, volume * int(self._weight.min()))


def _by_ticks(
    relay: Relay, needs: Int64s, started: Array, weight: Floats | None, seconds: float, stop: StopFlag
) -> tuple[int, int]:
    """As if a replica could change hands at any tick. The rough bound holds where there is no time."""
    limit, instance = StopFlag(), _to_sample(relay, needs, started)
    limit.allow(seconds)
    if not (offers := len(instance.candidates)):
        return 0, 0
    rough = packing_bound((instance if offers <= BRIEF_OFFERS else task_envelopes(instance)).frozen())
    work = budget.default_work(offers)
    detail = min(max(work // offers // _Tuning.work_for_least_detail, 1).bit_length(), _Tuning.most_detail)

    def priced(weight: Floats | None) -> int:
        if budget.usual_work(left := limit.seconds_left()) < _Tuning.least_work * offers:
            return 0
        own = instance._replace(weight=weight)
        return math.ceil(native.tick_price_bound(own, detail, int(_Tuning.work_share * work), left, stop))

    cost = 0 if weight is None else priced(weight)
    return max(rough, priced(None)), cost


def _to_sample(relay: Relay, needs: Int64s, started: Array) -> Instance:
    """The replicas that are needed, and then each piece that has started as a task."""
    whole, fixed = relay.instance, relay.as_rows(started[started["end"] > started["start"]])[0]
    needed = restricted(whole, whole.length > 0, np.minimum(needs, node_counts(whole)))[0]
    if not fixed.size:
        return needed
    return needed._replace(
        begin=np.append(needed.begin, fixed.begin),
        end=np.append(needed.end, fixed.end),
        length=np.append(needed.length, fixed.length),
        offers=np.append(needed.offers, needed.offers[-1] + fixed.offers[1:]),
        candidates=np.append(needed.candidates, fixed.candidates),
        rows=np.append(needed.rows, needed.rows[-1] + fixed.rows[1:]),
    )


def _by_blocks(whole: Instance, pieces: Pieces, seconds: float, workers: Workers) -> int:
    """The usual bound, which heeds the budgets too."""
    whole, offers = whole._replace(priority=None).from_origin(int(whole.begin.min())), len(whole.candidates)
    goal = Goal(whole)
    bound = Bound(whole, workers, goal.budgets_for_proofs, whole.weight)
    sweeps = math.ceil(_Tuning.sweeps * math.sqrt(budget.default_work(offers) / offers))
    refining = _Tuning.refining * (offers <= BRIEF_OFFERS)
    effort = Effort(int(pieces.loads.sum()), goal.cost(pieces), sweeps, refining, seconds)
    bound.start_pricing(effort, brief=(sweeps + refining) * offers <= budget.BRIEF_WORK)
    bound.collect(wait=True)
    return bound.value
