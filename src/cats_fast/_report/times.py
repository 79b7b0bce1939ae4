"""Times as the page's script counts them: doubles, which are milliseconds for dates and clock times."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats
from cats_fast._values.axis import Axis
from cats_fast._values.ruler import is_far
from cats_fast._values.units import CLOCK, DAY
from cats_fast._values.zones import to_wall, zone_named

_TOO_LARGE_TO_DRAW = 2**48
"""Whole numbers beyond it count from the first, so that a zoomed axis still has digits to tell them apart."""
_CLOCKS_CHANGE_ON = 900  # a multiple of so many seconds
_MOST_DAYS_SEARCHED = 20_000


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

        def offsets_at(seconds: Array) -> Array:
            stamps = seconds.astype("M8[s]")
            offsets: Array = (to_wall(stamps, zone) - stamps).astype(np.int64)
            return offsets

        first, last = (
            int(own.astype("M8[D]").astype(np.int64)) for own in (self.start.min(), self.end.max())
        )
        days = np.arange(first - 1, last + 3, (last - first) // _MOST_DAYS_SEARCHED + 1) * DAY
        changing = days[:-1][np.diff(offsets_at(days)) != 0]
        moments = np.union1d(days, changing[:, None] + np.arange(0, DAY, _CLOCKS_CHANGE_ON))
        offsets = offsets_at(moments)
        is_new = np.append(True, np.diff(offsets) != 0)
        changes: list[list[int]] = (np.column_stack([moments, offsets])[is_new] * 1000).tolist()
        return changes
