"""How closely tasks follow each other."""

import numpy as np

from cats_fast._native import bound as native
from cats_fast._values.instance import Instance

_SAMPLE, _OUTLIERS, _GOLDEN = 4096, 0.05, (5**0.5 - 1) / 2


def windows_in_horizon(instance: Instance) -> float:
    """How many typical windows fit between the first and last tasks, outliers aside.

    This cuts the regions of a repair, so a change would reach the rows of the paper's methods.
    """
    step = instance.size // _SAMPLE + 1
    begin, end = instance.begin[::step], instance.end[::step]
    first, last = np.quantile(begin, [_OUTLIERS, 1 - _OUTLIERS])
    return float((last - first) / (1 - 2 * _OUTLIERS) / np.median(end - begin))


def crowd_of(instance: Instance) -> float:
    """About how many offers an offer meets in its window on its node."""
    if instance.by_offer:
        return native.mean_crowd(instance)
    # An even stride could meet one kind of task alone.
    count = instance.size
    tasks = slice(None) if count <= _SAMPLE else (np.arange(_SAMPLE) * _GOLDEN % 1 * count).astype(np.int64)
    begin, lengths = instance.begin[tasks], instance.length[tasks]
    # Tasks with very wide windows cost little, so they count little.
    width = float(lengths.sum(dtype=np.float64) / (lengths / (instance.end[tasks] - begin)).sum())
    ordered, outliers = np.sort(begin), int(_OUTLIERS * len(begin))
    horizon = int(ordered[-1 - outliers] - ordered[outliers]) / (1 - 2 * _OUTLIERS)
    nodes = int(np.count_nonzero(np.bincount(instance.candidates)))
    return len(instance.candidates) / nodes / max(horizon / width, 1)
