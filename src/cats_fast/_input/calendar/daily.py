"""Clock times and sun times become a window on each day of the span."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._input.calendar.rules import ALL_TIME, Daily
from cats_fast._input.calendar.sun import USUAL_SECONDS, sun_seconds
from cats_fast._tables.cells.sun_times import NO_EVENT
from cats_fast._tables.cells.weekdays import EVERY_DAY
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.lists import gather_ranges, owners
from cats_fast._values.time_grid import TimeGrid
from cats_fast._values.units import DAY, as_duration
from cats_fast._values.zones import to_utc, to_wall, zone_or_utc

_THURSDAY = 3  # 1 January 1970
_LONGEST_SURE_NIGHT = 16 * 3600
_EACH_MONTH = np.arange(12).astype("m8[M]")


class Days(NamedTuple):
    """For each of some daily requests, the days since 1970 on which its window may open.

    opening: the span's first day.
    monday, weeks: only every so many weeks count, from the one that begins on this day.
    east_seconds: the offset of its zone.
    """

    first: Int64s
    last: Int64s
    step: Int64s
    opening: Int64s
    monday: Int64s
    weeks: Int64s
    east_seconds: Floats

    @property
    def counts(self) -> Int64s:
        return ((self.last - self.first) // self.step + 1).clip(min=0)


class DayWindows(NamedTuple):
    """`request` has positions among the daily ones. Begin and end are ticks, where it `has_sun`.

    Where the sun has passed a window's other end, the end is before the begin.
    """

    request: Int64s
    day: Int64s
    begin: Array
    end: Array
    has_sun: Mask


def days_of(
    daily: Daily, zones: Sequence[str | None], span: Array, step: Int64s, has_first_day: Mask | bool = False
) -> Days:
    """From the day before the span, whose night may reach into it, or from a first day however early.

    As in iCalendar, a step of whole weeks takes each of a request's weekdays in those weeks.
    """
    walls = np.array([to_wall(span, zone_or_utc(zone)) for zone in zones])
    first, past = walls.astype("M8[D]").T
    opening, closing = first.view(np.int64)[daily.zone], (past.view(np.int64) - (past == walls[:, 1]))
    east = (walls[:, 0] - span[0]) / np.timedelta64(1, "s")
    since, until = daily.season.T
    anchor, earliest = np.where(since > ALL_TIME[0], since, opening), np.maximum(opening - 1, since)
    earliest = np.where(has_first_day, since, earliest)
    is_by_weeks = (step % 7 == 0) & (daily.days != EVERY_DAY)
    weeks, step = np.where(is_by_weeks, step // 7, 1), np.where(is_by_weeks, 1, step)
    weekday = (anchor + _THURSDAY) % 7
    monday = anchor - weekday + 7 * (daily.days >> weekday == 0)
    first, last = earliest + (anchor - earliest) % step, np.minimum(closing[daily.zone], until)
    return Days(first, last, step, opening, monday, weeks, east[daily.zone])


def usual_seconds(daily: Daily) -> Floats:
    """The begins and ends after midnight on a day of twelve hours, with each end after its begin."""
    begin, end = _after_midnight(daily).T
    return np.column_stack(
        [begin, np.where(np.isnan(daily.width), end + DAY * (end < begin), begin + daily.width)]
    )


def _after_midnight(daily: Daily) -> Floats:
    seconds: Floats = daily.seconds + np.where(daily.event == NO_EVENT, 0, USUAL_SECONDS[daily.event])
    return seconds


def runs_overnight(daily: Daily, days: Days, zones: Sequence[str | None]) -> Mask:
    """The windows by the sun that end on the next day, which holds for all their days.

    They are those that end before they begin all year. In winter 07:00 to sunrise is a window within one
    morning, so in summer it is empty, and does not last until the next sunrise.
    """
    begin, end = _after_midnight(daily).T
    is_overnight: Mask = (end < begin) & daily.by_sun & np.isnan(daily.width)
    [doubtful] = (is_overnight & (end + DAY - begin > _LONGEST_SURE_NIGHT)).nonzero()
    months = days.opening[doubtful, None].astype("M8[D]").astype("M8[Y]") + _EACH_MONTH
    day, request = months.astype("M8[D]").view(np.int64).ravel() + 20, doubtful.repeat(len(_EACH_MONTH))
    clock = _Clock(daily, days, zones, TimeGrid(np.dtype("M8[s]")))
    (opens, has_begin), (closes, has_end) = clock.times(request, day, day)
    is_overnight[request[has_begin & has_end & (closes > opens)]] = False
    return is_overnight


def day_windows(
    daily: Daily, days: Days, zones: Sequence[str | None], grid: TimeGrid, is_overnight: Mask | None = None
) -> DayWindows:
    """The sun gets one day more, as its windows can begin on the day before.

    On the clock, an end before its begin has its extra day already. By the sun, it `is_overnight`.
    """
    last = np.minimum(days.last + daily.by_sun, daily.season[:, 1])
    offsets, index = gather_ranges(np.zeros_like(days.first), days._replace(last=last).counts)
    request = owners(offsets)
    day = days.first[request] + index * days.step[request]
    is_wanted = daily.days[request] >> (day + _THURSDAY) % 7 & 1 > 0
    is_wanted &= (day - days.monday[request]) // 7 % days.weeks[request] == 0
    request, day = request[is_wanted], day[is_wanted]
    last_day = day if is_overnight is None else day + is_overnight[request]
    (begin, has_begin), (end, has_end) = _Clock(daily, days, zones, grid).times(request, day, last_day)
    has_width = ~np.isnan(daily.width[request])
    end[has_width] = begin[has_width] + grid.ticks(daily.width[request[has_width]])
    return DayWindows(request, day, begin, end, has_begin & has_end)


class _Clock(NamedTuple):
    daily: Daily
    days: Days
    zones: Sequence[str | None]
    grid: TimeGrid

    def times(self, request: Int64s, first_day: Int64s, last_day: Int64s) -> list[tuple[Array, Mask]]:
        """For begins and for ends, the ticks and whether there are any. Both share one look at the sun."""
        daily, side = self.daily, np.arange(2).repeat(len(request))
        request, day = np.tile(request, 2), np.concatenate([first_day, last_day])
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
        return list(zip(np.split(ticks, 2), np.split(exists, 2), strict=True))
