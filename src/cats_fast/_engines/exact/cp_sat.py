"""The paper's OPTIMAL, on OR-Tools CP-SAT."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib.util import find_spec
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from cats_fast._engines.goal import Goal
from cats_fast._engines.groups import members
from cats_fast._engines.request import Request
from cats_fast._engines.workers import POLL_SECONDS
from cats_fast._values.budgets import UNLIMITED, Budgets
from cats_fast._values.errors import InputError
from cats_fast._values.instance import Instance, Loaded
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


Found = TypeVar("Found", bound=Loaded)


class Model(Protocol[Found]):
    """`loads` has each node's volume as an expression, in `unit` ticks, and `priority` that of the served."""

    model: Any
    loads: list[Any]
    priority: Any
    unit: int

    def hint(self, schedule: Found) -> None: ...
    def schedule(self, solver: Any) -> Found: ...
    def priority_of(self, schedule: Found) -> int: ...


class _Answer(NamedTuple, Generic[Found]):
    """`bound` is on what was minimised."""

    schedule: Found | None
    bound: int
    proved: bool
    interrupted: bool = False


class CpSat(Generic[Found]):
    """One call's use of the solver. Nothing is counted, built or loaded until it is needed."""

    def __init__(
        self,
        instance: Instance,
        request: Request,
        count_terms: Callable[[], int],
        build: Callable[[], Model[Found]],
    ) -> None:
        self._instance, self._request, self._count_terms, self._build = instance, request, count_terms, build

    @cached_property
    def _terms(self) -> float:
        return self._count_terms() if len(self._instance.candidates) <= _Tuning.most_offers else math.inf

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

    def improvements(self, best: Found, goal: Goal) -> Iterator[tuple[Found, int, bool]]:
        """Schedules, each with a bound on its cost and whether it is proved optimal."""
        self.check_usable()
        if self._request.seconds_left() <= self.seconds_to_start():
            return
        blocks, weight = self._build(), self._instance.weight
        for answer in self._earlier_goals(blocks, best, goal):
            best = answer.schedule or best
            yield best, 0, False
            if answer.interrupted:
                raise KeyboardInterrupt
            if not answer.proved:
                return
        most = goal.budgets_within(goal.peak(best)) if goal.levels else goal.budgets
        weights = [1] * len(blocks.loads) if weight is None else weight.astype(np.int64).tolist()
        answer = _solve(blocks, best, most, self._request, _weighted(blocks.loads, weights))
        # A bound under the lowest peak does not hold for other plans.
        bound = answer.bound * blocks.unit if self._is_exact and not goal.levels else 0
        yield answer.schedule or best, bound, answer.proved and self._is_exact and answer.schedule is not None
        if answer.interrupted:
            raise KeyboardInterrupt

    @property
    def _is_exact(self) -> bool:
        return self._instance.stores is None or self._instance.stores.is_exact

    def _earlier_goals(self, blocks: Model[Found], best: Found, goal: Goal) -> Iterator[_Answer[Found]]:
        """Those that come before the cost: the priority served, and then the peak."""
        instance, request = self._instance, self._request
        if instance.priority is not None:
            answer = _solve(blocks, best, goal.budgets, request, -blocks.priority)
            if answer.schedule and blocks.priority_of(answer.schedule) > blocks.priority_of(best):
                best = answer.schedule
            yield answer._replace(schedule=best)
            blocks.model.add(blocks.priority >= blocks.priority_of(best))
        while goal.peak(best) > goal.least_peak:
            yield (
                answer := _solve(blocks, best, goal.budgets_within(goal.peak(best), strictly=True), request)
            )
            if answer.schedule is None:
                return
            best = answer.schedule

    def settle_fit(self, best: Found, goal: Goal) -> tuple[Found | None, bool]:
        """A schedule within the limits, where the search found none; or whether it is proved that none is."""
        request, is_optimal = self._request, self._request.method == "optimal"
        most_terms = _Tuning.most_terms if is_optimal else _Tuning.most_terms_to_settle
        if (
            not find_spec("ortools")
            or self._terms > most_terms
            or request.seconds_left() <= self.seconds_to_start()
        ):
            return None, False
        blocks, effort = self._build(), math.inf if is_optimal else _Tuning.effort_to_settle
        volume = _weighted(blocks.loads, [1] * len(blocks.loads))
        answer = _solve(blocks, best, goal.budgets, request, volume, effort)
        if answer.proved and not answer.schedule and self._instance.noise:
            roomy = _solve(blocks, best, goal.budgets_for_proofs, request, volume, effort)
            answer = roomy._replace(schedule=None, proved=roomy.proved and not roomy.schedule)
        if answer.interrupted:
            raise KeyboardInterrupt
        return answer.schedule, answer.proved and self._is_exact


def _weighted(terms: list[Any], weights: list[int]) -> Any:
    from ortools.sat.python import cp_model

    return cp_model.LinearExpr.weighted_sum(terms, weights)


def _draws(blocks: Model[Found], budgets: Budgets) -> Iterator[tuple[Any, int]]:
    """What each limited budget gives, and its size, in the model's unit."""
    node = budgets.node
    for size, own in zip(budgets.size.tolist(), members(budgets.budget, len(budgets.size)), strict=True):
        if size < UNLIMITED:
            yield (
                _weighted([blocks.loads[at] for at in node[own]], budgets.rate[own].tolist()),
                size // blocks.unit,
            )


def _solve(
    blocks: Model[Found],
    hint: Found,
    most: Budgets | None,
    request: Request,
    objective: Any = None,
    first_within: float | None = None,
) -> _Answer[Found]:
    """Within the budgets `most`: the least objective, or without one the most room under them."""
    from ortools.sat.python import cp_model

    blocks.hint(hint)
    model = blocks.model.clone()
    room = model.new_int_var(0, 2 * _Tuning.steps_of_room if objective is None else 0, "room")
    for drawn, units in _draws(blocks, most) if most else ():
        model.add(drawn + min(units, units // _Tuning.steps_of_room + 1) * room <= units)
    model.add_hint(room, 0)
    model.minimize(-room if objective is None else objective)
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
        warn("the numbers have too many digits for CP-SAT, so it proves nothing; round them")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return _Answer(None, 0, status == cp_model.INFEASIBLE, interrupted)
    bound = solver.response_proto.inner_objective_lower_bound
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
