"""What a `Problem` holds, and the checks that it passes first."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from cats_fast._model.candidates import code_candidates, copies_needed
from cats_fast._model.capacities import Capacities
from cats_fast._model.downtime import Downtime
from cats_fast._model.recharge import Recharge
from cats_fast._model.times import TaskTimes, cleaned
from cats_fast._model.windows import Windows
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.columns import Faults
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.horizon import finer_ticks, with_own_windows, within_horizon
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Candidates, Copies, Ids
from cats_fast._values.instance import UNLIMITED
from cats_fast._values.lists import CodedCandidates, offsets_of, owners
from cats_fast._values.ticks import Ticks, Times, TimeScale, flag_bad_windows, to_ticks

MOST_OFFERS = 2**31 - 2
"""Engines number (task, candidate) pairs in 32 bits."""


class Dropped(NamedTuple):
    """What a calendar asked for that is no task: for want of room, and for want of a sunrise or the like."""

    tasks: int = 0
    days_without_sun: int = 0


class Checked(NamedTuple):
    """Sound tasks, in the user's values and in ticks. Each task's candidates ascend in node order.

    endless: the tasks without a deadline, if there are any. Their `end` is one that loses nothing.
    windows: where they differ by node. A task without a begin, end or length of its own then has the widest
        or least of its rows', and `ticks` are by usable row. A task may have too few candidates.
    warm_up: by node, in the axis's unit. Neither it nor `downtime` is in the times or the ticks.
    priority: by task; or why its column cannot be read, which only a partial plan needs to hear.
    cost: by node; or why its column cannot be read, which only the objective "cost" needs to hear.
    recharge: of the nodes that have a capacity, which is then the size of their store.
    split: by task, the shortest piece in the axis's unit, or 0 for a task that stays whole.
    """

    begin: Array
    end: Array
    length: Array
    endless: Mask | None
    axis: Axis
    ticks: Ticks
    scale: TimeScale
    candidates: CodedCandidates
    r: Int64s
    rows: Int64s
    given_ids: Array | None
    capacity: Capacities | None = None
    windows: Windows | None = None
    downtime: Downtime | None = None
    warm_up: Array | None = None
    priority: Array | str | None = None
    dropped: Dropped | None = None
    cost: Array | str | None = None
    recharge: Recharge | None = None
    split: Array | None = None

    @property
    def size(self) -> int:
        return len(self.r)

    @property
    def ids(self) -> Array:
        return np.arange(self.size) if self.given_ids is None else self.given_ids

    @property
    def node_ids(self) -> Array:
        return self.candidates.node_ids

    @property
    def is_plain(self) -> bool:
        """Whether the ticks and the candidates say all."""
        return (
            self.capacity is None and self.windows is None and self.downtime is None and self.warm_up is None
        )


def check_tasks(
    given: TaskTimes,
    candidates: Candidates | CodedCandidates | None = None,
    r: Copies = 1,
    ids: Ids | None = None,
) -> Checked:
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
    tasks = Checked(
        begin, end, length, endless, axis, (first, last, needed), scale, coded, copies, rows, names
    )
    if not is_good:
        _refuse(tasks, faults)
    return frozen(tasks)


def check_offer_count(count: int) -> None:
    if count > MOST_OFFERS:
        raise InputError(
            f"{count:,} candidates in all are over the limit of {MOST_OFFERS:,}; give each task fewer"
        )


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
        own_faults = Faults(earlier)
        own_faults.written = faults.written
        nearer = (
            finer_ticks(near, times, most_copies, own_faults)
            if is_good
            else to_ticks(near, most_copies, own_faults)
        )
        if nearer is not None:
            times, faults, is_good = nearer, own_faults, is_sound(nearer, own_faults)
            if is_good:
                times, endless = with_own_windows(times, columns, endless)
    return times, endless, faults, is_good


def frozen(tasks: Checked) -> Checked:
    """With read-only ticks and candidates, as the engines trust what was checked."""
    for array in (*tasks.ticks, tasks.candidates.offsets, tasks.candidates.codes, tasks.rows):
        array.setflags(write=False)
    return tasks


def is_candidate(candidates: CodedCandidates, task: Int64s, node: Array) -> Mask:
    """A task or node below 0 is none."""
    offsets, codes, _ = candidates
    return core.find_candidates(offsets, codes, task, node.astype(np.int32, copy=False))


def task_ids(ids: Ids, count: int, faults: Faults) -> Array:
    array = as_ids(ids, "task ids", "task {}: ".format)
    if len(array) != count:
        raise InputError(f"there are {count} tasks but {len(array)} ids")
    for task in repeated_positions(array):
        faults.setdefault(task, f"the id {array[task]} is repeated")
    return array


def _refuse(tasks: Checked, faults: Faults) -> NoReturn:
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
