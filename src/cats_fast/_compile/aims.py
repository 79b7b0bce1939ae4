"""The objective, as numbers for the engines."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Mask
from cats_fast._values.budgets import Budgets
from cats_fast._values.energy import EnergyRates, EnergySource
from cats_fast._values.inputs import ENERGY_OBJECTIVES, Objective
from cats_fast._values.instance import Instance
from cats_fast._values.lists import offsets_of
from cats_fast._values.ticks import TimeScale
from cats_fast._values.units import SECONDS_IN

_STEPS_OF_JOULES = 10**5
"""Joules are estimates, so the dearest second gets only so many steps."""


class Aim(NamedTuple):
    """`rates` are for energy and lifetime. `unit` is their model's, where it overrides the tasks'.

    days: for lifetime, if the model can tell: the days that a plan would last if the most that a battery gave
        were the second of two amounts, where by the rates it is the first.
    """

    objective: Objective = "volume"
    rates: EnergyRates | None = None
    unit: str | None = None
    days: Callable[[Plan, float, float], float] | None = None

    def seconds_per_unit(self, tasks: ProblemData) -> float:
        return float(SECONDS_IN[self.unit or tasks.axis.unit or "s"])

    @property
    def unrouted(self) -> Mask | None:
        """The nodes that cannot reach the sink, if there are any."""
        return None if self.rates is None or self.rates.is_routed.all() else ~self.rates.is_routed


LEAST_VOLUME = Aim()


def aim_of(objective: Objective, energy: EnergySource | None, problem: object) -> Aim:
    if not energy or objective not in ENERGY_OBJECTIVES:
        return Aim(objective)
    days = getattr(energy, "_days_at_best", None) if objective == "lifetime" else None
    unit = getattr(energy, "_overriding_unit", None)
    return Aim(objective, energy.rates(problem), unit, days and partial(days, problem))


def joules_per_share(tasks: ProblemData, scale: TimeScale, aim: Aim) -> float:
    """What the batteries' budgets count in."""
    assert aim.rates is not None
    return float(aim.rates.drain.max() / _STEPS_OF_JOULES * aim.seconds_per_unit(tasks) / 10**scale.digits)


def with_weights(instance: Instance, tasks: ProblemData, scale: TimeScale, aim: Aim) -> Instance:
    if aim.objective == "cost":
        from cats_fast._compile.costs import costs_of, weights_of

        return instance._replace(weight=weights_of(costs_of(tasks)).weight)
    if aim.rates is None:
        return instance
    joules = aim.rates.joules
    weight = np.ceil(joules * (_STEPS_OF_JOULES / (joules.max(initial=0) or 1)))
    if aim.objective != "lifetime" or not aim.rates.drain.any():
        return instance._replace(weight=weight)
    _, _, offsets, battery, drain, idle = aim.rates
    # What all batteries give anyway changes no choice.
    above_least = np.rint((idle - idle.min()) / joules_per_share(tasks, scale, aim))
    draws = drain > 0
    rate = np.ceil(drain[draws] / (drain.max() / _STEPS_OF_JOULES)).astype(np.int64)
    batteries = Budgets(np.ones(len(idle), np.int64), offsets_of(draws)[offsets], battery[draws], rate)
    return instance._replace(weight=weight, levelled=batteries._replace(idle=above_least, is_rounded=True))
