"""An engine's answer, in the user's ids and units."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.checked import Checked
from cats_fast._model.plan import Plan, plan_of
from cats_fast._values.arrays import Array
from cats_fast._values.instance import Outcome, Schedule
from cats_fast._values.ticks import ROUNDING_TICKS


def plan_from(compiled: Compiled, outcome: Outcome, method: str) -> Plan:
    schedule = outcome.schedule
    for undo in compiled.on_schedule:
        schedule = undo(schedule)
    plan = plan_of_schedule(compiled.tasks, schedule, outcome.bound)
    # A proof about rounded times is none about the user's own.
    is_unproved = outcome.status == "optimal" and plan.resolution is not None
    plan.method, plan.status = method, "feasible" if is_unproved else outcome.status
    for finish in compiled.on_plan:
        plan = finish(plan, schedule)
    return plan


def plan_of_schedule(tasks: Checked, schedule: Schedule, bound: int | None) -> Plan:
    scale, owner = tasks.scale, np.arange(tasks.size)
    if len(schedule.node) > len(owner):
        owner = owner.repeat(tasks.r)
    timed = owner if schedule.offer is None else schedule.offer
    rows = {
        "task": owner if tasks.given_ids is None else tasks.given_ids[owner],
        "node": tasks.node_ids[schedule.node],
        "start": scale.times(schedule.start),
        "end": scale.times(schedule.start + tasks.ticks[2][timed]),
    }
    if scale.kind == "rounded":
        begin, end, length = _own_times(tasks, timed)
        rows["start"] = np.maximum(np.minimum(rows["start"], end - length), begin)
        rows["end"] = np.minimum(rows["start"] + length, end)
        plan = plan_of(rows)
    else:
        plan = Plan(rows, scale.amount(schedule.volume), timezone=tasks.axis.timezone)
        # With point tasks, a node can have work and no volume.
        [used] = np.bincount(schedule.node).nonzero()
        plan.loads = {"node": tasks.node_ids[used], "volume": scale.amounts(schedule.loads[used])}
    plan.resolution, plan.unit = scale.resolution, None if scale.kind == "timestamp" else tasks.axis.unit
    if bound is not None and plan.resolution is not None:
        bound = max(bound - ROUNDING_TICKS * len(owner), 0)
    plan.lower_bound = None if bound is None else min(scale.amount(bound), plan.volume)
    return plan


def _own_times(tasks: Checked, timed: Array) -> tuple[Array, Array, Array]:
    """The user's values for these positions in the ticks."""
    if tasks.windows is None:
        return tasks.begin[timed], tasks.end[timed], tasks.length[timed]
    rows = tasks.windows.rows.only(tasks.windows.usable[timed]).clipped(tasks.begin, tasks.end, tasks.endless)
    return rows.begin, np.where(rows.endless, np.inf, rows.end), rows.length
