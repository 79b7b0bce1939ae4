"""An independent check of a plan, in the user's own numbers. It runs none of the engines."""

from __future__ import annotations

from cats_fast._input.problem import Problem, data_of
from cats_fast._plans.completing import completed_by
from cats_fast._plans.matching import with_all_of
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import on_axis_of
from cats_fast._values.inputs import Ids, Time
from cats_fast._verify.replanned import replanned_rows
from cats_fast._verify.rhythm import check_rhythm
from cats_fast._verify.rules import check_cost, check_signals, check_volumes, check_warm_ups, checked_rows
from cats_fast._verify.running import running_of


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
        `plan`, and is held only to the budgets. It needs `now`.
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
    plan = on_axis_of(tasks, completed_by(tasks, plan))
    if (state := running_of(tasks, running, now, failed)) is None:
        rows = free = checked_rows(tasks, plan)
        tasks = with_all_of(tasks, plan, rows)[0] if plan.earlier else tasks
    else:
        tasks, (rows, free) = state.tasks, replanned_rows(state, plan)
    check_signals(tasks, plan, rows)
    check_warm_ups(tasks, plan, rows)
    sampled = check_volumes(tasks, plan, rows)
    check_cost(tasks, plan, sampled)
    check_rhythm(tasks, free, plan.resolution)
