"""Steering the search toward its goal, with a target and a price of overload for each budget."""

import numpy as np

from cats_fast._engines.goal import Goal
from cats_fast._engines.search.meters import meters_at
from cats_fast._engines.search.steps import NO_LIMITS, Limits
from cats_fast._values.arrays import Floats
from cats_fast._values.budgets import Budgets
from cats_fast._values.instance import Schedule


class _Tuning:
    # A price doubles while its budget is over, and eases slowly, so that it does not swing back.
    rise, fall = 2, 0.9
    # The least price grows so many times over the run: early rounds roam, and late ones must fit.
    growth_of_floor = 4
    # Past this a price would drown the volume in rounding.
    highest_price = 1e6


class PenaltyManager:
    """Each round's limits. A budget's price rises while it stays over its target, and falls once under.

    If the goal has a peak, rounds that are `levelling` lower it, and the others keep within the best one.
    """

    def __init__(self, goal: Goal, first_price: float, *, levelling: bool = False) -> None:
        self._goal, self._first_price, self._levelling = goal, first_price, levelling
        self._price: Floats | float = first_price

    def limits(self, fraction: float, current: Schedule, best: Schedule) -> Limits:
        goal, target, meters = self._goal, self._goal.budgets, None
        if not goal.has_limits:
            return NO_LIMITS
        if goal.levelled and self._levelling:
            meters = meters_at(goal.levelled, current.loads, goal.cost(current), fraction)
        elif goal.levelled:
            target = goal.budgets_within(goal.peak(best))
        return Limits(target, self._prices(fraction, current, target), meters, relieves=self._levelling)

    def _prices(self, fraction: float, current: Schedule, target: Budgets | None) -> Floats:
        if target is None:
            return NO_LIMITS.price
        is_over = target.drawn(current.loads) > target.size
        is_over[self._goal.excess(current).nonzero()] = True
        floor = self._first_price * _Tuning.growth_of_floor**fraction
        self._price = price = (self._price * np.where(is_over, _Tuning.rise, _Tuning.fall)).clip(
            floor, _Tuning.highest_price
        )
        return price
