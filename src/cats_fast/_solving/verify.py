"""An independent check of a plan, in the user's own numbers. It runs none of the engines."""

import math
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.arrays import Array, Int64s, Mask
from cats_fast._model.errors import InputError, InvalidPlanError
from cats_fast._model.ids import as_ids, positions_of
from cats_fast._model.instance import owners
from cats_fast._model.options import check_problem
from cats_fast._model.plan import Plan, node_loads, sampled_intervals, total
from cats_fast._model.problem import Problem
from cats_fast._model.ticks import float_tolerance


class PlanRows(NamedTuple):
    """A plan's columns, with each task and node as its position in a problem, or -1 if not there."""

    task_ids: Array
    node_ids: Array
    start: Array
    end: Array
    task: Int64s
    node: Int64s

    def require(self, holds: Mask, complaint: str, *columns: Array) -> None:
        """Raise for the first row where a rule does not hold. The columns fill in the complaint."""
        if not holds.all():
            row = holds.argmin()
            details = complaint.format(*(column[row] for column in columns))
            raise InvalidPlanError(f"task {self.task_ids[row]} on node {self.node_ids[row]}: {details}")


def plan_rows(problem: Problem, plan: Plan) -> PlanRows:
    if not hasattr(plan, "assignments"):
        raise InputError(f"expected a Plan, not {type(plan).__name__}")
    try:
        task, node, start, end = (plan.assignments[name] for name in ("task", "node", "start", "end"))
    except KeyError as missing:
        raise InvalidPlanError(f"the plan has no column {missing}") from None
    task, node, start, end = as_ids(task, "tasks"), as_ids(node, "nodes"), np.asarray(start), np.asarray(end)
    if not task.shape == node.shape == start.shape == end.shape:
        raise InvalidPlanError("the plan's columns differ in length")
    kinds = "M" if problem.begin.dtype.kind == "M" else "iuf"
    if task.size == 0:
        start = end = problem.begin[:0]
    elif start.dtype.kind not in kinds or end.dtype.kind not in kinds:
        raise InvalidPlanError(
            f"the plan's times must be {'timestamps' if kinds == 'M' else 'numbers'}, like the tasks'"
        )
    positions = positions_of(task, problem.ids), positions_of(node, problem.node_ids)
    return PlanRows(task, node, start, end, *positions)


def verify(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError`, naming the first rule that the plan breaks."""
    check_problem(problem)
    rows = plan_rows(problem, plan)
    rows.require(rows.task >= 0, "the problem has no such task")
    check_times(problem, rows)
    check_candidates(problem, rows)
    _check_copies(problem, rows)
    _check_volumes(problem, plan, rows)


def check_times(problem: Problem, rows: PlanRows) -> None:
    start, end = rows.start, rows.end
    opens, closes, length = problem.begin[rows.task], problem.end[rows.task], problem.length[rows.task]
    window = "{} to {} is outside its window from {} to {}", start, end, opens, closes
    duration = "{} to {} is not its length, {}", start, end, length
    if "f" in (start.dtype.kind, end.dtype.kind, length.dtype.kind):
        tolerance = float_tolerance(opens, closes)
        rows.require((start >= opens - tolerance) & (end <= closes + tolerance), *window)
        rows.require(np.abs(end - start - length) <= 2 * tolerance, *duration)
    else:
        rows.require((start >= opens) & (end <= closes), *window)
        rows.require((start <= end) & (end - start == length), *duration)


def check_candidates(problem: Problem, rows: PlanRows) -> None:
    rows.require(is_candidate(problem, rows), "the node is not one of its candidates")


def is_candidate(problem: Problem, rows: PlanRows) -> Mask:
    instance = problem._instance
    if instance.size == 0:
        return np.zeros(len(rows.task), np.bool_)
    allowed = owners(instance.offers) * instance.node_count + instance.candidates
    pairs = rows.task * instance.node_count + rows.node
    found: Mask = allowed[allowed.searchsorted(pairs).clip(max=len(allowed) - 1)] == pairs
    return found & (rows.node >= 0) & (rows.task >= 0)


def _check_copies(problem: Problem, rows: PlanRows) -> None:
    pairs = rows.task * len(problem.node_ids) + rows.node
    ordered = np.sort(pairs)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    rows.require(~np.isin(pairs, repeated), "it is assigned to this node more than once")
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
