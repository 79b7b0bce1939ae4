"""The rules that a plan must keep, checked in the user's own numbers."""

import math

import numpy as np

from cats_fast._model.checked import Checked
from cats_fast._model.plan import Plan, node_loads, sampled_intervals, total
from cats_fast._model.plan_rows import PlanRows, plan_rows
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.lists import owners
from cats_fast._values.messages import Shown
from cats_fast._values.scalars import float_tolerance, in_unit
from cats_fast._values.ticks import ROUNDING_TICKS

_PRINTING_NOISE = 1e-14  # of a number saved with 15 digits, as spreadsheets do


def checked_rows(tasks: Checked, plan: Plan) -> PlanRows:
    """The plan's rows, if they serve every task."""
    rows = plan_rows(tasks, plan)
    rows.require(rows.task >= 0, "the problem has no such task")
    check_times(tasks, rows)
    check_candidates(tasks, rows)
    _check_copies(tasks, rows)
    return rows


def _check_copies(tasks: Checked, rows: PlanRows) -> None:
    rows.require_once(len(tasks.node_ids))
    copies = np.bincount(rows.task, minlength=tasks.size)
    if (wrong := copies != tasks.r).any():
        task = wrong.argmax()
        raise InvalidPlanError(
            f"task {tasks.ids[task]} is on {copies[task]} node(s), but needs r = {tasks.r[task]}"
        )


def check_volumes(tasks: Checked, plan: Plan, rows: PlanRows) -> None:
    intervals = sampled_intervals({"node": rows.node, "start": rows.start, "end": rows.end})
    loads = node_loads(intervals)
    volume = total(loads["volume"])
    noise = 0.0
    if intervals["start"].dtype.kind == "f" or intervals["end"].dtype.kind == "f":
        noise = 2 * float(float_tolerance(intervals["start"], intervals["end"]).sum())

    if tasks.scale.kind == "rounded":
        noise += tasks.scale.amount(ROUNDING_TICKS)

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


def check_times(tasks: Checked, rows: PlanRows) -> None:
    start, end, axis = rows.start, rows.end, tasks.axis
    opens, closes, length = tasks.begin[rows.task], tasks.end[rows.task], tasks.length[rows.task]
    endless = False if tasks.endless is None else tasks.endless[rows.task]
    starts, ends, opening, closing = (Shown(axis.time, times) for times in (start, end, opens, closes))
    if "f" in (start.dtype.kind, end.dtype.kind, length.dtype.kind):
        # By the row's own times, as a far deadline would excuse anything.
        tolerance = float_tolerance(start, end)
        is_open, is_in_time = start >= opens - tolerance, end <= closes + tolerance
        is_as_long = np.abs(end - start - length) <= 2 * tolerance + _PRINTING_NOISE * length
    else:
        if end.dtype.kind == "M" and end.dtype != closes.dtype:
            closes, too_far = in_unit(closes, np.result_type(end, closes))
            endless |= too_far
        is_open, is_in_time, is_as_long = (
            start >= opens,
            end <= closes,
            (start <= end) & (end - start == length),
        )
    rows.require(
        is_open | np.logical_not(endless), "{} to {} is before its window opens at {}", starts, ends, opening
    )
    rows.require(
        is_open & (is_in_time | endless),
        "{} to {} is outside its window from {} to {}",
        starts,
        ends,
        opening,
        closing,
    )
    rows.require(is_as_long, "{} to {} is not its length, {}", starts, ends, Shown(axis.amount, length))


def check_candidates(tasks: Checked, rows: PlanRows) -> None:
    rows.require(is_candidate(tasks, rows.task, rows.node), "the node is not one of its candidates")


def is_candidate(tasks: Checked, task: Int64s, node: Int64s) -> Mask:
    offsets, codes, node_ids = tasks.candidates
    if tasks.size == 0:
        return np.zeros(len(task), np.bool_)
    allowed = owners(offsets) * len(node_ids) + codes
    pairs = task * len(node_ids) + node
    found: Mask = allowed[allowed.searchsorted(pairs).clip(max=len(allowed) - 1)] == pairs
    return found & (node >= 0) & (task >= 0)
