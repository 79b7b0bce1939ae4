"""What a table's rows ask for beyond one window each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s, Mask

ALL_TIME = (-(2**40), 2**40)
NAMED_DAYS = 1 << 7
"""Beside the bits of all seven weekdays, it says that the row names them."""


class Daily(NamedTuple):
    """Windows that come back each day. All is by row, and the pairs are for the begin and the end.

    event: a place among the sun's `EVENTS`, or `NO_EVENT` for a clock time.
    seconds: after the event, or after midnight on the clock.
    width: the seconds from the begin to the end, where those give the end; else NaN.
    days: a bit for each weekday, from Monday; 0 in the rows that are not daily.
    zone: a place among `Calendar.zones`.
    degrees: latitude and longitude, or NaN.
    season: the first and the last day on which it opens, since 1970, or else `ALL_TIME`.
    """

    event: Int64s
    seconds: Floats
    width: Floats
    days: Int64s
    zone: Int64s
    degrees: Floats
    season: Int64s

    @property
    def by_sun(self) -> Mask:
        return np.asarray((self.event >= 0).any(axis=1))

    @property
    def by_node(self) -> Mask:
        """Those that go by the sun at each candidate."""
        by_node: Mask = self.by_sun & np.isnan(self.degrees).any(axis=1)
        return by_node

    def only(self, rows: Int64s) -> "Daily":
        return Daily._make(column[rows] for column in self)


class DailyRows(NamedTuple):
    """A table's, with the zones that its rows name. If it `is_yearly`, its seasons hold in any year."""

    daily: Daily
    zones: Sequence[str | None]
    is_yearly: bool = False


class Repeats(NamedTuple):
    """By row.

    end: the row's own, where it is not `endless`. One that has `no_begin` begins with the span.
    every, most: the period and the count, or 0. `every` is in the axis's unit.
    is_asked: whether an option gave `every`, so that it holds without a span or a count too.
    season: its `first_day` and `last_day` since 1970, or else those of `ALL_TIME`.
    """

    end: Array
    endless: Mask
    no_begin: Mask
    every: Array
    most: Int64s
    is_asked: Mask
    season: Int64s

    @property
    def has_days(self) -> Mask:
        """By row, whether it has a first day, and whether a last."""
        has_days: Mask = self.season != ALL_TIME
        return has_days


class Calendar(NamedTuple):
    """`span` has a begin and an end on the tasks' axis, whose zone is the first of the `zones`."""

    span: Array | None
    repeats: Repeats
    daily: Daily | None = None
    zones: Sequence[str | None] = (None,)

    def only(self, rows: Int64s) -> "Calendar":
        daily = self.daily and self.daily.only(rows)
        return self._replace(repeats=Repeats._make(column[rows] for column in self.repeats), daily=daily)

    @property
    def is_daily(self) -> Mask:
        return np.zeros(len(self.repeats.every), np.bool_) if self.daily is None else self.daily.days > 0
