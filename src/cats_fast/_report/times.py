"""Times as the page's script counts them: doubles, which are milliseconds for dates and clock times."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats
from cats_fast._values.axis import Axis
from cats_fast._values.time_grid import is_far
from cats_fast._values.units import CLOCK, DAY
from cats_fast._values.zones import clock_changes, seconds_east, zone_named

_TOO_LARGE_TO_DRAW = 2**48
"""Whole numbers beyond it count from the first, so that a zoomed axis still has digits to tell them apart."""
_MOST_DAYS_SEARCHED = 20_000
"""Later times are still the right instants, written at the last offset found."""


class PageAxis(NamedTuple):
    axis: Axis
    start: Array
    end: Array

    @property
    def kind(self) -> str:
        return "date" if self.start.dtype.kind == "M" else CLOCK if self.axis.unit == CLOCK else "number"

    @property
    def origin(self) -> int:
        is_whole = self.kind == "number" and self.start.dtype.kind == "i" and self.start.size
        return first if is_whole and abs(first := int(self.start.min())) > _TOO_LARGE_TO_DRAW else 0

    def numbers(self, times: Array) -> Floats:
        """A time that stands for never is infinite."""
        if times.dtype.kind == "M":
            seconds = times.astype("M8[s]")
            numbers = seconds.astype(np.int64) * 1e3 + (times - seconds) / np.timedelta64(1, "ms")
        else:
            numbers = (times - self.origin) * (1e3 if self.kind == CLOCK else 1.0)
        never: Floats = np.where(is_far(times), np.copysign(np.inf, times.astype(np.float64)), numbers)
        return never

    def description(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "unit": "s" if self.kind != "number" else self.axis.unit,
            "zone": self.axis.timezone if self.kind == "date" else None,
            "origin": str(self.origin or ""),
            "offsets": self._offsets(),
        }

    def _offsets(self) -> list[list[int]]:
        """Each offset from UTC during the plan, after its first moment. A browser's rules may differ."""
        zone = self.axis.timezone and zone_named(self.axis.timezone)
        if not zone or self.kind != "date" or not self.start.size:
            return [[0, 0]]
        first, last = (
            int(own.astype("M8[s]").astype(np.int64)) for own in (self.start.min(), self.end.max())
        )
        moments = [first - DAY, *clock_changes(zone, first, min(last, first + _MOST_DAYS_SEARCHED * DAY))]
        return [[1000 * moment, 1000 * seconds_east(zone, moment)] for moment in moments]
