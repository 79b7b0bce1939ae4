"""What a `Problem` holds, and the checks that it passes first."""

from typing import NamedTuple, NoReturn

import numpy as np

from cats_fast._model.candidates import code_candidates, copies_needed
from cats_fast._model.capacities import node_capacities
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.columns import Faults, clean_times, has_zone
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Candidates, Capacity, Copies, Ids
from cats_fast._values.instance import UNLIMITED
from cats_fast._values.lists import CodedCandidates, offsets_of
from cats_fast._values.ticks import Ticks, TimeScale, flag_bad_windows, to_ticks

MOST_OFFERS = 2**31 - 2
"""Engines number (task, candidate) pairs in 32 bits."""


class Checked(NamedTuple):
    """Sound tasks, in the user's values and in ticks. Each task's candidates ascend in node order."""

    begin: Array
    end: Array
    length: Array
    ticks: Ticks
    scale: TimeScale
    candidates: CodedCandidates
    r: Int64s
    rows: Int64s
    given_ids: Array | None
    timezone: str | None
    capacity: list[int | float] | None = None

    @property
    def size(self) -> int:
        return len(self.r)

    @property
    def ids(self) -> Array:
        return np.arange(self.size) if self.given_ids is None else self.given_ids

    @property
    def node_ids(self) -> Array:
        return self.candidates.node_ids


def check_tasks(
    raw: list[Array],
    candidates: Candidates | CodedCandidates | None,
    r: Copies,
    ids: Ids | None = None,
    capacity: Capacity | None = None,
    timezone: str | None = None,
) -> Checked:
    """Raises `InputError`, naming each bad task."""
    count, faults, zoned = len(raw[0]), Faults(), has_zone(raw[0])
    columns = clean_times(raw, faults)
    if zoned != has_zone(raw[1]) and len(faults) < count:
        raise InputError("begin and end must both have a time zone, or neither")
    copies = copies_needed(r, count, faults)
    times = to_ticks(columns, r if type(r) is int else int(copies.max(initial=1)), faults)
    coded = code_candidates(candidates, count)
    if len(coded.codes) > MOST_OFFERS:
        raise InputError(f"{len(coded.codes):,} candidates in all are over the limit of {MOST_OFFERS:,}")
    names = None if ids is None else _task_ids(ids, count, faults)
    zone = str(timezone) if timezone else "UTC" if zoned else None
    begin, end, length = times.values
    ticks = times.ticks[0], times.ticks[1], times.ticks[2]
    tasks = Checked(begin, end, length, ticks, times.scale, coded, copies, offsets_of(copies), names, zone)
    if not core.sort_and_check(*ticks, coded.offsets, coded.codes, tasks.rows) or faults:
        _refuse(tasks, faults)
    return tasks if capacity is None else tasks._replace(capacity=node_capacities(capacity, coded.node_ids))


def _task_ids(ids: Ids, count: int, faults: Faults) -> Array:
    array = as_ids(ids, "task ids", "task {}: ".format)
    if len(array) != count:
        raise InputError(f"there are {count} tasks but {len(array)} ids")
    for task in repeated_positions(array):
        faults.setdefault(task, f"the id {array[task]} is repeated")
    return array


def _refuse(tasks: Checked, faults: Faults) -> NoReturn:
    flag_bad_windows([tasks.begin, tasks.end, tasks.length], list(tasks.ticks), faults)
    offsets, codes, node_ids = tasks.candidates
    counts = np.diff(offsets)
    faults.flag(counts < tasks.r, "needs r = {} nodes but has {} candidate(s)", tasks.r, counts)
    owner = np.repeat(np.arange(tasks.size), counts)
    for offer in ((codes[1:] == codes[:-1]) & (owner[1:] == owner[:-1])).nonzero()[0]:
        faults.setdefault(int(owner[offer]), f"candidate {node_ids[codes[offer]]} is listed twice")
    ids = tasks.ids
    if faults:
        causes = dict(sorted(faults.items()))
        lines = (f"task {ids[task]}: {cause}" for task, cause in causes.items())
        raise BadTasksError(listing(lines, len(causes), "\n"), causes)
    begin, end, length = tasks.ticks
    first, last, longest = begin.argmin(), end.argmax(), length.argmax()
    if int(end[last]) - int(begin[first]) > UNLIMITED:
        raise InputError(
            f"from begin {tasks.begin[first]} of task {ids[first]} to end {tasks.end[last]} of task "
            f"{ids[last]} is too long for 64-bit arithmetic (over 2**62 steps); use a coarser unit"
        )
    raise InputError(
        "the total length is too large for 64-bit arithmetic (over 2**62 steps); use a coarser unit. "
        f"The longest is task {ids[longest]}, with length {tasks.length[longest]}"
    )
