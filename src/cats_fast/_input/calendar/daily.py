"""Clock times and sun times become a window on each day of the span."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._input.calendar.rules import Daily
from cats_fast._input.calendar.sun import USUAL_SECONDS, sun_seconds
from cats_fast._tables.cells.sun_times import NO_EVENT
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.lists import gather_ranges, owners
from cats_fast._values.time_grid import TimeGrid
from cats_fast._values.units import DAY, as_duration
from cats_fast._values.zones import to_utc, to_wall, zone_or_utc

_THURSDAY = 3  # 1 January 1970


class Days(NamedTuple):
    """For each of some daily requests: its first and last day since 1970, its step, and its zone's offset."""

    first: Int64s
    last: Int64s
    step: Int64s
    east_seconds: Floats

    @property
    def counts(self) -> Int64s:
        return (self.last - self.first) // self.step + 1


class DayWindows(NamedTuple):
    """`request` has positions among the daily ones. Begin and end are ticks, where it `has_sun`."""

    request: Int64s
    day: Int64s
    begin: Array
    end: Array
    has_sun: Mask


def days_of(daily: Daily, zones: Sequence[str | None], span: Array, step: Int64s) -> Days:
    walls = np.array([to_wall(span, zone_or_utc(zone)) for zone in zones])
    first, past = walls.astype("M8[D]").T
    last = past.view(np.int64) - (past == walls[:, 1])
    east = (walls[:, 0] - span[0]) / np.timedelta64(1, "s")
    return Days(first.view(np.int64)[daily.zone], last[daily.zone], step, east[daily.zone])


def usual_seconds(daily: Daily) -> Floats:
    """The begins and ends after midnight on a day of twelve hours, with each end after its begin."""
    begin, end = _after_midnight(daily).T
    return np.column_stack(
        [begin, np.where(np.isnan(daily.width), end + DAY * (end < begin), begin + daily.width)]
    )


def _after_midnight(daily: Daily) -> Floats:
    seconds: Floats = daily.seconds + np.where(daily.event == NO_EVENT, 0, USUAL_SECONDS[daily.event])
    return seconds


def day_windows(daily: Daily, days: Days, zones: Sequence[str | None], grid: TimeGrid) -> DayWindows:
    """The sun gets one day more, as its windows can begin on the day before."""
    offsets, index = gather_ranges(
        np.zeros_like(days.first), days._replace(last=days.last + daily.by_sun).counts
    )
    request = owners(offsets)
    day = days.first[request] + index * days.step[request]
    is_wanted = daily.days[request] >> (day + _THURSDAY) % 7 & 1 > 0
    request, day = request[is_wanted], day[is_wanted]
    clock = _Clock(daily, days, zones, grid)
    (begin, has_begin), (end, has_end) = clock.times(request, day, np.arange(2))
    usual = _after_midnight(daily)
    # On the clock, an end before its begin has its extra day already.
    is_late = (
        np.where(has_end, end < begin, (usual[:, 1] < usual[:, 0])[request])
        & daily.by_sun[request]
        & has_begin
    )
    [(end[is_late], has_end[is_late])] = clock.times(request[is_late], day[is_late] + 1, np.ones(1, np.int64))
    has_width = ~np.isnan(daily.width[request])
    end[has_width] = begin[has_width] + grid.ticks(daily.width[request[has_width]])
    return DayWindows(request, day, begin, end, has_begin & has_end)


class _Clock(NamedTuple):
    daily: Daily
    days: Days
    zones: Sequence[str | None]
    grid: TimeGrid

    def times(self, request: Int64s, day: Int64s, sides: Int64s) -> list[tuple[Array, Mask]]:
        """For each side, the ticks and whether there are any. Both sides share one look at the sun."""
        daily, side = self.daily, sides.repeat(len(request))
        request, day = np.tile(request, len(sides)), np.tile(day, len(sides))
        event, seconds = daily.event[request, side], daily.seconds[request, side]
        ticks, exists = np.zeros(len(day), np.int64), np.ones(len(day), np.bool_)
        for sun_event in np.unique(event[event != NO_EVENT]).tolist():
            rows = (event == sun_event).nonzero()[0]
            sun = sun_seconds(
                sun_event, daily.degrees[request[rows]], day[rows], self.days.east_seconds[request[rows]]
            )
            exists[rows] = ~np.isnan(sun)
            ticks[rows] = self.grid.ticks(np.nan_to_num(sun).astype("M8[s]") + as_duration(seconds[rows]))
        for code, zone in enumerate(self.zones):
            rows = ((event == NO_EVENT) & (daily.zone[request] == code)).nonzero()[0]
            wall = day[rows].astype("M8[D]") + as_duration(seconds[rows])
            ticks[rows] = self.grid.ticks(to_utc(wall, zone_or_utc(zone))[0])
        return list(zip(np.split(ticks, len(sides)), np.split(exists, len(sides)), strict=True))
