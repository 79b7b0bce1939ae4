"""The objective, as numbers for the engines."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Mask
from cats_fast._values.energy import EnergyRates
from cats_fast._values.inputs import Objective
from cats_fast._values.instance import Instance
from cats_fast._values.scarcity import Drain
from cats_fast._values.ticks import TimeScale
from cats_fast._values.units import SECONDS_IN

_STEPS_OF_JOULES = 10**5
"""Joules are estimates, so the dearest second gets only so many steps."""


class Aim(NamedTuple):
    """`rates` are for the objectives energy and lifetime."""

    objective: Objective = "volume"
    rates: EnergyRates | None = None

    @property
    def unrouted(self) -> Mask | None:
        """The nodes that cannot reach the sink, if there are any."""
        return None if self.rates is None or self.rates.is_routed.all() else ~self.rates.is_routed


LEAST_VOLUME = Aim()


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
    step, seconds_per_tick = (
        drain.max() / _STEPS_OF_JOULES,
        float(SECONDS_IN[tasks.axis.unit or "s"]) / 10**scale.digits,
    )
    # What all batteries give anyway changes no choice.
    above_least = np.rint((idle - idle.min()) / step / seconds_per_tick)
    return instance._replace(weight=weight, drain=Drain(offsets, battery, np.ceil(drain / step), above_least))
