"""The methods auto and optimal: start from CATS, search, and bound what is left to gain."""

import math
import time
from functools import partial

from cats_fast._model.instance import Instance, Schedule
from cats_fast._model.problem import Problem
from cats_fast._solving import budget, optimal, paper
from cats_fast._solving.bound import Bound
from cats_fast._solving.exact import reschedule
from cats_fast._solving.fitting import within_capacity
from cats_fast._solving.goal import Goal, Pressure
from cats_fast._solving.regions import RegionSearch, search_whole
from cats_fast._solving.request import Outcome, Progress, Request
from cats_fast._solving.workers import BRIEF_OFFERS

_FIRST_HEAT, _WARM_START_HEAT, _LAST_HEAT = 0.12, 0.06, 0.005
_FIRST_HEAT_WITH_LIMITS = 0.2  # limits wall plans off from each other
_FIRST_PRICE, _FIRST_PRICE_TO_BALANCE = 0.5, 1.0
# Beside a search that is one job, the bound has a core to itself.
_BOUND_SHARE_WHOLE, _BOUND_SHARE_SPLIT = 0.7, 0.35
_WORK_PER_NEW_ROW = 20_000
_SEARCH_SHARE_OF_OPTIMAL = 0.2
# Time to keep for steps that cannot be cut short, in passes: multiples of what CATS took.
_PASSES_TO_FINISH, _PASSES_PER_SETUP, _PASSES_AFTER_SEARCH, _PASSES_TO_SEARCH = 0.3, 0.7, 0.8, 1.2


def best_outcome(
    problem: Problem, instance: Instance, hint: Schedule | None, request: Request, *, amend: bool
) -> Outcome:
    """`hint` is an earlier schedule, with node -1 in rows still to place.

    With `amend`, a large one that needs few changes is searched only around them.
    """
    if instance.size == 0:
        return Outcome(paper.cats(instance, request.workers), 0, "optimal")
    if request.method == "optimal" and instance.has_choice:
        optimal.check_usable(instance)
    run = _Run(problem, instance, request)
    try:
        run.improve(hint, amend)
    except KeyboardInterrupt:
        if run.best is None or run.goal.overloaded(run.best):
            raise
        return Outcome(run.best, run.bound.value, "interrupted")
    assert run.best is not None
    return Outcome(run.best, run.bound.value, "optimal" if run.is_proved else "feasible")


class _Run:
    """`best` and `bound` are valid at every moment, so an interrupt loses only the round under way."""

    def __init__(self, problem: Problem, instance: Instance, request: Request) -> None:
        self.problem, self.instance, self.request = problem, instance, request
        self.workers, self.offers = request.workers, len(instance.candidates)
        self.goal = Goal(problem._capacity_ticks(), instance.node_count, balance=request.balance)
        self.bound = Bound(instance, self.workers)
        self.best: Schedule | None = None
        self._proved_by_solver = False
        self._pass_seconds = 0.0  # what CATS took: the measure of any other pass over the instance

    @property
    def is_proved(self) -> bool:
        if self.best is None or self.goal.overloaded(self.best):
            return False
        # Without a choice of nodes, the least total is the least on each, so it is balanced too.
        settled_by_volume = not (self.goal.balance and self.instance.has_choice)
        return self._proved_by_solver or (settled_by_volume and self.best.volume <= self.bound.value)

    def improve(self, hint: Schedule | None, amend: bool) -> None:
        instance, request = self.instance, self.request
        new_rows = 0 if hint is None else int((hint.node < 0).sum())
        is_small_change = amend and self.offers > BRIEF_OFFERS and new_rows <= instance.rows[-1] // 10
        only_amend = is_small_change and request.method == "auto" and request.deadline == math.inf
        if instance.has_choice and self.workers.threads > 1:
            self.bound.start_packing()  # on a core that the first plan leaves idle
        best, is_warm = self._first_schedule(hint, new_rows)
        best = self._offer(within_capacity(self.problem, instance, best, request))
        self._allow_all_but(_PASSES_TO_FINISH)
        if not instance.has_choice:
            best, floors = reschedule(instance, best, self.workers)
            self._offer(best)
            self.bound.value = max(self.bound.value, int(floors.sum()))
        if not self.is_proved and request.seconds_left() > _PASSES_TO_SEARCH * self._pass_seconds:
            self.bound.start_packing()
            if not (only_amend and is_warm):
                self._search(best, is_warm)
            self.bound.collect(wait=not self.is_proved)
        self.bound.collect(wait=False)
        if request.method == "optimal" and not self.is_proved:
            self._close_gap()
        self._report(1.0)

    def _first_schedule(self, hint: Schedule | None, new_rows: int) -> tuple[Schedule, bool]:
        """The better of CATS's and the completed hint, and whether it is the hint."""
        instance, began, completion = self.instance, time.monotonic(), None
        if hint is not None and new_rows:
            annealing = (min(_WORK_PER_NEW_ROW * new_rows, 100 * self.offers), _WARM_START_HEAT, _LAST_HEAT)
            limits = Pressure(Goal(self.problem._capacity_ticks(), instance.node_count), 100.0)
            job = partial(
                search_whole, instance, hint, limits.limits(0, hint, hint), self.request.seed, annealing
            )
            completion = self.workers.start_here(job, brief=self.offers <= BRIEF_OFFERS)
        elif hint is not None:
            self._offer(hint)
        by_cats = paper.cats(instance, self.workers)
        if completion:
            self._offer(self.workers.result(completion))
        self._pass_seconds = time.monotonic() - began
        best = self._offer(by_cats)
        return best, best is not by_cats

    def _search(self, current: Schedule, is_warm: bool) -> None:
        request, goal = self.request, self.goal
        search = RegionSearch(self.instance, request.seed, self.workers)
        pressure, best = Pressure(goal, _FIRST_PRICE_TO_BALANCE if goal.balance else _FIRST_PRICE), current
        first_heat = _FIRST_HEAT_WITH_LIMITS if goal.has_limits and not search.is_split else _FIRST_HEAT
        first_heat = _WARM_START_HEAT if is_warm else first_heat
        is_timed = request.deadline < math.inf
        if is_timed:
            seconds = self._allow_all_but(_PASSES_AFTER_SEARCH)
            if request.method == "optimal":
                seconds = min(seconds * _SEARCH_SHARE_OF_OPTIMAL, budget.default_work(self.offers) * 2e-8)
            rounds = budget.timed_rounds(
                seconds, self.offers, _PASSES_PER_SETUP * self._pass_seconds, has_limits=goal.has_limits
            )
        else:
            rounds = budget.fixed_rounds(
                budget.default_work(self.offers), self.offers, has_limits=goal.has_limits
            )
        share = _BOUND_SHARE_SPLIT if search.is_split else _BOUND_SHARE_WHOLE
        self.bound.known_volume = current.volume
        for step in rounds:
            self._report(step.start)
            self.bound.spend(step._replace(work=int(share * step.work) + 1), wait=not is_timed)
            if self.is_proved:
                return
            annealing = (step.work, *step.between(first_heat, _LAST_HEAT))
            current = search.run(current, annealing, pressure.limits(step.start, current, best))
            best = self._offer(current)
        if self._allow_all_but(_PASSES_TO_FINISH) > _PASSES_PER_SETUP * self._pass_seconds:
            self._offer(reschedule(self.instance, best, self.workers)[0])

    def _close_gap(self) -> None:
        assert self.best is not None
        for schedule, bound, proved in optimal.improvements(
            self.instance, self.best, self.goal, self.request
        ):
            self._offer(schedule)
            self.bound.value, self._proved_by_solver = max(self.bound.value, bound), proved

    def _offer(self, schedule: Schedule) -> Schedule:
        """Only a strictly better schedule replaces the best, so when the bound arrives changes no plan."""
        if self.best is None or self.goal.score(schedule) < self.goal.score(self.best):
            self.best = schedule
        return self.best

    def _allow_all_but(self, passes: float) -> float:
        """Stop the engines in time for so many more passes. Returns the seconds that they get."""
        seconds = self.request.seconds_left() - passes * self._pass_seconds
        self.workers.stop.allow(seconds)
        return seconds

    def _report(self, fraction: float) -> None:
        if self.request.progress and self.best:
            amount, seconds = self.problem._scale.amount, time.monotonic() - self.request.began
            self.request.progress(
                Progress(seconds, fraction, amount(self.best.volume), amount(self.bound.value))
            )
