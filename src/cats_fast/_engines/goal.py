"""What makes one schedule better than another."""

from collections import deque
from fractions import Fraction
from operator import mul

import numpy as np

from cats_fast._native import core
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import UNLIMITED, Instance, Loaded, Schedule

_SCHEDULES_IN_PLAY = 3


class Goal:
    """Fit the capacities and stores; then, if levelling, lower the peak; then the cost; then the volume.

    The peak is the busiest node's share, or the most that any battery gives.
    """

    def __init__(self, instance: Instance, *, level: bool = False) -> None:
        """With `level`, it lowers the peak if the instance asks for that."""
        capacity, units = instance.capacity, instance.balance_by if level else None
        self.capacity = np.full(instance.node_count, UNLIMITED) if capacity is None else capacity
        self.balance, self.drain = units is not None, instance.drain if level else None
        self.levels = self.balance or self.drain is not None
        self.has_limits = self.levels or capacity is not None
        self._units, self._instance = self.capacity if units is None else units, instance
        self._weights = None if instance.weight is None else instance.weight.astype(np.int64).tolist()
        self._lacks = deque[tuple[Schedule, Int64s]](maxlen=_SCHEDULES_IN_PLAY)

    @property
    def capacity_for_proofs(self) -> Int64s:
        """With room for rounding, as a proof must hold for the times before they were rounded."""
        return np.minimum(self.capacity + self._instance.noise, UNLIMITED)

    def excess(self, schedule: Schedule) -> Int64s:
        """By node, the ticks over its capacity, or those that its store lacks."""
        if self._instance.stores is None:
            over: Int64s = np.maximum(schedule.loads - self.capacity, 0)
            return over
        lack = next((own for known, own in self._lacks if known is schedule), None)
        if lack is None:
            self._lacks.append((schedule, lack := core.measure_deficits(self._instance, schedule)[0]))
        return lack

    def overloaded(self, schedule: Schedule) -> list[int]:
        nodes: list[int] = self.excess(schedule).nonzero()[0].tolist()
        return nodes

    def cost(self, schedule: Loaded) -> int:
        """Without weights, the volume."""
        if self._weights is None:
            return int(np.add.reduce(schedule.loads))
        cost: int = sum(map(mul, self._weights, schedule.loads.tolist()))
        return cost

    def peak(self, schedule: Loaded) -> Fraction:
        if self.drain is not None:
            return Fraction(self.drain.totals(schedule.loads).max(initial=0))
        if not self.balance:
            return Fraction(0)
        node = (schedule.loads / self._units).argmax()
        return Fraction(int(schedule.loads[node]), int(self._units[node]))

    def is_better(self, one: Schedule, other: Schedule) -> bool:
        overloads = [int(self.excess(own).sum()) for own in (one, other)]
        return self.is_cheaper(one, other) if overloads[0] == overloads[1] else overloads[0] < overloads[1]

    def is_cheaper(self, one: Loaded, other: Loaded) -> bool:
        """Whether or not they fit. Shares that only rounding tells apart are equal."""
        if self.levels and (peak := self.peak(one)) != (other_peak := self.peak(other)):
            higher, is_exact = (
                one if peak > other_peak else other,
                not (self.balance and self._instance.noise),
            )
            if is_exact or (higher.loads > self.loads_within(min(peak, other_peak))).any():
                return peak < other_peak
        if self._weights is not None and (cost := self.cost(one)) != (other_cost := self.cost(other)):
            return cost < other_cost
        return bool(np.add.reduce(one.loads) < np.add.reduce(other.loads))

    def loads_within(self, peak: Fraction, *, strictly: bool = False) -> Int64s:
        """The most that each node may sample for the busiest one's share to stay at, or under, `peak`."""
        units, positions = np.unique(self._units, return_inverse=True)
        noise = -self._instance.noise if strictly else self._instance.noise
        most = [(unit * peak.numerator - strictly) // peak.denominator + noise for unit in units.tolist()]
        loads: Int64s = np.array([min(max(load, 0), UNLIMITED) for load in most])[positions]
        return np.minimum(loads, self.capacity)
