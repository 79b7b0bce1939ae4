"""The rows that stay and the new ones, as one plan."""

import numpy as np

from cats_fast._compile.costs import cost_of
from cats_fast._compile.goal_bounds import priorities_of
from cats_fast._model.intervals import as_amounts, total
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.earlier import signals_of
from cats_fast._plans.plan import Plan, restate, solved_plan
from cats_fast._plans.rows import PlanRows
from cats_fast._plans.warm_ups import warm_ups_by_node
from cats_fast._solving.replanning.placing import Placed
from cats_fast._solving.whole import Call
from cats_fast._values.arrays import Array
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.lists import offsets_of, owners, runs_of
from cats_fast._values.time_grid import grid_for
from cats_fast._verify.running import Running


def joined(running: Running, kept: PlanRows, placed: Placed, call: Call) -> Plan:
    """Without bounds. A task that is left out loses its kept rows."""
    tasks = running.tasks
    reasons = {task: why for task, why in running.reasons.items() if running.is_over[task]} | placed.reasons
    left_out = np.array(sorted(reasons), np.int64)
    kept = kept.only(~np.isin(kept.task, left_out)) if len(left_out) else kept
    fixed, names = _numbered(tasks, running.fixed)
    rows = _in_order(
        tasks,
        fixed.followed_by(kept.unnamed(), placed.rows.unnamed()),
        has_short_replica=bool(running.is_under_way.any()),
    )
    times = np.result_type(rows.start, rows.end)
    columns = {"task": names[rows.task_ids], "node": tasks.node_ids[rows.node]}
    columns |= {"start": rows.start.astype(times, copy=False), "end": rows.end.astype(times, copy=False)}
    columns |= {} if rows.replica is None else {"replica": rows.replica}
    columns |= {} if tasks.signal is None else {"signal": tasks.signal.names[rows.signals(tasks).clip(min=0)]}
    plan = solved_plan(columns, 0, tasks.axis.timezone)
    _measure(tasks, rows, plan)
    rounded = [
        own for own in (placed.plan and placed.plan.resolution, len(kept.task) and running.resolution) if own
    ]
    restate(
        plan,
        method=call.request.method,
        status="interrupted" if placed.plan and placed.plan.status == "interrupted" else "feasible",
        resolution=max(rounded, default=None),
        unit=None if tasks.begin.dtype.kind == "M" else tasks.axis.unit,
        earlier=running.earlier,
    )
    if reasons:
        words = np.array([reasons[task] for task in left_out.tolist()], object)
        plan.unserved = {"task": tasks.ids[left_out], "reason": words}
    if call.aim.objective == "cost":
        plan.cost = cost_of(tasks, plan)
    return plan


def _numbered(tasks: ProblemData, rows: PlanRows) -> tuple[PlanRows, Array]:
    """With positions for the tasks' ids, among these names. Those of no occurrence come last."""
    if not len(other := (rows.task < 0).nonzero()[0]):
        return rows.unnamed(), tasks.ids
    number, own = rows.task.copy(), rows.task_ids[other]
    number[other] = tasks.size + positions_of(own, own)
    names = as_ids(np.append(tasks.ids.astype(object), own.astype(object)), "tasks")
    return rows.unnamed()._replace(task_ids=number), names


def _in_order(tasks: ProblemData, rows: PlanRows, *, has_short_replica: bool) -> PlanRows:
    """By task, and then by node; or where there may be pieces, by replica and start."""
    task = rows.task_ids
    if rows.replica is None:
        return rows.only(np.argsort(task * len(tasks.node_ids) + rows.node, kind="stable"))
    order = np.lexsort((rows.start, rows.replica, task))
    replicas = runs_of(task[order], rows.replica[order])
    earlier = offsets_of(np.bincount(task[order[replicas[:-1]]]))
    has_pieces = len(replicas) <= len(order) or has_short_replica
    return rows.only(order)._replace(replica=owners(replicas) - earlier[task[order]] if has_pieces else None)


def _measure(tasks: ProblemData, rows: PlanRows, plan: Plan) -> None:
    """Its volume, loads and warm-ups. Decimals add up exactly."""
    on = rows.intervals(tasks)
    grid, firsts = grid_for(on["start"], on["end"]), runs_of(on["node"])[:-1]
    ticks = np.add.reduceat(grid.ticks(on["end"]) - grid.ticks(on["start"]), firsts)
    node_ids, order = encode_nodes(tasks.node_ids[on["node"][firsts]])
    loads = {"node": node_ids, "volume": as_amounts(grid.lengths(ticks))[order.argsort()]}
    volume, warm_up = total(ticks), None
    if tasks.has_warm_ups:
        pairs = runs_of(on["node"], signals_of(on))[:-1]
        node, signal = on["node"][pairs], signals_of(on)[pairs]
        names = None if tasks.signal is None else tasks.signal.names[signal]
        warm_up = warm_ups_by_node(tasks.node_ids[node], names, tasks.warm_ups(signal, node))
    restate(
        plan, volume=volume if grid.per_unit == 1 else volume / grid.per_unit, loads=loads, warm_up=warm_up
    )


def with_bounds(running: Running, plan: Plan, placed: Placed, call: Call) -> Plan:
    """For a plan that kept no row by choice. What its part leaves out is the same in every plan."""
    part, tasks = placed.plan, running.tasks
    plan.status = "optimal" if part is None else part.status
    if call.partial:
        is_served = running.may_be_served
        is_served[list(placed.reasons)] = False
        served = total(priorities_of(tasks)[is_served])
        plan.priority_bound = served + placed.priority_slack if placed.priority_slack else served
    plan.lower_bound = _below(plan.volume, *((part.volume, part.lower_bound) if part else (0, 0)))
    if plan.cost is not None:
        plan.cost_bound = _below(plan.cost, *((part.cost, part.cost_bound) if part else (0, 0)))
    if part is not None and running.earlier is None and running.own_nodes == len(tasks.node_ids):
        plan.busiest_bound, plan.lifetime_bound = part.busiest_bound, part.lifetime_bound
    return plan


def _below(amount: float, own: float | None, bound: float | None) -> int | float:
    """By as much as the part's bound is below its amount."""
    if own == bound:
        return amount
    least = max(amount - ((own or 0) - (bound or 0)), 0)
    return least if isinstance(least, int) else min(float(f"{least:.13g}"), amount)
