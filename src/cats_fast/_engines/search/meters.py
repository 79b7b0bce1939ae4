"""A smooth stand-in for the peak: a meter on each battery, whose charge grows exponentially with its drain.

The sum of the charges is the peak's soft maximum. It sharpens over the budget, as the cost counts for less.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.budgets import HEAVIEST_WEIGHT, Budgets
from cats_fast._values.instance import Instance
from cats_fast._values.lists import gather_lists, offsets_of, owners


class _Tuning:
    # A battery that gives 1 / sharpness of the peak less than another is charged e times less.
    first_sharpness, last_sharpness = 4, 200
    # The whole cost is worth this share of the peak.
    first_cost_share, last_cost_share = 0.1, 0.002
    # Every move pays for its nodes' meters, so only the most drained batteries get one.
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


def _on_every_battery(drain: Budgets, loads: Int64s, cost: float, fraction: float) -> Meters:
    totals = drain.shares(loads)
    peak = max(totals.max(), 1 / drain.size.max())
    sharpness = _Tuning.first_sharpness * (_Tuning.last_sharpness / _Tuning.first_sharpness) ** fraction
    share = _Tuning.first_cost_share * (_Tuning.last_cost_share / _Tuning.first_cost_share) ** fraction
    level = sharpness * (totals / peak - 1)
    charge = max(cost, 1) / share / sharpness / max(np.exp(level).sum(), 1)
    return Meters(
        drain.offsets,
        drain.budget,
        drain.rate / drain.size[drain.budget] * (sharpness / peak),
        level,
        np.full(len(level), charge),
    )


def weighed_by_drain(instance: Instance, loads: Int64s, cost: float) -> Instance:
    """For an engine that knows only weights: with what a tick adds to the softest meters at these loads."""
    assert instance.levelled is not None
    assert instance.weight is not None
    offsets, meter, rate, level, charge = _on_every_battery(instance.levelled, loads, cost, 0)
    added = np.bincount(owners(offsets), rate * (charge * np.exp(level))[meter], instance.node_count)
    weight = instance.weight + added
    # Beside a peak of next to nothing, a tick on a battery is dear beyond measure.
    return instance._replace(weight=np.ceil(weight / max(weight.max() / HEAVIEST_WEIGHT, 1)))


def meters_at(drain: Budgets, loads: Int64s, cost: float, fraction: float) -> Meters:
    """From these loads and their cost, after this fraction of the budget."""
    offsets, meter, rate, level, charge = _on_every_battery(drain, loads, cost, fraction)
    highest, has_meter = np.argsort(-level, kind="stable"), np.empty(len(level), np.bool_)
    most = max(_Tuning.entries_per_node * len(loads), _Tuning.least_entries)
    has_meter[highest] = np.bincount(meter, None, len(level))[highest].cumsum() <= most
    kept = has_meter[meter]
    return Meters(offsets_of(kept)[offsets], meter[kept], rate[kept], level, charge)
