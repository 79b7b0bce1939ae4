"""An engine's answer, in the user's ids and units."""

from collections.abc import Callable

import numpy as np

from cats_fast._compile.compiled import Compiled, Solved
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_offers import own_times
from cats_fast._native import core
from cats_fast._plans.plan import Plan, plan_of, restate, solved_plan
from cats_fast._values.arrays import Array
from cats_fast._values.instance import Outcome, Schedule
from cats_fast._values.lists import owners
from cats_fast._values.ticks import ROUNDING_TICKS


def plan_from(
    compiled: Compiled, outcome: Outcome, method: str, has_time: Callable[[], bool] | None = None
) -> Plan:
    """`has_time` is for the reasons of a partial plan. Without it, the plan lists no task as unserved."""
    schedule = outcome.schedule
    for undo in compiled.on_schedule:
        schedule = undo(schedule)
    solved = Solved(compiled.tasks, schedule)
    if compiled.partial is None:
        return _finished(compiled, solved, outcome, method)
    from cats_fast._compile.unserved import served_only, unserved_in

    solved = served_only(solved)
    plan = _finished(compiled, solved, outcome, method)
    if has_time is not None:
        plan.unserved = unserved_in(compiled.partial, compiled, outcome.schedule, solved, has_time)
    return plan


def _finished(compiled: Compiled, solved: Solved, outcome: Outcome, method: str) -> Plan:
    plan = plan_of_schedule(*solved, outcome.bound)
    # A proof about rounded times or rates is none about the user's own.
    is_unproved = outcome.status == "optimal" and (plan.resolution is not None or compiled.instance.noise)
    plan.method, plan.status = method, "feasible" if is_unproved else outcome.status
    for finish in compiled.on_plan:
        plan = finish(plan, solved)
    if compiled.costed is not None:
        from cats_fast._compile.costs import state_cost

        state_cost(compiled.costed, plan, solved.tasks.scale, outcome.cost_bound)
    return plan


def plan_of_schedule(tasks: ProblemData, schedule: Schedule, bound: int | None) -> Plan:
    scale = tasks.scale
    plan = _in_one_pass(tasks, schedule) or _column_by_column(tasks, schedule)
    held = plan.__dict__  # the plan's own checks of its attributes would slow a small call by a tenth
    held["resolution"] = scale.resolution
    held["unit"] = None if scale.kind == "timestamp" else tasks.axis.unit
    if bound is not None:
        if plan.resolution is not None:
            bound = max(bound - ROUNDING_TICKS * len(schedule.node), 0)
        plan.lower_bound = min(scale.amount(bound), plan.volume)
    return plan


def in_windows(start: Array, begin: Array, end: Array, length: Array) -> tuple[Array, Array]:
    """The starts and ends of rows, once those that rounding moved out of their windows are back in."""
    start = np.maximum(np.minimum(start, end - length), begin)
    return start, np.minimum(start + length, end)


def _in_one_pass(tasks: ProblemData, schedule: Schedule) -> Plan | None:
    """None unless times are exact and by task, and nodes are numbers."""
    scale, node_ids = tasks.scale, tasks.candidates.node_ids
    if schedule.offer is not None or scale.kind == "rounded" or node_ids.dtype != np.int64:
        return None
    owner, node, end, used, loads, volume = core.plan_columns(tasks.rows, tasks.ticks[2], node_ids, schedule)
    rows = {
        "task": owner if tasks.given_ids is None else tasks.given_ids[owner],
        "node": node,
        "start": scale.times(schedule.start),
        "end": scale.times(end),
    }
    plan = solved_plan(rows, scale.amount(volume), tasks.axis.timezone)
    plan.__dict__["loads"] = {"node": used, "volume": scale.amounts(loads)}
    return plan


def _column_by_column(tasks: ProblemData, schedule: Schedule) -> Plan:
    scale, owner = tasks.scale, owners(tasks.rows)
    timed = owner if schedule.offer is None else schedule.offer
    rows = {
        "task": owner if tasks.given_ids is None else tasks.given_ids[owner],
        "node": tasks.node_ids[schedule.node],
        "start": scale.times(schedule.start),
        "end": scale.times(schedule.start + tasks.ticks[2][timed]),
    }
    if scale.kind == "rounded":
        begin, end, length, endless = own_times(tasks, timed)
        rows["start"], rows["end"] = in_windows(rows["start"], begin, np.where(endless, np.inf, end), length)
        return plan_of(rows)
    plan = solved_plan(rows, scale.amount(schedule.volume), tasks.axis.timezone)
    # With point tasks, a node can have work and no volume.
    [used] = np.bincount(schedule.node).nonzero()
    restate(plan, loads={"node": tasks.node_ids[used], "volume": scale.amounts(schedule.loads[used])})
    return plan
