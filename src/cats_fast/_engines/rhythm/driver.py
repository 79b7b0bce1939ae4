"""The methods auto and optimal for tasks with ties: a survey, the search, its bounds, and CP-SAT."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from cats_fast._engines import proofs
from cats_fast._engines.goal import Goal
from cats_fast._engines.partial.driver import with_room_for_required
from cats_fast._engines.request import Request
from cats_fast._engines.rhythm.bounds import TiedBounds, least_left_out, without_points
from cats_fast._engines.rhythm.folding import Fold, fold_of
from cats_fast._engines.rhythm.homes import check_homes
from cats_fast._engines.rhythm.search import RequestSearch
from cats_fast._engines.rhythm.survey import Survey, clash_in, surveyed
from cats_fast._engines.rhythm.tied_model import tied_solver
from cats_fast._engines.run import UNCUT, Stage
from cats_fast._engines.served import served_by
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import GoalBounds, Instance, Outcome, OverloadError, Schedule
from cats_fast._values.lists import gather_lists
from cats_fast._values.sub_instances import sub_instance
from cats_fast._values.ties import ClashError, Ties


class _Tuning:
    # Up to so many tasks, the search goes on after a plan that repeats, as its first and last days may gain.
    most_tasks_to_unfold = 40
    # A small input gets so many more searches for a plan that serves every task, before CP-SAT and after.
    attempts_to_fit = 2
    # Shares of the time left: for one period that stands for all, for a sample of them, and for the bounds.
    time_to_fold, time_to_sample, time_to_bound = 0.9, 0.6, 0.4
    # Under `optimal`, each stage before CP-SAT gets this share of its usual time.
    time_before_solver = 0.2


def tied_outcome(instance: Instance, ties: Ties, hint: Schedule | None, request: Request) -> Outcome:
    """It takes point tasks too. Raises `ClashError` or `OverloadError`."""
    survey = surveyed(instance, ties, request.workers)
    if instance.priority is not None:
        if instance.budgets or survey.lost.any() or not instance.priority.all():
            return _Driver(with_room_for_required(instance, request), ties, survey, hint, request).outcome()
        instance = instance._replace(priority=None)
    if survey.lost.any():
        first, *others = survey.lost.nonzero()[0].tolist()
        raise ClashError(
            clash_in(instance, ties, first), proved=True, others=ties.members[ties.first[others]].tolist()
        )
    if budgets := Goal(instance).budgets_for_proofs:
        check_homes(instance, ties, budgets)
    allowed = survey.allowed(instance, ties)
    if allowed is None or len(allowed.tasks) < instance.size:  # only one that has partly started can be lost
        return _Driver(instance, ties, survey, hint, request).outcome()
    outcome = _Driver(allowed.instance, ties, survey, hint and allowed.from_whole(hint), request).outcome()
    return outcome._replace(schedule=allowed.in_whole(outcome.schedule))


class _Driver:
    def __init__(
        self, instance: Instance, ties: Ties, survey: Survey, hint: Schedule | None, request: Request
    ) -> None:
        self._instance, self._ties, self._hint, self._request = instance, ties, hint, request
        self._search = RequestSearch(instance, ties, survey, request)
        self._run, self._incumbent, self._workers = self._search.run, self._search.incumbent, request.workers
        self._solver = tied_solver(instance, ties, request)
        if request.method == "optimal":
            self._solver.check_usable()

    def outcome(self) -> Outcome:
        status, incumbent = self._run.through(self._stages()), self._incumbent
        incumbent.collect()
        is_proved = status == "optimal"
        slack = 0 if is_proved and not self._instance.noise else incumbent.lost - incumbent.least_lost
        cost_bound = incumbent.goal.cost(incumbent.best) if is_proved else incumbent.cost_bound
        has_costs = self._instance.weight is not None and not incumbent.goal.levels
        goal_bounds = GoalBounds(incumbent.peak_bound, slack)
        return Outcome(incumbent.best, incumbent.bound, status, cost_bound * has_costs, goal_bounds)

    def _stages(self) -> Iterator[Stage]:
        instance, incumbent, search = self._instance, self._incumbent, self._search
        share = _Tuning.time_before_solver if self._request.method == "optimal" else 1
        brief = len(instance.candidates) <= BRIEF_OFFERS
        [fold] = self._workers.here([lambda _: fold_of(instance, self._ties)], brief=brief)
        if self._hint or not fold:
            yield Stage("first plan", self._start, UNCUT)
        if fold and fold.is_periodic:
            yield Stage("one period", partial(self._start_from, fold), share * _Tuning.time_to_fold, 0.95)
        elif fold:
            yield Stage("some periods", partial(self._start_from, fold), share * _Tuning.time_to_sample, 0.6)
        if not incumbent.has_plan and instance.budgets:
            yield Stage("proofs", self._check_room, UNCUT)
        is_warm = fold is not None and instance.size > _Tuning.most_tasks_to_unfold
        if not (is_warm and fold and fold.is_periodic and incumbent.lost == incumbent.least_lost):
            yield from search.stages(share, is_warm=is_warm)
        if not incumbent.has_plan:
            yield from self._stages_to_fit()
        yield Stage("bound", self._finish_bounds, share)
        if self._request.method == "optimal" and not incumbent.is_proved:
            yield Stage("CP-SAT", self._prove)

    def _start(self) -> None:
        """The bounds begin beside the first plan if there is a core to spare, and otherwise after it."""
        if self._workers.threads > 1:
            self._begin_bounds()
        self._search.start(self._hint)
        self._begin_bounds()

    def _start_from(self, fold: Fold) -> None:
        self._begin_bounds()
        self._search.start_from(fold)

    def _stages_to_fit(self) -> Iterator[Stage]:
        """Raises unless the incumbent serves every task after them."""
        attempt, allowance = self._search.another_attempt(), self._run.allowance
        attempts = attempt * _Tuning.attempts_to_fit * allowance.is_small
        for stage in [*attempts, Stage("CP-SAT for a fit", self._settle), *attempts]:
            if allowance.seconds_left() <= 0:
                raise self._failure(proved=False, reason="time ran out")
            yield stage
            if self._incumbent.has_plan:
                yield from attempt
                return
        raise self._failure(proved=False)

    def _check_room(self) -> None:
        spans, budgets = without_points(self._instance), self._incumbent.goal.budgets_for_proofs
        assert budgets is not None
        try:
            proofs.check_fixed_times(spans.instance)
            proofs.check_forced_work(spans.instance, budgets, self._workers)
            if self._request.seconds_left() > 0:
                proofs.check_total_room(spans.instance, budgets, self._incumbent.best.loads, self._workers)
        except OverloadError as overload:
            overload.tasks = None if overload.tasks is None else spans.tasks[overload.tasks]
            raise

    def _settle(self) -> None:
        fitted, proved = self._solver.settle_fit(self._incumbent.best, Goal(self._instance))
        if fitted is not None:
            self._incumbent.offer(fitted)
        elif proved:
            raise self._failure(proved=True)

    def _failure(self, *, proved: bool, reason: str = "") -> Exception:
        instance, ties = self._instance, self._ties
        [tasks] = (~served_by(instance, self._incumbent.best)).nonzero()
        nodes = np.unique(instance.candidates[gather_lists(instance.offers, tasks)[1]])
        limited = nodes[instance.budgets.room()[nodes] < UNLIMITED] if instance.budgets else nodes[:0]
        if not len(limited):
            return ClashError((ties.request == ties.request[tasks[0]]).nonzero()[0], proved=proved)
        return OverloadError(limited.tolist(), proved=proved, reason=reason, tasks=tasks)

    def _begin_bounds(self) -> None:
        if self._incumbent.bounds is None and self._instance.priority is None:
            deadline = time.monotonic() + _Tuning.time_to_bound * self._run.allowance.seconds_left()
            self._incumbent.bounds = TiedBounds(
                self._instance, self._ties, self._request._replace(deadline=deadline)
            )

    def _finish_bounds(self) -> None:
        """Those of a partial plan hold for the tasks that it serves, so they begin only now."""
        instance, incumbent, request = self._instance, self._incumbent, self._run.inner_request()
        if incumbent.bounds is None:
            served = sub_instance(instance, served_by(instance, incumbent.best))
            incumbent.bounds = TiedBounds(
                served.instance._replace(priority=None), self._ties.only(served.tasks), request
            )
            if incumbent.lost > incumbent.least_lost:
                incumbent.least_lost = max(
                    incumbent.least_lost, least_left_out(instance, incumbent.best, request)
                )
        incumbent.collect(wait=True)

    def _prove(self) -> None:
        incumbent = self._incumbent
        for schedule, least, is_proved in self._solver.improvements(incumbent.best, incumbent.goal):
            incumbent.offer_with_bound(schedule, least)
            incumbent.is_proved = is_proved
