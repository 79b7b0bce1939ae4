"""The nodes that have no room for a task, and by how much."""

import math
from collections.abc import Iterable, Iterator, Sequence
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
from cats_fast._values.lists import (
    first_least,
    gather_equal,
    gather_lists,
    offsets_of,
    owners,
    runs_of,
    sorted_set,
)
from cats_fast._values.offers import pair_keys

_SECONDS_AT_ONCE = 0.15
_WORDING = {
    "capacity": ("is full (", ")", "run dry"),
    "storage": ("is full: ", "", "be full"),
    "battery": ("is drained: ", "", "run dry"),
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
    left = (budgets.size - budgets.drawn(schedule.loads)).clip(min=0)
    draw = _draws_in_the_way(compiled, schedule, full, left)
    kind_of, owner = np.divmod(budget := budgets.budget[draw], len(budgets.size) // len(kinds))
    names, when = tasks.node_names.tolist(), shown_times(tasks, full.dry[full.dry < NEVER_DRY])
    causes = np.empty(len(draw), object)
    for at, kind in enumerate(kinds):
        [own] = (kind_of == at).nonzero()
        more, rest = tasks.scale.amounts(full.added[own]), tasks.scale.amounts(left[budget[own]])
        if kind.name == "capacity":
            # In the unit of volumes, as what is left is seldom round in that of the lengths.
            axis = tasks.axis._replace(written_unit=None)
            amounts: Iterable[Sequence[str]] = zip(axis.amounts(more), axis.amounts(rest), strict=True)
        else:
            assert tasks.channels is not None
            rate = kind.plain_rates[tasks.channels.signal[full.node[own]]]
            more, rest = more * rate, rest * rate / budgets.rate[draw[own]]
            amounts = map(kind.amounts, owner[own].tolist(), more.tolist(), rest.tolist())
        (is_full, close, runs_out), size = _WORDING[kind.name], cache(kind.size)
        columns = (column[own].tolist() for column in (full.node, owner, full.dry))
        causes[own] = [
            f"node {names[node]} {is_full}{has} left of {size(whose)}, and it would add {adds}{close}"
            if dry == NEVER_DRY
            else f"node {names[node]} would {runs_out} at {when[dry]} (it would add {adds})"
            for (adds, has), node, whose, dry in zip(amounts, *columns, strict=True)
        ]
    return list(causes)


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
    dry = native.least_additions(instance, schedule.rows, sorted_set(task), math.inf)[1]
    offsets, offers = gather_equal(pair_keys(instance), task * instance.node_count + node)
    return np.maximum.reduceat(dry[offers], offsets[:-1])
