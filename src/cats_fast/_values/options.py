"""Checks of the arguments that the native and the reference solvers share."""

from numbers import Integral, Real
from typing import get_args

import numpy as np

from cats_fast._values.errors import InputError
from cats_fast._values.inputs import ENERGY_OBJECTIVES, SEARCHING_METHODS, Method, Objective
from cats_fast._values.messages import IN_SHELL, named, warn

METHODS = get_args(Method)
OBJECTIVES = get_args(Objective)


def check_options(method: str, seed: object, time_limit: object, objective: str = "volume") -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if not isinstance(seed, (int, Integral)):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    if time_limit is not None and not _is_duration(time_limit):
        raise InputError(f"{named('time_limit')} must be a number of seconds, 0 or more, not {time_limit!r}")
    if objective not in OBJECTIVES:
        raise InputError(f"unknown objective {objective!r}; choose from {', '.join(OBJECTIVES)}")
    if objective != "volume" and method not in SEARCHING_METHODS:
        raise InputError(f"the objective {objective!r} needs the method auto or optimal, not {method}")


def check_rules(method: str, rules: list[str]) -> None:
    if rules and method not in SEARCHING_METHODS:
        raise InputError(f"{named(rules[0])} needs the method auto or optimal, not {method}")


def check_energy(objective: str, energy: object) -> None:
    if energy is None and objective in ENERGY_OBJECTIVES:
        raise InputError(f"the objective {objective!r} needs energy=sim.EnergyModel(nodes, sink)")
    if energy is not None and not hasattr(energy, "rates"):
        raise InputError(f"energy must be a sim.EnergyModel, not {type(energy).__name__}")
    if energy is not None and objective == "volume" and not IN_SHELL.get():  # there it also predicts
        warn('energy has no effect on the plan unless the objective is "energy" or "lifetime"')


def _is_duration(seconds: object) -> bool:
    return isinstance(seconds, Real) and not isinstance(seconds, np.timedelta64) and float(seconds) >= 0
