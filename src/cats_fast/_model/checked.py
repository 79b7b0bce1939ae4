"""What a `Problem` holds, and the checks that it passes first."""

from typing import NamedTuple, NoReturn

import numpy as np

from cats_fast._model.candidates import code_candidates, copies_needed
from cats_fast._model.capacities import Capacities
from cats_fast._model.windows import Windows, cleaned
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.columns import Faults
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.horizon import within_horizon
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Candidates, Copies, Ids
from cats_fast._values.instance import UNLIMITED
from cats_fast._values.lists import CodedCandidates, offsets_of
from cats_fast._values.scalars import in_unit
from cats_fast._values.ticks import Ticks, TimeScale, flag_bad_windows, to_ticks

MOST_OFFERS = 2**31 - 2
"""Engines number (task, candidate) pairs in 32 bits."""
# Times that are rounded in any case keep their ticks, and so their plans, unless a deadline is really far.
_DIGITS_TO_GAIN = 2


class Checked(NamedTuple):
    """Sound tasks, in the user's values and in ticks. Each task's candidates ascend in node order.

    endless: the tasks without a deadline, if there are any. Their `end` is one that loses nothing.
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
    def windows(self) -> Windows:
        return Windows([self.begin, self.end, self.length], self.axis, self.endless)


def check_tasks(
    windows: Windows,
    candidates: Candidates | CodedCandidates | None = None,
    r: Copies = 1,
    ids: Ids | None = None,
) -> Checked:
    """Raises `InputError`, naming each bad task."""
    faults = Faults()
    columns, axis, endless, faults.written = cleaned(windows, faults)
    count = len(columns[0])
    copies = copies_needed(r, count, faults)
    most_copies = r if type(r) is int else int(copies.max(initial=1))
    coded = code_candidates(candidates, count)
    if len(coded.codes) > MOST_OFFERS:
        raise InputError(f"{len(coded.codes):,} candidates in all are over the limit of {MOST_OFFERS:,}")
    names, rows = None if ids is None else _task_ids(ids, count, faults), offsets_of(copies)

    def in_ticks(columns: list[Array], faults: Faults) -> tuple[Checked, bool]:
        (begin, end, length), (first, last, needed), scale = to_ticks(columns, most_copies, faults)
        tasks = Checked(
            begin, end, length, endless, axis, (first, last, needed), scale, coded, copies, rows, names
        )
        return tasks, core.sort_and_check(
            first, last, needed, coded.offsets, coded.codes, rows
        ) and not faults

    earlier = dict(faults)
    tasks, is_sound = in_ticks(columns, faults)
    if (not is_sound or tasks.scale.kind == "rounded") and (near := within_horizon(columns)):
        own_faults = Faults(earlier)
        own_faults.written = faults.written
        nearer, is_sounder = in_ticks(near, own_faults)
        if (
            not is_sound
            or nearer.scale.kind != "rounded"
            or nearer.scale.digits >= tasks.scale.digits + _DIGITS_TO_GAIN
        ):
            tasks, is_sound, faults = _with_own_windows(nearer, columns), is_sounder, own_faults
    if not is_sound:
        _refuse(tasks, faults)
    return tasks


def _with_own_windows(tasks: Checked, columns: list[Array]) -> Checked:
    """Only the ticks are drawn in. An end too far for the others' type is no deadline."""
    begin, end = (_as_type(own, near) for own, near in zip(columns, (tasks.begin, tasks.end), strict=False))
    endless = end[1] if tasks.endless is None else end[1] | tasks.endless
    return tasks._replace(begin=begin[0], end=end[0], endless=endless if endless.any() else None)


def _as_type(own: Array, near: Array) -> tuple[Array, Mask]:
    """The values in the type of `near`, which stands in for those that do not fit it."""
    if near.dtype.kind == "M":
        # A deadline of 23:59:59.999999 must not make every time as fine.
        is_finer = np.result_type(own, near) != near.dtype
        values, lost = (
            (own.astype(near.dtype), np.zeros(len(own), np.bool_)) if is_finer else in_unit(own, near.dtype)
        )
    else:
        values = own / np.timedelta64(1, "s") if own.dtype.kind == "m" else own
        lost = (np.abs(values) >= 2.0**63) & (values.dtype.kind == "f")
        values = np.where(lost, 0, values).astype(near.dtype)
    return np.where(lost, near, values), lost


def _task_ids(ids: Ids, count: int, faults: Faults) -> Array:
    array = as_ids(ids, "task ids", "task {}: ".format)
    if len(array) != count:
        raise InputError(f"there are {count} tasks but {len(array)} ids")
    for task in repeated_positions(array):
        faults.setdefault(task, f"the id {array[task]} is repeated")
    return array


def _refuse(tasks: Checked, faults: Faults) -> NoReturn:
    flag_bad_windows(tasks.ticks, faults)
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
