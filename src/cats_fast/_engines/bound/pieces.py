"""Pieces of an instance whose bounds add up. Leaving tasks out can only lower an optimum."""

import math

import numpy as np

from cats_fast._engines.allowance import BORDER_SAMPLE
from cats_fast._engines.crowds import crowd_of, windows_in_horizon
from cats_fast._values.arrays import Floats, Int64s, Mask
from cats_fast._values.instance import Instance
from cats_fast._values.offers import enveloped, opens_pair, task_envelopes


class _Tuning:
    # Larger pieces fall out of the cache. Slabs aim lower, as their sizes differ.
    largest_piece, slabs_per_largest_piece = 150_000, 1.5
    # Tasks that cross a border are left out, so a piece must span several windows.
    windows_per_piece = 8
    # A task whose offers lie far apart crosses every border. With many such, there are no slabs.
    least_share_in_slabs = 0.85


def is_one_piece(instance: Instance) -> bool:
    return instance.size <= _Tuning.largest_piece


def pieces_of(
    instance: Instance, most_crowd: float, most_share: float, *, in_slabs: bool = True
) -> list[Instance]:
    """Slabs of time. In a larger crowd, or beyond that share, they keep the longest, tightest tasks alone."""
    instance = _without_overlaps(instance)
    share = min(most_crowd / max(crowd_of(instance), 1), most_share, 1)
    if share == 1 and (is_one_piece(instance) or not in_slabs):
        return [instance]
    weight = instance.length * (instance.length / (instance.end - instance.begin)) ** 2
    slabs, largest = _slabs(task_envelopes(instance)) if in_slabs else [], _Tuning.largest_piece
    if instance.by_offer:
        weight = np.minimum.reduceat(weight, instance.offers[:-1])
        if len(slabs) < 2 or sum(map(len, slabs)) < _Tuning.least_share_in_slabs * instance.size:
            slabs = []
    if not slabs:
        slabs, largest = [np.arange(instance.size)], instance.size
    pieces = []
    for tasks in slabs:
        kept = min(math.ceil(share * len(tasks)), largest)
        if kept < len(tasks):
            tasks = tasks[_heaviest(weight[tasks], kept)]
        pieces.append(instance if kept == instance.size else _with_only(instance, tasks))
    return pieces


def _with_only(instance: Instance, tasks: Int64s) -> Instance:
    priority = None if instance.priority is None else instance.priority[tasks]
    return instance.subset(tasks)[0].with_nodes_of(instance)._replace(priority=priority)


def _heaviest(weight: Floats, count: int) -> Mask:
    """The first on a tie."""
    least = np.partition(weight, -count)[-count]
    is_kept: Mask = weight > least
    is_kept[(weight == least).nonzero()[0][: count - is_kept.sum()]] = True
    return is_kept


def _without_overlaps(instance: Instance) -> Instance:
    """One block could collect a task's price from each of its overlapping offers, so those are joined."""
    if not instance.by_offer:
        return instance
    is_first = opens_pair(instance)
    is_first[1:-1] |= instance.begin[1:] + instance.length[1:] // 2 >= instance.end[:-1]
    return enveloped(instance, is_first)


def _slabs(instance: Instance) -> list[Int64s]:
    """The tasks of each slab of time, without those that cross from one to the next."""
    count = min(
        math.ceil(_Tuning.slabs_per_largest_piece * instance.size / _Tuning.largest_piece),
        int(windows_in_horizon(instance) / _Tuning.windows_per_piece),
    )
    if is_one_piece(instance) or count < 2:
        return [np.arange(instance.size)]
    begins = np.sort(instance.begin[:: instance.size // BORDER_SAMPLE + 1])
    borders = begins[np.arange(1, count) * len(begins) // count]
    slab = borders.searchsorted(instance.begin, "right").astype(np.int16)
    inside = (instance.end <= np.append(borders, instance.end.max())[slab]).nonzero()[0]
    inside = inside[np.argsort(slab[inside], kind="stable")]
    return [tasks for tasks in np.split(inside, np.bincount(slab[inside]).cumsum()) if len(tasks)]
