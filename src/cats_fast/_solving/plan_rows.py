"""A plan's rows beside a problem, and the rules that each row must keep."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.arrays import Array, Int64s, Mask
from cats_fast._model.errors import InputError, InvalidPlanError
from cats_fast._model.ids import as_ids, positions_of
from cats_fast._model.instance import owners
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._model.values import float_tolerance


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

    def require_once(self, node_count: int) -> None:
        pairs = self.task * node_count + self.node
        ordered = np.sort(pairs)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        self.require(~np.isin(pairs, repeated), "it is assigned to this node more than once")

    def only(self, rows: Mask) -> "PlanRows":
        return PlanRows(*(column[rows] for column in self))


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
    rows.require(is_candidate(problem, rows.task, rows.node), "the node is not one of its candidates")


def is_candidate(problem: Problem, task: Int64s, node: Int64s) -> Mask:
    instance = problem._instance
    if instance.size == 0:
        return np.zeros(len(task), np.bool_)
    allowed = owners(instance.offers) * instance.node_count + instance.candidates
    pairs = task * instance.node_count + node
    found: Mask = allowed[allowed.searchsorted(pairs).clip(max=len(allowed) - 1)] == pairs
    return found & (node >= 0) & (task >= 0)
