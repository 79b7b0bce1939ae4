"""The paper's OPTIMAL, on OR-Tools CP-SAT."""

import math
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib.util import find_spec
from typing import Any, Literal, NamedTuple

from cats_fast._engines.exact.block_model import BlockModel, count_terms
from cats_fast._engines.goal import Goal
from cats_fast._engines.request import Request
from cats_fast._engines.served import best_of, priority_served
from cats_fast._engines.workers import POLL_SECONDS
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError
from cats_fast._values.instance import UNLIMITED, Instance, OverloadError, Schedule
from cats_fast._values.messages import warn


class _Tuning:
    # Python builds the model term by term, so a larger one takes too long to start.
    most_offers, most_terms = 50_000, 400_000
    # Other methods only ask a small model whether a plan fits, for so many deterministic seconds.
    most_terms_to_settle, effort_to_settle = 20_000, 2.0
    # Loading OR-Tools and building a model cannot be stopped halfway.
    seconds_to_load, seconds_per_term = 1.0, 3e-5
    # CP-SAT can be a second late to stop. It gets less time than there is, and is not waited for long.
    share_of_time, seconds_to_stop = 0.95, 0.5
    # Levelling measures the room under a peak in so many steps, which keeps the coefficients small.
    steps_of_room = 1024


class _Answer(NamedTuple):
    schedule: Schedule | None
    bound: int
    proved: bool
    interrupted: bool = False


class CpSat:
    """One call's use of the solver. Nothing is counted or loaded until it is needed."""

    def __init__(self, instance: Instance, request: Request) -> None:
        self._instance, self._request = instance, request

    @cached_property
    def _terms(self) -> float:
        return (
            count_terms(self._instance) if len(self._instance.candidates) <= _Tuning.most_offers else math.inf
        )

    def check_usable(self) -> None:
        if find_spec("ortools") is None:
            raise InputError("the method optimal needs OR-Tools: pip install ortools, or use the method auto")
        if self._terms > _Tuning.most_terms:
            raise InputError(
                f"{self._instance.size:,} tasks are too many for the method optimal, which takes "
                f"{_Tuning.most_offers:,} candidates in all and a model of {_Tuning.most_terms:,} terms; "
                "the method auto reports its gap"
            )

    def seconds_to_start(self) -> float:
        loading = 0 if "ortools.sat.python.cp_model" in sys.modules else _Tuning.seconds_to_load
        return loading + _Tuning.seconds_per_term * self._terms

    def improvements(self, best: Schedule, goal: Goal) -> Iterator[tuple[Schedule, int, bool]]:
        """Schedules, each with a bound on the volume and whether it is proved optimal."""
        self.check_usable()
        request = self._request
        if request.seconds_left() <= self.seconds_to_start():
            return
        blocks = BlockModel(self._instance, request.workers.check_interrupt)
        for answer in self._earlier_goals(blocks, best, goal):
            best = answer.schedule or best
            yield best, 0, False
            if answer.interrupted:
                raise KeyboardInterrupt
            if not answer.proved:
                return
        most = goal.loads_within(goal.peak(best)) if goal.balance else goal.capacity
        answer = _solve(blocks, best, most, request)
        # A bound under the balanced peak does not hold for other plans.
        yield answer.schedule or best, 0 if goal.balance else answer.bound, answer.proved
        if answer.interrupted:
            raise KeyboardInterrupt

    def _earlier_goals(self, blocks: BlockModel, best: Schedule, goal: Goal) -> Iterator[_Answer]:
        """Those that come before the volume: the priority served, and then the busiest node's share."""
        instance, request = self._instance, self._request
        if instance.priority is not None:
            answer = _solve(blocks, best, goal.capacity, request, aim="priority")
            best = best_of(instance, best, answer.schedule or best)
            yield answer._replace(schedule=best)
            blocks.model.add(blocks.priority >= priority_served(instance, best))
        while goal.balance:
            lower = goal.loads_within(goal.peak(best), strictly=True)
            yield (answer := _solve(blocks, best, lower, request, aim="room"))
            if answer.schedule is None:
                return
            best = answer.schedule

    def settle_fit(self, best: Schedule, goal: Goal) -> Schedule:
        """A schedule within the capacities, where the search found none. Raises `OverloadError`."""
        request, proved = self._request, False
        is_optimal = request.method == "optimal"
        most_terms = _Tuning.most_terms if is_optimal else _Tuning.most_terms_to_settle
        if (
            find_spec("ortools")
            and self._terms <= most_terms
            and request.seconds_left() > self.seconds_to_start()
        ):
            effort = math.inf if is_optimal else _Tuning.effort_to_settle
            blocks = BlockModel(self._instance, request.workers.check_interrupt)
            answer = _solve(blocks, best, goal.capacity, request, first_within=effort)
            if answer.proved and not answer.schedule and self._instance.noise:
                roomy = _solve(blocks, best, goal.capacity_for_proofs, request, first_within=effort)
                answer = roomy._replace(schedule=None, proved=roomy.proved and not roomy.schedule)
            if answer.interrupted:
                raise KeyboardInterrupt
            if answer.schedule:
                return answer.schedule
            proved = answer.proved
        raise OverloadError(goal.overloaded(best), proved=proved)


def _solve(
    blocks: BlockModel,
    hint: Schedule,
    most: Int64s,
    request: Request,
    *,
    aim: Literal["volume", "room", "priority"] = "volume",
    first_within: float | None = None,
) -> _Answer:
    """Within the loads `most`: the least volume, the most room under them, or the most priority."""
    from ortools.sat.python import cp_model

    blocks.hint(hint)
    model = blocks.model.clone()
    room = model.new_int_var(0, 2 * _Tuning.steps_of_room if aim == "room" else 0, "room")
    for load, limit in zip(blocks.loads, most.tolist(), strict=True):
        if limit < UNLIMITED:
            units = limit // blocks.unit
            model.add(load + min(units, units // _Tuning.steps_of_room + 1) * room <= units)
    model.add_hint(room, 0)
    model.minimize(-room if aim == "room" else -blocks.priority if aim == "priority" else blocks.volume)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    # One worker gives the same answer every time. The full relaxation is what bounds this model.
    settings.num_workers, settings.linearization_level = 1, 2
    settings.random_seed, settings.absolute_gap_limit = request.seed % 2**31, 0
    settings.catch_sigint_signal = False
    settings.max_time_in_seconds = max(request.seconds_left(), 0) * _Tuning.share_of_time
    if first_within is not None:
        settings.stop_after_first_solution, settings.max_deterministic_time = True, first_within
    status, interrupted = _run(solver, model, request)
    if status == cp_model.MODEL_INVALID and request.method == "optimal":
        warn("the times have too many digits for CP-SAT, so it proves nothing; round them")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return _Answer(None, 0, status == cp_model.INFEASIBLE, interrupted)
    bound = solver.response_proto.inner_objective_lower_bound * blocks.unit
    return _Answer(blocks.schedule(solver), bound, status == cp_model.OPTIMAL, interrupted)


def _run(solver: Any, model: Any, request: Request) -> tuple[Any, bool]:
    """The solver's status, or None if it is late, and whether Ctrl-C stopped it."""
    from concurrent.futures import wait

    running = request.workers.start_here(lambda _: solver.solve(model))
    try:
        while not running.done() and request.seconds_left() > 0:
            request.workers.check_interrupt()
            wait([running], POLL_SECONDS)
        return running.result() if running.done() else None, False
    except KeyboardInterrupt:
        solver.parameters.max_time_in_seconds = 0  # in case it has not begun
        # A request that comes while it is setting up is lost, so it is asked again.
        for _ in range(round(_Tuning.seconds_to_stop / POLL_SECONDS)):
            solver.stop_search()
            if wait([running], POLL_SECONDS).done:
                return running.result(), True
        return None, True
