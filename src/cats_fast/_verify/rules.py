"""The rules that a plan must keep, checked in the user's own numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cats_fast._model.budgets import budgets_of
from cats_fast._model.intervals import Columns, node_loads, total
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.earlier import with_earlier
from cats_fast._plans.plan import Plan, row_signals
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.ids import as_ids, positions_of, repeated_positions
from cats_fast._values.messages import Shown, named
from cats_fast._values.scalars import float_tolerance
from cats_fast._values.ticks import ROUNDING_TICKS, ULPS_PER_ROUNDING
from cats_fast._verify.budgets import is_at_most, overdrafts
from cats_fast._verify.placing import check_placing


def checked_rows(tasks: ProblemData, plan: Plan) -> PlanRows:
    """The plan's rows, if they serve every task but those that it lists."""
    rows = plan_rows(tasks, plan)
    rows.require(rows.task >= 0, "the problem has no such task")
    if rows.replica is None:
        check_placing(tasks, rows)
        rows.require_once(len(tasks.node_ids))
        copies = rows.replica_counts(tasks.size)
        _check_counts(tasks, rows, copies, unserved_positions(tasks, plan))
        return rows
    from cats_fast._verify.pieces import check_numbering, check_pieces

    is_unserved = np.isin(np.arange(tasks.size), unserved := unserved_positions(tasks, plan))
    _check_counts(tasks, rows, check_pieces(tasks, rows, is_unserved, plan.resolution), unserved)
    check_numbering(tasks, rows.only(~is_unserved[rows.task]))
    return rows


def _check_counts(tasks: ProblemData, rows: PlanRows, copies: Int64s, unserved: Int64s) -> None:
    """`copies` counts each task's complete replicas."""
    wrong, nodes = copies != tasks.r, np.bincount(rows.task, minlength=tasks.size)
    wrong[unserved] = nodes[unserved] > 0
    if wrong.any():
        task = wrong.argmax()
        rule = "is listed as unserved" if task in unserved else f"needs r = {tasks.r[task]}"
        has_pieces = nodes[task] != copies[task] and task not in unserved
        found = f"has {copies[task]} replica(s)" if has_pieces else f"is on {nodes[task]} node(s)"
        raise InvalidPlanError(f"task {tasks.ids[task]} {found}, but {rule}")


def unserved_positions(tasks: ProblemData, plan: Plan) -> Int64s:
    """Of the tasks that the plan lists as unserved."""
    if not len(listed := getattr(plan, "unserved", {}).get("task", ())):
        return np.empty(0, np.int64)
    ids = as_ids(listed, "unserved tasks")
    positions = positions_of(ids, tasks.ids)
    if (positions < 0).any():
        raise InvalidPlanError(
            f"task {ids[positions.argmin()]} is unserved, but the problem has no such task"
        )
    if repeats := repeated_positions(positions):
        raise InvalidPlanError(f"task {ids[repeats[0]]} is listed as unserved twice")
    return positions


def check_signals(tasks: ProblemData, plan: Plan, rows: PlanRows) -> None:
    """Those that the plan states must be the problem's, or its `intervals` would be wrong."""
    if (stated := row_signals(plan)) is not None:
        needed = tasks.signal_names[rows.signals(tasks)]
        words = (
            Shown(lambda name: f"the signal {name!r}" if name else "no signal", own)
            for own in (stated, needed)
        )
        rows.require(
            stated == needed, f"the plan has {{}}, but the problem has {{}}; see {named('signals')}", *words
        )


def check_warm_ups(tasks: ProblemData, plan: Plan, rows: PlanRows) -> None:
    """Those that the plan states must be the problem's, or its `intervals` would be wrong."""
    if getattr(plan, "warm_up", None):
        stated, axis = row_warm_ups(plan.assignments, plan.warm_up), tasks.axis
        needed = tasks.warm_ups(rows.signals(tasks), rows.node)
        complaint = f"the plan has a warm-up of {{}}, but the problem has {{}}; see {named('warm_up')}"
        rows.require(
            np.isclose(stated, needed, 1e-12, 0),
            complaint,
            Shown(axis.amount, stated),
            Shown(axis.amount, needed),
        )


class Sampled(NamedTuple):
    """What a plan's rows sample, warm-ups included, with nodes as positions. Floats may be off by `noise`."""

    intervals: Columns
    loads: Columns
    noise: float


def _sampled(tasks: ProblemData, rows: PlanRows) -> Sampled:
    intervals = rows.intervals(tasks)
    noise = 0.0
    if intervals["start"].dtype.kind == "f" or intervals["end"].dtype.kind == "f":
        noise = 2 * float(float_tolerance(intervals["start"], intervals["end"]).sum())
    if tasks.scale.kind == "rounded":
        noise += tasks.scale.amount(ROUNDING_TICKS)
    elif noise and (tasks.downtime or tasks.has_warm_ups or tasks.recharge or rows.replica is not None):
        noise *= ULPS_PER_ROUNDING  # these may have been solved in rounded ticks
    if tasks.scale.was_rounded:  # each length, up to a whole tick
        noise += tasks.scale.amount(len(rows.task))
    return Sampled(intervals, node_loads(intervals), noise)


def _overdrafts(tasks: ProblemData, earlier: Columns | None, sampled: Sampled) -> Iterator[tuple[int, str]]:
    drawing = with_earlier(tasks, earlier, sampled.intervals)
    for budget in budgets_of(tasks):
        yield from overdrafts(budget, drawing, tasks.stated_node_ids, sampled.noise)


def overdrawn_nodes(tasks: ProblemData, earlier: Columns | None, rows: PlanRows) -> dict[int, str]:
    """With a complaint for each."""
    return dict(_overdrafts(tasks, earlier, _sampled(tasks, rows))) if tasks.has_budgets else {}


def check_volumes(tasks: ProblemData, plan: Plan, rows: PlanRows) -> Sampled:
    """Each node's against its budgets, and the total against what the plan states."""
    sampled = _sampled(tasks, rows)
    for _, complaint in _overdrafts(tasks, plan.earlier, sampled) if tasks.has_budgets else ():
        raise InvalidPlanError(complaint)
    volume, noise = total(sampled.loads["volume"]), sampled.noise
    if not (is_at_most(volume, plan.volume, noise) and is_at_most(plan.volume, volume, noise)):
        raise InvalidPlanError(f"the plan states a volume of {plan.volume}, but its rows sample {volume}")
    if plan.lower_bound is not None and not is_at_most(plan.lower_bound, volume, noise):
        raise InvalidPlanError(f"the plan's lower bound, {plan.lower_bound}, is above its volume, {volume}")
    return sampled


def check_cost(tasks: ProblemData, plan: Plan, sampled: Sampled) -> None:
    """Raises `InputError` if the plan states a cost, and the nodes' costs could not be read."""
    stated, bound = getattr(plan, "cost", None), getattr(plan, "cost_bound", None)
    if stated is None and (bound is None or isinstance(tasks.cost, str)):
        return
    if isinstance(tasks.cost, str):
        raise InputError(tasks.cost)
    _, loads, noise = sampled
    rates = np.ones(len(tasks.node_ids), np.int64) if tasks.cost is None else tasks.cost
    rates = rates[loads["node"]]
    cost, noise = total(rates.astype(object) * loads["volume"].astype(object)), noise * rates.max(initial=0)
    if stated is not None and not (is_at_most(cost, stated, noise) and is_at_most(stated, cost, noise)):
        cause = "; the problem gives no node a cost, so each costs 1" * (tasks.cost is None)
        raise InvalidPlanError(f"the plan states a cost of {stated}, but its rows cost {cost}{cause}")
    if bound is not None and not is_at_most(bound, cost, noise):
        raise InvalidPlanError(f"the plan's bound on the cost, {bound}, is above its cost, {cost}")
