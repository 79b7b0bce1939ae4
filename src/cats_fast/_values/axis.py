"""What a problem's times count, so that other quantities can join them and messages can speak of them."""

import math
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.messages import IN_SHELL, option
from cats_fast._values.units import CLOCK, Amount, converted
from cats_fast._values.zones import zone_named

# As seconds, this is over 3,000 years. As milliseconds since 1970, it is 1973.
_TOO_LATE_FOR_SECONDS = 1e11
_FINER_UNITS = (("ms", "milliseconds"), ("us", "microseconds"), ("ns", "nanoseconds"))
SERIAL_DAYS_DOUBT = "could be seconds, or a date as a spreadsheet counts days"


class Axis(NamedTuple):
    """`unit` is that of volumes and of times that are numbers; None if the input never says.

    written_unit: the unit in which the user wrote lengths.
    """

    unit: str | None = None
    timezone: str | None = None
    written_unit: str | None = None

    def number(self, amount: Amount, begin: Array) -> int | float:
        """An amount in this axis's unit. A plain number is in it already."""
        if amount.unit is None or amount.number == math.inf:
            return amount.number
        number: int | float = converted(
            np.array([amount.number]), amount.unit, self.unit or assumed_unit(begin)
        ).item()
        return number

    def time(self, value: Any) -> str:
        if not isinstance(value, np.datetime64):
            return clock_time(value) if self.unit == CLOCK and 0 <= value < math.inf else str(value)
        moment, zone = value.astype("M8[us]").item(), self.timezone and zone_named(self.timezone)
        if isinstance(zone, tzinfo) and isinstance(moment, datetime) and 1 < moment.year < 9999:
            return str(moment.replace(tzinfo=UTC).astimezone(zone))
        return str(moment if moment == value else value)

    def amount(self, value: Any) -> str:
        number = value / np.timedelta64(1, "s") if isinstance(value, np.timedelta64) else value
        return str(number) if self.unit is None else self.amounts(np.array([number]))[0]

    def amounts(self, numbers: Array) -> list[str]:
        """`amount` for many plain numbers."""
        if self.unit is None:
            return list(map(str, numbers.tolist()))
        unit = self.written_unit or self.unit
        written = converted(numbers, self.unit, unit)
        is_short = np.round(written, 6) == written
        names = [own.replace(CLOCK, "s") for own in (self.unit, unit)]
        shown = np.where(is_short, written, numbers).tolist()
        return [f"{own:.15g} {names[short]}" for own, short in zip(shown, is_short.tolist(), strict=True)]


def assumed_unit(begin: Array) -> str:
    """Beside a quantity with a unit, plain times are seconds, unless they cannot be."""
    if begin.dtype.kind in "iuf" and begin.size and np.median(begin) >= _TOO_LATE_FOR_SECONDS:
        unit, name = _FINER_UNITS[min(int(math.log(np.median(begin) / _TOO_LATE_FOR_SECONDS, 1000)), 2)]
        remedy = option("unit", unit)
        remedy = remedy if IN_SHELL.get() else f"a column name such as begin_{unit}, or {remedy} for a file"
        raise InputError(
            f"times such as {begin.max()} have no unit, and are too large to be seconds; if they are "
            f"{name}, or another unit, say so with {remedy}"
        )
    return "s"


def may_be_serial_days(times: Array) -> bool:
    """Whether these plain numbers are like a spreadsheet's dates, from 1954 to 2119 and within a decade."""
    if times.dtype.kind not in "iuf" or not times.size or not 20_000 < times[0] < 80_000:
        return False
    return bool(np.ptp(times) < 3653)


def clock_time(seconds: float) -> str:
    """Hours go on past 24, so that the next day cannot be taken for this one."""
    minutes, rest = divmod(Decimal(str(seconds)), 60)
    whole, _, fraction = f"{rest:f}".partition(".")
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}:{whole:0>2}" + f".{fraction}".rstrip("0").rstrip(
        "."
    )
