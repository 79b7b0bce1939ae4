"""What makes one schedule better than another."""

from fractions import Fraction

import numpy as np

from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import UNLIMITED, Instance, Schedule, balance_units


class Goal:
    """Fit the capacities; then, if balancing, lower the busiest node's share; then lower the volume."""

    def __init__(self, instance: Instance, *, balance: bool = False) -> None:
        capacity, node_count = instance.capacity, instance.node_count
        self.capacity = np.full(node_count, UNLIMITED) if capacity is None else capacity
        self.balance = balance
        self.has_limits = balance or capacity is not None
        self._units = balance_units(self.capacity) if balance else self.capacity

    def overloaded(self, schedule: Schedule) -> list[int]:
        nodes: list[int] = (schedule.loads > self.capacity).nonzero()[0].tolist()
        return nodes

    def peak(self, schedule: Schedule) -> Fraction:
        if not self.balance:
            return Fraction(0)
        node = (schedule.loads / self._units).argmax()
        return Fraction(int(schedule.loads[node]), int(self._units[node]))

    def score(self, schedule: Schedule) -> tuple[int, Fraction, int]:
        overload = int(np.maximum(schedule.loads - self.capacity, 0).sum())
        return overload, self.peak(schedule), schedule.volume

    def loads_within(self, peak: Fraction, *, strictly: bool = False) -> Int64s:
        """The most that each node may sample for the busiest one's share to stay at, or under, `peak`."""
        units, positions = np.unique(self._units, return_inverse=True)
        most = [(unit * peak.numerator - strictly) // peak.denominator for unit in units.tolist()]
        loads: Int64s = np.array([min(max(load, 0), UNLIMITED) for load in most])[positions]
        return np.minimum(loads, self.capacity)
