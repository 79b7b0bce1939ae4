"""CATS on a long part, in overlapping slabs of time that fit the cache and run side by side.

A slab runs with a margin of its neighbours' tasks, and fills only its own rows. That is exact if, at each
cut, both slabs put the tasks that could overlap across it in the same groups. The members of a group decide
when each of its merges happens, and so when each offer is withdrawn. Any two offers that overlap then live
as they did in one of the slabs, where they were never the best pair unless they merged.
"""

import threading
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._engines.workers import Workers
from cats_fast._native import paper as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int32s, Int64s
from cats_fast._values.instance import Instance, Rows


class _Tuning:
    # In longest windows. A cut seldom changes anything over three away; the margin must be at least one.
    margin, least_width = 8, 80
    least_tasks = 16_384
    # Margins may add this share to the work.
    most_overlap = 0.3
    # Where a node's tasks would fill its time so many times over, groups run on past any cut.
    most_crowding = 8


class Slab(NamedTuple):
    """`own` and the `bands` around its two cuts are ranges of positions in `members`."""

    members: Int32s
    own: tuple[int, int]
    bands: list[tuple[int, int]]


def cut_into_slabs(instance: Instance, part: Int32s) -> list[Slab]:
    """Empty if they would not pay. Times are by task."""
    if len(part) < 2 * _Tuning.least_tasks or not instance.has_choice:  # COMBINE alone gains nothing
        return []
    own = slice(None) if len(part) == instance.size else part  # where order does not matter
    window = int((instance.end[own] - instance.begin[own]).max())
    span = int(instance.begin[part[-1]]) - int(instance.begin[part[0]])
    count = min(len(part) // _Tuning.least_tasks, span // (_Tuning.least_width * window))
    copies = instance.rows[-1] / instance.size
    if count < 2 or copies * instance.length[own].sum() > _Tuning.most_crowding * instance.node_count * span:
        return []
    begin = instance.begin.take(part)
    if (begin[1:] < begin[:-1]).any():  # as with several sets of nodes
        return []
    begin -= begin[0]
    cuts = np.arange(count + 1) * len(part) // count
    times, margin = begin[cuts[1:-1]], min(_Tuning.margin * window, span)
    firsts = [0, *begin.searchsorted(times - margin).tolist()]
    pasts = [*begin.searchsorted(times + margin).tolist(), len(part)]
    if sum(pasts) - sum(firsts) > (1 + _Tuning.most_overlap) * len(part):
        return []
    bands = [None, *begin.searchsorted(times[:, None] + [-window, window]).tolist(), None]
    return [
        Slab(
            part[first:past],
            (low - first, high - first),
            [(band[0] - first, band[1] - first) if band else (0, 0) for band in own_bands],
        )
        for first, past, (low, high), own_bands in zip(
            firsts, pasts, pairwise(cuts.tolist()), pairwise(bands), strict=True
        )
    ]


def combine_slabs(instance: Instance, slabs: list[Slab], rows: Rows, workers: Workers) -> Int64s | None:
    """The loads. None if two slabs disagree, as on strictly periodic tasks; their rows are then wrong."""
    disagree = threading.Event()

    def combine(slab: Slab, stop: StopFlag) -> tuple[Int64s, list[bytes]]:
        loads = np.zeros(instance.node_count, np.int64)
        return loads, [] if disagree.is_set() else native.combine_slab(instance, *slab, rows, loads, stop)

    total, before = np.zeros(instance.node_count, np.int64), [b""]
    for future in [workers.start_here(partial(combine, slab)) for slab in slabs]:
        loads, seams = workers.result(future)  # waits for all, so that none writes later
        if seams[:1] != before[-1:]:
            disagree.set()
        total, before = total + loads, seams
    return None if disagree.is_set() else total
