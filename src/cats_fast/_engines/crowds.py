"""How closely tasks follow each other."""

import numpy as np

from cats_fast._native import bound as native
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance

_SAMPLE, _OUTLIERS, _GOLDEN = 4096, 0.05, (5**0.5 - 1) / 2


def windows_in_horizon(instance: Instance) -> float:
    """How many typical windows fit between the first and last tasks."""
    begin, widths, _ = _sample(instance)
    return _horizon(begin) / int(np.sort(widths)[len(widths) // 2])


def crowd_of(instance: Instance) -> float:
    """About how many offers an offer meets in its window on its node."""
    if instance.by_offer:
        return native.mean_crowd(instance)
    begin, widths, lengths = _sample(instance)
    # Tasks with very wide windows cost little, so they count little.
    width = float(lengths.sum(dtype=np.float64) / (lengths / widths).sum())
    nodes = int(np.count_nonzero(np.bincount(instance.candidates)))
    return len(instance.candidates) / nodes / max(_horizon(begin) / width, 1)


def _sample(instance: Instance) -> tuple[Int64s, Int64s, Int64s]:
    """Some tasks' begins, widths and lengths. An even stride could meet one kind of task alone."""
    count = instance.size
    tasks = slice(None) if count <= _SAMPLE else (np.arange(_SAMPLE) * _GOLDEN % 1 * count).astype(np.int64)
    begin = instance.begin[tasks]
    return begin, instance.end[tasks] - begin, instance.length[tasks]


def _horizon(begin: Int64s) -> float:
    """From the first begin to the last, outliers aside."""
    ordered, outliers = np.sort(begin), int(_OUTLIERS * len(begin))
    return int(ordered[-1 - outliers] - ordered[outliers]) / (1 - 2 * _OUTLIERS)
