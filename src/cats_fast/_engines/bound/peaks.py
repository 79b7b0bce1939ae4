"""The bound on the peak: a rough one at once, and one by prices later."""

import math

import numpy as np

from cats_fast._engines.bound.pricing import SAFE, Effort, Prices
from cats_fast._engines.bound.relaxation import GoalBound
from cats_fast._engines.goal import Goal
from cats_fast._engines.workers import Workers
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.budgets import Budgets
from cats_fast._values.instance import Instance

_SHARPNESS, _STEPS = 10, 2**20


def peak_bound(instance: Instance, budgets: Budgets | None, workers: Workers) -> GoalBound:
    """For the plans that fit the `budgets`."""
    assert instance.levelled is not None
    levelled = rounded_down(instance.levelled)
    rough = _peak_of_one_task(instance, levelled) if instance.size else 0
    return GoalBound(_least_peak, instance._replace(budgets=budgets, levelled=levelled), workers, rough)


def rounded_down(levelled: Budgets) -> Budgets:
    return levelled._replace(rate=levelled.rate - levelled.is_rounded)


def prices_near_peak(levelled: Budgets, loads: Int64s) -> Floats:
    """A guess from a good plan: the nearer to its peak, the dearer. The dearest tick costs `_STEPS`."""
    above_idle = levelled.shares(loads) - levelled.shares(0 * loads).min(initial=np.inf)
    prices = np.exp(_SHARPNESS * (above_idle / (above_idle.max(initial=0) or 1) - 1)) / levelled.size
    scaled: Floats = prices * (_STEPS / (levelled.tick_prices(prices).max(initial=0) or 1))
    return scaled


def peak_of_cost(levelled: Budgets, prices: Floats, cost: float) -> float:
    """No weighted mean of the shares is above the peak. `cost` bounds what is drawn, at the prices."""
    idle, size = 0 if levelled.idle is None else prices @ levelled.idle, prices @ levelled.size
    return float((cost + idle) / size / SAFE) if size else 0


def peak_of_volume(goal: Goal, volume: int) -> float:
    """As if it were spread evenly."""
    assert goal.levelled is not None
    levelled, ones = rounded_down(goal.levelled), np.ones(len(goal.levelled.size))
    return peak_of_cost(
        levelled, ones, volume * levelled.tick_prices(ones).min(initial=np.inf) if volume else 0
    )


def _least_peak(piece: Instance, effort: Effort, stop: StopFlag) -> float:
    assert piece.levelled is not None
    prices = Prices(piece, None, effort, stop)
    return peak_of_cost(piece.levelled, prices.of_levelled, prices.least(math.inf))


def slopes_of(levelled: Budgets) -> Floats:
    """By node, the most that a tick adds to the share of any budget."""
    slopes = np.zeros(len(levelled.offsets) - 1)
    np.maximum.at(slopes, levelled.node, levelled.rate / levelled.size[levelled.budget])
    return slopes


def _peak_of_one_task(instance: Instance, levelled: Budgets) -> float:
    """Some task raises a budget by so much, wherever it goes."""
    slope = slopes_of(levelled)
    raised = np.minimum.reduceat(slope[instance.candidates] * instance.offer_times()[2], instance.offers[:-1])
    return float(raised.max()) / SAFE
