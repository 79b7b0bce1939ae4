"""The methods auto and optimal: take the best of CATS and the search, and bound what is left to gain."""

import math
import time
from functools import partial

from cats_fast._engines import budget
from cats_fast._engines.exact.block_model import block_solver
from cats_fast._engines.exact.one_node import kept_within_stores, reschedule
from cats_fast._engines.goal import Goal
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.repair import within_capacity
from cats_fast._engines.request import Request
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import search_whole
from cats_fast._engines.stages import Stages
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.instance import Instance, Outcome, Schedule


class _Tuning:
    # Placing new rows gets a small input's budget for each, up to a part of the whole's, and no overload.
    work_per_new_row, most_placing_work_per_offer, placing_price = 20_000, 100, 100.0
    first_placing_temperature, last_placing_temperature = 0.06, 0.005
    # With at most one new row in so many, the rest of a running plan is not worth searching again.
    rows_per_new_row = 10
    # Before CP-SAT, the search gets a share of the limit, and no more than its default work would take.
    search_share_of_optimal, seconds_per_work = 0.2, 2e-8
    time_to_price_first = 0.5
    # CP-SAT may spend this share of its time on starting. The margin covers a search that ends late.
    start_share = 0.8
    # Time to keep for steps that cannot be cut short, in passes.
    passes_to_finish, passes_to_reschedule, passes_to_search = 0.3, 0.7, 1.5


def best_outcome(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """`hint` is an earlier schedule, with node -1 in rows still to place."""
    if instance.size == 0:
        return Outcome(schedule_by("cats", instance, 0, request.workers), 0, "optimal")
    run = _Run(instance, request)
    incumbent = run.incumbent
    if request.method == "optimal" and instance.has_choice:
        run.solver.check_usable()
    try:
        run.improve(hint)
    except KeyboardInterrupt:
        if not incumbent.has_plan:
            raise
        return incumbent.outcome("interrupted")
    return incumbent.outcome("optimal" if incumbent.is_proved else "feasible")


class _Run:
    def __init__(self, instance: Instance, request: Request) -> None:
        self.instance, self.request, self.solver = instance, request, block_solver(instance, request)
        self.workers, self.offers = request.workers, len(instance.candidates)
        self.incumbent = Incumbent(instance, request)
        self._pass_seconds = 0.0  # what CATS took: the measure of any other pass over the instance

    def improve(self, hint: Schedule | None) -> None:
        instance, request, incumbent, bound = (
            self.instance,
            self.request,
            self.incumbent,
            self.incumbent.bound,
        )
        new_rows = 0 if hint is None else int((hint.node < 0).sum())
        is_small_change = (
            request.amend
            and self.offers > BRIEF_OFFERS
            and new_rows <= instance.rows[-1] // _Tuning.rows_per_new_row
        )
        only_amend = is_small_change and request.method == "auto" and request.deadline == math.inf
        if instance.has_choice and self.workers.threads > 1:
            bound.start_packing()  # on a core that CATS leaves idle
        is_warm = self._start(hint, new_rows)
        if instance.stores is not None and self.offers > BRIEF_OFFERS and not incumbent.has_plan:
            is_warm &= not self._price_before_repair()
        incumbent.offer(within_capacity(instance, incumbent.best, request, self.solver))
        self._allow_all_but(_Tuning.passes_to_finish)
        if not instance.has_choice:
            schedule, floors = reschedule(instance, incumbent.best, self.workers)
            incumbent.offer(kept_within_stores(instance, schedule, incumbent.best))
            incumbent.goal_bound.raise_to(
                incumbent.goal.cost(schedule._replace(loads=floors)) * incumbent.has_costs
            )
            bound.raise_to(int(floors.sum()))
        if not incumbent.is_proved and request.seconds_left() > _Tuning.passes_to_search * self._pass_seconds:
            bound.start_packing()
            if not (only_amend and is_warm):
                self._search(is_warm)
            incumbent.collect(wait=incumbent.has_costs or not incumbent.is_proved)
        incumbent.collect(wait=False)
        if request.method == "optimal" and not incumbent.is_proved:
            self._close_gap()
        if instance.weight is not None and not instance.weight.all():
            incumbent.tidy(self._rescheduled())
        incumbent.report(1.0)

    def _start(self, hint: Schedule | None, new_rows: int) -> bool:
        """Offer CATS's schedule and the completed hint. Returns whether the hint is the better."""
        instance, incumbent, began, completion = self.instance, self.incumbent, time.monotonic(), None
        if hint is not None and new_rows:
            work = min(_Tuning.work_per_new_row * new_rows, _Tuning.most_placing_work_per_offer * self.offers)
            annealing = (work, _Tuning.first_placing_temperature, _Tuning.last_placing_temperature)
            limits = PenaltyManager(Goal(instance), _Tuning.placing_price)
            job = partial(
                search_whole, instance, hint, limits.limits(0, hint, hint), self.request.seed, annealing
            )
            completion = self.workers.start_here(job, brief=self.offers <= BRIEF_OFFERS)
        elif hint is not None:
            incumbent.offer(hint)
        by_cats = schedule_by("cats", instance, 0, self.workers)
        if completion:
            incumbent.offer(self.workers.result(completion))
        self._pass_seconds = time.monotonic() - began
        return not incumbent.offer(by_cats)

    def _price_before_repair(self) -> bool:
        """The market follows the stores, so its plan takes far less repair. Returns whether it has run."""
        if not self.instance.has_choice or self.incumbent.goal.balance:
            return False
        seconds = _Tuning.time_to_price_first * self.request.seconds_left()
        if seconds > _Tuning.passes_to_search * self._pass_seconds:
            Stages(self.instance, self.request, self.incumbent, seconds, self._pass_seconds).plan_by_prices()
            self.request = self.request._replace(is_priced=True)
        return self.request.is_priced

    def _search(self, is_warm: bool) -> None:
        instance, incumbent = self.instance, self.incumbent
        seconds = self._allow_all_but(_Tuning.passes_to_finish)
        if self.request.method == "optimal" and seconds < math.inf:
            usual = budget.default_work(self.offers) * _Tuning.seconds_per_work
            before_solver = min(seconds * _Tuning.search_share_of_optimal, usual)
            # If CP-SAT could not even start in the rest, the search keeps it.
            if (seconds - before_solver) * _Tuning.start_share > self.solver.seconds_to_start():
                seconds = before_solver
        Stages(instance, self.request, incumbent, seconds, self._pass_seconds).run(is_warm=is_warm)
        has_time = (
            self._allow_all_but(_Tuning.passes_to_finish) > _Tuning.passes_to_reschedule * self._pass_seconds
        )
        if has_time and not incumbent.is_proved:
            incumbent.offer(self._rescheduled())

    def _rescheduled(self) -> Schedule:
        best = self.incumbent.best
        return kept_within_stores(self.instance, reschedule(self.instance, best, self.workers)[0], best)

    def _close_gap(self) -> None:
        incumbent = self.incumbent
        for schedule, least, is_proved in self.solver.improvements(incumbent.best, incumbent.goal):
            incumbent.offer(schedule)
            incumbent.goal_bound.raise_to(least)
            incumbent.is_proved_by_solver = is_proved

    def _allow_all_but(self, passes: float) -> float:
        """Stop the engines in time for so many more passes. Returns the seconds that they get."""
        seconds = self.request.seconds_left() - passes * self._pass_seconds
        self.workers.stop.allow(seconds)
        return seconds
