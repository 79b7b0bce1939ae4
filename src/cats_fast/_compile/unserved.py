"""The tasks that a partial plan leaves out, each with what stood in its way."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from cats_fast._compile.compiled import Compiled, Solved, Statement
from cats_fast._compile.obstacles import MOST_NAMED, Obstacles, needing, obstacles_of, shortage
from cats_fast._compile.refusal import shown_times
from cats_fast._compile.wording import reasons_in_time
from cats_fast._model.intervals import Columns
from cats_fast._native import core
from cats_fast._native import search as native
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import NEVER_DRY
from cats_fast._values.instance import Schedule
from cats_fast._values.lists import gather_lists, offsets_of, owners, runs_of

_SECONDS_AT_ONCE = 0.15
_FOUND_NO_ROOM = "found no room before time ran out"


def served_only(solved: Solved) -> Solved:
    """Without the rows of the tasks that lack one."""
    tasks, schedule = solved
    is_served = np.bincount(owners(tasks.rows)[schedule.node < 0], minlength=tasks.size) == 0
    rows, needs = is_served.repeat(tasks.r), tasks.r * is_served
    offer = None if schedule.offer is None else schedule.offer[rows]
    kept = Schedule(schedule.node[rows], schedule.start[rows], schedule.loads, offer)
    return Solved(tasks._replace(r=needs, rows=offsets_of(needs)), kept)


def unserved_in(
    statement: Statement, compiled: Compiled, schedule: Schedule, solved: Solved, has_time: Callable[[], bool]
) -> Columns:
    """`schedule` is the engines' own."""
    stated = statement.tasks
    copies = np.bincount(compiled.among_stated(owners(solved.tasks.rows)), minlength=stated.size)
    crowded_out = np.unique(compiled.instance.row_tasks()[schedule.node < 0])
    in_instance = np.full(stated.size, -1)
    in_instance[compiled.among_stated(compiled.among_tasks(crowded_out))] = crowded_out

    def in_short(chosen: Int64s) -> Iterator[str]:
        lack = cache(
            lambda needs, by_room: f"{needing(needs)} but {_FOUND_NO_ROOM if by_room else 'has too few'}"
        )
        return map(lack, stated.r[chosen].tolist(), (in_instance[chosen] >= 0).tolist())

    def wording(chosen: Int64s, *, in_full: bool) -> Iterator[str]:
        if not in_full:
            return in_short(chosen)
        by_room = chosen[in_instance[chosen] >= 0]
        full = dict(zip(by_room.tolist(), full_nodes(compiled, schedule, in_instance[by_room]), strict=False))
        chosen = chosen if len(full) == len(by_room) else chosen[chosen < by_room[len(full)]]
        others = chosen if statement.may_lose_nodes else chosen[in_instance[chosen] < 0]
        obstacles = (
            dict(zip(others.tolist(), obstacles_of(statement, others), strict=True)) if len(others) else {}
        )
        tasks = chosen.tolist()
        return map(_reason, stated.r[chosen].tolist(), map(full.get, tasks), map(obstacles.get, tasks))

    left_out = (copies < stated.r).nonzero()[0]
    return {"task": stated.ids[left_out], "reason": reasons_in_time(left_out, wording, has_time)}


def _reason(needs: int, full: tuple[int, list[str]] | None, obstacles: Obstacles | None) -> str:
    if full is None:
        assert obstacles is not None
        return shortage(needs, obstacles)
    (lacking, causes), unavailable = full, obstacles.unavailable if obstacles else []
    if lacking <= 0:
        return f"{needing(needs)} and has room, but time ran out before it was tried"
    return f"{needing(needs)} but has room on {needs - lacking}: {'; '.join(causes + unavailable)}"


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
