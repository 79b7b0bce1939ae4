"""A smooth stand-in for the peak: a meter on each levelled budget, whose charge grows exponentially.

The sum of the charges is the peak's soft maximum. It sharpens over the run, as the cost counts for less.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.budgets import Budgets
from cats_fast._values.lists import gather_lists, offsets_of


class _Tuning:
    # A budget that gives 1 / sharpness of the peak less than another is charged e times less.
    first_sharpness, last_sharpness = 30, 300
    # The whole cost is worth this share of the peak.
    first_cost_share, last_cost_share = 0.5, 0.02
    # A coarse step can take off the whole charge, so that is worth at least the cost of so many nodes.
    least_worth_in_nodes = 5
    # Every move pays for its nodes' meters, so only the most drained budgets get one.
    entries_per_node, least_entries = 16, 2048


class Meters(NamedTuple):
    """A meter takes its `charge` times e to its `level`, which is 0 at the peak.

    A tick on node `n` raises the level of `meter[i]` by `rate[i]`, for each `i` from its offset.
    """

    offsets: Int64s
    meter: Int64s
    rate: Floats
    level: Floats
    charge: Floats

    def of_nodes(self, nodes: Array) -> "Meters":
        offsets, kept = gather_lists(self.offsets, nodes)
        return self._replace(offsets=offsets, meter=self.meter[kept], rate=self.rate[kept])

    def shared_by(self, shares: Int64s, most: int) -> "Meters":
        """For regions that change at once: each acts as if all that feed a meter did as it does.

        `shares` counts the regions of each node.
        """
        counts = np.bincount(self.meter, shares.repeat(np.diff(self.offsets)), len(self.charge)).clip(1, most)
        return self._replace(rate=self.rate * counts[self.meter], charge=self.charge / counts)


def _on_every_budget(levelled: Budgets, loads: Int64s, cost: float, fraction: float) -> Meters:
    totals = levelled.shares(loads)
    peak = max(totals.max(), 1 / levelled.size.max())
    sharpness = _Tuning.first_sharpness * (_Tuning.last_sharpness / _Tuning.first_sharpness) ** fraction
    share = _Tuning.first_cost_share * (_Tuning.last_cost_share / _Tuning.first_cost_share) ** fraction
    level = sharpness * (totals / peak - 1)
    worth = max(1 / share / sharpness, _Tuning.least_worth_in_nodes / max(int(np.count_nonzero(loads)), 1))
    charge = max(cost, 1) * worth / max(np.exp(level).sum(), 1)
    return Meters(
        levelled.offsets,
        levelled.budget,
        levelled.rate / levelled.size[levelled.budget] * (sharpness / peak),
        level,
        np.full(len(level), charge),
    )


def meters_at(levelled: Budgets, loads: Int64s, cost: float, fraction: float) -> Meters:
    """From these loads and their cost, after this fraction of the run."""
    offsets, meter, rate, level, charge = _on_every_budget(levelled, loads, cost, fraction)
    highest, has_meter = np.argsort(-level, kind="stable"), np.empty(len(level), np.bool_)
    most = max(_Tuning.entries_per_node * len(loads), _Tuning.least_entries)
    has_meter[highest] = np.bincount(meter, None, len(level))[highest].cumsum() <= most
    kept = has_meter[meter]
    return Meters(offsets_of(kept)[offsets], meter[kept], rate[kept], level, charge)
