"""The nodes that have no room for a task, and by how much."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.obstacles import MOST_NAMED
from cats_fast._compile.refusal import shown_times
from cats_fast._model.budgets import budgets_of
from cats_fast._native import core
from cats_fast._native import search as native
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.budgets import NEVER_DRY
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import first_least, gather_equal, gather_lists, offsets_of, owners, runs_of
from cats_fast._values.offers import pair_keys

_SECONDS_AT_ONCE = 0.15
_WORDING = {
    "capacity": ("is full ({})", "run dry"),
    "storage": ("is full: {}", "be full"),
    "battery": ("is drained: {}", "run dry"),
}


class _Full(NamedTuple):
    """Pairs of a task and a node, with the ticks that the task would add, and when a store would run dry."""

    task: Int64s
    node: Array
    added: Int64s
    dry: Int64s


def full_nodes(compiled: Compiled, schedule: Schedule, chosen: Int64s) -> Iterator[tuple[int, list[str]]]:
    """For each of these tasks of the instance: how many nodes it lacks, and those nearest to having room.

    Where that is slow to tell, it ends early, though never before the first.
    """
    instance = compiled.instance
    if instance.budgets is None or not len(chosen):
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

    causes = _causes(compiled, schedule, _Full(chosen[task[named]], node[named], added[named], dry[named]))
    bounds = pairwise(offsets_of(counts.clip(max=MOST_NAMED)).tolist())
    for short, count, (low, high) in zip(lacking.tolist(), counts.tolist(), bounds, strict=True):
        yield short, causes[low:high] + [f"{count - MOST_NAMED:,} more full"] * (count > MOST_NAMED)


def _causes(compiled: Compiled, schedule: Schedule, full: _Full) -> list[str]:
    """Each names the budget that is in the way, in its own unit."""
    tasks, budgets, kinds = compiled.tasks, compiled.instance.budgets, budgets_of(compiled.tasks)
    assert budgets is not None
    # Amounts of time are in the unit of volumes, as what is left is seldom round in that of the lengths.
    axis, names = tasks.axis._replace(written_unit=None), tasks.node_names.tolist()
    left = (budgets.size - budgets.drawn(schedule.loads)).clip(min=0)
    draw = _draws_in_the_way(compiled, schedule, full, left)
    kind_of, owner = np.divmod(budgets.budget[draw], len(budgets.size) // len(kinds))
    signal = np.zeros_like(draw) if tasks.channels is None else tasks.channels.signal[full.node]
    when = shown_times(tasks, full.dry[full.dry < NEVER_DRY])

    @cache
    def cause(
        node: int, at: int, user_node: int, own_signal: int, own_draw: int, added: int, dry: int
    ) -> str:
        kind, rate = kinds[at], float(kinds[at].rates[own_signal])
        more, rest = (tasks.scale.amount(ticks) for ticks in (added, int(left[budgets.budget[own_draw]])))
        if kind.name == "capacity":
            [adds], [has] = (axis.amounts(np.array([amount])) for amount in (more, rest))
        else:
            adds, has = kind.amounts(user_node, more * rate, rest * rate / int(budgets.rate[own_draw]))
        lack, runs_out = _WORDING[kind.name]
        if dry != NEVER_DRY:
            return f"node {names[node]} would {runs_out} at {when[dry]} (it would add {adds})"
        return f"node {names[node]} " + lack.format(
            f"{has} left of {kind.size(user_node)}, and it would add {adds}"
        )

    columns = full.node, kind_of, owner, signal, draw, full.added, full.dry
    return list(map(cause, *(column.tolist() for column in columns)))


def _draws_in_the_way(compiled: Compiled, schedule: Schedule, full: _Full, left: Int64s) -> Int64s:
    """For each pair: that on the store that would run dry first, or else on the budget with least room."""
    instance, budgets = compiled.instance, compiled.instance.budgets
    assert budgets is not None
    offsets, draws = gather_lists(budgets.offsets, full.node)
    budget, dry = budgets.budget[draws], np.full(len(draws), NEVER_DRY)
    is_open = (full.dry < NEVER_DRY).repeat(np.diff(offsets))
    if budgets.stores is not None and len(draws) > len(full.node) and is_open.any():
        count = len(budgets.size) // len(budgets_of(compiled.tasks))
        pair, is_store = owners(offsets), np.diff(budgets.stores.offsets) > 0
        dry[is_open & is_store[budget]] -= 1
        for kind in np.unique(budget[is_open & is_store[budget]] // count).tolist():
            [own] = (is_open & (budget // count == kind)).nonzero()
            alone = instance._replace(
                budgets=budgets.drawing_on(np.arange(len(budgets.size)) // count == kind)
            )
            dry[own] = np.minimum(
                dry[own], _dry_times(alone, schedule, full.task[pair[own]], full.node[pair[own]])
            )
    return draws[first_least(offsets, dry, left[budget] // budgets.rate[draws])]


def _dry_times(instance: Instance, schedule: Schedule, task: Int64s, node: Array) -> Int64s:
    dry = native.least_additions(instance, schedule.rows, np.unique(task), math.inf)[1]
    offsets, offers = gather_equal(pair_keys(instance), task * instance.node_count + node)
    return np.maximum.reduceat(dry[offers], offsets[:-1])
