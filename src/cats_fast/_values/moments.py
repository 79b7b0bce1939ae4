"""One point in time, made comparable with a column of them."""

from datetime import time
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.columns import Faults, as_column, clean_column, has_zone
from cats_fast._values.errors import InputError
from cats_fast._values.messages import quoted
from cats_fast._values.ticks import to_ticks
from cats_fast._values.units import CLOCK, Amount, converted, counted, time_unit_of, without_unit


def as_moment(value: object, name: str, like: Array, axis: Axis) -> Any:
    """A NumPy number or timestamp on the axis of the times `like`."""
    is_dated, given = like.dtype.kind == "M", value
    if axis.unit == CLOCK and isinstance(value, Amount) and not value.unit and 0 < value.number <= 2400:
        raise InputError(f"{name} {value.text} could be seconds or a time of day; write it as 09:00 or 9s")
    if isinstance(value, time):
        value = Amount(seconds_into_day(value), "s")
    if isinstance(value, Amount) or (unit := time_unit_of(value, name)):
        value = axis.number(
            value if isinstance(value, Amount) else Amount(without_unit(value).item(), unit), like
        )
    raw, faults = as_column([value]), Faults()
    column = clean_column(raw, name, faults)
    if column.dtype.kind == "m":
        column = converted(*counted(column), axis.unit or assumed_unit(like))
    [[moment], _, _] = to_ticks([column, column, np.zeros(1, np.int64)], 1, faults).values
    if faults or (like.size and (column.dtype.kind == "M") != is_dated):
        kind = "a timestamp" if is_dated else "a clock time" if axis.unit == CLOCK else "a number"
        shown = quoted(given.text) if isinstance(given, Amount) else repr(given)
        raise InputError(f"{name} must be {kind}, like the other times, not {shown}")
    if is_dated and has_zone(raw) != bool(axis.timezone) and not isinstance(value, np.datetime64):
        raise InputError(
            f"{name} and the other times must both have a time zone, or neither; {name} is {value}"
        )
    return moment


def seconds_into_day(clock: time) -> float:
    return ((clock.hour * 3600 + clock.minute * 60 + clock.second) * 10**6 + clock.microsecond) / 10**6
