"""Bounds that hold with hand-over, on the plans that serve the same tasks as a given one."""

import math
from functools import partial

import numpy as np

from cats_fast._engines import allowance
from cats_fast._engines.bound.peaks import (
    peak_bound,
    peak_of_cost,
    peak_of_volume,
    prices_near_peak,
    rounded_down,
)
from cats_fast._engines.bound.pricing import Effort
from cats_fast._engines.bound.relaxation import Bound, GoalBound
from cats_fast._engines.goal import Goal
from cats_fast._engines.handover.shortening import open_needs, shortened
from cats_fast._engines.partial.worth import left_out_bound, worth_of_priority
from cats_fast._engines.workers import BRIEF_OFFERS, Pending, Workers
from cats_fast._native import handover as native
from cats_fast._native.bound import packing_bound
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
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
    # Where the longest pieces are less of the lengths than this, nearly all of them fit the budgets.
    least_share_for_priority = 0.45
    # The volume of all tasks is guessed from a plan that is taken to serve at least this share of them.
    least_share_served = 0.1
    # Sweeps by the root of the default work per offer, and a small input's work per offer for exact steps.
    sweeps, refining = 0.45, 2000


class RelayBounds:
    """They are begun at once, and take the seconds at most, beside whatever else runs."""

    def __init__(self, relay: Relay, pieces: Pieces, seconds: float, workers: Workers) -> None:
        self._relay, self._workers, started = relay, workers, pieces.rows[pieces.rows["is_fixed"] > 0]
        self._needs = open_needs(relay, started) * relay.served(pieces.rows)
        self._weight, self._prices = relay.instance.weight, None
        if levelled := relay.instance.levelled:
            self._prices = prices_near_peak(levelled, pieces.loads)
            self._weight = np.floor(rounded_down(levelled).tick_prices(self._prices))
        job = partial(_by_ticks, relay, self._needs, started, self._weight, seconds)
        is_brief = allowance.default_work(len(relay.instance.candidates)) <= allowance.LEAST_WORK
        self._pending: Pending[tuple[int, int]] = workers.start_here(job, brief=is_brief)

    def collect(self, pieces: Pieces, seconds: float) -> tuple[int, int, float]:
        """On the volume, the cost and the peak. `pieces` is the best plan by now."""
        (volume, cost), relay, workers = self._workers.result(self._pending), self._relay, self._workers
        levelled, peak = relay.instance.levelled, 0.0
        if seconds > 0 and not workers.stop.is_due():
            whole, share = _shortened_with_share(relay, self._needs)
            share *= _Tuning.hope_of_shortening
            if self._weight is not None and share * (self._weight @ pieces.loads) > cost:
                if levelled:
                    peak = _peak_by_blocks(whole, pieces, seconds, workers)
                else:
                    cost = max(cost, _by_blocks(whole, pieces, seconds, workers))
            if share * pieces.loads.sum() > volume:
                volume = max(volume, _by_blocks(whole._replace(weight=None), pieces, seconds, workers))
        cost = 0 if self._weight is None else max(cost, volume * int(self._weight.min()))
        if self._prices is None or levelled is None:
            return volume, cost, 0
        evenly = peak_of_volume(Goal(relay.instance, level=True), volume)
        return volume, 0, max(peak, peak_of_cost(levelled, self._prices, cost), evenly)


def _shortened_with_share(relay: Relay, needs: Int64s) -> tuple[Instance, float]:
    """The longest pieces, with times from 0; and their share of the lengths."""
    whole, tasks = shortened(relay, needs)
    if not whole.size:
        return whole, 0
    share = whole.shortest_lengths() @ needs[tasks].astype(float) / max(relay.length @ needs.astype(float), 1)
    return whole.from_origin(int(whole.begin.min())), share


def least_left_out(relay: Relay, pieces: Pieces, hopeless: Mask, seconds: float, workers: Workers) -> int:
    """Of the priority of the tasks that are not hopeless, by their longest pieces."""
    priority, started = relay.instance.priority, pieces.rows[pieces.rows["is_fixed"] > 0]
    left_out, needs = ~relay.served(pieces.rows) & ~hopeless, open_needs(relay, started) * ~hopeless
    if priority is None or relay.instance.budgets is None or not left_out.any() or workers.stop.is_due():
        return 0
    whole, share = _shortened_with_share(relay, needs)
    if share <= _Tuning.least_share_for_priority:
        return 0
    volume = float(pieces.loads.sum()) / max(1 - left_out.mean(), _Tuning.least_share_served)
    bound = left_out_bound(
        whole, max(volume, 1), worth_of_priority(whole, volume, priority[left_out]), seconds, workers
    )
    bound.collect(wait=True)
    return math.ceil(bound.value)


def _by_ticks(
    relay: Relay, needs: Int64s, started: Array, weight: Floats | None, seconds: float, stop: StopFlag
) -> tuple[int, int]:
    """As if a replica could change hands at any tick. The rough bound holds where there is no time."""
    limit, instance = StopFlag(), _to_sample(relay, needs, started)
    limit.allow(seconds)
    if not (offers := len(instance.candidates)):
        return 0, 0
    rough = packing_bound((instance if offers <= BRIEF_OFFERS else task_envelopes(instance)).frozen())
    work = allowance.default_work(offers)
    detail = min(max(work // offers // _Tuning.work_for_least_detail, 1).bit_length(), _Tuning.most_detail)

    def priced(weight: Floats | None) -> int:
        if allowance.usual_work(left := limit.seconds_left()) < _Tuning.least_work * offers:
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
    goal = Goal(whole := whole._replace(priority=None))
    bound = Bound(whole, workers, goal.budgets_for_proofs, whole.weight)
    _work_out(bound, len(whole.candidates), pieces, goal.cost(pieces), seconds)
    return bound.value


def _peak_by_blocks(whole: Instance, pieces: Pieces, seconds: float, workers: Workers) -> float:
    bound = peak_bound(whole._replace(priority=None), Goal(whole).budgets_for_proofs, workers)
    _work_out(bound, len(whole.candidates), pieces, math.inf, seconds)
    return bound.value


def _work_out(bound: Bound | GoalBound, offers: int, pieces: Pieces, target: float, seconds: float) -> None:
    sweeps = math.ceil(_Tuning.sweeps * math.sqrt(allowance.default_work(offers) / offers))
    refining = _Tuning.refining * (offers <= BRIEF_OFFERS)
    effort = Effort(int(pieces.loads.sum()), target, sweeps, refining, seconds)
    bound.start_pricing(effort, brief=(sweeps + refining) * offers <= allowance.BRIEF_WORK)
    bound.collect(wait=True)
