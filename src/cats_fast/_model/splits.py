"""Tasks that may be handed over: their shortest pieces, and the windows that those can use."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.checked import Checked, is_candidate, raise_faults
from cats_fast._model.plan import as_amounts, sampled_intervals
from cats_fast._model.stated_rows import on_each_node, ruler_of, stated_rows
from cats_fast._model.windows import ANY_NODE, WindowRows, Windows
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.axis import assumed_unit
from cats_fast._values.columns import Faults
from cats_fast._values.messages import Shown
from cats_fast._values.ruler import Ruler
from cats_fast._values.units import converted, simplest

_FLOAT_NOISE = 1e-15


class GivenSplit(NamedTuple):
    """By task, before the axis is known: seconds where it `is_timed`, and 0 for a task that stays whole."""

    numbers: Floats
    is_timed: Mask

    def only(self, rows: Int64s) -> "GivenSplit":
        return GivenSplit(self.numbers[rows], self.is_timed[rows])


def with_split(tasks: Checked, given: GivenSplit) -> Checked:
    """Raises `InputError`, naming each bad task."""
    split, length, axis, faults = given.numbers.copy(), as_amounts(tasks.length), tasks.axis, Faults()
    if given.is_timed.any():
        split[given.is_timed] = converted(split[given.is_timed], "s", axis.unit or assumed_unit(tasks.begin))
    if tasks.windows is not None:
        _flag_differing_lengths(tasks, tasks.windows.rows, split > 0, faults)
    is_its_length = np.isclose(split, length, _FLOAT_NOISE, 0)
    split = simplest(np.where(is_its_length | (length == 0), length, split))
    shown = Shown(axis.amount, split), Shown(axis.amount, length)
    faults.flag(split > length, "split {} is longer than its length, {}; an equal one keeps it whole", *shown)
    raise_faults(faults, tasks.ids)
    if not split.any():
        return tasks
    tasks = tasks._replace(split=split)
    return tasks if tasks.windows is None else tasks._replace(windows=_recounted(tasks, tasks.windows))


def _flag_differing_lengths(tasks: Checked, rows: WindowRows, has_split: Mask, faults: Faults) -> None:
    differs = has_split[rows.task] & (rows.length != tasks.length[rows.task])
    other = tasks.length.copy()
    other[rows.task[differs]] = rows.length[differs]
    faults.flag(
        other != tasks.length,
        "it cannot have a split, as its windows give it differing lengths, {} and {}",
        *(Shown(tasks.axis.amount, as_amounts(own)) for own in (tasks.length, other)),
    )


def _recounted(tasks: Checked, windows: Windows) -> Windows:
    """A row that holds a piece is not too short."""
    if windows.counts is None:
        return windows
    rows = stated_rows(tasks, ruler := ruler_of(tasks))
    piece = piece_ticks(tasks, ruler)[rows.task]
    is_saved = (piece > 0) & ruler.holds(rows.begin, rows.end, piece)
    is_saved &= (rows.node == ANY_NODE) | is_candidate(tasks.candidates, rows.task, rows.node)
    is_saved[windows.usable] = False
    too_short = windows.counts.too_short - int(np.count_nonzero(is_saved))
    return windows._replace(counts=windows.counts._replace(too_short=too_short))


def piece_ticks(tasks: Checked, ruler: Ruler) -> Array:
    """By task, the fewest ticks that hold its shortest piece, or 0. The ruler may be coarser than a piece."""
    assert tasks.split is not None
    if not ruler.is_exact:
        return tasks.split
    ticks = np.rint(tasks.split * float(ruler.per_unit))
    ticks += ticks / ruler.per_unit < tasks.split
    return ticks if ruler.dtype.kind == "f" else ticks.astype(np.int64)


def least_to_hold(tasks: Checked, ruler: Ruler, task: Int64s, length: Array) -> Array:
    """What windows of these tasks must hold to be of use: a piece, where two fit in the `length` in ticks."""
    if tasks.split is None:
        return length
    can_split = (tasks.split > 0) & (2 * tasks.split <= as_amounts(tasks.length))
    return np.where(can_split[task], piece_ticks(tasks, ruler)[task], length)


def _stretches(task: Int64s, begin: Array, end: Array) -> tuple[Int64s, Array, Array]:
    """Each task's windows, joined where they overlap or touch."""
    task, begin, end = sampled_intervals({"node": task, "start": begin, "end": end}).values()
    return task, begin, end


def longest_stretches(task: Int64s, begin: Int64s, end: Int64s, task_count: int) -> Int64s:
    task, begin, end = _stretches(task, begin, end)
    longest = np.zeros(task_count, np.int64)
    np.maximum.at(longest, task, end - begin)
    return longest


def pieces_may_serve(tasks: Checked) -> Mask:
    """False for the tasks whose windows leave too few nodes, or no stretch without a gap that is long enough.

    A replica takes a node that holds all of it, or else two that hold a piece.
    """
    rows = stated_rows(tasks, ruler := ruler_of(tasks))
    is_of_use = ruler.holds(rows.begin, rows.end, least_to_hold(tasks, ruler, rows.task, rows.length))
    rows = on_each_node(rows.only(is_of_use), tasks.candidates)
    if not len(rows.task):
        return np.zeros(tasks.size, np.bool_)
    pairs, holds_all = rows.task * len(tasks.node_ids) + rows.node, ruler.holds(*rows[2:5])
    halves = np.concatenate([np.unique(pairs), np.unique(pairs[holds_all])]) // len(tasks.node_ids)
    task, begin, end = _stretches(rows.task, rows.begin, rows.end)
    has_room = np.zeros(tasks.size, np.bool_)
    has_room[task[ruler.holds(begin, end, ruler.ticks(tasks.length)[task])]] = True
    return has_room & (np.bincount(halves, minlength=tasks.size) >= 2 * tasks.r)
