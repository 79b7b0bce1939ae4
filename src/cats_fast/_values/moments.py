"""One point in time, made comparable with a column of them."""

from typing import Any

import numpy as np

from cats_fast._values.arrays import Array
from cats_fast._values.columns import Faults, as_column, clean_column, has_zone
from cats_fast._values.errors import InputError
from cats_fast._values.ticks import to_ticks


def as_moment(value: object, name: str, like: Array | None, timezone: str | None) -> Any:
    """A NumPy number or timestamp. `like` is the column, if there is one, and `timezone` its zone."""
    raw, faults = as_column([value]), Faults()
    column = clean_column(raw, name, faults)
    [[moment], _, _] = to_ticks([column, column, np.zeros(1, np.int64)], 1, faults).values
    is_dated = like is not None and like.dtype.kind == "M"
    if faults or (like is not None and (column.dtype.kind == "M") != is_dated):
        kind = "a timestamp" if is_dated else "a number"
        raise InputError(f"{name} must be {kind}, like the other times, not {value!r}")
    if is_dated and has_zone(raw) != bool(timezone) and not isinstance(value, np.datetime64):
        raise InputError(
            f"{name} and the other times must both have a time zone, or neither; {name} is {value}"
        )
    return moment
