"""An independent check of a plan, in the user's own numbers. It runs none of the engines."""

import numpy as np

from cats_fast._input.problem import Problem, data_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, on_axis_of
from cats_fast._plans.warm_ups import with_warm_ups_of
from cats_fast._values.inputs import Ids, Time
from cats_fast._values.messages import Shown
from cats_fast._values.scalars import float_tolerance
from cats_fast._verify.present import Present, present_of
from cats_fast._verify.rules import check_cost, check_volumes, check_warm_ups, checked_rows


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
    tasks = data_of(problem)
    plan, present = on_axis_of(tasks, with_warm_ups_of(tasks, plan)), present_of(tasks, running, now, failed)
    rows = checked_rows(tasks, plan, present and present.started)
    check_warm_ups(tasks, plan, rows)
    sampled = check_volumes(tasks, plan, rows)
    check_cost(tasks, plan, sampled)
    if present:
        _check_present(tasks, rows, present, plan.resolution)


def _check_present(tasks: ProblemData, rows: PlanRows, present: Present, resolution: float | None) -> None:
    started, is_new, axis = present.started, np.ones(len(rows.task), np.bool_), tasks.axis
    if len(started.task):
        pairs = rows.task * len(present.failed) + rows.node
        order = np.argsort(pairs)
        kept = order[pairs[order].searchsorted(present.started_pairs()).clip(max=len(pairs) - 1)]
        unchanged = (pairs[kept] == present.started_pairs()) & (rows.start[kept] == started.start)
        started.require(unchanged, "it started at {}, but the plan moves it", Shown(axis.time, started.start))
        is_new[kept] = False
        if rows.replica is not None or started.replica is not None:
            from cats_fast._verify.pieces import check_started_pieces

            check_started_pieces(tasks, rows, started, kept, resolution)
    new = rows.only(is_new)
    new.require(~present.failed[new.node], "the node has failed")
    if present.now is not None and len(new.task):
        on = new.switched_on(tasks.warm_up).start
        is_noisy = tasks.warm_up is not None and on.dtype.kind == "f"
        latest = on + 2 * float_tolerance(on, new.end) if is_noisy else on
        verb = "starts" if tasks.warm_up is None else "warms up"
        complaint = f"it {verb} at {{}}, before now, {axis.time(present.now)}"
        new.require(latest >= present.now, complaint, Shown(axis.time, on))
