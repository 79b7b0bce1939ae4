"""What tasks are worth in ticks, and the bound on the priority that comes of their prices."""

import math
from functools import partial

import numpy as np

from cats_fast._engines.allowance import BRIEF_WORK, Allowance
from cats_fast._engines.bound.pricing import Effort, Prices
from cats_fast._engines.bound.relaxation import GoalBound
from cats_fast._engines.goal import Goal
from cats_fast._engines.workers import Workers
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.instance import Instance


class _Tuning:
    # All tasks are worth this share of their volume, if each has the mean priority of those left out.
    worth_of_all = 0.55
    # Sweeps for the bound, by the root of the default work per offer.
    sweeps = 0.35


def worth_of_priority(instance: Instance, volume: float, left_out: Int64s) -> float:
    """A first guess, from the volume of all tasks and the priorities of those that some plan leaves out."""
    return float(_Tuning.worth_of_all * max(volume, 1) / instance.size / left_out.mean())


def worth_by_task(instance: Instance, per_priority: float) -> Floats:
    """One that must be served is worth any price."""
    assert instance.priority is not None
    return np.where(instance.priority > 0, instance.priority * per_priority, np.inf)


def left_out_bound(
    instance: Instance, volume: float, per_priority: float, seconds: float, workers: Workers
) -> GoalBound:
    """Begins a bound on the priority that any plan leaves out."""
    offers = len(instance.candidates)
    roomy = instance._replace(budgets=Goal(instance).budgets_for_proofs, levelled=None, weight=None)
    bound, sweeps = (
        GoalBound(partial(_least_left_out, per_priority), roomy, workers),
        Allowance(offers).sweeps(_Tuning.sweeps),
    )
    bound.start_pricing(Effort(volume, math.inf, sweeps, 0, seconds), brief=sweeps * offers <= BRIEF_WORK)
    return bound


def _least_left_out(per_priority: float, piece: Instance, effort: Effort, stop: StopFlag) -> float:
    """No task pays more than it is worth, so leaving it out loses at least what it would have paid."""
    return Prices(piece, worth_by_task(piece, per_priority), effort, stop).least(math.inf) / per_priority
