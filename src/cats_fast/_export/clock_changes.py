"""When a zone's clocks change, and the local times that this repeats."""

from bisect import bisect_right
from datetime import datetime, tzinfo

from cats_fast._values.zones import clock_changes, seconds_east


class ClockChanges:
    """Those from a day before `first` to a day after `last`. All times are seconds since 1970."""

    def __init__(self, zone: tzinfo, first: int, last: int) -> None:
        self._zone = zone
        self._moments = list(clock_changes(zone, first, last))
        # By pairs: from the first moment that the clocks will show again, to the end of the second showing.
        self._repeats: list[int] = []
        for moment in self._moments:
            if (setback := seconds_east(zone, moment - 1) - seconds_east(zone, moment)) > 0:
                self._repeats += [moment - setback, moment + setback]

    def local(self, time: int) -> str:
        return f"{datetime.fromtimestamp(time, self._zone):%Y-%m-%d %H:%M:%S}"

    def first_between(self, begin: int, end: int) -> int | None:
        return next((moment for moment in self._moments if begin < moment <= end), None)

    def unique_by(self, time: int) -> int:
        """The latest time, up to this one, that the clocks show only once."""
        place = bisect_right(self._repeats, time)
        return self._repeats[place - 1] - 1 if place % 2 else time

    def unique_from(self, time: int) -> int:
        """The earliest time, from this one on, that the clocks show only once."""
        place = bisect_right(self._repeats, time)
        return self._repeats[place] if place % 2 else time
