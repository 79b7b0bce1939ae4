"""One entry point for every method."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cats_fast._model.errors import InputError, InvalidPlanError
from cats_fast._model.instance import Instance, Schedule
from cats_fast._model.options import check_equal_lengths, check_options, check_problem
from cats_fast._model.plan import Plan, plan_of
from cats_fast._model.problem import Problem
from cats_fast._native import engines
from cats_fast._solving.hints import hinted_schedule
from cats_fast._solving.paper import schedule_by
from cats_fast._solving.present import present_of
from cats_fast._solving.replan import Replanning
from cats_fast._solving.request import Outcome, Progress, Request
from cats_fast._solving.verify import checked_rows, verify
from cats_fast._solving.workers import Workers

SEARCHING_METHODS = ("auto", "optimal")


def solve(
    problem: Problem,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    objective: str = "volume",
    initial: Plan | None = None,
    running: Plan | None = None,
    now: Any = None,
    failed: Any = (),
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Plan a problem.

    method: "auto" returns the best plan found, with a lower bound, and "optimal" goes on to a proof.
        "cats", "prune", "random", "ga" and "dp" are the paper's algorithms and baselines.
    seed: without a time limit, the same seed gives the same plan on any threads or executor.
    time_limit: seconds for the whole call, in place of the fixed budget. A first plan is always finished.
    objective: "balance" minimises the busiest node's volume, relative to its capacity, and then the total.
    initial: a valid plan to start from. The result is never worse.
    running, now, failed: re-plan. What `running` starts before `now` stays, nothing new starts before
        `now`, and nothing new goes on the `failed` nodes.
    threads: how many to use; by default, one per core.
    executor: a `concurrent.futures` executor or a Dask client to run the jobs on.
    progress: called with a `Progress` after each round of the search.

    Ctrl-C during a search returns its best plan, with the status "interrupted".
    Raises `InputError` for bad arguments, and `NoPlanError` if no plan within the limits is found.
    """
    began = time.monotonic()
    check_problem(problem)
    check_options(method, seed, time_limit, objective)
    if method == "dp":
        check_equal_lengths(problem)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")
    present = present_of(problem, running, now, failed)
    if initial is not None and (present or method not in SEARCHING_METHODS):
        raise InputError("an initial plan needs the method auto or optimal, and cannot go with re-planning")
    deadline = math.inf if time_limit is None else began + float(time_limit)
    with Workers(threads, executor) as workers:
        balance = objective == "balance"
        request = Request(method, int(seed) % 2**64, balance, began, deadline, workers, progress)
        if present:
            replanning = Replanning(problem, present)
            hint = replanning.hint() if method in SEARCHING_METHODS else None
            return replanning.plan(_outcome(replanning.problem, hint, request, amend=True), method)
        outcome = _outcome(problem, None if initial is None else _initial_schedule(problem, initial), request)
    plan = problem._plan(outcome.schedule, method, outcome.bound, outcome.status)
    return plan if initial is None or balance else _no_worse(problem, plan, initial)


def _outcome(problem: Problem, hint: Schedule | None, request: Request, *, amend: bool = False) -> Outcome:
    """Point tasks cost nothing, so they are placed after the others."""
    whole = problem._instance
    if whole.length.all():
        return _outcome_of_spans(problem, whole, hint, request, amend)
    spans, rows = whole.subset(whole.length.nonzero()[0])
    hint = hint and Schedule(hint.node[rows], hint.start[rows], hint.loads)
    outcome = _outcome_of_spans(problem, spans, hint, request, amend)
    node, start = np.full(whole.rows[-1], -1, np.int32), np.zeros(whole.rows[-1], np.int64)
    node[rows], start[rows] = outcome.schedule.node, outcome.schedule.start
    engines.place_points(whole, node, start)
    return outcome._replace(schedule=Schedule(node, start, outcome.schedule.loads))


def _outcome_of_spans(
    problem: Problem, instance: Instance, hint: Schedule | None, request: Request, amend: bool
) -> Outcome:
    if request.method not in SEARCHING_METHODS and problem._capacity is None:
        return Outcome(schedule_by(request.method, instance, request.seed, request.workers))
    # These load the search, which the paper's methods seldom need.
    from cats_fast._solving.fitting import within_capacity
    from cats_fast._solving.improve import best_outcome

    # The search steps just outside windows, which must not overflow.
    origin = int(instance.begin.min()) if instance.size else 0
    instance = instance._replace(begin=instance.begin - origin, end=instance.end - origin)
    if hint is not None:
        start = np.where(hint.node < 0, origin, hint.start) - origin
        hint = Schedule(hint.node, start, engines.measure_loads(instance, hint.node, start))
    if request.method in SEARCHING_METHODS:
        outcome = best_outcome(problem, instance, hint, request, amend=amend)
    else:
        schedule = schedule_by(request.method, instance, request.seed, request.workers)
        outcome = Outcome(within_capacity(problem, instance, schedule, request))
    return outcome._replace(schedule=outcome.schedule._replace(start=outcome.schedule.start + origin))


def _initial_schedule(problem: Problem, initial: Plan) -> Schedule:
    try:
        rows = checked_rows(problem, initial)
    except InvalidPlanError as error:
        raise InputError(f"the initial plan is not valid: {error}") from None
    return hinted_schedule(problem, rows.task, rows.node, rows.start)


def _no_worse(problem: Problem, plan: Plan, initial: Plan) -> Plan:
    """The initial plan can still be the better one if its times fall between the problem's ticks."""
    if plan.volume <= initial.volume:
        return plan
    kept = plan_of({name: np.array(initial.assignments[name]) for name in plan.assignments}, plan.timezone)
    try:
        verify(problem, kept)
    except InvalidPlanError:  # over a capacity
        return plan
    if plan.volume <= kept.volume:
        return plan
    bound = min(plan.lower_bound or 0, kept.volume)
    return replace(plan, assignments=kept.assignments, volume=kept.volume, lower_bound=bound)
