"""The checks that tasks with windows pass before a `Problem` holds them."""

from typing import NamedTuple

import numpy as np

from cats_fast._input.checks.candidates import code_candidates, copies_needed
from cats_fast._input.checks.tasks import (
    check_tasks,
    flag_disorder,
    flag_repeated_candidates,
    raise_faults,
    refuse_overflow,
    sound_times,
    task_ids,
)
from cats_fast._input.checks.window_types import in_one_type
from cats_fast._model.problem_data import ProblemData, check_offer_count, frozen, is_candidate
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._model.window_rows import in_place_of, times_of
from cats_fast._model.windows import ANY_NODE, RowCounts, WindowRows, Windows, row_keys
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int32s, Int64s, Mask
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.columns import Faults, clean_times
from cats_fast._values.errors import BadTasksError
from cats_fast._values.horizon import with_horizon
from cats_fast._values.inputs import Copies, Ids
from cats_fast._values.lists import CodedCandidates, offsets_of, runs_of
from cats_fast._values.scalars import float_tolerance
from cats_fast._values.ticks import Ticks, Times, TimeScale
from cats_fast._values.time_grid import TimeGrid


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
    task_times: TaskTimes, candidates: CodedCandidates, r: Copies, ids: Ids | None, given: GivenWindows
) -> ProblemData:
    """Raises `InputError`, naming each bad task. One that is left with too few nodes is not bad."""
    faults, count = Faults(), len(given.has_rows)
    task_times = task_times._replace(columns=clean_times(task_times.columns, faults))
    copies, coded = copies_needed(r, count, faults), code_candidates(candidates, count)
    names, zeros = None if ids is None else task_ids(ids, count, faults), np.zeros(count + 1, np.int64)
    if not core.sort_and_check(zeros, zeros, zeros, coded.offsets, coded.codes, zeros):
        flag_repeated_candidates(coded, faults)
    flag_disorder(task_times, faults)
    alone = (~given.has_rows & ~task_times.marked(task_times.no_begin)).nonzero()[0]
    _flag_lacks(task_times, given, alone, faults)
    task_times, theirs, was_rounded = in_one_type(task_times, given.times, given.task, faults)
    shown = np.arange(count) if names is None else names
    raise_faults(faults, shown)

    rows = _all_rows(task_times, given._replace(times=theirs), alone, len(coded.node_ids))
    (begin, end, length), endless = _completed(task_times, rows)
    is_listed = (rows.node == ANY_NODE) | is_candidate(coded, rows.task, rows.node)
    clips = not (task_times.marked(task_times.no_begin) & task_times.marked(task_times.endless)).all()
    usable, ticks, scale = _usable_rows(
        rows.clipped(begin, end, endless) if clips else rows, is_listed, copies, shown
    )
    is_shared = rows.node[usable] == ANY_NODE
    check_offer_count(
        int(np.count_nonzero(~is_shared) + np.diff(coded.offsets)[rows.task[usable[is_shared]]].sum())
    )
    listed = int(np.count_nonzero(is_listed))
    windows = Windows(rows, usable, RowCounts(len(given.task), listed - len(usable), len(is_listed) - listed))
    scale, needs = scale._replace(was_rounded=was_rounded), offsets_of(copies)
    return frozen(
        ProblemData(
            begin,
            end,
            length,
            endless,
            task_times.axis,
            ticks,
            scale,
            coded,
            copies,
            needs,
            names,
            None,
            windows,
        )
    )


def _flag_lacks(task_times: TaskTimes, given: GivenWindows, alone: Int64s, faults: Faults) -> None:
    """`alone` has the tasks that rely on their own window, which get the checks of any task."""
    needs_length = ~given.has_rows
    needs_length[given.task[given.times.marked(given.times.no_length)]] = True
    faults.flag(needs_length & task_times.marked(task_times.no_length), "length is missing")
    try:
        check_tasks(task_times.only(alone))
    except BadTasksError as error:
        for task, cause in error.faults.items():
            faults.setdefault(int(alone[task]), cause)


def _all_rows(task_times: TaskTimes, given: GivenWindows, alone: Int64s, node_count: int) -> WindowRows:
    """With their tasks' lengths in their gaps, and a row for each task that is alone."""
    (begin, end, length), theirs = task_times.columns, given.times
    opens, closes, lengths = theirs.columns
    if theirs.no_length is not None:
        lengths = np.where(theirs.no_length, length[given.task], lengths)
    rows = WindowRows(given.task, given.node, opens, closes, lengths, theirs.marked(theirs.endless))
    if len(alone):
        anywhere = np.full(len(begin), ANY_NODE, np.int32)
        task_rows = WindowRows(
            np.arange(len(begin)), anywhere, begin, end, length, task_times.marked(task_times.endless)
        )
        rows = rows.followed_by(task_rows.only(alone))
    keys = row_keys(rows.task, rows.node, node_count)
    return rows.only(core.stable_order(keys)) if (keys[1:] < keys[:-1]).any() else rows


def _completed(task_times: TaskTimes, rows: WindowRows) -> tuple[list[Array], Mask | None]:
    """The tasks' times, with their rows' first begin, last end and least length in the gaps."""
    firsts = runs_of(rows.task)[:-1]
    tasks, no_end = rows.task[firsts], task_times.marked(task_times.endless)

    def filled(values: Array, gaps: Mask | None, extreme: np.ufunc, of_rows: Array) -> Array:
        if gaps is not None and gaps.any():
            values = values.copy()
            values[tasks] = np.where(gaps[tasks], extreme.reduceat(of_rows, firsts), values[tasks])
        return values

    begin, end, length = task_times.columns
    columns = [
        filled(begin, task_times.no_begin, np.minimum, rows.begin),
        filled(end, no_end, np.maximum, rows.end),
        filled(length, task_times.no_length, np.minimum, rows.length),
    ]
    return columns, if_any(filled(np.zeros_like(no_end), no_end, np.maximum, rows.endless))


def _usable_rows(
    clipped: WindowRows, is_listed: Mask, copies: Int64s, ids: Array
) -> tuple[Int32s, Ticks, TimeScale]:
    """Those on a candidate that hold their length, with their ticks."""
    usable = (is_listed & (clipped.endless | _may_fit(clipped))).nonzero()[0].astype(np.int32)
    task, _, begin, end, length, endless = clipped if len(usable) == len(is_listed) else clipped.only(usable)

    def is_sound(times: Times, faults: Faults) -> bool:
        (first, last, needed), longest = times.ticks, np.zeros(len(copies), np.int64)
        np.maximum.at(longest, task, np.where(_fits(*times.ticks), needed, 0))
        span = int(last.max()) - int(first.min()) if len(task) else 0
        return not faults and span <= UNLIMITED and (longest * 1.0 * copies).sum() < UNLIMITED

    columns = with_horizon([begin, end, length], endless) if endless.any() else [begin, end, length]
    times, _, faults, is_good = sound_times(
        columns, if_any(endless), int(copies.max(initial=1)), Faults(), is_sound
    )
    if not is_good:
        raise_faults({int(task[row]): cause for row, cause in faults.items()}, ids)
        refuse_overflow(times.values, times.ticks, ids[task])
    first, last, needed = times.ticks
    if not (fits := _fits(first, last, needed)).all():
        usable, first, last, needed = usable[fits], first[fits], last[fits], needed[fits]
    return usable, (first, last, needed), times.scale


def _may_fit(rows: WindowRows) -> Mask:
    """Ticks have the last word, but rounding them would widen a row that is too short."""
    if "f" not in (rows.begin.dtype.kind, rows.length.dtype.kind):
        return rows.begin <= rows.end
    room = rows.end * 1.0 - rows.begin + float_tolerance(rows.begin, rows.end)
    return (rows.begin <= rows.end) & (rows.length <= room)


def _fits(begin: Int64s, end: Int64s, length: Int64s) -> Mask:
    return (begin <= end) & (length.view(np.uint64) <= (end - begin).view(np.uint64))


def with_rows(tasks: ProblemData, rows: WindowRows, grid: TimeGrid) -> ProblemData:
    """The tasks with these rows, in ticks, as all their windows."""
    everyone = np.ones(tasks.size, np.bool_)
    task_times = TaskTimes(
        [tasks.begin, tasks.end, tasks.length], tasks.axis, everyone, None, everyone, everyone
    )
    given = GivenWindows(rows.task, rows.node, times_of(grid, *rows[2:5]), everyone)
    return in_place_of(tasks, check_windows(task_times, tasks.candidates, tasks.r, None, given))
