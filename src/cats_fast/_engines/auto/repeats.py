"""Stretches of time that repeat, such as the days of a calendar. Each kind is planned once, and copied.

A stretch is a run of overlapping windows. Without limits on nodes, no stretch affects another.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._engines.allowance import default_work
from cats_fast._engines.schedules import measured
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import gather_lists, owners
from cats_fast._values.offers import task_envelopes

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Repeat(NamedTuple):
    """`instance` has the `originals`, each of which stands for so many `copies` in the whole.

    Task `tasks[i]` of the whole is task `sources[i]` of that instance, `shifts[i]` ticks later.
    """

    instance: Instance
    copies: int
    originals: Int64s
    tasks: Int64s
    sources: Int64s
    shifts: Int64s

    def rows_of_originals(self, whole: Instance, schedule: Schedule) -> Schedule:
        rows = self.instance.blank_rows()
        _, at = gather_lists(whole.rows, self.originals)
        rows.node[:], rows.start[:] = schedule.node[at], schedule.start[at]
        if rows.offer is not None and schedule.offer is not None:
            moved = self.instance.offers[:-1] - whole.offers[self.originals]
            rows.offer[:] = schedule.offer[at] + moved[self.instance.row_tasks()]
        return measured(self.instance, rows)

    def copied_into(self, whole: Instance, schedule: Schedule, planned: Schedule) -> Schedule:
        """The whole's schedule, with the rows of these tasks from one of the originals."""
        rows = schedule.rows.copy()
        offsets, at = gather_lists(whole.rows, self.tasks)
        source, task = gather_lists(self.instance.rows, self.sources)[1], owners(offsets)
        rows.node[at], rows.start[at] = planned.node[source], planned.start[source] + self.shifts[task]
        if rows.offer is not None and planned.offer is not None:
            moved = whole.offers[self.tasks] - self.instance.offers[self.sources]
            rows.offer[at] = planned.offer[source] + moved[task]
        return measured(whole, rows)


def repeats_of(instance: Instance, *labels: Array) -> list[Repeat]:
    """All tasks, by how often their stretch occurs; or nothing, unless planning those is less work.

    A task and its copies have the same `labels`.
    """
    tasks = task_envelopes(instance)
    if not _may_repeat(tasks):
        return []
    order = np.argsort(tasks.begin, kind="stable")
    opens = np.append(True, tasks.begin[order[1:]] >= np.maximum.accumulate(tasks.end[order[:-1]]))
    firsts, stretch = opens.nonzero()[0], np.empty(tasks.size, np.int64)
    stretch[order] = opens.cumsum() - 1
    origin = tasks.begin[order[firsts]][stretch]
    digest = digests(instance, origin, *labels)
    _, model, kind, counts = np.unique(
        np.add.reduceat(digest[order], firsts), return_index=True, return_inverse=True, return_counts=True
    )
    model, count = model[kind][stretch], counts[kind][stretch]
    is_original = model == stretch
    offers = np.bincount(count[is_original], np.diff(instance.offers)[is_original])
    if sum(default_work(int(own)) for own in offers[offers > 0]) >= default_work(len(instance.candidates)):
        return []
    # Alike stretches list their tasks in the same order once those are sorted by digest.
    order, source = np.lexsort((digest, stretch)), np.empty(tasks.size, np.int64)
    sizes = np.diff(firsts, append=tasks.size)
    if (sizes[model] != sizes[stretch]).any():
        return []
    place = np.arange(tasks.size) + (firsts[model] - firsts[stretch])[order]
    source[order] = order[place]
    shift = origin - origin[source]
    if not (_are_copies(instance, source, shift) and all(np.array_equal(own, own[source]) for own in labels)):
        return []
    repeats = []
    for times in offers.nonzero()[0].tolist():
        [copies] = (count == times).nonzero()
        originals = copies[is_original[copies]]
        part = instance.subset(originals)[0]._replace(weight=instance.weight).frozen()
        repeats.append(
            Repeat(part, times, originals, copies, originals.searchsorted(source[copies]), shift[copies])
        )
    return repeats


def _may_repeat(tasks: Instance) -> bool:
    """Whether any of a few tasks has another with its length and width. That spares most inputs the sort."""
    width, probes = tasks.end - tasks.begin, np.linspace(0, tasks.size - 1, 5, dtype=np.int64)
    return any(((tasks.length == tasks.length[at]) & (width == width[at])).sum() > 1 for at in probes)


def digests(instance: Instance, origin: Int64s, *more: Array) -> Array:
    """By task, a hash of all that it asks for, with times from its origin, and of any more columns."""
    origin = origin[owners(instance.offers)] if instance.by_offer else origin
    times = _mixed(instance.begin - origin, instance.end - origin, instance.length)
    offers = _mixed(instance.candidates, times) if instance.by_offer else _mixed(instance.candidates)
    asked = np.add.reduceat(offers, instance.offers[:-1])
    return _mixed(asked, np.diff(instance.rows), *([] if instance.by_offer else [times]), *more)


def _mixed(*columns: Array) -> Array:
    digest = np.ones(len(columns[0]), np.uint64)
    for column in columns:
        digest = (digest + column.astype(np.uint64)) * _MIXER
        digest = (digest ^ (digest >> np.uint64(31))) * _MIXER
    return digest


def _are_copies(instance: Instance, source: Int64s, shift: Int64s) -> bool:
    """Digests can collide, so this compares the tasks themselves."""
    copied, _ = instance.subset(source)
    if not np.array_equal(copied.offers, instance.offers):
        return False
    shift = shift[owners(instance.offers)] if instance.by_offer else shift
    moved = copied._replace(begin=copied.begin + shift, end=copied.end + shift)
    names = "begin", "end", "length", "candidates", "rows"
    return all(np.array_equal(getattr(moved, name), getattr(instance, name)) for name in names)
