"""Conversion between the user's times and the whole ticks that make ties exact."""

import math
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from cats_fast._model.arrays import Array, Floats, Int64s
from cats_fast._model.columns import NAMES, Faults
from cats_fast._model.errors import InputError
from cats_fast._model.instance import UNLIMITED
from cats_fast._model.plan import as_amounts

_TIME_UNITS = {0: "s", 3: "ms", 6: "us", 9: "ns"}
# Up to here, scaling a float and rounding it gives the decimal's exact tick.
_MOST_FLOAT_TICKS = 2.0**51
_MOST_DIGITS = 22  # the last power of ten that a float holds exactly


class TimeScale(NamedTuple):
    """A tick is `10 ** -digits` of the user's unit, which for timestamps is the second."""

    kind: Literal["whole", "decimal", "rounded", "timestamp"]
    digits: int = 0

    def times(self, ticks: Int64s) -> Array:
        if self.kind == "timestamp":
            return ticks.view(f"M8[{_TIME_UNITS[self.digits]}]")
        return self.amounts(ticks)

    def amounts(self, ticks: Int64s) -> Array:
        return ticks if self._counts_whole_units else ticks / 10.0**self.digits

    def amount(self, ticks: int) -> int | float:
        return ticks if self._counts_whole_units else ticks / int(10**self.digits)

    def ticks_within(self, amount: float) -> int:
        """The most ticks that do not exceed the amount."""
        if math.isinf(amount):
            return UNLIMITED
        return min(math.floor(Fraction(str(amount)) * 10**self.digits), UNLIMITED)

    @property
    def _counts_whole_units(self) -> bool:
        return self.kind in ("whole", "timestamp") and self.digits == 0


class Times(NamedTuple):
    """Begin, end and length, as the user's values and as ticks."""

    values: list[Array]
    ticks: list[Int64s]
    scale: TimeScale


def to_ticks(columns: list[Array], copies: int, faults: Faults) -> Times:
    """Convert clean columns at the coarsest scale that holds them. A task needs at most `copies` nodes."""
    begin, end, length = columns
    if (begin.dtype.kind == "M") != (end.dtype.kind == "M") or length.dtype.kind == "M":
        raise InputError("begin and end must both be timestamps or both be numbers, and length a duration")
    if begin.dtype.kind == "M":
        return _timestamp_ticks(columns, faults)
    columns = [as_amounts(column) for column in columns]
    if all(column.dtype.kind == "i" for column in columns):
        return Times(columns, columns, TimeScale("whole"))
    return _decimal_ticks([column.astype(np.float64, copy=False) for column in columns], copies, faults)


def _decimal_ticks(columns: list[Floats], copies: int, faults: Faults) -> Times:
    for name, column in zip(NAMES, columns, strict=True):
        too_large = np.abs(column) >= 2.0**53
        faults.flag(too_large, f"{name} {{}} is too large for a 64-bit decimal; use whole numbers", column)
        column[too_large] = 0
    largest = max(float(np.abs(column).max(initial=1e-30)) for column in columns)
    total = max(float(np.abs(columns[2]).sum()) * copies, 1e-30)
    room = min(_MOST_FLOAT_TICKS / largest, UNLIMITED / 2 / total)
    finest = min(max(math.floor(math.log10(room)), 0), _MOST_DIGITS)
    digits = 0
    for column in columns:
        digits = _digits_needed(column, digits, finest)
    if digits > finest:
        return Times(columns, _rounded_ticks(columns, 10.0**finest, faults), TimeScale("rounded", finest))
    ticks = [np.rint(column * 10.0**digits).astype(np.int64) for column in columns]
    return Times(columns, ticks, TimeScale("decimal", digits))


def _digits_needed(column: Floats, digits: int, finest: int) -> int:
    """The fewest decimals, from `digits` up, that hold every value; past `finest` if none do."""
    for values in (column[:64], column):  # a sample finds the answer, so the column is scanned once
        while digits <= finest:
            values = values[np.rint(values * 10.0**digits) / 10.0**digits != values]
            if values.size == 0:
                break
            digits += 1
    return digits


def _rounded_ticks(columns: list[Floats], factor: float, faults: Faults) -> list[Int64s]:
    """Round windows inward and lengths up, so that what the ticks sample serves the real tasks."""

    def up(values: Floats) -> Int64s:
        nearest = np.rint(values * factor)
        ticks: Int64s = (nearest + (nearest / factor < values)).astype(np.int64)
        return ticks

    begin, end, length = columns
    flag_bad_windows(columns, columns, faults, float_tolerance(begin, end))
    first, last, needed = up(begin), -up(-end), up(length)
    # A task that rounding leaves no room takes its whole window, rounded outward.
    tight = needed > last - first
    first[tight], last[tight] = -up(-begin[tight]), up(end[tight])
    return [first, last, np.where(tight & (length > 0), last - first, needed)]


def float_tolerance(begin: Array, end: Array) -> Floats:
    """How far float arithmetic may leave `end - begin` from the true difference."""
    tolerance: Floats = 2 * np.spacing(np.maximum(np.abs(begin), np.abs(end)).astype(np.float64))
    return tolerance


def flag_bad_windows(
    shown: list[Array], compared: list[Array], faults: Faults, slack: Array | int = 0
) -> None:
    """Record the tasks that cannot fit their windows. Messages quote `shown`."""
    begin, end, length = compared
    faults.flag(length < 0, "length {2} is negative", *shown)
    faults.flag(end < begin, "end {1} is before begin {0}", *shown)
    window = end - begin
    faults.flag(window < 0, "the window from {0} to {1} does not fit in 64 bits", *shown)
    faults.flag(length > window + slack, "length {2} does not fit in the window from {0} to {1}", *shown)


def _timestamp_ticks(columns: list[Array], faults: Faults) -> Times:
    counted = [_count_and_digits(column, faults) for column in columns]
    digits = max(own_digits for _, own_digits in counted)
    unit = _TIME_UNITS[digits]
    ticks = []
    for name, column, (count, own_digits) in zip(NAMES, columns, counted, strict=True):
        factor = 10 ** (digits - own_digits)
        too_large = np.abs(count) > (2**63 - 1) // factor
        faults.flag(too_large, f"{name} {{}} does not fit in 64 bits at a resolution of 1 {unit}", column)
        ticks.append(np.where(too_large, 0, count) * factor)
    values = [tick.view(f"{kind}8[{unit}]") for tick, kind in zip(ticks, "MMm", strict=True)]
    return Times(values, ticks, TimeScale("timestamp", digits))


def _count_and_digits(column: Array, faults: Faults) -> tuple[Int64s, int]:
    """The column as a count of the coarsest of s, ms, us and ns that holds it."""
    if column.dtype.kind == "i":
        return column, 0
    if column.dtype.kind == "f":
        too_large = np.abs(column) > 9e9
        faults.flag(too_large, "length {} s does not fit in 64 bits", column)
        column = np.where(too_large, 0, column)
        digits = min(-(-_digits_needed(column, 0, 9) // 3) * 3, 9)
        count = np.rint(column * 10.0**digits)
        return (count + (count / 10.0**digits < column)).astype(np.int64), digits
    unit = np.datetime_data(column.dtype)[0]
    if unit in ("ps", "fs", "as") or (column.dtype.kind == "m" and unit in ("Y", "M")):
        raise InputError(f"times of type {column.dtype} are not supported; use a unit from days to ns")
    digits = {name: digits for digits, name in _TIME_UNITS.items()}.get(unit, 0)
    count = column.astype(f"{column.dtype.kind}8[{_TIME_UNITS[digits]}]").view(np.int64)
    while digits and not (count % 1000).any():
        count, digits = count // 1000, digits - 3
    return count, digits
