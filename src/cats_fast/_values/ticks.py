"""Conversion between the user's times and the whole ticks that make ties exact."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.columns import NAMES, Faults
from cats_fast._values.errors import InputError
from cats_fast._values.scalars import INT64_MAX, float_tolerance, in_unit

_TIME_UNITS = {0: "s", 3: "ms", 6: "us", 9: "ns"}
_WHOLE_KINDS = ("whole", "timestamp")
_UNIT_DIGITS = {unit: digits for digits, unit in _TIME_UNITS.items()}
# Up to here, scaling a float and rounding it gives the decimal's exact tick.
_MOST_FLOAT_TICKS = 2.0**51
_MOST_DIGITS = 22  # the last power of ten that a float holds exactly
_ULPS_OF_NOISE = 2
ROUNDING_TICKS = 4
"""Rounding adds less than this to what a row must sample."""
ULPS_PER_ROUNDING = 64
"""What a check allows for floats that were solved in rounded ticks."""


class TimeScale(NamedTuple):
    """A tick is `10 ** -digits` of the user's unit, which for timestamps is the second."""

    kind: Literal["whole", "decimal", "rounded", "timestamp"]
    digits: int = 0
    was_rounded: bool = False  # before it became ticks, as a length is to nanoseconds beside timestamps

    @property
    def resolution(self) -> float | None:
        """The step to which times were rounded, if any was."""
        return 1 / int(10**self.digits) if self.kind == "rounded" or self.was_rounded else None

    def finer(self, digits: int) -> "TimeScale":
        """With at least so many. Those of timestamps come in threes."""
        if self.kind == "timestamp":
            return self._replace(digits=min(-(-digits // 3) * 3, max(_TIME_UNITS)))
        return self._replace(kind="decimal", digits=digits)

    def times(self, ticks: Int64s) -> Array:
        if self.kind == "timestamp":
            return ticks.view(f"M8[{_TIME_UNITS[self.digits]}]")
        return ticks if self.kind == "whole" else self.amounts(ticks)

    def nearest_ticks(self, times: Array) -> Int64s:
        """The inverse of `times`. A timestamp between ticks goes to the earlier one."""
        if self.kind == "timestamp":
            return times.astype(f"M8[{_TIME_UNITS[self.digits]}]").view(np.int64)
        if times.dtype.kind == "f" or self.digits:
            times = np.rint(times * 10.0**self.digits).clip(-(2.0**63), np.nextafter(2.0**63, 0))
        return times.astype(np.int64)

    def amounts(self, ticks: Int64s) -> Array:
        return ticks if not self.digits and self.kind in _WHOLE_KINDS else ticks / 10.0**self.digits

    def amount(self, ticks: int) -> int | float:
        return ticks if not self.digits and self.kind in _WHOLE_KINDS else float(ticks / int(10**self.digits))

    def ticks_within(self, amount: float) -> int:
        """The most ticks that do not exceed the amount. A length that was rounded up still fits its own."""
        if amount == math.inf:
            return UNLIMITED
        spare = ROUNDING_TICKS if self.kind == "rounded" and amount else 0
        exact = amount if type(amount) is int else Fraction(str(amount))
        if type(amount) is not int and not spare and amount % 1:  # 0.7 * 3 falls just short of 2.1
            exact += Fraction(_ULPS_OF_NOISE * math.ulp(amount))
        return min(math.floor(exact * 10**self.digits) + spare, UNLIMITED)


WHOLE_SCALE = TimeScale("whole")


Ticks = tuple[Int64s, Int64s, Int64s]


class Times(NamedTuple):
    """Begin, end and length, as the user's values and as ticks."""

    values: list[Array]
    ticks: list[Int64s]
    scale: TimeScale


def to_ticks(columns: list[Array], copies: int, faults: Faults) -> Times:
    """Convert clean columns at the coarsest scale that holds them. A task needs at most `copies` nodes."""
    begin, end, length = columns
    kinds = begin.dtype.kind + end.dtype.kind + length.dtype.kind
    if kinds == "iii":
        return Times(columns, columns, WHOLE_SCALE)
    if "M" in kinds:
        if kinds[:2] == "MM" and kinds[2] != "M":
            return _timestamp_ticks(columns, faults)
        if len(faults) < len(begin) or not faults:
            raise InputError(
                "begin and end must both be timestamps or both be numbers, and length a duration"
            )
        # A column of nothing but faults has no type of its own.
        return to_ticks([np.zeros(len(begin), np.int64)] * 3, copies, faults)
    columns = [_in_seconds(column, name, faults) for column, name in zip(columns, NAMES, strict=True)]
    largest = max(max(float(column.max(initial=0)), -float(column.min(initial=0))) for column in columns)
    if all(column.dtype.kind == "i" for column in columns) or (
        largest >= 2**53 and all(map(_is_whole, columns))
    ):
        columns = [column.astype(np.int64, copy=False) for column in columns]
        return Times(columns, columns, WHOLE_SCALE)
    if largest >= 2**53:
        columns = [column.copy() for column in columns]
        largest = _drop_too_large(columns, faults)
    return _decimal_ticks(
        [column.astype(np.float64, copy=False) for column in columns], largest, copies, faults
    )


def _in_seconds(column: Array, name: str, faults: Faults) -> Array:
    if column.dtype.kind != "m":
        return column
    count, digits = _count_and_digits(column, name, faults)
    return count / 10.0**digits if digits else count


def _is_whole(column: Array) -> bool:
    return column.dtype.kind == "i" or bool(((column == np.floor(column)) & (np.abs(column) < 2.0**63)).all())


def _drop_too_large(columns: list[Array], faults: Faults) -> float:
    """Flag and clear what a float cannot hold to the unit. Returns the largest magnitude left."""
    for name, column in zip(NAMES, columns, strict=True):
        size = np.abs(column.astype(np.float64))
        faults.flag(size >= 2.0**63, f"{name} {{}} does not fit in 64 bits", column)
        faults.flag(
            size >= 2.0**53, f"{name} {{}} is too large beside decimals; use whole numbers throughout", column
        )
        column[size >= 2.0**53] = 0
    return max(float(np.abs(column).max()) for column in columns)


def _decimal_ticks(columns: list[Floats], largest: float, copies: int, faults: Faults) -> Times:
    digits, finest = 0, finest_digits(largest, float(np.abs(columns[2]).sum()) * copies)
    for column in columns:
        digits = digits_needed(column, digits, finest)
    if digits > finest:
        return Times(columns, _rounded_ticks(columns, 10.0**finest, faults), TimeScale("rounded", finest))
    ticks = [np.rint(column * 10.0**digits).astype(np.int64) for column in columns]
    return Times(columns, ticks, TimeScale("decimal", digits))


def finest_digits(largest: float, total: float) -> int:
    """The most decimals that ticks can have, given the largest time and the total length."""
    room = min(_MOST_FLOAT_TICKS / max(largest, 1e-30), UNLIMITED / 2 / max(total, 1e-30))
    return min(max(math.floor(math.log10(room)), 0), _MOST_DIGITS)


def digits_needed(column: Floats, digits: int, finest: int) -> int:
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
    flag_bad_windows(columns, faults, float_tolerance(begin, end))
    first, last, needed = up(begin), -up(-end), up(length)
    tight = needed > last - first
    spans = length[length > 0]
    if tight.any() and (spans == spans[:1]).all():
        # Equal lengths must stay equal for DP, so all get the tick that an early start costs.
        needed += length > 0
        tight = needed > last - first
        first[tight] = -up(-begin[tight])
        return [first, np.where(tight, first + needed, last), needed]
    # A task that rounding leaves no room takes its whole window, rounded outward.
    first[tight], last[tight] = -up(-begin[tight]), up(end[tight])
    return [first, last, np.where(tight & (length > 0), last - first, needed)]


def flag_bad_windows(columns: Sequence[Array], faults: Faults, slack: Array | int = 0) -> None:
    """Record the tasks that cannot fit their windows."""
    (begin, end, length), shown = columns, faults.written or columns
    faults.flag(length < 0, "length {2} is negative", *shown)
    faults.flag(end < begin, "end {1} is before begin {0}", *shown)
    window = end - begin
    faults.flag(window < 0, "the window from {0} to {1} does not fit in 64 bits", *shown)
    faults.flag(length > window + slack, "length {2} does not fit in the window from {0} to {1}", *shown)


def _timestamp_ticks(columns: list[Array], faults: Faults) -> Times:
    counted = [_count_and_digits(column, name, faults) for column, name in zip(columns, NAMES, strict=True)]
    digits = max(own_digits for _, own_digits in counted)
    unit = _TIME_UNITS[digits]
    ticks = []
    for name, column, (count, own_digits) in zip(NAMES, columns, counted, strict=True):
        factor = 10 ** (digits - own_digits)
        most = INT64_MAX // factor
        too_large = (count > most) | (count < -most)
        faults.flag(too_large, f"{name} {{}} does not fit in 64 bits at a resolution of 1 {unit}", column)
        ticks.append(np.where(too_large, 0, count) * factor)
    values = [tick.view(f"{kind}8[{unit}]") for tick, kind in zip(ticks, "MMm", strict=True)]
    length, (count, own_digits) = columns[2], counted[2]
    rounded = length.dtype.kind == "f" and bool((count / 10.0**own_digits != length).any())
    return Times(values, ticks, TimeScale("timestamp", digits, rounded))


def _count_and_digits(column: Array, name: str, faults: Faults) -> tuple[Int64s, int]:
    """The column as a count of the coarsest of s, ms, us and ns that holds it."""
    if column.dtype.kind == "i":
        return column, 0
    if column.dtype.kind == "f":
        return _count_seconds(column, faults)
    digits = _UNIT_DIGITS.get(np.datetime_data(column.dtype)[0], 0)
    times, lost = in_unit(column, f"{column.dtype.kind}8[{_TIME_UNITS[digits]}]")
    faults.flag(lost, f"{name} {{}} does not fit in 64 bits as {times.dtype}", column)
    count = times.view(np.int64)
    while digits and not (count % 1000).any():
        count, digits = count // 1000, digits - 3
    return count, digits


def _count_seconds(length: Floats, faults: Faults) -> tuple[Int64s, int]:
    """Lengths beside timestamps. What needs more than nanoseconds is rounded up."""
    faults.flag(length < 0, "length {} is negative", faults.written[2] if faults.written else length)
    seconds = length.clip(0, 2.0**63)
    digits = min(-(-digits_needed(seconds, 0, 9) // 3) * 3, 9)
    count = np.rint(seconds * 10.0**digits)
    too_large = count >= 2.0**63
    faults.flag(
        too_large, f"length {{}} does not fit in 64 bits at a resolution of 1 {_TIME_UNITS[digits]}", length
    )
    # The noise in 0.1 + 0.2 must not cost a nanosecond that the window lacks.
    count += seconds - count / 10.0**digits > 2 * np.spacing(seconds)
    count = np.maximum(count, seconds > 0)
    return np.where(too_large, 0, count).astype(np.int64), digits
