"""Items by the group that each is in."""

import numpy as np

from cats_fast._native import core
from cats_fast._values.arrays import Array
from cats_fast._values.lists import offsets_of


def members(group: Array, count: int) -> list[Array]:
    """The positions in each of so many groups, ascending. Those of -1 are in none."""
    sizes = np.bincount(group + 1, minlength=count + 1)
    return np.split(core.stable_order(group.astype(np.int64)), offsets_of(sizes)[1:-1])[1:]
