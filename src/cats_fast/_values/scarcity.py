"""Stores and batteries, as the engines see them."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.lists import gather_lists

NEVER_DRY = 2**63 - 1
HEAVIEST_WEIGHT = 2.0**40


class Stores(NamedTuple):
    """Node `n` starts with `size[n]`, and gains `amount[i]` at `time[i]` for each `i` from its offset.

    All three count `fine` units to a tick. Times count from the tick `origin`; no window opens earlier.
    is_exact: whether a plan that is best in whole ticks is the best of all, as the user stated the stores.
    """

    size: Int64s
    offsets: Int64s
    time: Int64s
    amount: Int64s
    fine: int
    origin: int
    is_exact: bool = True

    def of_nodes(self, nodes: Array) -> "Stores":
        offsets, kept = gather_lists(self.offsets, nodes)
        time, amount = self.time[kept], self.amount[kept]
        return self._replace(size=self.size[nodes], offsets=offsets, time=time, amount=amount)


class Drain(NamedTuple):
    """A tick on node `n` takes `rate[i]` from `battery[i]`, for `offsets[n] <= i < offsets[n + 1]`.

    idle: what each battery gives anyway. It and the rates are whole numbers.
    """

    offsets: Int64s
    battery: Int64s
    rate: Floats
    idle: Floats

    def totals(self, loads: Int64s) -> Floats:
        """By battery."""
        drawn = self.rate * loads.repeat(np.diff(self.offsets))
        totals: Floats = self.idle + np.bincount(self.battery, drawn, len(self.idle))
        return totals
