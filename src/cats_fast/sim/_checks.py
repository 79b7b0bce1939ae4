"""Checks of the simulator's options."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from cats_fast._values.errors import InputError
from cats_fast._values.messages import named, warn

MOST_DB = 300
"""Powers within this many dB of a milliwatt fit a float32."""


def check_number(name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value < math.inf):
        limits = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be a {'whole ' * whole}number, {limits}, not {value!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_type(name: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name} must be {wanted}, not {type(value).__name__}")


def warn_of_no_effect(keyword: str, reason: str) -> None:
    warn(f"{named(keyword)} has no effect, as {reason}")


def check_seed(seed: Any) -> None:
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")


def generator(seed: Any, purpose: str) -> np.random.Generator:
    """Independent draws for each purpose, so that links and traffic may share a seed."""
    check_seed(seed)
    return np.random.default_rng([int(seed) % 2**64, *purpose.encode()])
