"""From plans to start with to the best one with hand-over: annealing, bounds, and for `optimal` CP-SAT."""

from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np

from cats_fast._engines import budget
from cats_fast._engines.goal import Goal
from cats_fast._engines.handover.bounds import bounds_of
from cats_fast._engines.handover.measures import measured_pieces, priorities_of, priority_served
from cats_fast._engines.handover.piece_model import piece_solver
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.request import Request
from cats_fast._engines.run import UNCUT, Run, Stage
from cats_fast._engines.search.meters import meters_at
from cats_fast._engines.search.steps import Limits
from cats_fast._native import handover as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array
from cats_fast._values.pieces import Pieces, Relay, RelayOutcome, Start


class _Tuning:
    # The share of the default work.
    work_share = 0.2
    # Rounds of a large input, whose start is as good as these moves can keep; and of one that can roam.
    rounds, rounds_to_level, rounds_to_roam, most_offers_to_roam = 2, 6, 8, 300
    first_temperature, first_temperature_to_roam, loss_temperature = 0.002, 0.15, 0.3
    # The shares of the time left for annealing, under `optimal` for that, and then for the bounds.
    time_to_anneal, time_to_anneal_for_optimal, time_to_bound = 0.7, 0.2, 0.4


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
        if request.method == "optimal":
            self._solver.check_usable()

    def outcome(self) -> RelayOutcome:
        status, incumbent = self._run.through(self._stages()), self._incumbent
        return RelayOutcome(incumbent.best, incumbent.bound, status, incumbent.cost_bound)

    def _stages(self) -> Iterator[Stage]:
        is_optimal = self._request.method == "optimal"
        share = _Tuning.time_to_anneal_for_optimal if is_optimal else _Tuning.time_to_anneal
        annealing = Stage("hand-over annealing", self._anneal, share, progress=0.9)
        yield Stage("hand-over start", self._start, UNCUT)
        yield annealing
        if self._lacks_required and not self._lacks_the_hopeless:
            yield Stage("CP-SAT for a fit", self._settle_fit)
            if not self._lacks_required:
                yield annealing
        if self._lacks_required:
            self._incumbent.is_proved |= self._lacks_the_hopeless
            return
        yield Stage("hand-over bound", self._find_bounds)
        if is_optimal and not self._incumbent.is_proved:
            yield Stage("CP-SAT", self._prove)

    def _start(self) -> None:
        for pieces in [self._pieces_of(start) for start in self._starts]:
            self._incumbent.offer(pieces)

    def _pieces_of(self, start: Start) -> Pieces:
        if start.are_valid:
            return measured_pieces(self._relay, start.rows)
        job = partial(_hand_over, self._relay, start, self._limits(None, 0), self._seed(), (0, 0, 0, 0))
        return self._workers.here([job])[0]

    def _settle_fit(self) -> None:
        fitted, is_settled = self._solver.settle_fit(self._best, self._goal)
        self._incumbent.is_proved = is_settled and fitted is None
        self._incumbent.replace(fitted or self._best)

    @property
    def _best(self) -> Pieces:
        return self._incumbent.best

    @property
    def _lacks_required(self) -> bool:
        return self._relay.instance.priority is None and not self._relay.served(self._best.rows).all()

    @property
    def _left_out(self) -> Array:
        """For each task that is left out, whether it has offers."""
        has_offers: Array = np.diff(self._relay.instance.offers)[~self._relay.served(self._best.rows)] > 0
        return has_offers

    @property
    def _lacks_only_the_hopeless(self) -> bool:
        return not self._left_out.any()

    @property
    def _lacks_the_hopeless(self) -> bool:
        return not self._left_out.all()

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    def _is_better(self, one: Pieces, other: Pieces) -> bool:
        served, other_served = (priority_served(self._relay, pieces) for pieces in (one, other))
        return self._goal.is_cheaper(one, other) if served == other_served else served > other_served

    def _limits(self, current: Pieces | None, fraction: float) -> Limits:
        goal = self._goal
        meters = (
            goal.levelled
            and current
            and meters_at(goal.levelled, current.loads, goal.cost(current), fraction)
        )
        return Limits(goal.budgets, np.zeros(len(goal.budgets.size) if goal.budgets else 0), meters)

    def _rounds(self, count: int) -> Iterator[budget.Round]:
        seconds = self._run.seconds_left()
        work = max(int(_Tuning.work_share * self._run.budget.work), budget.LEAST_WORK)
        if self._run.budget.is_timed and self._request.method == "optimal":
            work = min(work, budget.usual_work(seconds))
        elif self._run.budget.is_timed:
            work = budget.work_within(seconds, self._offers)
        return budget.even_rounds(work, count)

    def _anneal(self) -> None:
        """The first round always runs, as it adds the tasks that only hand-over can serve."""
        roams, current = self._offers <= _Tuning.most_offers_to_roam, self._best
        count = (
            _Tuning.rounds_to_roam
            if roams
            else _Tuning.rounds_to_level
            if self._goal.levels
            else _Tuning.rounds
        )
        for step in self._rounds(count) if self._offers else ():
            self._run.report(step.start)
            is_late = self._workers.stop.is_due()
            if is_late and (step.start or self._lacks_only_the_hopeless):
                return
            temperatures = (
                (_Tuning.first_temperature_to_roam, 0.0)
                if roams
                else step.between(_Tuning.first_temperature, 0)
            )
            work = budget.LEAST_WORK if is_late else step.work
            plan, limits = (
                (work, *temperatures, _Tuning.loss_temperature * roams),
                self._limits(current, step.end),
            )
            job = partial(_hand_over, self._relay, Start(current.rows, True), limits, self._seed(), plan)
            brief = step.work <= budget.BRIEF_WORK and roams
            found = (
                self._workers.anywhere([job], brief=brief)[0]
                if step.start
                else self._workers.here([job], brief=brief)[0]
            )
            self._incumbent.offer(current := found or current)

    def _find_bounds(self) -> None:
        relay, goal, incumbent = self._relay, self._goal, self._incumbent
        seconds = _Tuning.time_to_bound * self._run.seconds_left()
        incumbent.bound, incumbent.cost_bound = bounds_of(relay, self._best, seconds, self._workers)
        least = incumbent.bound if relay.instance.weight is None else incumbent.cost_bound
        incumbent.is_proved = (
            self._lacks_only_the_hopeless and not goal.levels and goal.cost(self._best) <= least
        )

    def _prove(self) -> None:
        served, incumbent = self._relay.served(self._best.rows), self._incumbent
        for pieces, least, is_proved in self._solver.improvements(self._best, self._goal):
            incumbent.offer(pieces)
            if (self._relay.served(self._best.rows) != served).any():
                incumbent.bound = incumbent.cost_bound = 0
            if self._relay.instance.weight is None:
                incumbent.bound = max(incumbent.bound, least)
            else:
                incumbent.cost_bound = max(incumbent.cost_bound, least)
            incumbent.is_proved = is_proved


def _hand_over(
    relay: Relay,
    start: Start,
    limits: Limits,
    seed: int,
    plan: tuple[int, float, float, float],
    stop: StopFlag,
) -> Pieces:
    return measured_pieces(
        relay, native.hand_over(relay, *start, limits, priorities_of(relay), seed, plan, stop)
    )
