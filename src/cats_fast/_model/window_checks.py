"""The checks that tasks with windows pass before a `Problem` holds them."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.candidates import code_candidates, copies_needed
from cats_fast._model.checked import (
    Checked,
    check_offer_count,
    check_tasks,
    flag_repeated_candidates,
    frozen,
    is_candidate,
    raise_faults,
    refuse_overflow,
    sound_times,
    task_ids,
)
from cats_fast._model.times import TaskTimes, flag_disorder, if_any
from cats_fast._model.windows import ANY_NODE, RowCounts, WindowRows, Windows
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int32s, Int64s, Mask
from cats_fast._values.columns import Faults, clean_times
from cats_fast._values.errors import BadTasksError
from cats_fast._values.horizon import with_horizon
from cats_fast._values.inputs import Copies, Ids
from cats_fast._values.instance import UNLIMITED
from cats_fast._values.lists import CodedCandidates, offsets_of
from cats_fast._values.scalars import float_tolerance, in_unit
from cats_fast._values.ticks import Times, to_ticks


class GivenWindows(NamedTuple):
    """Rows with clean times, on the tasks' axis. Tasks and nodes are positions.

    has_rows: by task. One whose rows were all left out must not fall back on its own window.
    """

    task: Int64s
    node: Int32s
    times: TaskTimes
    has_rows: Mask

    def of_tasks(self, tasks: Int64s) -> "GivenWindows":
        position = np.full(len(self.has_rows), -1)
        position[tasks] = np.arange(len(tasks))
        rows = (position[self.task] >= 0).nonzero()[0]
        return GivenWindows(
            position[self.task[rows]], self.node[rows], self.times.only(rows), self.has_rows[tasks]
        )


def check_windows(
    own: TaskTimes, candidates: CodedCandidates, r: Copies, ids: Ids | None, given: GivenWindows
) -> Checked:
    """Raises `InputError`, naming each bad task. One that is left with too few nodes is not bad."""
    faults, count = Faults(), len(given.has_rows)
    own = own._replace(columns=clean_times(own.columns, faults))
    copies, coded = copies_needed(r, count, faults), code_candidates(candidates, count)
    names, nothing = None if ids is None else task_ids(ids, count, faults), np.zeros(count + 1, np.int64)
    if not core.sort_and_check(nothing, nothing, nothing, coded.offsets, coded.codes, nothing):
        flag_repeated_candidates(coded, faults)
    flag_disorder(own, faults)
    alone = (~given.has_rows & ~own.marked(own.no_begin)).nonzero()[0]
    _flag_lacks(own, given, alone, faults)
    own, rows, was_rounded = _completed(own, given, alone, faults)
    raise_faults(faults, np.arange(count) if names is None else names)
    (begin, end, length), blank = own.columns, to_ticks([nothing[:0]] * 3, 1, faults)
    tasks = Checked(
        begin,
        end,
        length,
        own.endless,
        own.axis,
        (nothing,) * 3,
        blank.scale,
        coded,
        copies,
        offsets_of(copies),
        names,
    )
    tasks = _with_usable_rows(tasks, rows, len(given.task))
    return frozen(
        tasks._replace(scale=tasks.scale._replace(was_rounded=was_rounded or tasks.scale.was_rounded))
    )


def _flag_lacks(own: TaskTimes, given: GivenWindows, alone: Int64s, faults: Faults) -> None:
    """`alone` has the tasks that rely on their own window, which get the checks of any task."""
    needs_length = ~given.has_rows
    needs_length[given.task[given.times.marked(given.times.no_length)]] = True
    faults.flag(needs_length & own.marked(own.no_length), "length is missing")
    try:
        check_tasks(own.only(alone))
    except BadTasksError as error:
        for task, cause in error.faults.items():
            faults.setdefault(int(alone[task]), cause)


def _completed(
    own: TaskTimes, given: GivenWindows, alone: Int64s, faults: Faults
) -> tuple[TaskTimes, WindowRows, bool]:
    """Tasks and rows in one type, each with what the other gives; and whether a length was rounded."""
    count, theirs = len(given.has_rows), given.times
    task = np.concatenate([given.task, alone])
    (begin, opens, end, closes), too_far = _alike(
        own.columns[0], theirs.columns[0], own.columns[1], theirs.columns[1]
    )
    (length, lengths), was_rounded = _lengths(own, given, begin, faults)
    faults.flag(too_far[0], "begin {} does not fit in 64 bits beside the other times", own.columns[0])
    for row in too_far[1].nonzero()[0].tolist():
        cause = f"a window's begin {theirs.columns[0][row]} does not fit in 64 bits beside the other times"
        faults.setdefault(int(task[row]), cause)
    no_end, endless = own.marked(own.endless) | too_far[2], theirs.marked(theirs.endless) | too_far[3]
    lengths = np.where(theirs.marked(theirs.no_length), length[given.task], lengths)
    node = np.concatenate([given.node, np.full(len(alone), ANY_NODE, np.int32)])
    pairs = zip((opens, closes, lengths, endless), (begin, end, length, no_end), strict=True)
    rows = WindowRows(
        task, node, *(np.concatenate([of_rows, of_tasks[alone]]) for of_rows, of_tasks in pairs)
    )

    is_endless = no_end & (np.bincount(task[rows.endless], minlength=count) > 0)
    columns = [
        _filled(begin, own.no_begin, np.minimum, task, rows.begin),
        _filled(end, no_end, np.maximum, task, rows.end),
        _filled(length, own.no_length, np.minimum, task, rows.length),
    ]
    return TaskTimes(columns, own.axis, if_any(is_endless)), rows, was_rounded


def _filled(own: Array, gaps: Mask | None, extreme: np.ufunc, task: Int64s, of_rows: Array) -> Array:
    """With the extreme of its rows' values in each task's gap."""
    if gaps is None or not gaps.any():
        return own
    values = own.copy()
    values[task] = of_rows
    kind = np.float64 if own.dtype.kind == "f" else np.int64
    extreme.at(values.view(kind), task, of_rows.view(kind))
    return np.where(gaps, values, own)


def _alike(*columns: Array) -> tuple[list[Array], list[Mask]]:
    """In one type, and which values do not fit it."""
    dtype = np.result_type(*columns)
    if dtype.kind in "mM":
        converted = [in_unit(own, dtype) for own in columns]
        return [own for own, _ in converted], [lost for _, lost in converted]
    # Floats would lose the last digits of large whole numbers.
    if dtype.kind == "f" and any(
        own.dtype.kind == "i" and np.abs(own).max(initial=0) >= 2**53 for own in columns
    ):
        dtype = np.dtype(np.int64 if all((own == np.floor(own)).all() for own in columns) else dtype)
    return [own.astype(dtype, copy=False) for own in columns], [
        np.zeros(len(own), np.bool_) for own in columns
    ]


def _lengths(own: TaskTimes, given: GivenWindows, begin: Array, faults: Faults) -> tuple[list[Array], bool]:
    """The tasks' and the rows', as durations beside timestamps; and whether that rounded any."""
    columns, was_rounded = [own.columns[2], given.times.columns[2]], False
    for side, tasks in enumerate((np.arange(len(begin)), given.task)) if begin.dtype.kind == "M" else ():
        epoch, own_faults = np.zeros(len(tasks), "M8[s]"), Faults()
        [_, _, columns[side]], _, scale = to_ticks([epoch, epoch, columns[side]], 1, own_faults)
        was_rounded |= scale.was_rounded
        faults |= {int(tasks[at]): cause for at, cause in own_faults.items()} | faults
    return _alike(*columns)[0], was_rounded


def _with_usable_rows(tasks: Checked, rows: WindowRows, given: int) -> Checked:
    is_listed = (rows.node == ANY_NODE) | is_candidate(tasks, rows.task, rows.node)
    clipped = rows.clipped(tasks.begin, tasks.end, tasks.endless)
    usable = (is_listed & (clipped.endless | _may_fit(clipped))).nonzero()[0]
    task, node, begin, end, length, endless = (
        clipped if len(usable) == len(is_listed) else clipped.only(usable)
    )
    check_offer_count(int(np.where(node == ANY_NODE, np.diff(tasks.candidates.offsets)[task], 1).sum()))

    def is_sound(times: Times, faults: Faults) -> bool:
        (first, last, needed), longest = times.ticks, np.zeros(tasks.size, np.int64)
        np.maximum.at(longest, task, np.where(_fits(*times.ticks), needed, 0))
        span = int(last.max()) - int(first.min()) if len(task) else 0
        return not faults and span <= UNLIMITED and (longest * 1.0 * tasks.r).sum() < UNLIMITED

    columns, most_copies = with_horizon([begin, end, length], endless), int(tasks.r.max(initial=1))
    times, _, faults, is_good = sound_times(columns, if_any(endless), most_copies, Faults(), is_sound)
    if not is_good:
        raise_faults({int(task[row]): cause for row, cause in faults.items()}, tasks.ids)
        refuse_overflow(times.values, times.ticks, tasks.ids[task])
    first, last, needed = times.ticks
    if not (fits := _fits(first, last, needed)).all():
        usable, first, last, needed = usable[fits], first[fits], last[fits], needed[fits]
    listed = int(np.count_nonzero(is_listed[:given]))
    counts = RowCounts(given, listed - int(usable.searchsorted(given)), given - listed)
    windows = Windows(rows, usable.astype(np.int32), counts)
    return tasks._replace(ticks=(first, last, needed), scale=times.scale, windows=windows)


def _may_fit(rows: WindowRows) -> Mask:
    """Ticks have the last word, but rounding them would widen a row that is too short."""
    if "f" not in (rows.begin.dtype.kind, rows.length.dtype.kind):
        return rows.begin <= rows.end
    room = rows.end * 1.0 - rows.begin + float_tolerance(rows.begin, rows.end)
    return (rows.begin <= rows.end) & (rows.length <= room)


def _fits(begin: Int64s, end: Int64s, length: Int64s) -> Mask:
    return (begin <= end) & (length.view(np.uint64) <= (end - begin).view(np.uint64))
