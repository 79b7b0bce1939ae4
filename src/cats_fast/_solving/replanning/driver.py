"""Which rows a re-plan keeps, and what it can claim."""

from dataclasses import replace
from typing import Any

import numpy as np

from cats_fast._compile.goal_bounds import priorities_of
from cats_fast._compile.present import Present
from cats_fast._engines.allowance import SMALL_OFFERS
from cats_fast._model.intervals import total
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import BUDGETS
from cats_fast._plans.plan import Plan, restate
from cats_fast._plans.rows import PlanRows
from cats_fast._solving.replanning.holding import holding_rows
from cats_fast._solving.replanning.joining import joined, with_bounds
from cats_fast._solving.replanning.placing import Job, Placer, Search
from cats_fast._solving.replanning.steady import steady_rows
from cats_fast._solving.whole import Call
from cats_fast._values.errors import NoPlanError
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._verify.running import Running, not_yet_begun

_LIMITS = (*BUDGETS, "recharge", "recharged", "jitter", "stay")
_ROWS_PER_NEW_ROW = 10
"""With at most one new row in so many, the rest of a large plan is not worth searching again."""


def replanned(stated: ProblemData, running: Running, call: Call, search: Search, *, steady: bool) -> Plan:
    """`search` plans any problem."""
    tasks, fixed, future = running.tasks, running.fixed, running.future
    if running.reasons and not call.partial:  # a single task that was left out is still an error
        running = running._replace(is_over=running.is_over & (tasks.is_occurrence | ~running.is_listed))
    has_past = len(fixed.task) or running.is_over.any() or running.earlier
    if not (steady or has_past or len(future.task) or running.own_nodes < len(tasks.node_ids)):
        return search(tasks, call._replace(present=Present(running.now, fixed, future, running.failed)))
    if tasks.split is not None and fixed.replica is None:
        numbers = np.arange(len(fixed.task) + len(future.task))
        running = running._replace(
            fixed=fixed._replace(replica=numbers[: len(fixed.task)]),
            future=future._replace(replica=numbers[len(fixed.task) :]),
        )
    placer, nothing = Placer(running, stated, search), running.future.only(np.zeros(0, np.int64))
    if steady:
        return joined(running, *steady_rows(placer, holding_rows(running, call.aim.unrouted), call), call)
    needs = placer.needs_beside(nothing)
    if (holding := _if_little_changes(placer, call)) is not None:
        return _amended(placer, holding, call)
    placed = placer.place(Job(nothing, needs, running.future), call)
    plan = joined(running, nothing, placed, call)
    return with_bounds(running, plan, placed, call) if call.request.method in SEARCHING_METHODS else plan


def filled(tasks: ProblemData, plan: Plan, call: Call, search: Search) -> Plan:
    """A fresh partial plan, with the tasks that still fit. A steady re-plan would take those for news."""
    try:
        fuller = replanned(
            tasks, not_yet_begun(tasks, plan), call._replace(progress=None), search, steady=True
        )
    except KeyboardInterrupt:
        return replace(plan, status="interrupted")
    except NoPlanError:  # rounding can put a store that is just empty over
        return plan
    if fuller.status == "interrupted":
        plan.status = fuller.status
    if len(fuller.unserved["task"]) >= len(plan.unserved["task"]):
        return plan
    # More tasks can only raise the optimum, so the bounds hold.
    restate(
        fuller, lower_bound=plan.lower_bound, cost_bound=plan.cost_bound, priority_bound=plan.priority_bound
    )
    return fuller


def _if_little_changes(placer: Placer, call: Call) -> PlanRows | None:
    """The rows that hold, for a large problem whose search would start afresh. `auto` amends the others."""
    running, tasks = placer.running, placer.running.tasks
    is_default = (call.request.method, call.aim.objective, call.request.deadline) == (
        "auto",
        "volume",
        np.inf,
    )
    starts_afresh = tasks.rules or (call.partial and tasks.has_budgets and tasks.split is None)
    is_ahead = (running.needs > 0) & ~running.is_over
    if not (
        is_default and starts_afresh and np.diff(tasks.candidates.offsets)[is_ahead].sum() > SMALL_OFFERS
    ):
        return None
    holding = holding_rows(running, None)
    new_rows = placer.needs_beside(holding)[~running.is_listed].sum()
    return holding if new_rows * _ROWS_PER_NEW_ROW <= len(holding.task) else None


def _amended(placer: Placer, holding: PlanRows, call: Call) -> Plan:
    """A steady plan, with the rough bound of the same tasks without their limits and rules."""
    running, tasks = placer.running, placer.running.tasks
    kept, placed = steady_rows(placer, holding, call)
    plan, nothing, left_out = joined(running, kept, placed, call), kept.only(kept.task[:0]), [*placed.reasons]
    plan.lower_bound = 0
    if plan.status != "interrupted":
        free: dict[str, Any] = dict.fromkeys(_LIMITS)
        needs = placer.needs_beside(nothing)
        needs[left_out] = 0
        relaxed = running._replace(tasks=tasks._replace(**free), earlier=None)
        job, plain = (
            Job(nothing, needs, kept.followed_by(placed.rows)),
            call._replace(partial=False, progress=None),
        )
        rough = Placer(relaxed, placer.stated._replace(**free), placer.search).place(job, plain)
        bound = with_bounds(relaxed, joined(relaxed, nothing, rough, plain), rough, plain).lower_bound
        plan.lower_bound = min(bound or 0, plan.volume)
    if call.partial:
        plan.priority_bound = total(priorities_of(tasks)[running.may_be_served])
    return plan
