"""The ticks at which pieces can change hands: the coarsest that hold all of a problem's times."""

import math
from typing import NamedTuple

import numpy as np

from cats_fast._compile.stores import MOST_ADDED_DIGITS
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ticks import TimeScale, digits_needed, finest_digits
from cats_fast._values.time_grid import TimeGrid


class Grid(NamedTuple):
    """From a time grid's ticks. Times count from the scale's tick `origin`."""

    time_grid: TimeGrid
    scale: TimeScale
    origin: int = 0

    @property
    def is_rounded(self) -> bool:
        return self.scale.kind == "rounded"

    def amounts(self, ticks: Array) -> Int64s:
        steps = 10**self.scale.digits
        if ticks.dtype.kind == "f":
            nearest: Int64s = np.rint(ticks * (steps / self.time_grid.per_unit)).astype(np.int64)
            return nearest
        whole: Int64s = (
            ticks * max(steps // self.time_grid.per_unit, 1) // max(self.time_grid.per_unit // steps, 1)
        )
        return whole

    def ticks(self, times: Array) -> Int64s:
        return self.amounts(times) - self.origin

    def times(self, ticks: Int64s) -> Array:
        """In the user's values."""
        return self.scale.times(ticks + self.origin)


def relay_grid_for(time_grid: TimeGrid, ticks: Array, total: float, limits: Array, was_rounded: bool) -> Grid:
    """It holds these of the time grid's ticks, and their `total`. A few more digits may hold the `limits`."""
    digits = round(math.log10(time_grid.per_unit))
    largest, total = float(np.abs(ticks).max(initial=1)) / time_grid.per_unit, total / time_grid.per_unit
    finest = finest_digits(largest, total)
    if time_grid.dtype.kind == "M":
        while digits and not (ticks % 10 ** (round(math.log10(time_grid.per_unit)) - digits + 3)).any():
            digits -= 3
        scale, finest = TimeScale("timestamp", digits, was_rounded), min(finest, 6)
    elif time_grid.dtype.kind != "f":
        scale = TimeScale("whole", 0, was_rounded)
    elif time_grid.is_exact and digits <= finest:
        scale = TimeScale("decimal", digits, was_rounded)
    else:
        return Grid(time_grid, TimeScale("rounded", finest))
    most = min(digits + MOST_ADDED_DIGITS, finest)
    needed = digits_needed(limits[np.isfinite(limits)], digits, most)
    return Grid(time_grid, scale.finer(needed) if digits < needed <= most else scale)
