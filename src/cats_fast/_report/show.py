"""`show`: the accounts of a plan."""

from __future__ import annotations

from cats_fast._input.problem import Problem, data_of
from cats_fast._model.intervals import Columns
from cats_fast._plans.accounts import KINDS, By, accounts_of
from cats_fast._plans.completing import completed_by
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import on_axis_of
from cats_fast._tables.deferred import pl
from cats_fast._tables.frames import polars_frame
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.messages import named, warn


def show(problem: Problem, plan: Plan, by: By = "request") -> pl.DataFrame:
    """Tell what each request, group or node gets of a plan.

    The plan is not verified. Rows that a re-plan keeps of a deleted request count under its name.

    Parameters
    ----------
    problem : Problem
        The problem that the plan is for. A column `group` of its tasks names who asked for each.
    plan : Plan
        The plan to account for.
    by : {"request", "group", "node"}, default "request"
        What each row of the table is about. A task that does not repeat is a request of its own.

    Returns
    -------
    polars.DataFrame
        Its columns are these, with amounts in the unit of the plan's volume.

        - ``name`` is the request, the node, or the group, which is empty for the tasks without one.
        - ``tasks`` is how many were asked for. For a node, it counts the tasks that have it as a candidate.
        - ``served`` is how many of those the plan serves.
        - ``alone`` is what their rows would take without sharing, warm-ups included.
        - ``share`` is their part of the volume. Each sampled moment is split equally among the rows that use
          it, so the shares add up to the plan's volume.

    Raises
    ------
    InputError
        If an argument cannot be used.

    See Also
    --------
    diff : Compare two plans.

    Examples
    --------
    >>> import cats_fast
    >>> problem = cats_fast.Problem([(0, 6, 6), (0, 6, 2)], ids=["owls", "wind"])
    >>> cats_fast.show(problem, cats_fast.solve(problem)).rows()
    [('owls', 1, 1, 6, 5.0), ('wind', 1, 1, 2, 1.0)]
    """
    return polars_frame(account_table(problem, plan, by), None)


def account_table(problem: Problem, plan: Plan, by: By) -> Columns:
    tasks = data_of(problem)
    if not isinstance(by, str) or by not in KINDS:
        raise InputError(f"{named('by')} must be one of {', '.join(KINDS)}, not {by!r}")
    try:
        accounts = accounts_of(tasks, on_axis_of(tasks, completed_by(tasks, plan)))
    except InvalidPlanError as error:
        raise InputError(f"the plan does not fit the tasks: {error}") from None
    if len(task := accounts.found.rows.task) and task.max() < 0:
        warn("no row of the plan is of one of these tasks; is it for other tasks, or another span?")
    if by == "group" and tasks.group is None:
        warn("the tasks have no column group, so they are all in one")
    return accounts.table(by)
