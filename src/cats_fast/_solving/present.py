"""The present moment of a running plan: what has started, and which nodes have failed."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.arrays import Int64s, Mask
from cats_fast._model.columns import is_collection
from cats_fast._model.errors import InputError, InvalidPlanError, listing
from cats_fast._model.ids import as_ids, positions_of
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._solving.plan_rows import PlanRows, check_candidates, check_times, plan_rows


class Present(NamedTuple):
    """`started` and `future` are the running plan's rows for the problem's tasks; `failed` is by node."""

    now: Any
    started: PlanRows
    future: PlanRows
    failed: Mask

    def started_pairs(self) -> Int64s:
        return self.started.task * len(self.failed) + self.started.node


def present_of(problem: Problem, running: Plan | None, now: Any, failed: Any) -> Present | None:
    """None if there is nothing to re-plan around."""
    if running is None and now is None and type(failed) is tuple and not failed:
        return None
    if running is not None and now is None:
        raise InputError("a running plan needs the present time too: give now")
    is_failed = _failed_nodes(problem, failed)
    now = None if now is None else _moment(problem, now)
    try:
        rows = plan_rows(
            problem, running or Plan(dict.fromkeys(("task", "node", "start", "end"), np.zeros(0)), 0)
        )
        has_started = np.zeros(0, np.bool_) if now is None else rows.start < now
        known = rows.task >= 0
        if not known.all():
            under_way = has_started & (rows.end > now)
            rows.require(known | ~under_way, "it is under way, so keep it among the tasks")
            _warn(rows, ~known & ~has_started, "are no longer among the tasks, and are dropped")
        started = rows.only(has_started & known)
        check_times(problem, started)
        check_candidates(problem, started)
        counts = np.bincount(started.task, minlength=len(problem))
        started.require((counts <= problem.r)[started.task], "it has started on more nodes than its r")
        started.require_once(len(is_failed))
    except InvalidPlanError as error:
        raise InputError(f"the running plan does not fit the tasks: {error}") from None
    if now is not None:
        _warn(
            started, is_failed[started.node] & (started.end > now), "are under way on a failed node, and stay"
        )
    return Present(now, started, rows.only(~has_started & known), is_failed)


def _warn(rows: PlanRows, chosen: Mask, what: str) -> None:
    if tasks := dict.fromkeys(rows.task_ids[chosen].tolist()):
        warnings.warn(f"tasks of the running plan {what}: {listing(tasks, len(tasks))}", stacklevel=4)


def _failed_nodes(problem: Problem, failed: Any) -> Mask:
    ids = as_ids(
        list(failed) if is_collection(failed) else [] if failed is None else [failed], "failed nodes"
    )
    positions = positions_of(ids, problem.node_ids)
    if unknown := ids[positions < 0].tolist():
        warnings.warn(f"failed nodes that no task can use: {listing(unknown, len(unknown))}", stacklevel=4)
    return np.isin(np.arange(len(problem.node_ids)), positions)


def _moment(problem: Problem, now: Any) -> Any:
    """`now` as a value that compares with the problem's times."""
    is_dated = problem.begin.dtype.kind == "M"
    try:
        moment = Problem([(now, now, 0)])
    except InputError:
        moment = None
    if moment is None or (len(problem) and (moment.begin.dtype.kind == "M") != is_dated):
        kind = "a timestamp" if is_dated else "a number"
        raise InputError(f"now must be {kind}, like the tasks' times, not {now!r}")
    if (
        len(problem)
        and bool(moment.timezone) != bool(problem.timezone)
        and not isinstance(now, np.datetime64)
    ):
        raise InputError(f"now and the tasks' times must both have a time zone, or neither; now is {now}")
    return moment.begin[0]
