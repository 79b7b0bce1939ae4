"""A period cuts a window into slots, or repeats it. Both are counted before any is made."""

from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.lists import gather_ranges, owners
from cats_fast._values.time_grid import TimeGrid
from cats_fast._values.zones import to_utc, to_wall

COUNTLESS = 2**53


class Series(NamedTuple):
    """Slot `j` of each runs from `begin + j * step` for `width`, but not past `limit`. All is in ticks.

    on_wall: the times are what the clocks show, so that steps of whole days follow the calendar.
    total: how many slots there are, or `COUNTLESS`.
    """

    begin: Array
    step: Array
    width: Array
    limit: Array
    on_wall: Mask
    total: Int64s

    def within(self, clocks: "Clocks", span: Array | None) -> tuple[Int64s, Int64s, Int64s]:
        """The range of slots that may touch the span, and how many begin before its end."""
        if span is None:
            return np.zeros_like(self.total), self.total, self.total
        opens, closes = (
            np.where(self.on_wall, wall, utc) for wall, utc in zip(clocks.to_wall(span), span, strict=True)
        )
        first = _steps(
            opens - np.minimum(self.width, np.maximum(opens - self.begin, 0)) - self.begin, self.step
        )
        begun = _steps(closes - self.begin - clocks.grid.noise(self.begin, closes), self.step, up=True)
        past = np.minimum(_steps(closes - self.begin, self.step) + 1, self.total)
        return np.minimum(first, past), past, np.minimum(begun, self.total)

    def in_season(self, clocks: "Clocks", opens: Array, closes: Array) -> "Series":
        """The slots that begin between these wall times, which may be far. A cut window ends there too."""
        has_begin, has_end = opens > -clocks.grid.far, closes < clocks.grid.far
        opens, closes = np.where(has_begin, opens, self.begin), np.where(has_end, closes, self.begin)
        opens = np.where(self.on_wall | ~has_begin, opens, clocks.to_utc(opens))
        closes = np.where(self.on_wall | ~has_end, closes, clocks.to_utc(closes))
        passed = _steps(opens - self.begin, self.step, up=True)
        total = np.where(
            has_end, np.minimum(self.total, _steps(closes - self.begin, self.step, up=True)), self.total
        )
        return self._replace(
            begin=self.begin + passed * self.step,
            limit=np.where(has_end & (self.width == self.step), np.minimum(self.limit, closes), self.limit),
            total=np.where(total == COUNTLESS, total, np.maximum(total - passed, 0)),
        )

    def slots(self, clocks: "Clocks", first: Int64s, past: Int64s) -> tuple[Int64s, Int64s, Array, Array]:
        """Each one's series, number, begin and end."""
        offsets, number = gather_ranges(first, past)
        series, far = owners(offsets), clocks.grid.far
        step, width = self.step[series], self.width[series]
        begin = self.begin[series] + number * step
        # With floats, a slot must end exactly where the next begins.
        end = np.where(width == step, self.begin[series] + (number + 1) * step, begin + width)
        end = np.minimum(np.where(width < far, end, far), self.limit[series])
        if self.on_wall.any():
            rows = self.on_wall[series]
            begin[rows], end[rows] = clocks.to_utc(begin[rows]), clocks.to_utc(end[rows])
        return series, number, begin, end


class Clocks(NamedTuple):
    """Between ticks in UTC and ticks on the wall. Without a zone they are the same."""

    grid: TimeGrid
    zone: tzinfo | None

    def to_wall(self, ticks: Array) -> Array:
        return self._converted(ticks, to_wall)

    def to_utc(self, ticks: Array) -> Array:
        return self._converted(ticks, lambda stamps, zone: to_utc(stamps, zone)[0])

    def _converted(self, ticks: Array, convert: Any) -> Array:
        if self.zone is None:
            return ticks
        is_near, ticks = ticks < self.grid.far, ticks.copy()
        ticks[is_near] = self.grid.ticks(convert(self.grid.times(ticks[is_near]), self.zone))
        return ticks


def series_of(
    clocks: Clocks, begin: Array, end: Array, length: Array, every: Array, on_wall: Mask, recurs: Mask
) -> Series:
    """An `every` above 0 cuts a longer window, and repeats a shorter one that `recurs`."""
    grid, begin, end = clocks.grid, begin.copy(), end.copy()
    begin[on_wall], end[on_wall] = clocks.to_wall(begin[on_wall]), clocks.to_wall(end[on_wall])
    is_endless, noise = end >= grid.far, grid.noise(begin, end)
    width = np.where(is_endless, grid.far, np.where(is_endless, begin, end) - begin)
    is_cut, step = (every > 0) & (every + noise < width), np.where(every > 0, every, 1)
    room = np.where(is_endless, 0, width)
    slots = np.minimum(
        _steps(room - length + noise, step) + (room + noise >= length), _steps(room - noise, step, up=True)
    )
    total = np.where(
        is_cut, np.where(is_endless, COUNTLESS, slots), np.where((every > 0) & recurs, COUNTLESS, 1)
    )
    return Series(
        begin,
        step,
        np.where(is_cut, every, width),
        np.where(is_cut | (total == 1), end, grid.far),
        on_wall,
        total,
    )


def _steps(distance: Array, step: Array, *, up: bool = False) -> Int64s:
    """From 0 to `COUNTLESS`."""
    steps: Int64s = (-(-distance // step) if up else distance // step).clip(0, COUNTLESS).astype(np.int64)
    return steps
