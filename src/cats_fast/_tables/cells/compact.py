"""Dates in numbers: 20250512, 202505120650, or a year, a month and a day."""

from itertools import chain

import numpy as np

from cats_fast._tables.parts import Cells, Kind, Part, changed, of_kind
from cats_fast._values.arrays import Array
from cats_fast._values.units import DAY

DATE_DIGITS = (8, 12, 14)
"""Of a date, of one with hours and minutes, and of one with seconds too."""

_FIRST_YEAR, _LAST_YEAR = 1900, 2199
_ALL_DIGITS = 14


def compact_digits(*columns: Cells) -> int | None:
    """8, 12 or 14, if every number is a date with so many digits."""
    parts = of_kind(list(chain(*columns)), Kind.NUMBER)
    if not parts or any(part.label for part in parts) or not 0 < parts[0].values[0] < 10**_ALL_DIGITS:
        return None
    digits = len(str(int(parts[0].values[0])))
    samples = (part.values[:size] for size in (64, None) for part in parts)  # most numbers fail at once
    if digits not in DATE_DIGITS or any(np.isnat(_stamps(values, digits)).any() for values in samples):
        return None
    return digits


def from_compact(cells: Cells, digits: int) -> Cells:
    return changed(cells, Kind.NUMBER, lambda part: Part(Kind.STAMP, part.rows, _stamps(part.values, digits)))


def _stamps(numbers: Array, digits: int) -> Array:
    is_whole = (np.abs(numbers) < 10**digits) & (numbers == np.floor(numbers))
    full = np.where(is_whole, numbers, 0).astype(np.int64) * 10 ** (_ALL_DIGITS - digits)
    month, day, hour, minute, second = (full // 10**place % 100 for place in (8, 6, 4, 2, 0))
    into_day = hour * 3600 + minute * 60 + second
    stamps: Array = dates_of(full // 10**10, month, day) + into_day.astype("m8[s]")
    stamps[(minute >= 60) | (second >= 60) | (into_day > DAY)] = "NaT"
    return stamps


def dates_of(year: Array, month: Array | None, day: Array) -> Array:
    """NaT where there is no such date. Without a month, the day is that of the year."""
    is_sound = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (day >= 1) & (day <= 366) & (day % 1 == 0)
    first = np.where(is_sound, year - 1970, 0).astype(np.int64).astype("M8[Y]")
    if month is not None:
        is_sound &= (month >= 1) & (month <= 12)
        first = first.astype("M8[M]") + np.where(is_sound, month - 1, 0).astype(np.int64)
    dates: Array = first.astype("M8[D]") + np.where(is_sound, day - 1, 0).astype(np.int64)
    dates[~is_sound | (dates.astype(first.dtype) != first)] = "NaT"
    return dates
