"""Bounds for tasks with ties. A jitter counts only by the windows that it cuts, and a stay by prices too."""

import math
from functools import partial

import numpy as np

from cats_fast._engines.allowance import BRIEF_WORK, usual_work
from cats_fast._engines.auto.prices import start_bounds
from cats_fast._engines.auto.repeats import repeats_of
from cats_fast._engines.auto.state import Search
from cats_fast._engines.bound.pricing import Effort, least_cost
from cats_fast._engines.crowds import crowd_of
from cats_fast._engines.exact.one_node import reschedule
from cats_fast._engines.incumbent import BoundedIncumbent
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.partial.worth import left_out_bound, worth_of_priority
from cats_fast._engines.request import Request
from cats_fast._engines.rhythm.homes import peak_of_homes
from cats_fast._engines.served import served_by
from cats_fast._engines.workers import BRIEF_OFFERS, Pending
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.sub_instances import SubInstance, sub_instance
from cats_fast._values.ties import Ties


def without_points(instance: Instance) -> SubInstance:
    """The other engines take no task that can have a length of 0."""
    return sub_instance(instance, instance.shortest_lengths() > 0)


class _Tuning:
    # The bound that knows of stay takes the usual sweeps, and then this share of the default work.
    sweeps, work_for_stay = 0.45, 0.2
    # Its exact steps are too dear with fewer than this work per offer, or in a larger crowd.
    least_work_per_offer, most_crowd = 200, 50


class TiedBounds:
    """They are worked out beside the search, within the request's time. All tasks must be served."""

    def __init__(self, instance: Instance, ties: Ties, request: Request) -> None:
        self._peak = peak_of_homes(instance, ties)
        self._parts: list[_Part] = []
        if request.seconds_left() <= 0 and len(instance.candidates) > BRIEF_OFFERS:
            return
        # A task that has started on some of its nodes need not be on all of its request's.
        stays = np.where(ties.places[ties.request] == np.diff(instance.rows), ties.request, -1)
        if not instance.length.all():
            spans = without_points(instance)
            instance, stays = spans.instance, stays[spans.tasks]
        repeats = []
        if len(instance.candidates) > BRIEF_OFFERS and not (instance.budgets or instance.levelled):
            [repeats] = request.workers.here([lambda _: repeats_of(instance, stays)])
        self._parts = [
            _Part(own.instance, stays[own.originals], own.copies, request, 1 / len(repeats))
            for own in repeats
        ]
        if instance.size and not repeats:
            self._parts = [_Part(instance, stays, 1, request, 1)]

    def collect(self, *, wait: bool) -> tuple[int, int, float]:
        """On the volume, the cost and the peak."""
        found = [(part.copies, part.collect(wait=wait)) for part in self._parts]
        return (
            sum(copies * own.bound for copies, own in found),
            sum(copies * own.cost_bound for copies, own in found),
            max([self._peak, *(own.peak_bound for _, own in found)]),
        )


class _Part:
    """Tasks that occur so many times. `stays` has each one's request if that stays, or else -1."""

    def __init__(
        self, instance: Instance, stays: Int64s, copies: int, request: Request, share_of_time: float
    ) -> None:
        search, self.copies = Search(instance, request._replace(report=None)), copies
        self._incumbent, self._workers = incumbent, workers = search.incumbent, request.workers
        incumbent.offer(first := schedule_by("cats", instance, 0, workers))
        search.first_volume = first.volume
        incumbent.of_volume.start_packing()
        if not instance.has_choice:
            floors = first._replace(loads=reschedule(instance, first, workers)[1])
            incumbent.of_goal.raise_to(incumbent.goal.cost(floors) * incumbent.has_costs)
            incumbent.of_volume.raise_to(floors.volume)
        self._with_stay = _start_with_stay(search, stays, share_of_time) if instance.has_choice else None
        if instance.levelled or (instance.has_choice and (self._with_stay is None or incumbent.has_costs)):
            start_bounds(search, 1, share_of_time)

    def collect(self, *, wait: bool) -> BoundedIncumbent:
        if self._with_stay and (wait or self._with_stay.done()):
            self._incumbent.of_goal.raise_to(math.ceil(self._workers.result(self._with_stay) or 0))
            self._with_stay = None
        self._incumbent.collect(wait=wait)
        return self._incumbent


def _start_with_stay(search: Search, stays: Int64s, share_of_time: float) -> Pending[float] | None:
    instance, allowance, goal = search.instance, search.allowance, search.goal
    work, seconds = _Tuning.work_for_stay * allowance.work, share_of_time * allowance.seconds_left()
    least = _Tuning.least_work_per_offer * allowance.offers
    if stays.max() < 0 or min(work, usual_work(seconds)) < least or crowd_of(instance) > _Tuning.most_crowd:
        return None
    request = stays.repeat(np.diff(instance.offers))
    pairs = np.unique(request * instance.node_count + instance.candidates, return_inverse=True)[1]
    piece = instance._replace(
        weight=instance.weight if search.incumbent.has_costs else None,
        budgets=goal.budgets_for_proofs and goal.budgets_for_proofs._replace(stores=None),
    )
    effort = Effort(
        search.first_volume, math.inf, allowance.sweeps(_Tuning.sweeps), work / allowance.offers, seconds
    )
    job = partial(least_cost, piece, effort, groups=np.where(request < 0, -1, pairs))
    pending: Pending[float] = search.workers.start(job, brief=work <= BRIEF_WORK)
    return pending


def least_left_out(instance: Instance, best: Schedule, request: Request) -> int:
    """A priority that the budgets alone make any plan leave out."""
    assert instance.priority is not None
    spans, left_out = without_points(instance).instance, instance.priority[~served_by(instance, best)]
    if instance.budgets is None or not spans.size or not left_out.any():
        return 0
    worth = worth_of_priority(spans, best.volume, left_out)
    bound = left_out_bound(spans, best.volume, worth, request.seconds_left(), request.workers)
    bound.collect(wait=True)
    return math.ceil(bound.value)
