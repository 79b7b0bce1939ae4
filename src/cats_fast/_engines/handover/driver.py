"""From plans to start with to the best one with hand-over: annealing, bounds, and for `optimal` CP-SAT."""

import math
from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np

from cats_fast._engines import budget
from cats_fast._engines.goal import Goal
from cats_fast._engines.handover.bounds import bounds_of
from cats_fast._engines.handover.measures import measured_pieces, priorities_of, priority_served
from cats_fast._engines.handover.piece_model import piece_solver
from cats_fast._engines.request import Request
from cats_fast._engines.search.meters import meters_at
from cats_fast._engines.search.steps import Limits
from cats_fast._native import handover as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array
from cats_fast._values.instance import Status
from cats_fast._values.pieces import Pieces, Relay, RelayOutcome, Start
from cats_fast._values.scarcity import Drain


class _Tuning:
    # The share of the default work. Tiny inputs are the tightest puzzles, and cheap.
    work_share, least_work = 0.2, 2_000_000
    # Rounds of a large input, whose start is as good as these moves can keep; and of one that can roam.
    rounds, rounds_to_level, rounds_to_roam, most_offers_to_roam = 2, 6, 8, 300
    first_temperature, first_temperature_to_roam, loss_temperature = 0.002, 0.15, 0.3
    # The shares of the time left for annealing, under `optimal` for that, and then for the bounds.
    time_to_anneal, time_to_anneal_for_optimal, time_to_bound = 0.7, 0.2, 0.4


def best_relay(relay: Relay, starts: list[Start], request: Request) -> RelayOutcome:
    """No worse than any valid start. Where all tasks must be served, it may still leave some out."""
    run = _Run(relay, starts, request)
    try:
        run.improve()
    except KeyboardInterrupt:
        return run.outcome("interrupted")
    return run.outcome("optimal" if run.is_proved else "feasible")


class _Run:
    def __init__(self, relay: Relay, starts: list[Start], request: Request) -> None:
        self._relay, self._request, self._random = relay, request, Random(request.seed)
        self._workers, self._offers = request.workers, len(relay.instance.candidates)
        self._goal, self._bound, self._cost_bound = Goal(relay.instance, level=True), 0, 0
        self._solver = piece_solver(relay, starts[0].rows[starts[0].rows["is_fixed"] > 0], request)
        self.is_proved = False
        if request.method == "optimal":
            self._solver.check_usable()
        self._workers.stop.allow(math.inf)
        self._best, *others = map(self._pieces_of, starts)
        for pieces in others:
            self._offer(pieces)

    def _pieces_of(self, start: Start) -> Pieces:
        if start.are_valid:
            return measured_pieces(self._relay, start.rows)
        job = partial(_hand_over, self._relay, start, self._limits(None, 0), self._seed(), (0, 0, 0, 0))
        return self._workers.here([job])[0]

    def improve(self) -> None:
        request, goal = self._request, self._goal
        self._anneal()
        if self._lacks_required and not self._lacks_the_hopeless:
            fitted, self.is_proved = self._solver.settle_fit(self._best, goal)
            self._best, self.is_proved = fitted or self._best, self.is_proved and fitted is None
            if fitted:
                self._anneal()
        if self._lacks_required:
            self.is_proved |= self._lacks_the_hopeless
            return
        self._find_bounds()
        least = self._bound if self._relay.instance.weight is None else self._cost_bound
        self.is_proved = self._lacks_only_the_hopeless and not goal.levels and goal.cost(self._best) <= least
        if request.method == "optimal" and not self.is_proved:
            self._prove()
        self._report(1.0)

    def outcome(self, status: Status) -> RelayOutcome:
        return RelayOutcome(self._best, self._bound, status, self._cost_bound)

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

    def _offer(self, pieces: Pieces) -> None:
        ours, theirs = (priority_served(self._relay, own) for own in (self._best, pieces))
        if theirs > ours or (theirs == ours and self._goal.is_cheaper(pieces, self._best)):
            self._best = pieces

    def _report(self, fraction: float) -> None:
        if self._request.report:
            self._request.report(fraction, int(self._best.loads.sum()), self._bound)
        self._workers.check_interrupt()

    def _limits(self, current: Pieces | None, fraction: float) -> Limits:
        """Balancing is levelling batteries of which each node has its own."""
        goal, units, count = self._goal, self._relay.instance.balance_by, self._relay.instance.node_count
        drain, each = goal.drain, np.arange(count + 1)
        if units is not None:
            drain = Drain(each, each[:-1], units.max() / units, np.zeros(count))
        meters = drain and current and meters_at(drain, current.loads, goal.cost(current), fraction)
        return Limits(goal.capacity, np.zeros(count), meters)

    def _rounds(self, count: int) -> Iterator[budget.Round]:
        is_optimal = self._request.method == "optimal"
        share = _Tuning.time_to_anneal_for_optimal if is_optimal else _Tuning.time_to_anneal
        seconds = share * self._request.seconds_left()
        self._workers.stop.allow(seconds)
        work = max(int(_Tuning.work_share * budget.default_work(self._offers)), _Tuning.least_work)
        if seconds < math.inf:
            work = (
                min(work, budget.usual_work(seconds))
                if is_optimal
                else budget.work_within(seconds, self._offers)
            )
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
            self._report(step.start)
            is_late = self._workers.stop.is_due()
            if is_late and (step.start or self._lacks_only_the_hopeless):
                return
            temperatures = (
                (_Tuning.first_temperature_to_roam, 0.0)
                if roams
                else step.between(_Tuning.first_temperature, 0)
            )
            work = _Tuning.least_work if is_late else step.work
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
            self._offer(current := found or current)

    def _find_bounds(self) -> None:
        seconds = _Tuning.time_to_bound * self._request.seconds_left()
        self._workers.stop.allow(self._request.seconds_left())
        self._bound, self._cost_bound = bounds_of(self._relay, self._best, seconds, self._workers)

    def _prove(self) -> None:
        served = self._relay.served(self._best.rows)
        for pieces, least, is_proved in self._solver.improvements(self._best, self._goal):
            self._offer(pieces)
            if (self._relay.served(self._best.rows) != served).any():
                self._bound = self._cost_bound = 0
            if self._relay.instance.weight is None:
                self._bound = max(self._bound, least)
            else:
                self._cost_bound = max(self._cost_bound, least)
            self.is_proved = is_proved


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
