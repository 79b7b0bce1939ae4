"""What makes one schedule better than another."""

from collections import deque
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np

from cats_fast._native import core
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import UNLIMITED, Budgets
from cats_fast._values.instance import Instance, Loaded, Schedule

_SCHEDULES_IN_PLAY = 3


class Goal:
    """Fit the budgets; then, if levelling, lower the peak; then the cost; then the volume.

    The peak is the largest share that any of the levelled budgets gives.
    """

    def __init__(self, instance: Instance, *, level: bool = False) -> None:
        """With `level`, it lowers the peak if the instance asks for that."""
        self._instance, self.budgets = instance, instance.budgets
        self.levelled = instance.levelled if level else None
        self.levels = self.levelled is not None
        self.has_limits = self.levels or self.budgets is not None
        self._weights = None if instance.weight is None else instance.weight.astype(np.int64).tolist()
        self._lacks = deque[tuple[Schedule, Int64s]](maxlen=_SCHEDULES_IN_PLAY)

    @cached_property
    def budgets_for_proofs(self) -> Budgets | None:
        """With room for rounding, as a proof must hold for the times before they were rounded."""
        return self.budgets and self.budgets.with_room(self._instance.noise)

    def excess(self, schedule: Schedule) -> Int64s:
        """By budget, what is drawn over its size, or what its store lacks."""
        if self.budgets is None:
            return np.zeros(0, np.int64)
        if self.budgets.stores is None:
            over: Int64s = np.maximum(self.budgets.drawn(schedule.loads) - self.budgets.size, 0)
            return over
        lack = next((own for known, own in self._lacks if known is schedule), None)
        if lack is None:
            self._lacks.append((schedule, lack := core.measure_deficits(self._instance, schedule)[0]))
        return lack

    @cached_property
    def _fastest_rates(self) -> Int64s:
        fastest = np.ones(0 if self.budgets is None else len(self.budgets.size), np.int64)
        if self.budgets is not None:
            np.maximum.at(fastest, self.budgets.budget, self.budgets.rate)
        return fastest

    def overload(self, schedule: Schedule) -> int:
        """The ticks that would have to go, on the node that draws the fastest on each budget."""
        return int((-(-self.excess(schedule) // self._fastest_rates)).sum())

    def fits(self, schedule: Schedule) -> bool:
        return self.budgets is None or not self.excess(schedule).any()

    def overloaded(self, schedule: Schedule) -> list[int]:
        """The nodes that draw on a budget with an excess."""
        return [] if self.budgets is None else self.budgets.nodes_on(self.excess(schedule) > 0).tolist()

    def cost(self, schedule: Loaded) -> int:
        """Without weights, the volume."""
        if self._weights is None:
            return int(np.add.reduce(schedule.loads))
        cost: int = sum(map(mul, self._weights, schedule.loads.tolist()))
        return cost

    def peak(self, schedule: Loaded) -> Fraction:
        if (levelled := self.levelled) is None or not len(levelled.size):
            return Fraction(0)
        highest = levelled.shares(schedule.loads).argmax()
        [draws] = (levelled.budget == highest).nonzero()
        drawn = sum(map(mul, levelled.rate[draws].tolist(), schedule.loads[levelled.node[draws]].tolist()))
        idle = 0 if levelled.idle is None else int(levelled.idle[highest])
        return Fraction(idle + drawn, int(levelled.size[highest]))

    @cached_property
    def least_peak(self) -> Fraction:
        """That of sampling nothing."""
        return self.peak(
            Schedule(*self._instance.blank_rows()[:2], np.zeros(self._instance.node_count, np.int64))
        )

    def is_better(self, one: Schedule, other: Schedule) -> bool:
        overloads = list(map(self.overload, (one, other)))
        return self.is_cheaper(one, other) if overloads[0] == overloads[1] else overloads[0] < overloads[1]

    def is_cheaper(self, one: Loaded, other: Loaded) -> bool:
        """Whether or not they fit. Peaks that only rounding tells apart are equal."""
        if self.levels and (peak := self.peak(one)) != (other_peak := self.peak(other)):
            higher = one if peak > other_peak else other
            if not self._instance.noise or self._exceeds(higher, min(peak, other_peak)):
                return peak < other_peak
        if self._weights is not None and (cost := self.cost(one)) != (other_cost := self.cost(other)):
            return cost < other_cost
        return bool(np.add.reduce(one.loads) < np.add.reduce(other.loads))

    def _exceeds(self, schedule: Loaded, peak: Fraction) -> bool:
        assert self.levelled is not None
        return bool(self.levelled.shares(np.maximum(schedule.loads - self._instance.noise, 0)).max() > peak)

    def budgets_within(self, peak: Fraction, *, strictly: bool = False) -> Budgets:
        """The budgets, and the levelled ones at the sizes that keep them at, or under, `peak`."""
        assert self.levelled is not None
        levelled, noise = self.levelled, -self._instance.noise if strictly else self._instance.noise
        sizes, positions = np.unique(levelled.size, return_inverse=True)
        most = [(size * peak.numerator - strictly) // peak.denominator for size in sizes.tolist()]
        size = np.array(most, object)[positions] + levelled.drawn(np.full(self._instance.node_count, noise))
        if levelled.idle is not None:
            size -= np.array([*map(int, levelled.idle.tolist())], object)
        under_peak = levelled._replace(size=size.clip(0, UNLIMITED).astype(np.int64), idle=None)
        return under_peak if self.budgets is None else self.budgets.together_with(under_peak)
