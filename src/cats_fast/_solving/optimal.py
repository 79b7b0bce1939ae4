"""The paper's OPTIMAL, on OR-Tools CP-SAT."""

import math
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any, NamedTuple

from cats_fast._model.arrays import Int64s
from cats_fast._model.capacity import no_plan
from cats_fast._model.errors import InputError
from cats_fast._model.instance import UNLIMITED, Instance, Schedule
from cats_fast._model.problem import Problem
from cats_fast._solving.block_model import BlockModel, count_terms
from cats_fast._solving.goal import Goal
from cats_fast._solving.request import Request

MOST_OFFERS, MOST_TERMS = 50_000, 400_000
_MOST_TERMS_TO_SETTLE = 20_000
_EFFORT_TO_SETTLE = 2.0  # CP-SAT's deterministic seconds
# Loading OR-Tools and building a model cannot be stopped halfway.
_SECONDS_TO_LOAD, _SECONDS_PER_TERM = 1.0, 3e-5
# CP-SAT can be a second or more late to stop. It is given less time than there is, and not waited for long.
_SHARE_OF_TIME, _SECONDS_TO_STOP = 0.95, 0.5


class _Answer(NamedTuple):
    schedule: Schedule | None
    bound: int
    proved: bool
    interrupted: bool = False


def check_usable(instance: Instance) -> None:
    if find_spec("ortools") is None:
        raise InputError("the method optimal needs OR-Tools: pip install ortools, or use the method auto")
    if len(instance.candidates) > MOST_OFFERS or count_terms(instance) > MOST_TERMS:
        raise InputError(
            f"{instance.size:,} tasks are too many for the method optimal, which takes {MOST_OFFERS:,} "
            f"candidates in all and a model of {MOST_TERMS:,} terms; the method auto reports its gap"
        )


def improvements(
    instance: Instance, best: Schedule, goal: Goal, request: Request
) -> Iterator[tuple[Schedule, int, bool]]:
    """Schedules, each with a bound on the volume and whether it is proved optimal."""
    check_usable(instance)
    if not _has_time(count_terms(instance), request):
        return
    blocks = BlockModel(instance)
    while goal.balance:
        answer = _solve(blocks, best, goal.loads_within(goal.peak(best), strictly=True), request, level=True)
        best = answer.schedule or best
        yield best, 0, False
        if answer.interrupted:
            raise KeyboardInterrupt
        if not answer.proved:
            return
        if answer.schedule is None:
            break
    answer = _solve(
        blocks, best, goal.loads_within(goal.peak(best)) if goal.balance else goal.capacity, request
    )
    # A bound under the balanced peak does not hold for other plans.
    yield answer.schedule or best, 0 if goal.balance else answer.bound, answer.proved
    if answer.interrupted:
        raise KeyboardInterrupt


def settle_fit(
    problem: Problem, instance: Instance, best: Schedule, goal: Goal, request: Request
) -> Schedule:
    """A schedule within the capacities, where the search found none. Raises `NoPlanError`."""
    proved, is_optimal = False, request.method == "optimal"
    if find_spec("ortools") and len(instance.candidates) <= MOST_OFFERS:
        terms = count_terms(instance)
        is_small = terms <= (MOST_TERMS if is_optimal else _MOST_TERMS_TO_SETTLE)
        if is_small and _has_time(terms, request):
            effort = math.inf if is_optimal else _EFFORT_TO_SETTLE
            answer = _solve(BlockModel(instance), best, goal.capacity, request, first_within=effort)
            if answer.interrupted:
                raise KeyboardInterrupt
            if answer.schedule:
                return answer.schedule
            proved = answer.proved
    raise no_plan(problem, goal.overloaded(best), proved=proved)


def _has_time(terms: int, request: Request) -> bool:
    loading = 0 if "ortools.sat.python.cp_model" in sys.modules else _SECONDS_TO_LOAD
    return request.seconds_left() > loading + _SECONDS_PER_TERM * terms


def _solve(
    blocks: BlockModel,
    hint: Schedule,
    most: Int64s,
    request: Request,
    *,
    level: bool = False,
    first_within: float | None = None,
) -> _Answer:
    """The least volume within the loads `most`; with `level`, the most room under them instead."""
    from ortools.sat.python import cp_model

    blocks.hint(hint)
    model = blocks.model.clone()
    room = model.new_int_var(0, 2048 if level else 0, "room")
    for load, limit in zip(blocks.loads, most.tolist(), strict=True):
        if limit < UNLIMITED:
            units = limit // blocks.unit
            model.add(load + min(units, units // 1024 + 1) * room <= units)
    model.add_hint(room, 0)
    model.minimize(-room if level else blocks.volume)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    # One worker gives the same answer every time. The full relaxation is what bounds this model.
    settings.num_workers, settings.linearization_level = 1, 2
    settings.random_seed, settings.absolute_gap_limit = request.seed % 2**31, 0
    settings.catch_sigint_signal = False
    settings.max_time_in_seconds = max(request.seconds_left(), 0) * _SHARE_OF_TIME
    if first_within is not None:
        settings.stop_after_first_solution, settings.max_deterministic_time = True, first_within
    status, interrupted = _run(solver, model, request)
    if status == cp_model.MODEL_INVALID:
        raise InputError("the times have too many digits for CP-SAT; round them, or use the method auto")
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
            wait([running], 0.05)
        return running.result() if running.done() else None, False
    except KeyboardInterrupt:
        solver.parameters.max_time_in_seconds = 0  # in case it has not begun
        wait([running], 0.05)
        solver.stop_search()
        return running.result() if wait([running], _SECONDS_TO_STOP).done else None, True
