"""The rules for each of a plan's rows on its own: its node, its windows, its length and downtime."""

import numpy as np

from cats_fast._model.downtime import Downtime
from cats_fast._model.problem_data import ProblemData, is_candidate
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.lists import overlapping
from cats_fast._values.messages import Shown
from cats_fast._values.time_grid import grid_for
from cats_fast._verify.fits import fit_of, windows_used

NOT_ITS_LENGTH = "{} to {} is not its length, {}"


def check_placing(tasks: ProblemData, rows: PlanRows, *, are_whole: bool = True, slack: float = 0) -> None:
    """Rows that are not whole may have any length. Float times may be off by `slack`."""
    if tasks.windows is not None:
        _check_candidates(tasks, rows)
        rows.require_once(len(tasks.node_ids))
        _check_windows(tasks, rows, slack, are_whole=are_whole)
    start, end, axis = rows.start, rows.end, tasks.axis
    opens, closes, length = tasks.begin[rows.task], tasks.end[rows.task], tasks.length[rows.task]
    endless = False if tasks.endless is None else tasks.endless[rows.task]
    fit = fit_of(start, end, opens, closes, length, endless, slack)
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
            fit.is_as_long | (not are_whole), NOT_ITS_LENGTH, starts, ends, Shown(axis.amount, length)
        )
        _check_candidates(tasks, rows)
    if tasks.downtime:
        _check_downtime(tasks, tasks.downtime, rows, slack)


def meets_downtime(tasks: ProblemData, rows: PlanRows) -> Mask:
    if not tasks.downtime:
        return np.zeros(len(rows.task), np.bool_)
    meets: Mask = np.less(*_downtime_met(tasks.downtime, rows.switched_on(tasks), 0))
    return meets


def _downtime_met(closed: Downtime, on: PlanRows, slack: float) -> tuple[Int64s, Int64s]:
    """For each row, a range of the stretches."""
    grid = grid_for(on.start, on.end, closed.begin, closed.end)
    start, end = grid.ticks(on.start), grid.ticks(on.end)
    noise = 2 * grid.noise(start, end) + slack * grid.per_unit
    return overlapping(closed.in_ticks(grid), (on.node, start + noise, end - noise))


def _check_downtime(tasks: ProblemData, closed: Downtime, rows: PlanRows, slack: float) -> None:
    on, axis = rows.switched_on(tasks), tasks.axis
    first, past = _downtime_met(closed, on, slack)
    complaint = "{} to {}" + ", with its warm-up," * tasks.has_warm_ups + " meets the node's downtime {}"
    stretch = Shown(lambda at: closed.shown(at, axis), first)
    rows.require(first == past, complaint, Shown(axis.time, on.start), Shown(axis.time, on.end), stretch)


def _check_windows(tasks: ProblemData, rows: PlanRows, slack: float, *, are_whole: bool) -> None:
    (window, is_found), axis = windows_used(tasks, rows), tasks.axis
    rows.require(is_found, "it has no window on this node")
    fit = fit_of(rows.start, rows.end, window.begin, window.end, window.length, window.endless, slack)
    starts, ends, opening = (Shown(axis.time, times) for times in (rows.start, rows.end, window.begin))
    closing = Shown(
        lambda at: "on" if window.endless[at] else f"to {axis.time(window.end[at])}", range(len(is_found))
    )
    complaint = "{} to {} is in none of its windows on this node; the nearest is from {} {}"
    rows.require(fit.is_inside, complaint, starts, ends, opening, closing)
    rows.require(
        fit.is_as_long | (not are_whole), NOT_ITS_LENGTH, starts, ends, Shown(axis.amount, window.length)
    )


def _check_candidates(tasks: ProblemData, rows: PlanRows) -> None:
    rows.require(
        is_candidate(tasks.candidates, rows.task, rows.node), "the node is not one of its candidates"
    )
