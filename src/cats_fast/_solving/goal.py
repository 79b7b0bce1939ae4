"""What makes one schedule better than another, and how the search is steered toward it."""

from fractions import Fraction

import numpy as np

from cats_fast._model.arrays import Int64s
from cats_fast._model.capacity import balance_units
from cats_fast._model.instance import UNLIMITED, Schedule
from cats_fast._solving.regions import NO_LIMITS, Limits

_LEVELLING_SHARE = 0.6  # of the budget; the rest lowers the total under the peak reached


class Goal:
    """Fit the capacities; then, if balancing, lower the busiest node's share; then lower the volume."""

    def __init__(self, capacity: Int64s | None, node_count: int, *, balance: bool = False) -> None:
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


class Pressure:
    """Each round's limits. A node's price rises while it stays over its target, and falls once under."""

    def __init__(self, goal: Goal, first_price: float) -> None:
        self._goal, self._first_price = goal, first_price
        self._limits = Limits(goal.capacity, np.full(len(goal.capacity), first_price))
        self._peak: Fraction | None = None
        self._ambition, self._fraction = 0.1, 0.0

    def limits(self, fraction: float, current: Schedule, best: Schedule) -> Limits:
        goal = self._goal
        if not goal.has_limits:
            return NO_LIMITS
        target, price = self._limits
        floor = self._first_price * 4**fraction
        price = (price * np.where(current.loads > target, 2, 0.9)).clip(floor, 1e6)
        if goal.balance:
            peak = goal.peak(best)
            if self._peak is not None:
                # Aim further below the best peak after a gain, and closer to it while there is none.
                patience = max(1 - 12 * (fraction - self._fraction), 0.7)
                self._ambition = min(self._ambition * (1.2 if peak < self._peak else patience), 0.3)
            self._peak, self._fraction = peak, fraction
            levelling = fraction < _LEVELLING_SHARE
            wanted = peak * Fraction(1 - self._ambition) if levelling else peak
            target = goal.loads_within(wanted, strictly=levelling)
        self._limits = Limits(target, price)
        return self._limits
