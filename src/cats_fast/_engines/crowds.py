"""How closely tasks follow each other."""

import numpy as np

from cats_fast._native import bound as native
from cats_fast._values.instance import Instance

_SAMPLE, _OUTLIERS = 4096, 0.05


def windows_in_horizon(instance: Instance) -> float:
    """How many typical windows fit between the first and last tasks, outliers aside."""
    step = instance.size // _SAMPLE + 1
    begin, end = instance.begin[::step], instance.end[::step]
    begins, widths, outliers = np.sort(begin), np.sort(end - begin), int(_OUTLIERS * len(begin))
    return float((begins[-1 - outliers] - begins[outliers]) / (1 - 2 * _OUTLIERS) / widths[len(widths) // 2])


def crowd_of(instance: Instance) -> float:
    """About how many offers an offer meets in its window on its node."""
    if instance.by_offer:
        return native.mean_crowd(instance)
    nodes = np.count_nonzero(np.bincount(instance.candidates))
    return float(len(instance.candidates) / nodes / max(windows_in_horizon(instance), 1))
