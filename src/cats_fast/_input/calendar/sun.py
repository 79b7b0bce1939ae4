"""When the sun rises and sets, from astral."""

from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from cats_fast._tables.cells.sun_times import EVENTS
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.units import DAY

USUAL_SECONDS = np.array([5.5, 6, 18, 18.5]) * 3600
"""The `EVENTS` on a day of twelve hours."""
_EPOCH, _CIVIL_TWILIGHT = date(1970, 1, 1), 6.0
# Sites within some 200 m of latitude share one answer. Up to 55 degrees, that moves it by under a second.
_LATITUDES_PER_DEGREE = 500
_FIRST_DAY, _LAST_DAY = (date.min - _EPOCH).days + 1, (date.max - _EPOCH).days - 1


def sun_seconds(event: int, degrees: Floats, day: Int64s, zone_seconds: Floats) -> Floats:
    """Whole seconds since 1970 for each place and day since 1970, or NaN where there is no such event.

    A day's events are those around its noon, even a sunset after midnight. `zone_seconds` is how far east
    of UTC the calendar is.

    astral loses a day where an event is near midnight in UTC, so it is asked about longitude 0. The sun comes
    to a place a share of a day sooner or later, and its event lies that far toward the neighbouring day's.
    """
    latitude = np.rint(degrees[:, 0] * _LATITUDES_PER_DEGREE) / _LATITUDES_PER_DEGREE
    share = (degrees[:, 1] + 180) % 360 / 360 - 0.5
    day = (day - np.rint(zone_seconds / DAY - share).astype(np.int64)).clip(_FIRST_DAY, _LAST_DAY)
    days = np.concatenate([day, day - np.sign(share).astype(np.int64)])
    latitudes, place = np.unique(latitude, return_inverse=True)
    wanted, which = np.unique(
        (days - _FIRST_DAY + 1) * len(latitudes) + np.tile(place, 2), return_inverse=True
    )
    wanted_day, wanted_place = np.divmod(wanted, len(latitudes))
    today, neighbour = np.split(
        _at_greenwich(event, latitudes, wanted_place, wanted_day + _FIRST_DAY - 1)[which], 2
    )
    into_day = today + np.abs(share) * np.nan_to_num(neighbour - today)
    seconds: Floats = np.rint((day - share) * DAY + into_day)
    return seconds


def _at_greenwich(event: int, latitudes: Floats, places: Int64s, days: Int64s) -> Floats:
    """Seconds after each day's midnight."""
    from astral import Observer, SunDirection
    from astral.sun import SUN_APPARENT_RADIUS, time_of_transit

    zenith = 90 + (_CIVIL_TWILIGHT if EVENTS[event] in ("dawn", "dusk") else SUN_APPARENT_RADIUS)
    direction = SunDirection.RISING if USUAL_SECONDS[event] < DAY / 2 else SunDirection.SETTING
    observers, seconds = [Observer(latitude, 0.0) for latitude in latitudes.tolist()], [np.nan] * len(days)
    dates = {day: _EPOCH + timedelta(day) for day in np.unique(days).tolist()}
    for at, (place, day) in enumerate(zip(places.tolist(), days.tolist(), strict=True)):
        with suppress(ValueError):  # the sun stays above or below
            seconds[at] = time_of_transit(observers[place], dates[day], zenith, direction).timestamp()
    earliest = USUAL_SECONDS[event] - DAY / 2
    into_day: Floats = (np.array(seconds) - earliest) % DAY + earliest
    return into_day
