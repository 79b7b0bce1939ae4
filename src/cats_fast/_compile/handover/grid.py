"""The ticks at which pieces can change hands: the coarsest that hold all of a problem's times."""

import math
from typing import NamedTuple

import numpy as np

from cats_fast._compile.stores import MOST_ADDED_DIGITS
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ruler import Ruler
from cats_fast._values.ticks import TimeScale, digits_needed, finest_digits


class Grid(NamedTuple):
    """From a ruler's ticks. Times count from the scale's tick `origin`."""

    ruler: Ruler
    scale: TimeScale
    origin: int = 0

    @property
    def is_rounded(self) -> bool:
        return self.scale.kind == "rounded"

    def amounts(self, ticks: Array) -> Int64s:
        steps = 10**self.scale.digits
        if ticks.dtype.kind == "f":
            nearest: Int64s = np.rint(ticks * (steps / self.ruler.per_unit)).astype(np.int64)
            return nearest
        whole: Int64s = ticks * max(steps // self.ruler.per_unit, 1) // max(self.ruler.per_unit // steps, 1)
        return whole

    def ticks(self, times: Array) -> Int64s:
        return self.amounts(times) - self.origin

    def times(self, ticks: Int64s) -> Array:
        """In the user's values."""
        return self.scale.times(ticks + self.origin)


def grid_for(ruler: Ruler, ticks: Array, total: float, limits: Array, was_rounded: bool) -> Grid:
    """It holds these of the ruler's ticks, and their `total`. A few more digits may hold the `limits`."""
    digits = round(math.log10(ruler.per_unit))
    largest, total = float(np.abs(ticks).max(initial=1)) / ruler.per_unit, total / ruler.per_unit
    finest = finest_digits(largest, total)
    if ruler.dtype.kind == "M":
        while digits and not (ticks % 10 ** (round(math.log10(ruler.per_unit)) - digits + 3)).any():
            digits -= 3
        scale, finest = TimeScale("timestamp", digits, was_rounded), min(finest, 6)
    elif ruler.dtype.kind != "f":
        scale = TimeScale("whole", 0, was_rounded)
    elif ruler.is_exact and digits <= finest:
        scale = TimeScale("decimal", digits, was_rounded)
    else:
        return Grid(ruler, TimeScale("rounded", finest))
    most = min(digits + MOST_ADDED_DIGITS, finest)
    needed = digits_needed(limits[np.isfinite(limits)], digits, most)
    return Grid(ruler, scale.finer(needed) if digits < needed <= most else scale)
