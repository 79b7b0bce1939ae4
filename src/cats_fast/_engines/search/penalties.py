"""Steering the search toward its goal, with a target and a price of overload for each budget."""

from fractions import Fraction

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
    # The least price grows so many times over the budget: early rounds roam, and late ones must fit.
    growth_of_floor = 4
    # Past this a price would drown the volume in rounding.
    highest_price = 1e6
    # The share of the budget that lowers the peak. The rest lowers the total under the peak reached.
    levelling_share = 0.6
    # How far below the best peak to aim: further after a gain, and closer while there is none.
    first_ambition, most_ambition, ambition_after_gain = 0.1, 0.3, 1.2
    ambition_lost_per_budget, least_ambition_kept = 12, 0.7


class PenaltyManager:
    """Each round's limits. A budget's price rises while it stays over its target, and falls once under."""

    def __init__(self, goal: Goal, first_price: float) -> None:
        self._goal, self._first_price = goal, first_price
        self._limits = NO_LIMITS
        self._peak: Fraction | None = None
        self._ambition, self._fraction = _Tuning.first_ambition, 0.0

    def limits(self, fraction: float, current: Schedule, best: Schedule) -> Limits:
        goal = self._goal
        if not goal.has_limits:
            return NO_LIMITS
        target = self._target(fraction, best)
        meters = (
            goal.levelled
            and goal.is_metered
            and meters_at(goal.levelled, current.loads, goal.cost(current), fraction)
        )
        self._limits = Limits(target, self._prices(fraction, current, target), meters or None)
        return self._limits

    def _target(self, fraction: float, best: Schedule) -> Budgets | None:
        goal = self._goal
        if goal.is_metered or not goal.levels:
            return goal.budgets
        peak = goal.peak(best)
        if self._peak is not None:
            lost = _Tuning.ambition_lost_per_budget * (fraction - self._fraction)
            patience = max(1 - lost, _Tuning.least_ambition_kept)
            change = _Tuning.ambition_after_gain if peak < self._peak else patience
            self._ambition = min(self._ambition * change, _Tuning.most_ambition)
        self._peak, self._fraction = peak, fraction
        levelling = fraction < _Tuning.levelling_share
        wanted = peak * Fraction(1 - self._ambition) if levelling else peak
        return goal.budgets_within(wanted, strictly=levelling)

    def _prices(self, fraction: float, current: Schedule, target: Budgets | None) -> Floats:
        """They follow how the schedule met the last round's target."""
        if target is None:
            return NO_LIMITS.price
        last, price = self._limits[:2]
        is_over = (
            np.zeros(len(target.size), np.bool_) if last is None else last.drawn(current.loads) > last.size
        )
        is_over[self._goal.excess(current).nonzero()] = True
        price = (self._first_price if last is None else price) * np.where(is_over, _Tuning.rise, _Tuning.fall)
        return price.clip(self._first_price * _Tuning.growth_of_floor**fraction, _Tuning.highest_price)
