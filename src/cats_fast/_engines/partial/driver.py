"""A partial plan: choose the tasks, plan those as any other problem, and add whatever then fits."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from cats_fast._engines import proofs
from cats_fast._engines.allowance import SMALL_OFFERS
from cats_fast._engines.auto.driver import best_outcome
from cats_fast._engines.bound.relaxation import GoalBound
from cats_fast._engines.exact.block_model import block_solver
from cats_fast._engines.goal import Goal
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.partial.selection import Selection
from cats_fast._engines.repair import within_budgets
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run, Stage
from cats_fast._engines.schedules import measured
from cats_fast._engines.served import served_by, serves_more
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import GoalBounds, Instance, Outcome, OverloadError, Schedule
from cats_fast._values.offers import node_counts
from cats_fast._values.sub_instances import sub_instance


class _Tuning:
    # With so few tasks left out, and this share of all, the usual search may still find room for every one.
    few_left_out, share_left_out = 2, 0.02
    # Shares of the time left: for a stage that chooses tasks, for one that repeats it, and for CP-SAT.
    time_to_select, spare_time, spare_time_for_optimal, time_for_solver = 0.7, 0.4, 0.08, 0.9
    # The caller still has to word a reason for each task that is left out.
    seconds_per_reason = 8e-6
    ticks_per_rounded_one = 10**12


def partial_outcome(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """The bound holds for plans that serve the same tasks. Raises `OverloadError` for tasks that must be."""
    instance = with_room_for_required(instance, request)
    assert instance.budgets is not None
    has_room = instance.budgets.room()[instance.candidates] >= instance.offer_times()[2]
    if (is_possible := node_counts(instance, has_room) >= np.diff(instance.rows)).all():
        return _outcome_of_possible(instance, hint, request)
    possible = sub_instance(instance, is_possible)
    hint = hint and measured(possible.instance, possible.from_whole(hint).rows)
    outcome = _outcome_of_possible(possible.instance, hint, request)
    return outcome._replace(schedule=possible.in_whole(outcome.schedule))


def with_room_for_required(instance: Instance, request: Request) -> Instance:
    """Those have no choice of node or time. Rounding alone may put them over a capacity."""
    assert instance.priority is not None
    if (budgets := instance.budgets) is None or instance.priority.all():
        return instance
    required = sub_instance(instance, (instance.priority == 0) & (instance.shortest_lengths() > 0))
    schedule = schedule_by("cats", required.instance, 0, request.workers)
    loads, excess = schedule.loads, Goal(required.instance).excess(schedule)
    # Their plan may have been rounded to coarser ticks.
    rounding = budgets.drawn(instance.noise + loads // _Tuning.ticks_per_rounded_one) if instance.noise else 0
    if nodes := budgets.nodes_on(excess > rounding).tolist():
        tasks = required.tasks[np.isin(required.instance.candidates, nodes)]
        reason = "node {node} needs {} for tasks that have started"
        error = OverloadError(nodes, proved=True, reason=reason, loads=loads, tasks=tasks)
        error.dry = proofs.dry_times(required.instance, schedule)
        raise error
    stores = instance.stores and instance.stores._replace(
        size=instance.stores.size + excess * instance.stores.fine
    )
    return instance._replace(
        budgets=budgets._replace(size=np.maximum(budgets.size, budgets.drawn(loads)), stores=stores)
    )


def _outcome_of_possible(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """Each task has enough nodes that could hold it alone."""
    searches, serving_all = request.method in SEARCHING_METHODS, instance._replace(priority=None)
    first = schedule_by("cats" if searches else request.method, instance, request.seed, request.workers)
    if Goal(instance).fits(first):
        return best_outcome(serving_all, hint, request) if searches else Outcome(first)
    if not searches:
        with suppress(OverloadError):
            return Outcome(within_budgets(serving_all, first, request))
    if request.method == "optimal" and instance.has_choice:
        block_solver(instance, request).check_usable()
    return _PartialSearch(instance, hint, first, request).outcome()


class _PartialSearch:
    """`first` serves every task, regardless of the budgets."""

    def __init__(self, instance: Instance, hint: Schedule | None, first: Schedule, request: Request) -> None:
        self._instance, self._hint, self._first, self._request = instance, hint, first, request
        self._incumbent = Incumbent[Schedule](partial(serves_more, instance))
        self._run = Run(request, len(instance.candidates), self._incumbent)
        self._selection = Selection(instance, request, self._run, self._incumbent)
        self._searches = request.method in SEARCHING_METHODS
        self._bound: GoalBound | None = None

    def outcome(self) -> Outcome:
        status, incumbent = self._run.through(self._stages()), self._incumbent
        if not self._searches:
            return Outcome(incumbent.best, None, status)
        goal_bounds = GoalBounds(incumbent.peak_bound, self._priority_slack())
        return Outcome(incumbent.best, incumbent.bound, status, incumbent.cost_bound, goal_bounds)

    def _priority_slack(self) -> int:
        instance, incumbent = self._instance, self._incumbent
        assert instance.priority is not None
        left_out = int(instance.priority[~served_by(instance, incumbent.best)].sum())
        if incumbent.is_proved and not instance.noise:
            return 0
        if self._bound is None:
            return left_out
        self._bound.collect(wait=False)
        return left_out - math.ceil(self._bound.value)

    def _stages(self) -> Iterator[Stage]:
        selection, is_optimal = self._selection, self._request.method == "optimal"
        share = _Tuning.spare_time_for_optimal if is_optimal else _Tuning.spare_time
        starts = [self._first] if self._hint is None else [self._hint, self._first]
        yield Stage("cut and fill", partial(selection.start_from, starts), _Tuning.time_to_select)
        if self._has_more_to_serve():
            yield Stage("choice by prices", self._plan_by_prices, _Tuning.time_to_select, progress=0.4)
        if self._has_more_to_serve():
            yield Stage("choice by annealing", selection.anneal, _Tuning.time_to_select, progress=0.6)
        if self._has_more_to_serve():
            self._start_bound()
        if self._has_more_to_serve() and self._run.spare_effort() > 1:
            yield Stage("choice by prices", partial(selection.plan_by_prices, fills_time=True), share)
            yield Stage("choice by annealing", partial(selection.anneal, fills_time=True), share)
        if not self._searches:
            return
        if not selection.left_out:
            self._run.allowance.seconds_to_finish = 0
            yield Stage("serving all", self._plan_all, progress=1)
            return
        few = _Tuning.few_left_out + _Tuning.share_left_out * self._instance.size
        if self._has_more_to_serve() and selection.left_out <= few:
            yield Stage("serving all", self._try_to_serve_all, _Tuning.time_to_select, progress=0.8)
        if not selection.left_out:
            if is_optimal:
                yield Stage("serving all", self._plan_all, progress=1)
            return
        if is_optimal:
            yield Stage("CP-SAT", self._prove, _Tuning.time_for_solver)
        if self._run.allowance.is_small or self._request.seconds_left() > 0:
            yield Stage("planning the chosen", self._plan_chosen, progress=1)
        if self._bound and self._bound.is_pending:
            yield Stage("bound", partial(self._bound.collect, wait=True))

    def _plan_by_prices(self) -> None:
        """The bound runs beside them if it can, and otherwise after the plan, which matters more."""
        workers = self._request.workers
        if workers.threads > 1 or workers.executor is not None:
            self._start_bound()
        self._selection.plan_by_prices()

    def _start_bound(self) -> None:
        is_wanted = self._searches and (self._request.wants_bounds or self._run.allowance.is_small)
        if is_wanted and self._bound is None:
            self._bound = self._selection.start_bound()

    def _has_more_to_serve(self) -> bool:
        """And time for it, once enough is kept back for the tasks that are left out now."""
        selection, allowance = self._selection, self._run.allowance
        allowance.seconds_to_finish = (
            selection.seconds_to_admit + _Tuning.seconds_per_reason * selection.left_out
        )
        return selection.left_out > 0 and allowance.seconds_left() > 0

    def _try_to_serve_all(self) -> None:
        """Unless the bound shows that no plan does."""
        if self._bound:
            self._bound.collect(wait=True)
        if self._bound and self._bound.value > 0:
            return
        with suppress(OverloadError):
            request = self._run.inner_request(is_whole=False, method="auto")
            outcome = best_outcome(self._instance._replace(priority=None), None, request)
            self._incumbent.is_proved = outcome.status == "optimal"
            self._take(outcome)

    def _plan_all(self) -> None:
        instance, hint, incumbent = self._instance, self._hint, self._incumbent
        fits = hint is not None and (hint.node >= 0).all() and Goal(instance).fits(hint)
        outcome = best_outcome(
            instance._replace(priority=None), hint if fits else incumbent.best, self._run.inner_request()
        )
        incumbent.is_proved = outcome.status == "optimal"
        self._take(outcome)

    def _prove(self) -> None:
        instance, incumbent = self._instance, self._incumbent
        solver = block_solver(instance, self._run.inner_request())
        for schedule, least, is_proved in solver.improvements(incumbent.best, Goal(instance, level=True)):
            incumbent.replace(self._selection.filled(schedule))
            incumbent.bound, incumbent.cost_bound = (least, 0) if instance.weight is None else (0, least)
            incumbent.is_proved = is_proved

    def _plan_chosen(self) -> None:
        """Tasks that are added at the end can only raise the optimum, so the bound stays."""
        instance, incumbent = self._instance, self._incumbent
        if incumbent.is_proved and incumbent.bound == incumbent.best.volume:
            return
        served = sub_instance(instance, served_by(instance, incumbent.best))
        plain = served.instance._replace(priority=None)
        request = self._run.inner_request(
            method="auto", amend=False, is_priced=len(plain.candidates) > SMALL_OFFERS
        )
        outcome = best_outcome(plain, served.from_whole(incumbent.best), request)
        if outcome.status == "interrupted":
            request.workers.stop.request()
        self._take(outcome._replace(schedule=self._selection.filled(served.in_whole(outcome.schedule))))

    def _take(self, outcome: Outcome) -> None:
        """That of an inner run, whose interrupt ends this one too."""
        incumbent = self._incumbent
        incumbent.replace(outcome.schedule)
        incumbent.bound = max(incumbent.bound, outcome.bound or 0)
        incumbent.cost_bound = max(incumbent.cost_bound, outcome.cost_bound)
        incumbent.peak_bound = outcome.goal_bounds.peak
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
