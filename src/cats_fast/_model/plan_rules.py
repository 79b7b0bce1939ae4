"""The rules that a plan must keep, checked in the user's own numbers."""

import math

import numpy as np

from cats_fast._model.checked import Checked, is_candidate
from cats_fast._model.downtime import Downtime
from cats_fast._model.fits import fit_of, windows_used
from cats_fast._model.plan import Plan, node_loads, row_warm_ups, sampled_intervals, total
from cats_fast._model.plan_rows import PlanRows, plan_rows
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.ids import as_ids, positions_of, repeated_positions
from cats_fast._values.lists import overlapping
from cats_fast._values.messages import Shown, named
from cats_fast._values.ruler import ruler_for
from cats_fast._values.scalars import float_tolerance
from cats_fast._values.ticks import ROUNDING_TICKS

_ULPS_PER_ROUNDING = 64


def checked_rows(tasks: Checked, plan: Plan, started: PlanRows | None = None) -> PlanRows:
    """The plan's rows, if they serve every task but those that it lists. Those keep only `started` rows."""
    rows = plan_rows(tasks, plan)
    rows.require(rows.task >= 0, "the problem has no such task")
    check_placing(tasks, rows)
    rows.require_once(len(tasks.node_ids))
    copies, unserved = np.bincount(rows.task, minlength=tasks.size), unserved_positions(tasks, plan)
    wrong = copies != tasks.r
    if len(unserved):
        kept = 0 if started is None else np.bincount(started.task, minlength=tasks.size)
        wrong[unserved] = ((copies != kept) | (copies >= tasks.r))[unserved]
    if wrong.any():
        task = wrong.argmax()
        rule = "is listed as unserved" if task in unserved else f"needs r = {tasks.r[task]}"
        raise InvalidPlanError(f"task {tasks.ids[task]} is on {copies[task]} node(s), but {rule}")
    return rows


def unserved_positions(tasks: Checked, plan: Plan) -> Int64s:
    """Of the tasks that the plan lists as unserved."""
    if not len(listed := getattr(plan, "unserved", {}).get("task", ())):
        return np.empty(0, np.int64)
    ids = as_ids(listed, "unserved tasks")
    positions = positions_of(ids, tasks.ids)
    if (positions < 0).any():
        raise InvalidPlanError(
            f"task {ids[positions.argmin()]} is unserved, but the problem has no such task"
        )
    if repeats := repeated_positions(positions):
        raise InvalidPlanError(f"task {ids[repeats[0]]} is listed as unserved twice")
    return positions


def check_warm_ups(tasks: Checked, plan: Plan, rows: PlanRows) -> None:
    """Those that the plan states must be the problem's, or its `intervals` would be wrong."""
    if getattr(plan, "warm_up", None):
        stated, axis = row_warm_ups(plan), tasks.axis
        own = np.zeros(len(stated), np.int64) if tasks.warm_up is None else tasks.warm_up[rows.node]
        complaint = f"the plan has a warm-up of {{}}, but the problem has {{}}; see {named('warm_up')}"
        rows.require(
            np.isclose(stated, own, 1e-12, 0), complaint, Shown(axis.amount, stated), Shown(axis.amount, own)
        )


def check_volumes(tasks: Checked, plan: Plan, rows: PlanRows) -> None:
    rows = rows.switched_on(tasks.warm_up)
    intervals = sampled_intervals({"node": rows.node, "start": rows.start, "end": rows.end})
    loads = node_loads(intervals)
    volume = total(loads["volume"])
    noise = 0.0
    if intervals["start"].dtype.kind == "f" or intervals["end"].dtype.kind == "f":
        noise = 2 * float(float_tolerance(intervals["start"], intervals["end"]).sum())

    if tasks.scale.kind == "rounded":
        noise += tasks.scale.amount(ROUNDING_TICKS)
    elif noise and (tasks.downtime or tasks.warm_up is not None):
        noise *= _ULPS_PER_ROUNDING  # these may have been solved in rounded ticks

    def at_most(amount: float, limit: float) -> bool:
        inexact = isinstance(amount, float) or isinstance(limit, float)
        return bool(
            amount <= limit or (inexact and math.isclose(amount, limit, rel_tol=1e-12, abs_tol=noise))
        )

    if tasks.capacity is not None:
        for node, load in zip(loads["node"].tolist(), loads["volume"].tolist(), strict=True):
            if not at_most(load, tasks.capacity.numbers[node]):
                raise InvalidPlanError(
                    f"node {tasks.node_ids[node]} samples {tasks.axis.amount(load)}, "
                    f"over its capacity of {tasks.capacity.shown(node, tasks.axis)}"
                )
    if not (at_most(volume, plan.volume) and at_most(plan.volume, volume)):
        raise InvalidPlanError(f"the plan states a volume of {plan.volume}, but its rows sample {volume}")
    if plan.lower_bound is not None and not at_most(plan.lower_bound, volume):
        raise InvalidPlanError(f"the plan's lower bound, {plan.lower_bound}, is above its volume, {volume}")


def check_placing(tasks: Checked, rows: PlanRows) -> None:
    """Each row's node and times."""
    if tasks.windows is not None:
        _check_candidates(tasks, rows)
        rows.require_once(len(tasks.node_ids))
        _check_windows(tasks, rows)
    start, end, axis = rows.start, rows.end, tasks.axis
    opens, closes, length = tasks.begin[rows.task], tasks.end[rows.task], tasks.length[rows.task]
    fit = fit_of(
        start, end, opens, closes, length, False if tasks.endless is None else tasks.endless[rows.task]
    )
    starts, ends, opening, closing = (Shown(axis.time, times) for times in (start, end, opens, closes))
    rows.require(
        fit.is_open | np.logical_not(fit.endless),
        "{} to {} is before its window opens at {}",
        starts,
        ends,
        opening,
    )
    rows.require(
        fit.is_inside, "{} to {} is outside its window from {} to {}", starts, ends, opening, closing
    )
    if tasks.windows is None:
        rows.require(
            fit.is_as_long, "{} to {} is not its length, {}", starts, ends, Shown(axis.amount, length)
        )
        _check_candidates(tasks, rows)
    if tasks.downtime:
        _check_downtime(tasks, tasks.downtime, rows)


def _check_downtime(tasks: Checked, closed: Downtime, rows: PlanRows) -> None:
    on, axis = rows.switched_on(tasks.warm_up), tasks.axis
    ruler = ruler_for(on.start, on.end, closed.begin, closed.end)
    start, end = ruler.ticks(on.start), ruler.ticks(on.end)
    noise = 2 * ruler.noise(start, end)
    first, past = overlapping(closed.in_ticks(ruler), (rows.node, start + noise, end - noise))
    complaint = (
        "{} to {}" + ", with its warm-up," * (tasks.warm_up is not None) + " meets the node's downtime {}"
    )
    stretch = Shown(lambda at: closed.shown(at, axis), first)
    rows.require(first == past, complaint, Shown(axis.time, on.start), Shown(axis.time, on.end), stretch)


def _check_windows(tasks: Checked, rows: PlanRows) -> None:
    (window, is_found), axis = windows_used(tasks, rows), tasks.axis
    rows.require(is_found, "it has no window on this node")
    fit = fit_of(rows.start, rows.end, window.begin, window.end, window.length, window.endless)
    starts, ends, opening = (Shown(axis.time, times) for times in (rows.start, rows.end, window.begin))
    closing = Shown(
        lambda at: "on" if window.endless[at] else f"to {axis.time(window.end[at])}", range(len(is_found))
    )
    complaint = "{} to {} is in none of its windows on this node; the nearest is from {} {}"
    rows.require(fit.is_inside, complaint, starts, ends, opening, closing)
    rows.require(
        fit.is_as_long, "{} to {} is not its length, {}", starts, ends, Shown(axis.amount, window.length)
    )


def _check_candidates(tasks: Checked, rows: PlanRows) -> None:
    rows.require(
        is_candidate(tasks.candidates, rows.task, rows.node), "the node is not one of its candidates"
    )
