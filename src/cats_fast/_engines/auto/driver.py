"""The methods auto and optimal: from CATS's plan, stage by stage, to the best one and a bound on the rest."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import takewhile

from cats_fast._engines.auto.fitting import stages_to_fit
from cats_fast._engines.auto.prices import wait_for_bound
from cats_fast._engines.auto.repeats import Repeat, repeats_of
from cats_fast._engines.auto.stages import search_stages
from cats_fast._engines.auto.state import Search
from cats_fast._engines.exact.block_model import block_solver
from cats_fast._engines.exact.one_node import kept_within_stores, reschedule
from cats_fast._engines.goal import Goal
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.proofs import telling_dry_times
from cats_fast._engines.request import Request
from cats_fast._engines.run import UNCUT, Stage
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import search_whole
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.instance import GoalBounds, Instance, Outcome, Schedule


class _Tuning:
    # Placing new rows gets a small input's allowance for each, up to a part of the whole's, and no overload.
    work_per_new_row, most_placing_work_per_offer, placing_price = 20_000, 100, 100.0
    placing_temperatures = (0.06, 0.005)
    # With at most one new row in so many, the rest of a running plan is not worth searching again.
    rows_per_new_row = 10
    # In times as long as CATS took: what no stage can do in less, and what follows the stages.
    passes_per_stage, passes_to_finish = 0.7, 0.3
    # CP-SAT must be able to start within this share of the time. If it can, the search keeps to the rest.
    share_for_solver = 0.8


def best_outcome(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """`hint` is an earlier schedule, with node -1 in rows still to place."""
    if instance.size == 0:
        return Outcome(schedule_by("cats", instance, 0, request.workers), 0, "optimal")
    return _Auto(instance, hint, request).outcome()


class _Auto:
    def __init__(self, instance: Instance, hint: Schedule | None, request: Request) -> None:
        self._instance, self._hint, self._request, self._workers = instance, hint, request, request.workers
        self._search = Search(instance, request)
        self._run, self._incumbent = self._search.run, self._search.incumbent
        self._solver = block_solver(instance, request)
        self._new_rows = 0 if hint is None else int((hint.node < 0).sum())
        if request.method == "optimal" and instance.has_choice:
            self._solver.check_usable()

    def outcome(self) -> Outcome:
        incumbent = self._incumbent
        with telling_dry_times(self._instance, lambda: incumbent.best):
            status = self._run.through(self._stages())
        cost_bound = incumbent.goal.cost(incumbent.best) if status == "optimal" else incumbent.cost_bound
        return Outcome(
            incumbent.best,
            incumbent.bound,
            status,
            cost_bound if incumbent.has_costs else 0,
            GoalBounds(incumbent.peak_bound),
        )

    def _stages(self) -> Iterator[Stage]:
        instance, incumbent, search = self._instance, self._incumbent, self._search
        yield Stage("CATS", self._start, UNCUT)
        if not incumbent.has_plan:
            yield from stages_to_fit(search, self._solver)
        if not instance.has_choice:
            yield Stage("each node exactly", self._schedule_without_choice)
        if search.goes_on() and not self._only_amends:
            share, repeats = self._share_for_search(), self._repeats()
            yield from self._stages_of_repeats(repeats, share) if repeats else search_stages(search, share)
        if incumbent.awaits_bound and (
            incumbent.has_costs or incumbent.goal.levels or not incumbent.is_proved
        ):
            yield wait_for_bound(search)
        if self._request.method == "optimal" and not incumbent.is_proved:
            yield Stage("CP-SAT", self._close_gap)
        if instance.weight is not None and not instance.weight.all():
            yield Stage("free nodes", self._trim_free_nodes)

    def _start(self) -> None:
        """Offers CATS's schedule and the completed hint."""
        instance, hint, incumbent, allowance = (
            self._instance,
            self._hint,
            self._incumbent,
            self._run.allowance,
        )
        began, completion = time.monotonic(), None
        if instance.has_choice and self._workers.threads > 1:
            incumbent.of_volume.start_packing()  # on a core that CATS leaves idle
        if hint is not None and self._new_rows:
            most_work = _Tuning.most_placing_work_per_offer * allowance.offers
            plan = (min(_Tuning.work_per_new_row * self._new_rows, most_work), *_Tuning.placing_temperatures)
            limits = PenaltyManager(Goal(instance), _Tuning.placing_price).limits(0, hint, hint)
            job = partial(search_whole, instance, hint, limits, self._request.seed, plan)
            completion = self._workers.start_here(job, brief=allowance.offers <= BRIEF_OFFERS)
        by_cats = schedule_by("cats", instance, 0, self._workers)
        if hint is not None:
            incumbent.offer(self._workers.result(completion) if completion else hint)
        search, pass_seconds = self._search, time.monotonic() - began
        search.is_warm, search.first_volume = not incumbent.offer(by_cats), incumbent.best.volume
        search.seconds_per_stage = _Tuning.passes_per_stage * pass_seconds
        allowance.seconds_to_finish = _Tuning.passes_to_finish * pass_seconds
        if instance.has_choice and allowance.seconds_left() > 0:
            incumbent.of_volume.start_packing()

    def _schedule_without_choice(self) -> None:
        incumbent = self._incumbent
        schedule, floors = reschedule(self._instance, incumbent.best, self._workers)
        incumbent.offer(kept_within_stores(self._instance, schedule, incumbent.best))
        incumbent.of_goal.raise_to(incumbent.goal.cost(schedule._replace(loads=floors)) * incumbent.has_costs)
        incumbent.of_volume.raise_to(int(floors.sum()))

    @property
    def _only_amends(self) -> bool:
        request, allowance = self._request, self._run.allowance
        is_small_change = self._new_rows <= self._instance.rows[-1] // _Tuning.rows_per_new_row
        is_default = request.method == "auto" and not allowance.is_timed
        return (
            request.amend
            and is_small_change
            and is_default
            and self._search.is_warm
            and not allowance.is_small
        )

    def _share_for_search(self) -> float:
        seconds_for_solver = _Tuning.share_for_solver * self._run.allowance.seconds_left()
        has_solver = (
            self._request.method == "optimal" and self._solver.seconds_to_start() < seconds_for_solver
        )
        return 1 - _Tuning.share_for_solver if has_solver else 1

    def _repeats(self) -> list[Repeat]:
        if self._run.allowance.is_small or self._incumbent.goal.has_limits or not self._instance.has_choice:
            return []
        return self._workers.here([lambda _: repeats_of(self._instance)])[0]

    def _stages_of_repeats(self, repeats: list[Repeat], share: float) -> Iterator[Stage]:
        """Each gets time by its size. Their bounds add up."""
        left = total = sum(repeat.instance.size for repeat in repeats)
        bounds = [0, 0]
        for repeat in takewhile(lambda _: self._search.goes_on(), repeats):
            size, name = repeat.instance.size, f"repeats, {repeat.copies} times"
            yield Stage(
                name, partial(self._plan_once, repeat, bounds), share * size / left, 1 - (left - size) / total
            )
            left -= size

    def _plan_once(self, repeat: Repeat, bounds: list[int]) -> None:
        """Adds to the `bounds` on the volume and on the cost."""
        whole, incumbent, amount = self._instance, self._incumbent, self._request.amount
        request = self._run.inner_request(
            is_whole=False, method="auto", amend=False, amount=lambda ticks: amount(ticks * repeat.copies)
        )
        hint = repeat.rows_of_originals(whole, incumbent.best) if self._search.is_warm else None
        outcome = best_outcome(repeat.instance, hint, request)
        incumbent.offer(repeat.copied_into(whole, incumbent.best, outcome.schedule))
        bounds[0] += repeat.copies * (outcome.bound or 0)
        bounds[1] += repeat.copies * outcome.cost_bound
        incumbent.of_volume.raise_to(bounds[0])
        incumbent.of_goal.raise_to(bounds[1])
        if outcome.status == "interrupted":
            raise KeyboardInterrupt

    def _close_gap(self) -> None:
        incumbent = self._incumbent
        for schedule, least, is_proved in self._solver.improvements(incumbent.best, incumbent.goal):
            incumbent.offer(schedule)
            incumbent.of_goal.raise_to(least)
            incumbent.is_proved = is_proved

    def _trim_free_nodes(self) -> None:
        """Once the search is over, less volume at the same cost counts too."""
        if self._incumbent.goal.is_better(trimmed := self._search.rescheduled(), self._incumbent.best):
            self._incumbent.replace(trimmed)
