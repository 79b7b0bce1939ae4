"""From plans to start with to the best one with hand-over: a fill, annealing, bounds, and CP-SAT."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from random import Random

import numpy as np

from cats_fast._engines import allowance
from cats_fast._engines.goal import Goal
from cats_fast._engines.handover.bounds import RelayBounds, least_left_out
from cats_fast._engines.handover.measures import measured_pieces, priorities_of, priority_served
from cats_fast._engines.handover.piece_model import OutOfTimeError, piece_solver
from cats_fast._engines.handover.regions import RelayRegions, has_regions
from cats_fast._engines.handover.steps import Relaying, hand_over
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run, Stage
from cats_fast._engines.search.meters import meters_at
from cats_fast._engines.search.steps import Limits
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Mask
from cats_fast._values.instance import GoalBounds
from cats_fast._values.pieces import Pieces, Relay, RelayOutcome, Start


class _Tuning:
    # The share of the default work.
    work_share = 0.2
    # Exact cuts end once this work, or this share of a time limit, has settled no task.
    exact_work, time_to_cut = 250_000_000, 0.5
    # Rounds of a large input, whose start is as good as these moves can keep; and of one that can roam.
    rounds, rounds_to_level, rounds_to_roam, most_offers_to_roam = 2, 6, 8, 300
    # Each round in regions leaves their borders alone, so there are so many times more.
    rounds_in_regions = 1.5
    first_temperature, first_temperature_to_roam, loss_temperature = 0.002, 0.15, 0.3
    # The shares of the time left for annealing: before the bounds, beside them, and under `optimal`.
    time_to_anneal, time_to_anneal_beside, time_to_anneal_for_optimal = 0.7, 0.95, 0.2
    # The bounds' share of that where they have no thread to themselves; and of the time left after annealing.
    time_to_bound_in_turn, time_to_bound, time_to_bound_for_optimal = 0.6, 0.9, 0.4
    # After the stages, the plan and its reasons take about so long. Those may have this share of the time.
    seconds_per_piece, seconds_per_reason, time_for_reasons = 5e-7, 1.5e-5, 0.2


def best_relay(relay: Relay, starts: list[Start], request: Request) -> RelayOutcome:
    """No worse than any valid start. Where all tasks must be served, it may still leave some out."""
    return _HandOverSearch(relay, starts, request).outcome()


class _HandOverSearch:
    def __init__(self, relay: Relay, starts: list[Start], request: Request) -> None:
        self._relay, self._starts, self._request, self._random = relay, starts, request, Random(request.seed)
        self._workers, self._offers = request.workers, len(relay.instance.candidates)
        self._goal, self._incumbent = Goal(relay.instance, level=True), Incumbent[Pieces](self._is_better)
        self._run = Run(request, self._offers, self._incumbent)
        self._solver = piece_solver(relay, starts[0].rows[starts[0].rows["is_fixed"] > 0], request)
        self._hopeless: Mask = np.diff(relay.instance.offers) == 0
        self._bounds: RelayBounds | None = None
        self._least_left_out = 0
        if request.method == "optimal":
            self._solver.check_usable()

    def outcome(self) -> RelayOutcome:
        status, incumbent = self._run.through(self._stages()), self._incumbent
        left_out = int(priorities_of(self._relay)[self._left_out & ~self._hopeless].sum())
        is_proved = incumbent.is_proved and not self._relay.instance.noise
        bounds = GoalBounds(incumbent.peak_bound, 0 if is_proved else left_out - self._least_left_out)
        return RelayOutcome(
            incumbent.best, incumbent.bound, status, incumbent.cost_bound, self._hopeless, bounds
        )

    def _stages(self) -> Iterator[Stage]:
        is_optimal = self._request.method == "optimal"
        yield Stage("hand-over start", self._start)
        if not self._lacks_only_the_hopeless:
            yield Stage("hand-over fill", self._fill)
        self._keep_time_to_finish()
        share = _Tuning.time_to_anneal_beside if self._knows_tasks_to_bound else _Tuning.time_to_anneal
        share = _Tuning.time_to_anneal_for_optimal if is_optimal else share
        yield (annealing := Stage("hand-over annealing", self._anneal, share, progress=0.9))
        if self._lacks_required and not self._lacks_the_hopeless:
            yield Stage("CP-SAT for a fit", self._settle_fit)
            if not self._lacks_required:
                yield annealing
        if self._lacks_required:
            self._incumbent.is_proved |= self._lacks_the_hopeless
            return
        share = _Tuning.time_to_bound_for_optimal if is_optimal else _Tuning.time_to_bound
        yield Stage("hand-over bound", self._find_bounds, share)
        if is_optimal and not self._incumbent.is_proved:
            yield Stage("CP-SAT", self._prove)

    def _start(self) -> None:
        for start in self._starts:
            is_valid = start.are_valid
            self._incumbent.offer(
                measured_pieces(self._relay, start.rows) if is_valid else self._filled(start, Relaying())
            )

    def _fill(self) -> None:
        """Adds the tasks that only hand-over can serve, and finds those that nothing can."""
        seconds = self._run.seconds_left()
        timed_work = max(allowance.usual_work(_Tuning.time_to_cut * seconds), 1)
        exact_work = timed_work if self._run.allowance.is_timed else _Tuning.exact_work
        plan = Relaying(self._work_within(seconds) // _Tuning.rounds, exact_work)
        self._incumbent.offer(self._filled(Start(self._best.rows, True), plan))

    def _filled(self, start: Start, plan: Relaying) -> Pieces:
        limits = self._limits(self._best if start.are_valid else None, 0)
        job = partial(_search_whole, self._relay, start, self._hopeless, limits, self._seed(), plan)
        [(pieces, self._hopeless)] = self._workers.here([job])
        return pieces

    def _keep_time_to_finish(self) -> None:
        reasons = 0 if self._lacks_required else _Tuning.seconds_per_reason * int(self._left_out.sum())
        reasons = min(reasons, _Tuning.time_for_reasons * max(self._request.seconds_left(), 0))
        self._run.allowance.seconds_to_finish = _Tuning.seconds_per_piece * len(self._best.rows) + reasons

    def _settle_fit(self) -> None:
        with suppress(OutOfTimeError):
            fitted, is_settled = self._solver.settle_fit(self._best, self._goal)
            self._incumbent.is_proved = is_settled and fitted is None
            self._incumbent.replace(fitted or self._best)

    @property
    def _best(self) -> Pieces:
        return self._incumbent.best

    @property
    def _left_out(self) -> Mask:
        return ~self._relay.served(self._best.rows)

    @property
    def _lacks_required(self) -> bool:
        return self._relay.instance.priority is None and bool(self._left_out.any())

    @property
    def _lacks_only_the_hopeless(self) -> bool:
        return bool(self._hopeless[self._left_out].all())

    @property
    def _lacks_the_hopeless(self) -> bool:
        return bool(self._hopeless[self._left_out].any())

    @property
    def _knows_tasks_to_bound(self) -> bool:
        """No better plan serves other tasks."""
        return self._lacks_only_the_hopeless and not self._lacks_required

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    def _is_better(self, one: Pieces, other: Pieces) -> bool:
        served, other_served = (priority_served(self._relay, pieces) for pieces in (one, other))
        return self._goal.is_cheaper(one, other) if served == other_served else served > other_served

    def _limits(self, current: Pieces | None, fraction: float) -> Limits:
        budgets, levelled, meters = self._goal.budgets, self._goal.levelled, None
        if levelled and current:
            meters = meters_at(levelled, current.loads, self._goal.cost(current), fraction)
        return Limits(budgets, np.zeros(len(budgets.size) if budgets else 0), meters)

    def _work_within(self, seconds: float) -> int:
        work = max(int(_Tuning.work_share * self._run.allowance.work), allowance.LEAST_WORK)
        if not self._run.allowance.is_timed:
            return work
        if self._request.method == "optimal":
            return min(work, allowance.usual_work(seconds))
        return allowance.work_within(seconds, self._offers)

    def _anneal(self) -> None:
        relay, workers, seconds, current = self._relay, self._workers, self._run.seconds_left(), self._best
        if not self._offers or workers.stop.is_due():
            return
        if self._knows_tasks_to_bound:
            share = 1 if workers.threads > 1 else _Tuning.time_to_bound_in_turn
            self._bounds = RelayBounds(relay, current, share * seconds, workers)
        roams = self._offers <= _Tuning.most_offers_to_roam
        regions = RelayRegions(relay, self._seed(), workers) if has_regions(relay) else None
        count = _Tuning.rounds_to_level if self._goal.levels else _Tuning.rounds
        count = (
            _Tuning.rounds_to_roam if roams else int(count * (_Tuning.rounds_in_regions if regions else 1))
        )
        work = self._work_within(seconds * (workers.slots if regions else 1))
        for step in allowance.even_rounds(work, count):
            self._run.report(step.start)
            if workers.stop.is_due():
                return
            plan = Relaying(step.work, 0, step.work, *step.between(_Tuning.first_temperature, 0))
            if roams:
                plan = Relaying(*plan[:3], _Tuning.first_temperature_to_roam, 0, _Tuning.loss_temperature)
            limits = self._limits(current, step.end)
            if regions:
                current = regions.run(current, self._hopeless, limits, plan)
            else:
                start = Start(current.rows, True)
                job = partial(_search_whole, relay, start, self._hopeless, limits, self._seed(), plan)
                [found] = workers.anywhere([job], brief=step.work <= allowance.BRIEF_WORK and roams)
                current = found[0] if found else current
            self._incumbent.offer(current)

    def _find_bounds(self) -> None:
        relay, goal, incumbent = self._relay, self._goal, self._incumbent
        seconds = self._run.seconds_left()
        bounds = self._bounds or RelayBounds(relay, self._best, seconds, self._workers)
        incumbent.bound, incumbent.cost_bound, incumbent.peak_bound = bounds.collect(self._best, seconds)
        self._least_left_out = least_left_out(
            relay, self._best, self._hopeless, self._run.seconds_left(), self._workers
        )
        least = incumbent.bound if relay.instance.weight is None else incumbent.cost_bound
        incumbent.is_proved = (
            self._lacks_only_the_hopeless and not goal.levels and goal.cost(self._best) <= least
        )

    def _prove(self) -> None:
        served, incumbent = self._relay.served(self._best.rows), self._incumbent
        with suppress(OutOfTimeError):
            for pieces, least, is_proved in self._solver.improvements(self._best, self._goal):
                incumbent.offer(pieces)
                if (self._relay.served(self._best.rows) != served).any():
                    incumbent.bound = incumbent.cost_bound = 0
                    incumbent.peak_bound = 0
                if self._relay.instance.weight is None:
                    incumbent.bound = max(incumbent.bound, least)
                else:
                    incumbent.cost_bound = max(incumbent.cost_bound, least)
                incumbent.is_proved = is_proved


def _search_whole(
    relay: Relay, start: Start, hopeless: Mask, limits: Limits, seed: int, plan: Relaying, stop: StopFlag
) -> tuple[Pieces, Mask]:
    rows, hopeless = hand_over(relay, start, hopeless, limits, seed, plan, stop)
    return measured_pieces(relay, rows), hopeless
