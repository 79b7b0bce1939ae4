"""What makes one schedule better than another."""

from fractions import Fraction

import numpy as np

from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import UNLIMITED, Instance, Schedule


class Goal:
    """Fit the capacities; then, if balancing, lower the busiest node's share; then lower the volume."""

    def __init__(self, instance: Instance, *, balance: bool = False) -> None:
        """With `balance`, it balances if the instance asks for that."""
        capacity, units = instance.capacity, instance.balance_by if balance else None
        self.capacity = np.full(instance.node_count, UNLIMITED) if capacity is None else capacity
        self.balance = units is not None
        self.has_limits = self.balance or capacity is not None
        self._units, self._noise = self.capacity if units is None else units, instance.noise

    @property
    def capacity_for_proofs(self) -> Int64s:
        """With room for rounding, as a proof must hold for the times before they were rounded."""
        return np.minimum(self.capacity + self._noise, UNLIMITED)

    def overloaded(self, schedule: Schedule) -> list[int]:
        nodes: list[int] = (schedule.loads > self.capacity).nonzero()[0].tolist()
        return nodes

    def peak(self, schedule: Schedule) -> Fraction:
        if not self.balance:
            return Fraction(0)
        node = (schedule.loads / self._units).argmax()
        return Fraction(int(schedule.loads[node]), int(self._units[node]))

    def is_better(self, one: Schedule, other: Schedule) -> bool:
        """Peaks that only rounding tells apart are equal."""
        overloads = [int(np.maximum(own.loads - self.capacity, 0).sum()) for own in (one, other)]
        if overloads[0] != overloads[1]:
            return overloads[0] < overloads[1]
        if self.balance and (peak := self.peak(one)) != (other_peak := self.peak(other)):
            higher = one if peak > other_peak else other
            if not self._noise or (higher.loads > self.loads_within(min(peak, other_peak))).any():
                return peak < other_peak
        return one.volume < other.volume

    def loads_within(self, peak: Fraction, *, strictly: bool = False) -> Int64s:
        """The most that each node may sample for the busiest one's share to stay at, or under, `peak`."""
        units, positions = np.unique(self._units, return_inverse=True)
        noise = -self._noise if strictly else self._noise
        most = [(unit * peak.numerator - strictly) // peak.denominator + noise for unit in units.tolist()]
        loads: Int64s = np.array([min(max(load, 0), UNLIMITED) for load in most])[positions]
        return np.minimum(loads, self.capacity)
