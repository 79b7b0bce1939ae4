"""A plan's rows beside a problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.intervals import Columns, sampled_by_signal, sampled_intervals, warmed_up
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import OPTIONAL, Plan, remeasured, replica_numbers
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import BadRowsError, InputError, InvalidPlanError
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.lists import owners, runs_of
from cats_fast._values.messages import Shown
from cats_fast._values.time_grid import grid_for
from cats_fast._values.units import CLOCK, DAY, SECONDS_IN, converted


class PlanRows(NamedTuple):
    """A plan's columns, with each task and node as its position in a problem, or -1 if not there.

    replica: None for a plan without that column, where each row is a whole replica.
    signal: positions among the problem's signals, where a row's need not be its task's.
    """

    task_ids: Array
    node_ids: Array
    start: Array
    end: Array
    task: Int64s
    node: Int64s
    replica: Int64s | None = None
    signal: Int64s | None = None

    def require(self, holds: Mask, complaint: str, *columns: Array | Shown) -> None:
        """Raise for the first row where a rule does not hold. The columns fill in the complaint."""
        if not holds.all():
            row = int(holds.argmin())
            details = complaint.format(*(column[row] for column in columns))
            message = f"task {self.task_ids[row]} on node {self.node_ids[row]}: {details}"
            raise BadRowsError(message, self.task[~holds], self.node[~holds])

    def require_once(self, node_count: int) -> None:
        pairs = self.task * node_count + self.node
        if (pairs[1:] > pairs[:-1]).all():  # as a solved plan has them
            return
        ordered = np.sort(pairs)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        self.require(~np.isin(pairs, repeated), "it is assigned to this node more than once")

    def only(self, rows: Mask | Int64s) -> "PlanRows":
        rows = rows.nonzero()[0] if rows.dtype.kind == "b" else rows
        taken = {id(column): column for column in self if column is not None}  # some may be one array
        taken = {key: column.take(rows) for key, column in taken.items()}
        return PlanRows._make(taken.get(id(column)) for column in self)

    def unnamed(self) -> "PlanRows":
        """With positions for ids, as copying text would take most of a large re-plan's time."""
        return self._replace(task_ids=self.task, node_ids=self.node)

    def followed_by(self, *more: "PlanRows") -> "PlanRows":
        """All have the same columns."""
        columns = zip(self, *more, strict=True)
        return PlanRows._make(None if parts[0] is None else np.concatenate(parts) for parts in columns)

    @property
    def lengths(self) -> Array:
        """0.3 less 0.1 is 0.2."""
        grid = grid_for(self.start, self.end)
        return grid.lengths(grid.ticks(self.end) - grid.ticks(self.start))

    def signals(self, tasks: ProblemData) -> Int64s:
        return tasks.signal_codes(self.task) if self.signal is None else self.signal

    def by_replica(self) -> tuple[Int64s, Int64s]:
        """The rows' order by task, replica and start, and where each replica begins in that."""
        replica = np.arange(len(self.task)) if self.replica is None else self.replica
        order = np.lexsort((self.start, replica, self.task))
        return order, runs_of(self.task[order], replica[order])

    def replicas(self) -> Int64s:
        """By row, a number that only the pieces of its replica share."""
        if self.replica is None:
            return np.arange(len(self.task))
        order, offsets = self.by_replica()
        number = np.empty_like(order)
        number[order] = owners(offsets)
        return number

    def replica_counts(self, task_count: int) -> Int64s:
        """By task. The pieces of a replica count once."""
        if self.replica is None:
            return np.bincount(self.task, minlength=task_count)
        order, offsets = self.by_replica()
        return np.bincount(self.task[order[offsets[:-1]]], minlength=task_count)

    def switched_on(self, tasks: ProblemData) -> "PlanRows":
        """Each from the start of its warm-up."""
        if not tasks.has_warm_ups:
            return self
        warm_ups = tasks.warm_ups(self.signals(tasks), self.node)
        times = warmed_up({"start": self.start, "end": self.end}, warm_ups)
        return self._replace(start=times["start"], end=times["end"])

    def intervals(self, tasks: ProblemData) -> Columns:
        """When each of the user's nodes is on, warm-ups included. Nodes and any signals are positions."""
        (start, end), node = self.switched_on(tasks)[2:4], self.node
        if tasks.channels is not None:
            return sampled_by_signal(tasks.channels.node[node], tasks.channels.signal[node], start, end)
        if tasks.signal is not None:
            return sampled_by_signal(node, self.signals(tasks).clip(min=0), start, end)
        return sampled_intervals({"node": node, "start": start, "end": end})


def on_axis_of(tasks: ProblemData, plan: Plan) -> Plan:
    """The plan in the tasks' unit, if both know theirs, and with each clock time on its task's day."""
    unit, wanted = getattr(plan, "unit", None), tasks.axis.unit
    if not (unit and wanted) or tasks.begin.dtype.kind == "M":
        return plan
    return _past_midnight(tasks, plan) if unit == wanted == CLOCK else in_unit_of_time(plan, wanted)


def in_unit_of_time(plan: Plan, wanted: str) -> Plan:
    """For a plan of numbers that knows its unit."""
    assert plan.unit is not None
    unit = plan.unit
    if SECONDS_IN[unit] == SECONDS_IN[wanted]:
        return plan
    times = {name: converted(np.asarray(plan.assignments[name]), unit, wanted) for name in ("start", "end")}
    volume, bound = converted(np.array([plan.volume, plan.lower_bound or 0]), unit, wanted).tolist()
    by_node = plan.warm_up or {}
    warm_up = dict(zip(by_node, converted(np.array([*by_node.values()]), unit, wanted).tolist(), strict=True))
    costs = {
        name: converted(np.array([cost]), unit, wanted).item()
        for name in ("cost", "cost_bound", "busiest_bound")
        if (cost := getattr(plan, name, None)) is not None
    }
    rows, earlier = {**plan.assignments, **times}, plan.earlier
    if earlier is not None:
        earlier = earlier | {name: converted(earlier[name], unit, wanted) for name in ("until", "volume")}
    return replace(
        plan,
        assignments=rows,
        volume=volume,
        lower_bound=None if plan.lower_bound is None else bound,
        unit=wanted,
        warm_up=warm_up or None,
        earlier=earlier,
        **costs,
    )


def _past_midnight(tasks: ProblemData, plan: Plan) -> Plan:
    rows = plan_rows(tasks, plan)
    if not tasks.size:
        return plan
    is_late = (
        (rows.task >= 0) & (rows.start < tasks.begin[rows.task]) & (rows.start + DAY <= tasks.end[rows.task])
    )
    times = {"start": rows.start + DAY * is_late, "end": rows.end + DAY * is_late}
    return (
        remeasured(
            plan, assignments={**plan.assignments, **times}, lower_bound=None, **dict.fromkeys(OPTIONAL)
        )
        if is_late.any()
        else plan
    )


def plan_rows(tasks: ProblemData, plan: Plan) -> PlanRows:
    if not hasattr(plan, "assignments"):
        raise InputError(f"expected a Plan, not {type(plan).__name__}")
    try:
        task, node, start, end = (plan.assignments[name] for name in ("task", "node", "start", "end"))
    except KeyError as missing:
        raise InvalidPlanError(f"the plan has no column {missing}") from None
    task, at_task = _located(task, "tasks", partial(task_positions, tasks))
    node, at_node = _located(node, "nodes", partial(positions_of, known=tasks.node_ids))
    start, end = np.asarray(start), np.asarray(end)
    replica = replica_numbers(plan)
    columns = task, node, start, end, replica, plan.assignments.get("signal")
    if len({np.shape(column) for column in columns if column is not None}) > 1:
        raise InvalidPlanError("the plan's columns differ in length")
    kinds = "M" if tasks.begin.dtype.kind == "M" else "iuf"
    if (earlier := getattr(plan, "earlier", None)) is not None and not _is_history(earlier, kinds):
        raise InvalidPlanError(
            "the plan's earlier needs the arrays node, until and volume, with the tasks' kind of time"
        )
    if task.size == 0:
        start = end = tasks.begin[:0]
    elif start.dtype.kind not in kinds or end.dtype.kind not in kinds:
        raise InvalidPlanError(
            f"the plan's times must be {'timestamps' if kinds == 'M' else 'numbers'}, like the tasks'"
        )
    return PlanRows(task, node, start, end, at_task, at_node, replica)


def _is_history(earlier: Any, kinds: str) -> bool:
    is_table = isinstance(earlier, dict) and earlier.keys() >= {"node", "until", "volume"}
    if (
        not is_table
        or len({getattr(column, "shape", None) for column in earlier.values()} | {(len(earlier["node"]),)})
        > 1
    ):
        return False
    return bool(
        len(earlier["node"])
        and earlier["until"].dtype.kind in kinds
        and earlier["volume"].dtype.kind in "iuf"
    )


def _located(column: Any, noun: str, find: Callable[[Array], Int64s]) -> tuple[Array, Int64s]:
    """Its ids, and their positions. Text that is all found needs no other check."""
    if type(column) is not np.ndarray or column.ndim != 1 or not len(column) or type(column[0]) is not str:
        return (ids := as_ids(column, noun)), find(ids)
    try:
        found = find(column)
    except (TypeError, ValueError):
        found = find(as_ids(column, noun))
    return column if found.min() >= 0 else as_ids(column, noun), found


def task_positions(tasks: ProblemData, ids: Array) -> Int64s:
    """Most plans have all their rows in the tasks' order, and that is far quicker to see."""
    if len(ids) == tasks.rows[-1] and ids.dtype == tasks.ids.dtype:
        task = owners(tasks.rows)
        if (ids == (tasks.ids if len(task) == tasks.size else tasks.ids[task])).all():
            return task
    return positions_of(ids, tasks.ids)
