"""Smaller instances made from an instance's offers. A pair is a task's offers on one node."""

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.lists import first_least, offsets_of, owners


def opens_pair(instance: Instance) -> Mask:
    """Whether each offer is its pair's first. One more entry closes the last pair."""
    is_first = np.ones(len(instance.candidates) + 1, np.bool_)
    is_first[1:-1] = instance.candidates[1:] != instance.candidates[:-1]
    is_first[instance.offers] = True
    return is_first


def pair_keys(instance: Instance) -> Int64s:
    """A number for each offer's pair. They ascend."""
    keys: Int64s = owners(instance.offers) * instance.node_count + instance.candidates
    return keys


def offers_taken(instance: Instance, schedule: Schedule) -> Array:
    """The offer of each row. That of a row without a node means nothing."""
    if schedule.offer is not None:
        return schedule.offer
    return pair_keys(instance).searchsorted(instance.row_tasks() * instance.node_count + schedule.node)


def node_counts(instance: Instance, counted: Mask | None = None) -> Int64s:
    """On how many nodes each task has offers, or counted ones."""
    pairs = opens_pair(instance).nonzero()[0]
    bounds = pairs.searchsorted(instance.offers)
    return np.diff(bounds if counted is None else offsets_of(np.diff(offsets_of(counted)[pairs]) > 0)[bounds])


def restricted(instance: Instance, kept: Mask, needs: Int64s) -> tuple[Instance, Int64s]:
    """The tasks that need a node, with only the kept offers; and which offers those are."""
    tasks = needs.nonzero()[0]
    sources = (kept & (needs > 0).repeat(np.diff(instance.offers))).nonzero()[0]
    offers = np.append(sources.searchsorted(instance.offers[tasks]), len(sources))
    return instance.part(tasks, sources, offers, offsets_of(needs[tasks])), sources


def widest(instance: Instance) -> tuple[Instance, Int64s]:
    """Each pair's widest offer alone, the earliest and then the shortest on a tie; and which those are."""
    pairs = opens_pair(instance).nonzero()[0]
    if len(pairs) > len(instance.candidates):
        return instance, pairs[:-1]
    sources = first_least(pairs, instance.begin - instance.end, instance.begin, instance.length)
    return instance.part(sources, sources, pairs.searchsorted(instance.offers), instance.rows), sources


def enveloped(instance: Instance, is_first: Mask) -> Instance:
    """Offers joined into one from each marked offer to the next, which allows all that they do, and more."""
    firsts = is_first[:-1].nonzero()[0]
    if not instance.by_offer or len(firsts) == len(instance.candidates):
        return instance
    return instance._replace(
        begin=np.minimum.reduceat(instance.begin, firsts),
        end=np.maximum.reduceat(instance.end, firsts),
        length=np.minimum.reduceat(instance.length, firsts),
        offers=firsts.searchsorted(instance.offers),
        candidates=instance.candidates[firsts],
    )


def task_envelopes(instance: Instance) -> Instance:
    """With times by task: a window around all its offers', and their least length."""
    if not instance.by_offer:
        return instance
    firsts = instance.offers[:-1]
    begin, end = np.minimum.reduceat(instance.begin, firsts), np.maximum.reduceat(instance.end, firsts)
    return instance._replace(begin=begin, end=end, length=instance.shortest_lengths(), by_offer=False)


def rows_on(instance: Instance, chosen: Array, start: Int64s) -> Rows:
    """The rows that take these offers, in any order, at these starts."""
    order = np.argsort(chosen, kind="stable")
    offer = chosen[order].astype(np.int32)
    return Rows(instance.candidates[offer], start[order], offer)
