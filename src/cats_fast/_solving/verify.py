"""An independent check of a plan, in the user's own numbers. It runs none of the engines."""

import numpy as np

from cats_fast._model.plan import Plan
from cats_fast._model.plan_rows import PlanRows, on_axis_of
from cats_fast._model.plan_rules import check_volumes, checked_rows
from cats_fast._model.present import Present, present_of
from cats_fast._model.problem import Problem, tasks_of
from cats_fast._values.axis import Axis
from cats_fast._values.inputs import Ids, Time
from cats_fast._values.messages import Shown


def verify(
    problem: Problem,
    plan: Plan,
    *,
    running: Plan | None = None,
    now: Time | None = None,
    failed: Ids | None = (),
) -> None:
    """Raise `InvalidPlanError`, naming the first rule that the plan breaks.

    `running`, `now` and `failed` are as for `solve`, and add the rules of re-planning.
    """
    tasks = tasks_of(problem)
    plan = on_axis_of(tasks, plan)
    rows = checked_rows(tasks, plan)
    check_volumes(tasks, plan, rows)
    if present := present_of(tasks, running, now, failed):
        _check_present(rows, present, tasks.axis)


def _check_present(rows: PlanRows, present: Present, axis: Axis) -> None:
    started, is_new = present.started, np.ones(len(rows.task), np.bool_)
    if len(started.task):
        pairs = rows.task * len(present.failed) + rows.node
        order = np.argsort(pairs)
        kept = order[pairs[order].searchsorted(present.started_pairs()).clip(max=len(pairs) - 1)]
        unchanged = (pairs[kept] == present.started_pairs()) & (rows.start[kept] == started.start)
        started.require(unchanged, "it started at {}, but the plan moves it", Shown(axis.time, started.start))
        is_new[kept] = False
    new = rows.only(is_new)
    new.require(~present.failed[new.node], "the node has failed")
    if present.now is not None and len(new.task):
        complaint = f"it starts at {{}}, before now, {axis.time(present.now)}"
        new.require(new.start >= present.now, complaint, Shown(axis.time, new.start))
