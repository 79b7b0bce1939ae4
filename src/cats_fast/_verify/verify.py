"""An independent check of a plan, in the user's own numbers. It runs none of the engines."""

from __future__ import annotations

import numpy as np

from cats_fast._input.problem import Problem, data_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.completing import completed_by
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, on_axis_of
from cats_fast._values.inputs import Ids, Time
from cats_fast._values.messages import Shown
from cats_fast._values.scalars import float_tolerance
from cats_fast._verify.present import Present, present_of
from cats_fast._verify.rhythm import check_rhythm
from cats_fast._verify.rules import check_cost, check_signals, check_volumes, check_warm_ups, checked_rows


def verify(
    problem: Problem,
    plan: Plan,
    *,
    running: Plan | None = None,
    now: Time | None = None,
    failed: Ids | None = (),
) -> None:
    """Check that a plan keeps every rule of its problem.

    The check returns nothing for a valid plan, and raises an error for any other. It covers the tasks'
    windows, lengths, signals, candidates and ``r``; each request's jitter and stay; the nodes' capacities,
    storage, batteries, recharges, downtime and warm-ups; the joints between the pieces of a split task; and
    the volume, cost, bounds and unserved tasks that the plan states. It runs none of the solvers, so it does
    not tell whether a better plan exists.

    Parameters
    ----------
    problem : Problem
        The problem that the plan is for.
    plan : Plan
        The plan to check.
    running : Plan, optional
        The plan that `plan` replaces, as for `solve`. Whatever it starts before `now` must be unchanged in
        `plan`, and is not held to a jitter or a stay. It needs `now`.
    now : number or timestamp, optional
        The time of re-planning, of the same kind as the problem's times. Nothing new may start before it.
    failed : list of int or str, optional
        The ids of nodes that have failed. Nothing new may be on them.

    Raises
    ------
    InvalidPlanError
        If the plan breaks a rule. The message names the first rule that it breaks.
    InputError
        If an argument cannot be used.

    See Also
    --------
    solve : Make a plan.

    Examples
    --------
    >>> import cats_fast
    >>> tasks = [(0, 10, 4), (20, 30, 5)]
    >>> problem = cats_fast.Problem(tasks)
    >>> plan = cats_fast.solve(problem)
    >>> cats_fast.verify(problem, plan)

    The same plan is not valid once its node has a capacity of 8.

    >>> cats_fast.verify(cats_fast.Problem(tasks, capacity=8), plan)
    Traceback (most recent call last):
        ...
    cats_fast.InvalidPlanError: node 0 samples 9, over its capacity of 8
    """
    tasks = data_of(problem)
    plan, present = on_axis_of(tasks, completed_by(tasks, plan)), present_of(tasks, running, now, failed)
    rows = checked_rows(tasks, plan, present and present.started)
    check_signals(tasks, plan, rows)
    check_warm_ups(tasks, plan, rows)
    sampled = check_volumes(tasks, plan, rows)
    check_cost(tasks, plan, sampled)
    check_rhythm(
        tasks, _new_rows(tasks, rows, present, plan.resolution) if present else rows, plan.resolution
    )


def _new_rows(tasks: ProblemData, rows: PlanRows, present: Present, resolution: float | None) -> PlanRows:
    """Those that have not started, if the plan keeps the rules of re-planning."""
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
        on = new.switched_on(tasks).start
        is_noisy = tasks.has_warm_ups and on.dtype.kind == "f"
        latest = on + 2 * float_tolerance(on, new.end) if is_noisy else on
        verb = "warms up" if tasks.has_warm_ups else "starts"
        complaint = f"it {verb} at {{}}, before now, {axis.time(present.now)}"
        new.require(latest >= present.now, complaint, Shown(axis.time, on))
    return new
