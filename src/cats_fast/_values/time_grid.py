"""Sums of times and amounts that stay exact, whether those are timestamps, whole numbers or decimals."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Mask
from cats_fast._values.scalars import INT64_MAX, float_tolerance, in_unit
from cats_fast._values.ticks import digits_needed, finest_digits
from cats_fast._values.units import as_duration


class TimeGrid(NamedTuple):
    """Counts times of type `dtype` in ticks, `per_unit` to the second or to the numbers' own unit.

    The ticks of floats are floats: whole ones if `is_exact`, and otherwise the values themselves.
    """

    dtype: np.dtype[Any]
    per_unit: int = 1
    is_exact: bool = True

    @property
    def far(self) -> Any:
        """The tick of a time that never comes."""
        return np.inf if self.dtype.kind == "f" else INT64_MAX

    def ticks(self, values: Array) -> Array:
        """Of times or amounts. Beside timestamps, plain amounts are seconds."""
        if self.dtype.kind == "M":
            values = values if values.dtype.kind in "mM" else as_duration(values)
            fine, lost = in_unit(values, self.dtype.str.replace("M", values.dtype.kind))
            ticks = fine.view(np.int64)
            return np.where(lost, np.sign(values.view(np.int64)) * INT64_MAX, ticks) if lost.any() else ticks
        if self.dtype.kind != "f":
            return values
        numbers = np.where(is_far(values), np.copysign(np.inf, values), values)
        return np.rint(numbers * self.per_unit) if self.is_exact else numbers

    def times(self, ticks: Array) -> Array:
        return ticks.view(self.dtype) if self.dtype.kind == "M" else self.amounts(ticks)

    def lengths(self, ticks: Array) -> Array:
        """As a problem holds them."""
        return ticks.view(self.dtype.str.replace("M", "m")) if self.dtype.kind == "M" else self.amounts(ticks)

    def amounts(self, ticks: Array) -> Array:
        return ticks if self.per_unit == 1 else ticks / self.per_unit

    def ends(self, end: Array, endless: Mask | None) -> Array:
        return self.ticks(end) if endless is None else np.where(endless, self.far, self.ticks(end))

    def noise(self, begin: Array, end: Array) -> Any:
        """How far sums of these ticks may be off."""
        return 0 if self.is_exact else float_tolerance(begin, np.where(end < np.inf, end, begin))

    def holds(self, begin: Array, end: Array, length: Array) -> Mask:
        holds: Mask = (begin <= end) & (begin < self.far) & (begin <= end - length + self.noise(begin, end))
        return holds


def grid_for(times: Array, *others: Array) -> TimeGrid:
    """The coarsest that holds these times, and the other times and amounts."""
    if times.dtype.kind == "M":
        types = (other.dtype if other.dtype.kind in "mM" else as_duration(other).dtype for other in others)
        dtype = np.result_type("M8[s]", times.dtype, *(kind.str.replace("m8", "M8") for kind in types))
        return TimeGrid(dtype, np.ones(1, "M8[s]").astype(dtype).view(np.int64).item())
    floats = [column for column in (times, *others) if column.dtype.kind == "f"]
    if not floats:
        return TimeGrid(np.dtype(np.int64))
    # Whole numbers are left out, as a far deadline would leave no room for the others' digits.
    fractions = np.concatenate([column[column != np.floor(column)] for column in floats])
    finest = finest_digits(float(np.abs(fractions).max(initial=1)), 0)
    digits = digits_needed(fractions, 0, finest)
    return (
        TimeGrid(np.dtype(np.float64), 10**digits)
        if digits <= finest
        else TimeGrid(np.dtype(np.float64), 1, False)
    )


def never_like(times: Array) -> Array:
    """Two times of this type: one before all others, and one after."""
    if times.dtype.kind == "f":
        return np.array([-np.inf, np.inf])
    return np.array([-INT64_MAX, INT64_MAX]).view(times.dtype)


def is_far(times: Array) -> Mask:
    return np.abs(times if times.dtype.kind == "f" else times.view(np.int64)) >= INT64_MAX


def moved(times: Array, amounts: Array) -> Array:
    """0.1 and 0.2 make 0.3."""
    grid = grid_for(times, amounts)
    return grid.times(grid.ticks(times) + grid.ticks(amounts))
