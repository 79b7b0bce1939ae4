"""A partial plan: choose the tasks, plan those as any other problem, and add whatever then fits."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cats_fast._engines import proofs
from cats_fast._engines.exact.block_model import block_solver
from cats_fast._engines.goal import Goal
from cats_fast._engines.improve import best_outcome
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.partial.selection import Selection
from cats_fast._engines.repair import within_capacity
from cats_fast._engines.request import Request
from cats_fast._engines.schedules import measured
from cats_fast._engines.served import admitted, served_by
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import Instance, Outcome, OverloadError, Schedule
from cats_fast._values.offers import node_counts
from cats_fast._values.sub_instances import sub_instance


class _Tuning:
    # With so few tasks left out, and this share of all, the usual repair may still find room for every one.
    few_left_out, share_left_out = 2, 0.02
    # The shares of the time left for choosing the tasks; under `optimal` for that, and then for CP-SAT.
    time_to_select, time_to_select_for_optimal, time_for_solver = 0.65, 0.15, 0.9
    # The caller still has to word a reason for each task that is left out.
    seconds_per_reason = 8e-6
    ticks_per_rounded_one = 10**12


def partial_outcome(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """The bound holds for plans that serve the same tasks. Raises `OverloadError` for tasks that must be."""
    instance = _with_room_for_required(instance, request)
    assert instance.capacity is not None
    has_room = instance.capacity[instance.candidates] >= instance.offer_times()[2]
    if (is_possible := node_counts(instance, has_room) >= np.diff(instance.rows)).all():
        return _Run(instance, request).outcome(hint)
    possible = sub_instance(instance, is_possible)
    hint = hint and measured(possible.instance, possible.from_whole(hint).rows)
    outcome = _Run(possible.instance, request).outcome(hint)
    return outcome._replace(schedule=possible.in_whole(outcome.schedule))


def _with_room_for_required(instance: Instance, request: Request) -> Instance:
    """Those have no choice of node or time. Rounding alone may put them over a capacity."""
    assert instance.priority is not None
    if instance.priority.all():
        return instance
    required, goal = sub_instance(instance, instance.priority == 0), Goal(instance)
    schedule = schedule_by("cats", required.instance, 0, request.workers)
    loads, excess = schedule.loads, Goal(required.instance).excess(schedule)
    # Their plan may have been rounded to coarser ticks.
    rounding = instance.noise + loads // _Tuning.ticks_per_rounded_one if instance.noise else 0
    if nodes := (excess > rounding).nonzero()[0].tolist():
        tasks = required.tasks[np.isin(required.instance.candidates, nodes)]
        reason = "node {node} needs {} for tasks that have started"
        error = OverloadError(nodes, proved=True, reason=reason, amounts=[int(loads[nodes[0]])], tasks=tasks)
        error.dry = proofs.dry_times(required.instance, schedule)
        raise error
    stores = instance.stores and instance.stores._replace(
        size=instance.stores.size + excess * instance.stores.fine
    )
    return instance._replace(capacity=np.maximum(goal.capacity, loads), stores=stores).frozen()


class _Run:
    def __init__(self, instance: Instance, request: Request) -> None:
        self._instance, self._request, self._fraction = instance, request, 0.0
        self._searches, self._is_proved, self._bound = request.method in SEARCHING_METHODS, False, 0
        self._seconds_to_finish = 0.0

    def outcome(self, hint: Schedule | None) -> Outcome:
        instance, request = self._instance, self._request
        first = schedule_by(
            "cats" if self._searches else request.method, instance, request.seed, request.workers
        )
        if not Goal(instance).overloaded(first):
            return self._serving_all(hint) if self._searches else Outcome(first)
        if not self._searches:
            with suppress(OverloadError):
                return Outcome(within_capacity(instance._replace(priority=None), first, request))
        is_optimal = request.method == "optimal"
        if is_optimal and instance.has_choice:
            block_solver(instance, request).check_usable()
        share = _Tuning.time_to_select_for_optimal if is_optimal else _Tuning.time_to_select
        selection = Selection(instance, request, [first] if hint is None else [hint, first])
        try:
            self._keep_time_to_finish(selection)
            selection.improve(self._stage(share if self._searches else 1))
            self._keep_time_to_finish(selection)
            if not self._searches:
                return Outcome(selection.best)
            self._try_to_serve_all(selection, first)
            if not selection.left_out:
                return self._serving_all(hint if _fits_whole(instance, hint) else selection.best)
            if is_optimal:
                self._prove(selection)
            return self._finished(selection.best)
        except KeyboardInterrupt:
            return Outcome(selection.best, 0 if self._searches else None, "interrupted")

    def _keep_time_to_finish(self, selection: Selection) -> None:
        left_out = selection.left_out
        self._seconds_to_finish = (
            left_out and selection.seconds_to_admit + _Tuning.seconds_per_reason * left_out
        )

    def _stage(self, share: float, **changes: bool | str) -> Request:
        """A request for this share of the time and of the progress that are left."""
        request, first = self._request, self._fraction
        self._fraction = last = first + share * (1 - first)
        seconds = max(request.seconds_left() - self._seconds_to_finish, 0) * share
        request.workers.stop.allow(math.inf)  # each stage finishes its first plan, and then sets its own
        report = request.report and _within(request.report, first, last)
        deadline = math.inf if seconds == math.inf else time.monotonic() + seconds
        return request._replace(deadline=deadline, report=report, **changes)  # type: ignore[arg-type]

    def _serving_all(self, hint: Schedule | None) -> Outcome:
        return best_outcome(self._instance._replace(priority=None), hint, self._stage(1))

    def _try_to_serve_all(self, selection: Selection, first: Schedule) -> None:
        instance = self._instance
        is_close = 0 < selection.left_out <= _Tuning.few_left_out + _Tuning.share_left_out * instance.size
        if is_close and self._request.seconds_left() > 0:
            with suppress(OverloadError):
                request = self._stage(_Tuning.time_to_select, method="auto")
                selection.offer(within_capacity(instance._replace(priority=None), first, request))

    def _prove(self, selection: Selection) -> None:
        solver = block_solver(self._instance, self._stage(_Tuning.time_for_solver))
        goal = Goal(self._instance, level=True)
        for schedule, bound, is_proved in solver.improvements(selection.best, goal):
            selection.best = admitted(self._instance, schedule)
            self._bound, self._is_proved = bound, is_proved

    def _finished(self, chosen: Schedule) -> Outcome:
        """Tasks that are added at the end can only raise the optimum, so the bound stays."""
        instance = self._instance
        served = sub_instance(instance, served_by(instance, chosen))
        plain, hint = served.instance._replace(priority=None), served.from_whole(chosen)
        request = self._stage(1, method="auto", amend=False, is_priced=len(plain.candidates) > BRIEF_OFFERS)
        is_done = self._is_proved and instance.weight is None and self._bound == chosen.volume
        schedule, bound, status, cost_bound = Outcome(hint) if is_done else best_outcome(plain, hint, request)
        best = admitted(instance, served.in_whole(schedule))
        status = status if status == "interrupted" else "optimal" if self._is_proved else "feasible"
        if instance.weight is not None:
            return Outcome(best, bound, status, max(cost_bound, self._bound))
        return Outcome(best, max(bound or 0, self._bound), status)


def _fits_whole(instance: Instance, hint: Schedule | None) -> bool:
    return hint is not None and bool((hint.node >= 0).all()) and not Goal(instance).overloaded(hint)


def _within(
    report: Callable[[float, int, int], None], first: float, last: float
) -> Callable[[float, int, int], None]:
    return lambda fraction, volume, bound: report(first + (last - first) * fraction, volume, bound)
