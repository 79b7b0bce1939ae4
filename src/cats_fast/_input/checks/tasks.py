"""The checks that any tasks pass, and their times as ticks."""

from collections.abc import Callable, Mapping, Sequence
from typing import NoReturn

import numpy as np

from cats_fast._input.checks.candidates import code_candidates, copies_needed
from cats_fast._model.problem_data import ProblemData, check_offer_count, frozen
from cats_fast._model.times import TaskTimes
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.columns import Faults, clean_times, has_zone
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.horizon import (
    endless_rows,
    finer_ticks,
    with_horizon,
    with_own_windows,
    within_horizon,
)
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Candidates, Copies, Ids
from cats_fast._values.lists import CodedCandidates, offsets_of, owners
from cats_fast._values.ticks import WHOLE_SCALE, Times, flag_bad_windows, to_ticks

_NO_UNIT = Axis()


def check_tasks(
    given: TaskTimes,
    candidates: Candidates | CodedCandidates | None = None,
    r: Copies = 1,
    ids: Ids | None = None,
) -> ProblemData:
    """Raises `InputError`, naming each bad task."""
    faults = Faults()
    columns, axis, endless, faults.written, _, _ = cleaned(given, faults)
    count = len(columns[0])
    copies = copies_needed(r, count, faults)
    most_copies = r if type(r) is int else int(copies.max(initial=1))
    coded = code_candidates(candidates, count)
    check_offer_count(len(coded.codes))
    names, rows = None if ids is None else task_ids(ids, count, faults), offsets_of(copies)

    def is_sound(times: Times, faults: Faults) -> bool:
        first, last, needed = times.ticks
        return core.sort_and_check(first, last, needed, coded.offsets, coded.codes, rows) and not faults

    times, endless, faults, is_good = sound_times(columns, endless, most_copies, faults, is_sound)
    (begin, end, length), (first, last, needed), scale = times
    tasks = ProblemData(
        begin, end, length, endless, axis, (first, last, needed), scale, coded, copies, rows, names
    )
    if not is_good:
        _refuse(tasks, faults)
    return frozen(tasks)


def sound_times(
    columns: list[Array],
    endless: Mask | None,
    most_copies: int,
    faults: Faults,
    is_sound: Callable[[Times, Faults], bool],
) -> tuple[Times, Mask | None, Faults, bool]:
    """Ticks, with far times drawn in where that helps; `endless` and `faults` then; and whether sound."""
    earlier = dict(faults)
    times = to_ticks(columns, most_copies, faults)
    is_good = is_sound(times, faults)
    if (not is_good or times.scale.kind == "rounded") and (near := within_horizon(columns)):
        near_faults = Faults(earlier)
        near_faults.written = faults.written
        nearer = (
            finer_ticks(near, times, most_copies, near_faults)
            if is_good
            else to_ticks(near, most_copies, near_faults)
        )
        if nearer is not None:
            times, faults, is_good = nearer, near_faults, is_sound(nearer, near_faults)
            if is_good:
                times, endless = with_own_windows(times, columns, endless)
    return times, endless, faults, is_good


def task_ids(ids: Ids, count: int, faults: Faults) -> Array:
    array = as_ids(ids, "task ids", "task {}: ".format)
    if len(array) != count:
        raise InputError(f"there are {count} tasks but {len(array)} ids")
    for task in repeated_positions(array):
        faults.setdefault(task, f"the id {array[task]} is repeated")
    return array


def _refuse(tasks: ProblemData, faults: Faults) -> NoReturn:
    flag_bad_windows(tasks.ticks, faults)
    counts = np.diff(tasks.candidates.offsets)
    faults.flag(counts < tasks.r, "needs r = {} nodes but has {} candidate(s)", tasks.r, counts)
    flag_repeated_candidates(tasks.candidates, faults)
    raise_faults(faults, tasks.ids)
    refuse_overflow([tasks.begin, tasks.end, tasks.length], tasks.ticks, tasks.ids)


def flag_repeated_candidates(ascending: CodedCandidates, faults: Faults) -> None:
    offsets, codes, node_ids = ascending
    owner = owners(offsets)
    for offer in ((codes[1:] == codes[:-1]) & (owner[1:] == owner[:-1])).nonzero()[0]:
        faults.setdefault(int(owner[offer]), f"candidate {node_ids[codes[offer]]} is listed twice")


def raise_faults(faults: Mapping[int, str], ids: Array) -> None:
    if faults:
        causes = dict(sorted(faults.items()))
        lines = (f"task {ids[task]}: {cause}" for task, cause in causes.items())
        raise BadTasksError(listing(lines, len(causes), "\n"), causes)


def refuse_overflow(values: Sequence[Array], ticks: Sequence[Int64s], ids: Array) -> NoReturn:
    """`ids` has the task that each time belongs to."""
    begin, end, length = ticks
    first, last, longest = begin.argmin(), end.argmax(), length.argmax()
    if int(end[last]) - int(begin[first]) > UNLIMITED:
        raise InputError(
            f"from begin {values[0][first]} of task {ids[first]} to end {values[1][last]} of task "
            f"{ids[last]} is too long for 64-bit arithmetic (over 2**62 steps); use a coarser unit"
        )
    raise InputError(
        "the total length is too large for 64-bit arithmetic (over 2**62 steps); use a coarser unit. "
        f"The longest is task {ids[longest]}, with length {values[2][longest]}"
    )


def flag_disorder(times: TaskTimes, faults: Faults) -> None:
    """What is wrong with clean times, whether or not the length has to fit."""
    (begin, end, length), shown = times.columns, times.written or times.columns
    faults.flag(length < np.zeros(1, length.dtype), "length {2} is negative", *shown)
    is_closed = ~(times.marked(times.endless) | times.marked(times.no_begin))
    faults.flag((end < begin) & is_closed, "end {1} is before begin {0}", *shown)


def cleaned(times: TaskTimes, faults: Faults) -> TaskTimes:
    """With each column of one NumPy type, and 0 for each value that goes into `faults`."""
    raw, axis, endless, written, _, _ = times
    columns = clean_times(raw, faults)
    # Python's own marks for no deadline show up as faults first, so that other problems never look for them.
    if faults and endless is None and (marked := endless_rows(raw[1])).any():
        faults.clear()
        end = raw[1].astype(object) if raw[0].dtype.kind not in "iuf" else raw[1].copy()
        end[marked] = list(raw[0][marked])
        return cleaned(TaskTimes([raw[0], end, raw[2]], axis, marked, written or raw), faults)
    begin, end, length = columns
    if (
        endless is None
        and raw[0].dtype.kind in "if"
        and raw[1].dtype.kind in "if"
        and length.dtype.kind != "m"
    ):
        return TaskTimes(columns, axis, None, written or raw)
    if has_zone(raw[0]) != has_zone(raw[1]) and len(faults) < len(begin):
        raise InputError("begin and end must both have a time zone, or neither")
    if axis.timezone is None and has_zone(raw[0]):
        axis = axis._replace(timezone="UTC")
    if axis.unit is None and {"m", "M"} & {begin.dtype.kind, end.dtype.kind, length.dtype.kind}:
        axis = axis._replace(unit=assumed_unit(begin))
    if endless is not None:
        columns = with_horizon(columns, endless)
    return TaskTimes(columns, axis, endless, written or raw)


def plain_tasks(tasks: object, candidates: object, r: object) -> ProblemData | None:
    """The short way for whole numbers in arrays or lists. None leaves all else to `check_tasks`."""
    if (read := core.read_plain(tasks, candidates, r)) is None:
        return None
    ticks, coded, copies, rows = read
    begin, end, length = ticks
    nodes = CodedCandidates(*coded)
    return ProblemData(begin, end, length, None, _NO_UNIT, ticks, WHOLE_SCALE, nodes, copies, rows, None)
