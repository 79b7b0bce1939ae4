"""The nodes that have no room for a task, and by how much."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.obstacles import MOST_NAMED
from cats_fast._compile.refusal import shown_times
from cats_fast._native import core
from cats_fast._native import search as native
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import NEVER_DRY
from cats_fast._values.instance import Schedule
from cats_fast._values.lists import gather_lists, offsets_of, owners, runs_of

_SECONDS_AT_ONCE = 0.15


def full_nodes(compiled: Compiled, schedule: Schedule, chosen: Int64s) -> Iterator[tuple[int, list[str]]]:
    """For each of these tasks of the instance: how many nodes it lacks, and those nearest to having room.

    Where that is slow to tell, it ends early, though never before the first.
    """
    instance, tasks = compiled.instance, compiled.tasks
    if instance.budgets is None or tasks.capacity is None or not len(chosen):
        return
    added, dry, done = native.least_additions(instance, schedule.rows, chosen, _SECONDS_AT_ONCE)
    offsets, offers = gather_lists(instance.offers, chosen := chosen[:done])
    task, node = owners(offsets), instance.candidates[offers]
    pairs = runs_of(task, node)[:-1]
    added = np.minimum.reduceat(added[offers], pairs)
    dry = np.maximum.reduceat(dry[offers], pairs) if len(dry) else np.full(len(pairs), NEVER_DRY)
    task, node = task[pairs], node[pairs]
    room = instance.budgets.room(instance.budgets.drawn(schedule.loads)).clip(min=0)
    is_full = (added > room[node]) | (dry < NEVER_DRY)
    lacking = np.diff(instance.rows)[chosen] - np.bincount(task[~is_full], minlength=len(chosen))
    task, node, added, dry = task[is_full], node[is_full], added[is_full], dry[is_full]
    order, counts = core.stable_order(task, added - room[node]), np.bincount(task, minlength=len(chosen))
    named = order[np.arange(len(order)) - offsets_of(counts)[task] < MOST_NAMED]

    def amounts(ticks: Int64s) -> list[str]:
        """In the unit of volumes, as what is left of a capacity is seldom round in that of the lengths."""
        return tasks.axis._replace(written_unit=None).amounts(tasks.scale.amounts(ticks))

    used = np.unique(node[named])
    states = {
        own: f"node {tasks.node_ids[own]} is full ({left} left of {tasks.capacity.shown(own, tasks.axis)}"
        for own, left in zip(used.tolist(), amounts(room[used]), strict=True)
    }
    names, when = tasks.node_ids.tolist(), shown_times(tasks, dry[named][dry[named] < NEVER_DRY])
    causes = [
        f"{states[own]}, and it would add {more})"
        if tick == NEVER_DRY
        else f"node {names[own]} would run dry at {when[tick]} (it would add {more})"
        for own, more, tick in zip(
            node[named].tolist(), amounts(added[named]), dry[named].tolist(), strict=True
        )
    ]
    bounds = pairwise(offsets_of(counts.clip(max=MOST_NAMED)).tolist())
    for short, count, (low, high) in zip(lacking.tolist(), counts.tolist(), bounds, strict=True):
        yield short, causes[low:high] + [f"{count - MOST_NAMED:,} more full"] * (count > MOST_NAMED)
