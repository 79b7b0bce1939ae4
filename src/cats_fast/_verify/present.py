"""The present moment of a running plan: what has started, and which nodes have failed."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, on_axis_of, plan_rows
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.columns import is_collection
from cats_fast._values.errors import InputError, InvalidPlanError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id, Time
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.messages import named, option, warn
from cats_fast._values.moments import as_moment
from cats_fast._values.units import CLOCK, DAY
from cats_fast._verify.placing import check_placing


class Present(NamedTuple):
    """`started` and `future` are the running plan's rows for the problem's tasks; `failed` is by node.

    A row starts with its warm-up. The started pieces of a replica are a joined beginning of it: where a long
    warm-up starts a piece before those that lead up to it, they count as started too.
    """

    now: Any
    started: PlanRows
    future: PlanRows
    failed: Mask

    def started_pairs(self) -> Int64s:
        return self.started.task * len(self.failed) + self.started.node


def present_of(tasks: ProblemData, running: Plan | None, now: Time | None, failed: Any) -> Present | None:
    """None if there is nothing to re-plan around."""
    listed = (
        list(failed) if type(failed) is tuple or is_collection(failed) else [] if failed is None else [failed]
    )
    if running is None and now is None and not listed:
        return None
    if running is not None and now is None:
        raise InputError(f"a running plan needs the present time too: give {option('now')}")
    is_failed = _failed_nodes(tasks, listed)
    moment = None if now is None else _now(tasks, now)
    try:
        running = running and on_axis_of(tasks, running)
        rows = plan_rows(
            tasks, running or Plan(dict.fromkeys(("task", "node", "start", "end"), np.zeros(0)), 0)
        )
        has_started = np.zeros(0, np.bool_) if moment is None else rows.switched_on(tasks).start < moment
        known = rows.task >= 0
        if not known.all():
            under_way = has_started & (rows.end > moment)
            rows.require(known | ~under_way, "it is under way, so keep it among the tasks")
            _warn(rows, ~known & ~has_started, "are no longer among the tasks, and are dropped")
        if rows.replica is None:
            check_placing(tasks, started := rows.only(has_started & known))
        else:
            from cats_fast._verify.pieces import check_pieces

            has_started = _with_earlier_pieces(rows, has_started)
            started = rows.only(has_started & known)
            check_pieces(
                tasks, started, np.ones(tasks.size, np.bool_), running.resolution if running else None
            )
        counts, noun = (
            started.replica_counts(tasks.size),
            "on more nodes" if rows.replica is None else "more replicas",
        )
        started.require((counts <= tasks.r)[started.task], f"it has started {noun} than its r")
        started.require_once(len(is_failed))
    except InvalidPlanError as error:
        raise InputError(f"the running plan does not fit the tasks: {error}") from None
    if moment is not None:
        _warn(
            started,
            is_failed[started.node] & (started.end > moment),
            "are under way on a failed node, and stay",
        )
    return Present(moment, started, rows.only(~has_started & known), is_failed)


def _with_earlier_pieces(rows: PlanRows, has_started: Mask) -> Mask:
    order, offsets = rows.by_replica()
    started_so_far, with_earlier = offsets_of(has_started[order]), np.empty_like(has_started)
    with_earlier[order] = started_so_far[offsets[1:]][owners(offsets)] > started_so_far[:-1]
    return with_earlier


def _now(tasks: ProblemData, now: Time) -> Any:
    moment, axis = as_moment(now, named("now"), tasks.begin, tasks.axis), tasks.axis
    if axis.unit == CLOCK and tasks.size and moment < tasks.begin.min() and moment + DAY < tasks.end.max():
        first, second = axis.time(moment), axis.time(moment + DAY)
        warn(f"{named('now')} is taken as {first} on the first day; on the next, it is {second}")
    return moment


def _warn(rows: PlanRows, chosen: Mask, what: str) -> None:
    if tasks := dict.fromkeys(rows.task_ids[chosen].tolist()):
        warn(f"tasks of the running plan {what}: {listing(tasks, len(tasks))}")


def _failed_nodes(tasks: ProblemData, failed: list[Id]) -> Mask:
    ids = as_ids(failed, "failed nodes")
    positions = positions_of(ids, tasks.node_ids)
    if unknown := ids[positions < 0].tolist():
        warn(f"failed nodes that no task can use: {listing(unknown, len(unknown))}")
    return np.isin(np.arange(len(tasks.node_ids)), positions)
