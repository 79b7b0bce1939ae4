"""Pools of alike nodes: tasks that share a candidate share them all, with the same times on each."""

import numpy as np

from cats_fast._engines.exact.one_node import reschedule
from cats_fast._engines.workers import Workers
from cats_fast._values.arrays import Int32s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.offers import opens_pair, task_envelopes

_SAMPLE = 1024


def pooled(instance: Instance) -> Instance | None:
    """Each task once, on its first candidate, if the nodes are alike."""
    if not (_forms_pools(instance, min(_SAMPLE, instance.size)) and _forms_pools(instance, instance.size)):
        return None
    tasks = task_envelopes(instance)
    if instance.by_offer and not (
        opens_pair(instance).all() and all(map(np.array_equal, tasks.offer_times(), instance.offer_times()))
    ):
        return None
    each = np.arange(instance.size + 1)
    return Instance(*tasks[:3], each, instance.candidates[instance.offers[:-1]], each, instance.node_count)


def _forms_pools(instance: Instance, count: int) -> bool:
    """Of the first tasks."""
    offers = instance.offers[: count + 1]
    nodes, sizes = instance.candidates[: offers[-1]], np.diff(offers)
    firsts = nodes[offers[:-1]]
    pool: Int32s = np.full(instance.node_count, instance.node_count, np.int32)
    pool[nodes] = own = firsts.repeat(sizes)
    return bool((pool[nodes] == own).all() and (np.bincount(pool)[firsts] == sizes).all())


def copies_of_one_node(instance: Instance, pools: Instance, workers: Workers) -> tuple[Schedule, int]:
    """Each task on its first candidates, each scheduled at its best; and what one copy needs at least.

    Several copies are often optimal, but blocks shared out among more nodes can cost a little less.
    """
    task = instance.row_tasks()
    offer = instance.offers[task] + np.arange(len(task)) - instance.rows[task]
    loads = np.zeros(instance.node_count, np.int64)
    chosen = offer.astype(np.int32) if instance.by_offer else None
    schedule, floors = reschedule(
        instance, Schedule(instance.candidates[offer], pools.begin[task], loads, chosen), workers
    )
    return schedule, int(floors[np.unique(pools.candidates)].sum())
