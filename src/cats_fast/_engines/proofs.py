"""Proofs that no plan fits the budgets. Each raises `OverloadError` if it succeeds."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from cats_fast._engines.allowance import default_work
from cats_fast._engines.bound.pricing import Effort
from cats_fast._engines.bound.relaxation import Bound
from cats_fast._engines.exact.one_node import reschedule
from cats_fast._engines.workers import Workers
from cats_fast._native import core
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import UNLIMITED, Budgets
from cats_fast._values.instance import Instance, OverloadError, Rows, Schedule
from cats_fast._values.lists import owners
from cats_fast._values.offers import enveloped, node_counts, opens_pair, restricted


class _Tuning:
    # Nodes this full are the likely bottleneck, and are tried as a set before all limited nodes are.
    crowded_share = 0.8
    # A proof that fails only delays the last attempt, so it gets a part of the default work.
    refining_share = 0.1


def dry_times(instance: Instance, rows: Rows | Schedule) -> dict[int, int]:
    """By budget, the tick at which its store first runs dry."""
    if instance.stores is None:
        return {}
    lack, dry = core.measure_deficits(instance, rows)
    return {budget: int(dry[budget]) for budget in lack.nonzero()[0].tolist()}


@contextmanager
def telling_dry_times(instance: Instance, nearest: Callable[[], Schedule]) -> Iterator[None]:
    """An `OverloadError` that names none gets those of the nearest schedule found."""
    try:
        yield
    except OverloadError as overload:
        overload.dry = overload.dry or dry_times(instance, nearest())
        raise


def check_fixed_times(instance: Instance) -> None:
    """A store may run dry on what every plan samples: the middle of each offer that must be taken."""
    if instance.stores is None or not instance.stores.is_exact or instance.noise:
        return
    task, (begin, end, length) = owners(instance.offers), instance.offer_times()
    opens, closes = end - length, begin + length
    [fixed] = ((np.diff(instance.offers) == np.diff(instance.rows))[task] & (opens < closes)).nonzero()
    middles = instance._replace(begin=opens, end=closes, length=closes - opens).on_offers(fixed)
    if dry := dry_times(middles.with_nodes_of(instance), Rows(middles.candidates, middles.begin)):
        budgets, limit = instance.budgets, np.full(instance.node_count, -1)
        assert budgets is not None
        by_budget = np.full(len(budgets.size), -1)
        by_budget[list(dry)] = list(dry.values())
        np.maximum.at(limit, budgets.node, by_budget[budgets.budget])
        tasks = task[fixed[middles.begin <= limit[middles.candidates]]]
        latest_first = tasks[np.argsort(-begin[instance.offers[tasks]], kind="stable")]
        reason = "node {node} cannot serve the tasks that have no other place or time"
        error = OverloadError(
            np.flatnonzero(limit >= 0).tolist(), proved=True, reason=reason, tasks=latest_first
        )
        error.dry = dry
        raise error


def check_forced_work(instance: Instance, budgets: Budgets, workers: Workers) -> None:
    """A task may have too few candidates that can hold it, or just enough, which it then must use."""
    tasks, capacity = owners(instance.offers), budgets.room()
    usable = capacity[instance.candidates] >= instance.length[slice(None) if instance.by_offer else tasks]
    spare = node_counts(instance, usable) - np.diff(instance.rows)
    if (spare < 0).any():
        nodes = np.unique(instance.candidates[~usable & (spare[tasks] < 0)]).tolist()
        stuck = (spare < 0).nonzero()[0]
        reason = "some tasks are longer than the {limit} of too many of their candidates"
        raise OverloadError(nodes, proved=True, reason=reason, tasks=stuck)
    forced, _ = restricted(instance, usable, np.where(spare == 0, np.diff(instance.rows), 0))
    if forced.size:
        if forced.by_offer:
            forced = enveloped(forced, opens_pair(forced)).on_offers(slice(None))
        start = forced.begin[forced.row_tasks()]
        floors = reschedule(forced, Schedule(forced.candidates, start, np.zeros_like(capacity)), workers)[1]
        if nodes := budgets.nodes_on(budgets.drawn(floors) > budgets.size).tolist():
            reason = "node {node} needs {} for tasks that have no other place"
            raise OverloadError(nodes, proved=True, reason=reason, loads=floors)


def check_total_room(instance: Instance, budgets: Budgets, loads: Int64s, workers: Workers) -> None:
    """The work that a set of nodes cannot pass on may exceed their capacities together."""
    capacity = budgets.room()
    for crowded in (loads > _Tuning.crowded_share * capacity, capacity < UNLIMITED):
        inside = crowded[instance.candidates]
        elsewhere = node_counts(instance, ~inside)
        left, _ = restricted(instance, inside, np.maximum(np.diff(instance.rows) - elsewhere, 0))
        if not left.size:
            continue
        bound, offers, nodes = Bound(left, workers), len(left.candidates), np.unique(left.candidates)
        room, work = sum(capacity[nodes].tolist()), default_work(offers) / offers
        volume = min(room + 1, int(left.length.max()) * int(left.rows[-1]))
        bound.start_packing()
        bound.start_pricing(
            Effort(volume, room + 1, math.ceil(math.sqrt(work)), _Tuning.refining_share * work)
        )
        bound.collect(wait=True)
        if bound.value > room:
            reason = "these nodes must sample at least {} in all, and can {}"
            raise OverloadError(nodes.tolist(), proved=True, reason=reason, amounts=[bound.value, room])
