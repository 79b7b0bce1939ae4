"""An independent check of a plan, in the user's own numbers. It runs none of the engines."""

import math
from typing import Any

import numpy as np

from cats_fast._model.errors import InvalidPlanError
from cats_fast._model.options import check_problem
from cats_fast._model.plan import Plan, node_loads, sampled_intervals, total
from cats_fast._model.problem import Problem
from cats_fast._model.ticks import ROUNDING_TICKS
from cats_fast._model.values import float_tolerance
from cats_fast._solving.plan_rows import PlanRows, check_candidates, check_times, plan_rows
from cats_fast._solving.present import Present, present_of


def verify(
    problem: Problem, plan: Plan, *, running: Plan | None = None, now: Any = None, failed: Any = ()
) -> None:
    """Raise `InvalidPlanError`, naming the first rule that the plan breaks.

    `running`, `now` and `failed` are as for `solve`, and add the rules of re-planning.
    """
    check_problem(problem)
    rows = checked_rows(problem, plan)
    _check_volumes(problem, plan, rows)
    if present := present_of(problem, running, now, failed):
        _check_present(rows, present)


def checked_rows(problem: Problem, plan: Plan) -> PlanRows:
    """The plan's rows, if they serve every task."""
    rows = plan_rows(problem, plan)
    rows.require(rows.task >= 0, "the problem has no such task")
    check_times(problem, rows)
    check_candidates(problem, rows)
    _check_copies(problem, rows)
    return rows


def _check_present(rows: PlanRows, present: Present) -> None:
    started, is_new = present.started, np.ones(len(rows.task), np.bool_)
    if len(started.task):
        pairs = rows.task * len(present.failed) + rows.node
        order = np.argsort(pairs)
        kept = order[pairs[order].searchsorted(present.started_pairs()).clip(max=len(pairs) - 1)]
        unchanged = (pairs[kept] == present.started_pairs()) & (rows.start[kept] == started.start)
        started.require(unchanged, "it started at {}, but the plan moves it", started.start)
        is_new[kept] = False
    new = rows.only(is_new)
    new.require(~present.failed[new.node], "the node has failed")
    if present.now is not None and len(new.task):
        new.require(new.start >= present.now, f"it starts at {{}}, before now, {present.now}", new.start)


def _check_copies(problem: Problem, rows: PlanRows) -> None:
    rows.require_once(len(problem.node_ids))
    copies = np.bincount(rows.task, minlength=len(problem))
    if (wrong := copies != problem.r).any():
        task = wrong.argmax()
        raise InvalidPlanError(
            f"task {problem.ids[task]} is on {copies[task]} node(s), but needs r = {problem.r[task]}"
        )


def _check_volumes(problem: Problem, plan: Plan, rows: PlanRows) -> None:
    intervals = sampled_intervals({"node": rows.node, "start": rows.start, "end": rows.end})
    loads = node_loads(intervals)
    volume = total(loads["volume"])
    noise = 0.0
    if intervals["start"].dtype.kind == "f" or intervals["end"].dtype.kind == "f":
        noise = 2 * float(float_tolerance(intervals["start"], intervals["end"]).sum())

    if problem._scale.kind == "rounded":
        noise += problem._scale.amount(ROUNDING_TICKS)

    def at_most(amount: Any, limit: Any) -> bool:
        inexact = isinstance(amount, float) or isinstance(limit, float)
        return bool(
            amount <= limit or (inexact and math.isclose(amount, limit, rel_tol=1e-12, abs_tol=noise))
        )

    if problem._capacity is not None:
        for node, load in zip(loads["node"].tolist(), loads["volume"].tolist(), strict=True):
            if not at_most(load, capacity := problem._capacity[node]):
                raise InvalidPlanError(
                    f"node {problem.node_ids[node]} samples {load}, over its capacity of {capacity}"
                )
    if not (at_most(volume, plan.volume) and at_most(plan.volume, volume)):
        raise InvalidPlanError(f"the plan states a volume of {plan.volume}, but its rows sample {volume}")
    if plan.lower_bound is not None and not at_most(plan.lower_bound, volume):
        raise InvalidPlanError(f"the plan's lower bound, {plan.lower_bound}, is above its volume, {volume}")
