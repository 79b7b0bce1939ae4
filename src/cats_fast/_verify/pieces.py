"""The rules for a plan with the column `replica`, whose rows may be pieces."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import BadRowsError
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.messages import Shown, named
from cats_fast._values.scalars import float_tolerance
from cats_fast._values.ticks import finest_digits
from cats_fast._values.units import as_duration
from cats_fast._verify.fits import fit_of
from cats_fast._verify.placing import NOT_ITS_LENGTH, check_placing

_ROUNDING_STEPS = 8
# Ticks leave a deadline where it is until it costs them two digits. A farther one would excuse anything.
_FARTHEST_DEADLINE = 100


def check_pieces(tasks: ProblemData, rows: PlanRows, may_be_begun: Mask, resolution: float | None) -> Int64s:
    """Returns how many complete replicas each task has.

    may_be_begun: the tasks whose replicas may stop short.
    """
    rows.require_once(len(tasks.node_ids))
    order, offsets = rows.by_replica()
    rows, sizes = rows.only(order), np.diff(offsets)
    has_split = np.zeros(len(order), np.bool_) if tasks.split is None else tasks.split[rows.task] > 0
    complaint = f"it is one of {{}} pieces of a replica, but the task has no split; see {named('split')}"
    rows.require(has_split | (sizes.repeat(sizes) == 1), complaint, sizes.repeat(sizes))
    check_placing(tasks, whole := rows.only(~has_split))
    counts = np.bincount(whole.task, minlength=tasks.size)
    if not has_split.any():
        return counts
    pieces, offsets = rows.only(has_split), offsets_of(sizes[has_split[offsets[:-1]]])
    slack = _rounding_slack(tasks, pieces, resolution)
    check_placing(tasks, pieces, are_whole=False, slack=slack)
    _check_joints(tasks, pieces, offsets, slack)
    is_complete = _check_totals(tasks, pieces, offsets, may_be_begun, slack)
    _check_shortest(tasks, pieces, slack)
    return counts + np.bincount(pieces.task[offsets[:-1]][is_complete], minlength=tasks.size)


def sound_replicas(tasks: ProblemData, rows: PlanRows, may_be_begun: Mask, resolution: float | None) -> Mask:
    """By row, whether its replica keeps the rules. Each pass drops those that break one rule."""
    is_sound, count = np.ones(len(rows.task), np.bool_), len(tasks.node_ids)
    while True:
        own = rows if is_sound.all() else rows.only(is_sound)
        try:
            if own.replica is None:
                check_placing(tasks, own)
                own.require_once(count)
            else:
                check_pieces(tasks, own, may_be_begun, resolution)
        except BadRowsError as error:
            replica = own.replicas()
            is_bad = np.isin(own.task * count + own.node, error.task * count + error.node)
            is_sound[is_sound] = ~np.isin(replica, replica[is_bad])
        else:
            return is_sound


def check_joints(tasks: ProblemData, rows: PlanRows, resolution: float | None) -> None:
    order, offsets = rows.by_replica()
    _check_joints(tasks, rows.only(order), offsets, _rounding_slack(tasks, rows, resolution))


def check_numbering(tasks: ProblemData, rows: PlanRows) -> None:
    """For the rows of tasks that have `r` replicas."""
    assert rows.replica is not None
    r = tasks.r[rows.task]
    complaint = "its replica is {}, but with r = {} replicas count from 0 to {}"
    rows.require(rows.replica < r, complaint, rows.replica, r, r - 1)


def check_started_pieces(rows: PlanRows, started: PlanRows, kept: Int64s) -> None:
    """Each keeps its place in its replica, whose number may change. `kept` has their rows."""
    is_in_place = (_first_nodes(rows)[kept] == _first_nodes(started)) | (started.task < 0)
    started.require(is_in_place, "it has started, but the plan changes the pieces before it")


def _first_nodes(rows: PlanRows) -> Int64s:
    """For each row, the node of its replica's first piece."""
    order, offsets = rows.by_replica()
    first = np.empty_like(rows.node)
    first[order] = rows.node[order[offsets[:-1]]][owners(offsets)]
    return first


def _rounding_slack(tasks: ProblemData, rows: PlanRows, resolution: float | None) -> float:
    """How far solving in rounded ticks may have moved the ends of these pieces."""
    amounts = [] if tasks.split is None else [tasks.split]
    grid, is_rounded = grid_of(tasks, rows.start, rows.end, *amounts), tasks.scale.kind == "rounded"
    if grid.dtype.kind != "f" or not len(rows.task) or (grid.is_exact and not (resolution or is_rounded)):
        return 0
    near = max(float(np.abs(times).max()) for times in (rows.start, rows.end, tasks.length))
    largest = min(
        max(near, *(float(np.abs(times).max()) for times in (tasks.begin, tasks.end))),
        near * _FARTHEST_DEADLINE,
    )
    digits = finest_digits(largest, float(tasks.length @ (tasks.r * 1.0)))
    return _ROUNDING_STEPS / 10.0 ** (min(digits, tasks.scale.digits) if is_rounded else digits)


def _are_one_time(one: Array, other: Array, slack: float) -> Mask:
    if "f" not in (one.dtype.kind, other.dtype.kind):
        return np.asarray(one == other)
    return np.asarray(np.abs(one - other) <= 2 * float_tolerance(one, other) + slack)


def _check_joints(tasks: ProblemData, rows: PlanRows, offsets: Int64s, slack: float) -> None:
    [later] = (np.diff(owners(offsets), prepend=-1) == 0).nonzero()
    before, after = rows.only(later - 1), rows.only(later)
    after.require(
        _are_one_time(before.end, after.start, slack),
        "this piece starts at {}, but the one before it, on node {}, ends at {}",
        Shown(tasks.axis.time, after.start),
        before.node_ids,
        Shown(tasks.axis.time, before.end),
    )


def _check_totals(
    tasks: ProblemData, rows: PlanRows, offsets: Int64s, may_be_begun: Mask, slack: float
) -> Mask:
    """Of pieces that join. Returns which replicas are complete."""
    spans, axis = rows.only(offsets[:-1])._replace(end=rows.end[offsets[1:] - 1]), tasks.axis
    start, end, length = spans.start, spans.end, tasks.length[spans.task]
    is_complete = fit_of(start, end, start, end, length, False, slack).is_as_long
    is_sound = is_complete | (may_be_begun[spans.task] & (end - start < length))
    shown = Shown(axis.time, start), Shown(axis.time, end), Shown(axis.amount, length)
    spans.require(is_sound | (np.diff(offsets) > 1), NOT_ITS_LENGTH, *shown)
    spans.require(is_sound, "its pieces from {} to {} do not add up to its length, {}", *shown)
    return is_complete


def _check_shortest(tasks: ProblemData, rows: PlanRows, slack: float) -> None:
    assert tasks.split is not None
    start, end, split, axis = rows.start, rows.end, tasks.split[rows.task], tasks.axis
    least = as_duration(split) if start.dtype.kind == "M" else split
    is_long = (start < end) & (
        (end - start >= least) | fit_of(start, end, start, end, least, False, slack).is_as_long
    )
    shown = Shown(axis.time, start), Shown(axis.time, end), Shown(axis.amount, split)
    rows.require(is_long, "the piece from {} to {} is shorter than its split, {}", *shown)
