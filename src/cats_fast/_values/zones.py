"""Time zones: their names, and wall-clock times in them."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.units import DAY

_OFFSET = r"(?i)(?:utc|gmt)? ?([+-])([01]?[0-9])(?::?([0-5][0-9])(?::00)?)?"
RECENT_YEAR = 2024
"""For telling whether a word is a zone's abbreviation, where there is no date to go by."""
_EPOCH = datetime(1970, 1, 1)
# Python's calendar ends in the years 1 and 9999.
_FIRST_SECOND, _LAST_SECOND = -719_160 * DAY, 2_932_893 * DAY


@lru_cache(maxsize=256)
def zone_named(name: str) -> tzinfo | None:
    """A zone of the IANA database, or a fixed offset such as +05:30 or UTC-5."""
    from zoneinfo import ZoneInfo

    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if offset := re.fullmatch(_OFFSET, name):
        east = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-east if offset[1] == "-" else east)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


@cache
def places_by_lower_case() -> dict[str, str]:
    from zoneinfo import available_timezones

    return {name.lower(): name for name in available_timezones()}


def zone_or_utc(name: str | None) -> tzinfo:
    return zone_named(name or "UTC") or UTC


def zone_name(zone: object) -> str | None:
    """The name to keep for a zone or a `tzinfo`, or None if it is unknown."""
    name = str(zone)
    if isinstance(zone, tzinfo) and zone_named(name) is None:
        fixed = zone.utcoffset(None)
        # dateutil's zones know only their file.
        name = name.rpartition("zoneinfo/")[2].rstrip("')") if fixed is None else str(timezone(fixed))
    found = zone_named(name)
    if isinstance(found, timezone):
        return str(found).removeprefix("UTC") or "UTC"
    return None if found is None else name


def to_utc(stamps: Array, zone: tzinfo) -> tuple[Array, Mask]:
    """Wall-clock times in UTC, and which of them a change of the clocks skips or repeats."""
    seconds = stamps.astype("M8[s]").astype(np.int64).clip(_FIRST_SECOND, _LAST_SECOND)
    days = np.unique(seconds // DAY) * DAY
    opening, closing = _offsets(days, zone), _offsets(days + DAY, zone)
    day = days.searchsorted(seconds, "right") - 1
    offset, unclear = opening[day, 0], np.zeros(len(stamps), np.bool_)
    # Only the days on which the clocks change are looked up time by time.
    [changing] = (np.ptp(np.hstack([opening, closing]), axis=1) > 0)[day].nonzero()
    moments, which = np.unique(seconds[changing], return_inverse=True)
    first, second = _offsets(moments, zone)[which].T
    offset[changing], unclear[changing] = first, first != second
    return stamps - offset.astype("m8[s]"), unclear


def to_wall(stamps: Array, zone: tzinfo) -> Array:
    """What the zone's clocks show at these times in UTC."""
    seconds = stamps.astype("M8[s]").astype(np.int64).clip(_FIRST_SECOND, _LAST_SECOND)
    moments, which = np.unique(seconds, return_inverse=True)
    times = (_EPOCH.replace(tzinfo=UTC) + timedelta(seconds=second) for second in moments.tolist())
    wall: Array = stamps + np.array([time.astimezone(zone).utcoffset() for time in times], "m8[s]")[which]
    return wall


def seconds_east(zone: tzinfo, time: int) -> int:
    """The zone's offset at so many seconds since 1970."""
    moment = _EPOCH.replace(tzinfo=UTC) + timedelta(seconds=min(max(time, _FIRST_SECOND), _LAST_SECOND))
    return int((moment.astimezone(zone).utcoffset() or timedelta()).total_seconds())


def clock_changes(zone: tzinfo, first: int, last: int) -> Iterator[int]:
    """The first second of each new offset, from a day before `first` to a day after `last`."""
    for day in range(first - DAY, last + DAY, DAY):
        if (before := seconds_east(zone, day)) != seconds_east(zone, day + DAY):
            yield day + bisect_left(
                range(DAY), True, key=lambda time: seconds_east(zone, day + time) != before
            )


def _offsets(seconds: Int64s, zone: tzinfo) -> Int64s:
    """The seconds east of UTC at each wall-clock time: at its first occurrence, and at its second."""
    times = (_EPOCH + timedelta(seconds=second) for second in seconds.tolist())
    east = [zone.utcoffset(time.replace(fold=fold)) for time in times for fold in (0, 1)]
    return np.array(east, "m8[s]").astype(np.int64).reshape(-1, 2)


@lru_cache(maxsize=64)
def meanings_of(abbreviation: str, year: int, zone: str | None = None) -> frozenset[timedelta]:
    """The offsets that a name such as CEST stands for that year: in one zone, or in any."""
    zones = map(zone_named, places_by_lower_case().values() if zone is None else [zone])
    times = (datetime(year, month, 15, tzinfo=own) for own in zones for month in (1, 4, 7, 10))
    return frozenset(
        time.utcoffset() or timedelta() for time in times if time.tzname() == abbreviation.upper()
    )
