"""A smooth stand-in for the peak: a meter on each battery, whose charge grows exponentially with its drain.

The sum of the charges is the peak's soft maximum. It sharpens over the budget, as the cost counts for less.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import gather_lists, offsets_of
from cats_fast._values.scarcity import Drain


class _Tuning:
    # A battery that gives 1 / sharpness of the peak less than another is charged e times less.
    first_sharpness, last_sharpness = 4, 200
    # The whole cost is worth this share of the peak.
    first_cost_share, last_cost_share = 0.1, 0.002
    # Every move pays for its nodes' meters, so only the fullest batteries get one.
    entries_per_node, least_entries = 16, 2048


class Meters(NamedTuple):
    """A tick on node `n` multiplies the `charge` of `meter[i]` by `exp(rate[i])`, for `i` from its offset."""

    offsets: Int64s
    meter: Int64s
    rate: Floats
    charge: Floats

    def of_nodes(self, nodes: Array) -> "Meters":
        offsets, kept = gather_lists(self.offsets, nodes)
        return Meters(offsets, self.meter[kept], self.rate[kept], self.charge)

    def shared_by(self, shares: Int64s, most: int) -> "Meters":
        """For regions that change at once: each acts as if all that feed a meter did as it does.

        `shares` counts the regions of each node.
        """
        counts = np.bincount(self.meter, shares.repeat(np.diff(self.offsets)), len(self.charge)).clip(1, most)
        return self._replace(rate=self.rate * counts[self.meter], charge=self.charge / counts)


def _charges(drain: Drain, loads: Int64s, cost: float, fraction: float) -> tuple[Floats, float]:
    """Each battery's charge, and the growth of its logarithm for each unit that the battery gives."""
    totals = drain.totals(loads)
    peak = max(totals.max(), 1.0)
    sharpness = _Tuning.first_sharpness * (_Tuning.last_sharpness / _Tuning.first_sharpness) ** fraction
    share = _Tuning.first_cost_share * (_Tuning.last_cost_share / _Tuning.first_cost_share) ** fraction
    charges = np.exp(sharpness * (totals / peak - 1))
    return charges * (max(cost, 1) / share / sharpness / max(charges.sum(), 1)), sharpness / peak


def weighed_by_drain(instance: Instance, loads: Int64s, cost: float) -> Instance:
    """For an engine that knows only weights: with what a tick adds to the softest meters at these loads."""
    assert instance.drain is not None
    assert instance.weight is not None
    charges, growth = _charges(instance.drain, loads, cost, 0)
    return instance._replace(weight=np.ceil(instance.weight + instance.drain.by_node(charges * growth)))


def meters_at(drain: Drain, loads: Int64s, cost: float, fraction: float) -> Meters:
    """From these loads and their cost, after this fraction of the budget."""
    charges, growth = _charges(drain, loads, cost, fraction)
    fullest, sizes = (
        np.argsort(-drain.totals(loads), kind="stable"),
        np.bincount(drain.battery, None, len(charges)),
    )
    has_meter = np.empty(len(charges), np.bool_)
    has_meter[fullest] = sizes[fullest].cumsum() <= max(
        _Tuning.entries_per_node * len(loads), _Tuning.least_entries
    )
    kept = has_meter[drain.battery]
    return Meters(offsets_of(kept)[drain.offsets], drain.battery[kept], drain.rate[kept] * growth, charges)
