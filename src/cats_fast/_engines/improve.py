"""The methods auto and optimal: start from CATS, search, and bound what is left to gain."""

import math
import time
from functools import partial

from cats_fast._engines import budget
from cats_fast._engines.bound.relaxation import Bound
from cats_fast._engines.exact.cp_sat import CpSat
from cats_fast._engines.exact.one_node import reschedule
from cats_fast._engines.fitting import within_capacity
from cats_fast._engines.goal import Goal
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.request import Request
from cats_fast._engines.search.pressure import Pressure
from cats_fast._engines.search.regions import RegionSearch, search_whole
from cats_fast._engines.search.steps import NO_LIMITS, cover
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.instance import Instance, Outcome, Schedule


class _Tuning:
    # A heat is a share of a block's longest task. A warm start stays cooler, to keep what it has.
    first_heat, warm_start_heat, last_heat = 0.12, 0.06, 0.005
    # Limits wall plans off from each other, so crossing takes more.
    first_heat_with_limits = 0.2
    # A tick of overload starts cheaper than a tick of volume, so that early rounds can pass through it.
    first_price, first_price_to_balance = 0.5, 1.0
    # The bound's work, against the search's. Beside a search that is one job, it has a core to itself.
    bound_share_whole, bound_share_split = 0.7, 0.35
    # The set cover's work without a time limit, on top of the search's; and the heat that polishes its plan.
    cover_share, polishing_heat = 0.5, 0.03
    # With less choice, annealing alone does as well on a large input.
    offers_per_row_to_cover = 6
    # Placing new rows gets a small input's budget for each, up to a part of the whole's, and no overload.
    work_per_new_row, most_placing_work_per_offer, placing_price = 20_000, 100, 100.0
    # With at most one new row in so many, the rest of a running plan is not worth searching again.
    rows_per_new_row = 10
    # Before CP-SAT, the search gets a share of the limit, and no more than its default work would take.
    search_share_of_optimal, seconds_per_work = 0.2, 2e-8
    # CP-SAT may spend this share of its time on starting. The margin covers a search that ends late.
    start_share = 0.8
    # Time to keep for steps that cannot be cut short, in passes: multiples of what CATS took.
    passes_to_finish, passes_per_setup, passes_after_search, passes_to_search = 0.3, 0.7, 0.8, 1.2


def best_outcome(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """`hint` is an earlier schedule, with node -1 in rows still to place."""
    if instance.size == 0:
        return Outcome(schedule_by("cats", instance, 0, request.workers), 0, "optimal")
    run = _Run(instance, request)
    if request.method == "optimal" and instance.has_choice:
        run.solver.check_usable()
    try:
        run.improve(hint)
    except KeyboardInterrupt:
        if run.best is None or run.goal.overloaded(run.best):
            raise
        return Outcome(run.best, run.bound.value, "interrupted")
    assert run.best is not None
    return Outcome(run.best, run.bound.value, "optimal" if run.is_proved else "feasible")


class _Run:
    """`best` and `bound` are valid at every moment, so an interrupt loses only the round under way."""

    def __init__(self, instance: Instance, request: Request) -> None:
        self.instance, self.request, self.solver = instance, request, CpSat(instance, request)
        self.workers, self.offers = request.workers, len(instance.candidates)
        self.goal = Goal(instance, balance=True)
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

    def improve(self, hint: Schedule | None) -> None:
        instance, request = self.instance, self.request
        new_rows = 0 if hint is None else int((hint.node < 0).sum())
        is_small_change = (
            request.amend
            and self.offers > BRIEF_OFFERS
            and new_rows <= instance.rows[-1] // _Tuning.rows_per_new_row
        )
        only_amend = is_small_change and request.method == "auto" and request.deadline == math.inf
        if instance.has_choice and self.workers.threads > 1:
            self.bound.start_packing()  # on a core that the first plan leaves idle
        best, is_warm = self._first_schedule(hint, new_rows)
        best = self._offer(within_capacity(instance, best, request, self.solver))
        self._allow_all_but(_Tuning.passes_to_finish)
        if not instance.has_choice:
            best, floors = reschedule(instance, best, self.workers)
            self._offer(best)
            self.bound.value = max(self.bound.value, int(floors.sum()))
        if not self.is_proved and request.seconds_left() > _Tuning.passes_to_search * self._pass_seconds:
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
            work = min(_Tuning.work_per_new_row * new_rows, _Tuning.most_placing_work_per_offer * self.offers)
            annealing = (work, _Tuning.warm_start_heat, _Tuning.last_heat)
            limits = Pressure(Goal(instance), _Tuning.placing_price)
            job = partial(
                search_whole, instance, hint, limits.limits(0, hint, hint), self.request.seed, annealing
            )
            completion = self.workers.start_here(job, brief=self.offers <= BRIEF_OFFERS)
        elif hint is not None:
            self._offer(hint)
        by_cats = schedule_by("cats", instance, 0, self.workers)
        if completion:
            self._offer(self.workers.result(completion))
        self._pass_seconds = time.monotonic() - began
        best = self._offer(by_cats)
        return best, best is not by_cats

    def _search(self, current: Schedule, is_warm: bool) -> None:
        request, goal = self.request, self.goal
        search = RegionSearch(self.instance, request.seed, self.workers)
        first_price = _Tuning.first_price_to_balance if goal.balance else _Tuning.first_price
        pressure, best = Pressure(goal, first_price), current
        first_heat = (
            _Tuning.first_heat_with_limits if goal.has_limits and not search.is_split else _Tuning.first_heat
        )
        first_heat = _Tuning.warm_start_heat if is_warm else first_heat
        is_timed, work = request.deadline < math.inf, budget.default_work(self.offers)
        if is_timed:
            seconds = self._allow_all_but(_Tuning.passes_after_search)
            if request.method == "optimal":
                before_solver = min(
                    seconds * _Tuning.search_share_of_optimal,
                    work * _Tuning.seconds_per_work,
                )
                # If CP-SAT could not even start in the rest, the search keeps it.
                if (seconds - before_solver) * _Tuning.start_share > self.solver.seconds_to_start():
                    seconds = before_solver
            began = time.monotonic()
            current = best = self._cover(search, current, budget.work_within(seconds, self.offers))
            rounds = budget.timed_rounds(
                seconds - (time.monotonic() - began),
                self.offers,
                _Tuning.passes_per_setup * self._pass_seconds,
                has_limits=goal.has_limits,
            )
        else:
            current = best = self._cover(search, current, int(_Tuning.cover_share * work))
            rounds = budget.fixed_rounds(work, self.offers, has_limits=goal.has_limits)
        share = _Tuning.bound_share_split if search.is_split else _Tuning.bound_share_whole
        known_volume = current.volume
        for step in rounds:
            self._report(step.start)
            self.workers.check_interrupt()
            self.bound.spend(step._replace(work=int(share * step.work) + 1), known_volume, wait=not is_timed)
            if self.is_proved:
                return
            annealing = (step.work, *step.between(first_heat, _Tuning.last_heat))
            current = search.run(current, annealing, pressure.limits(step.start, current, best))
            best = self._offer(current)
        if self._allow_all_but(_Tuning.passes_to_finish) > _Tuning.passes_per_setup * self._pass_seconds:
            self._offer(reschedule(self.instance, best, self.workers)[0])

    def _cover(self, search: RegionSearch, best: Schedule, work: int) -> Schedule:
        """Where windows differ by node, a task can have far more offers than annealing can try."""
        instance = self.instance
        has_many = (
            self.offers <= BRIEF_OFFERS or self.offers >= _Tuning.offers_per_row_to_cover * instance.rows[-1]
        )
        if not (instance.by_offer and instance.has_choice and has_many):
            return best
        self._report(0.0)
        plan = (work, _Tuning.polishing_heat, _Tuning.last_heat)
        return self._offer(search.run(best, plan, NO_LIMITS, cover))

    def _close_gap(self) -> None:
        assert self.best is not None
        for schedule, bound, proved in self.solver.improvements(self.best, self.goal):
            self._offer(schedule)
            self.bound.value, self._proved_by_solver = max(self.bound.value, bound), proved

    def _offer(self, schedule: Schedule) -> Schedule:
        """Only a strictly better schedule replaces the best, so when the bound arrives changes no plan."""
        if self.best is None or self.goal.is_better(schedule, self.best):
            self.best = schedule
        return self.best

    def _allow_all_but(self, passes: float) -> float:
        """Stop the engines in time for so many more passes. Returns the seconds that they get."""
        seconds = self.request.seconds_left() - passes * self._pass_seconds
        self.workers.stop.allow(seconds)
        return seconds

    def _report(self, fraction: float) -> None:
        if self.request.report and self.best:
            self.request.report(fraction, self.best.volume, self.bound.value)
