"""Rows of windows, downtime or recharges in clock times. Beside dates, they come back each day."""

import numpy as np

from cats_fast._input.calendar.daily import day_windows, days_of
from cats_fast._input.calendar.daily_columns import read_daily
from cats_fast._input.calendar.rules import Daily, DailyRows
from cats_fast._input.calendar.size import size_fault
from cats_fast._input.calendar.span import written_span
from cats_fast._input.spec import Spec
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.time_grid import grid_for
from cats_fast._values.units import Amount


def dates_like(table: Table, spec: Spec) -> TaskTimes | None:
    """A time on the span's axis, if that has dates."""
    span = written_span(spec.span, table.conventions, may_be_compact=False)
    return span.as_times(spec.timezone or span.timezone) if span.is_dated else None


def daily_rows(table: Table, like: TaskTimes) -> DailyRows | None:
    if (rows := read_daily(table, None)) is None:
        return None
    table.flag(rows.daily.by_sun, "begin", "or its end is a sun time, and only tasks can have those")
    table.flag((rows.daily.days > 0) & ~np.isnan(rows.daily.width), "end", "is missing")
    return _in_zone_of(like, table, "begin", rows)


def daily_moments(table: Table, like: TaskTimes) -> DailyRows | None:
    """`daily_rows` for a table that has a `time` in place of a begin and an end."""
    if (rows := read_daily(table, Amount(0), "time")) is None:
        return None
    table.flag(rows.daily.by_sun, "time", "is a sun time, and only tasks can have those")
    table.flag(np.isnan(rows.daily.width), "time", "is missing")
    return _in_zone_of(like, table, "time", rows)


def _in_zone_of(like: TaskTimes, table: Table, name: str, rows: DailyRows) -> DailyRows:
    zone = like.axis.timezone
    table.flag((rows.daily.zone > 0) & (zone is None), name, "has a time zone, but other times have none")
    return rows._replace(zones=[zone, *rows.zones[1:]])


def on_each_day(
    table: Table, given: DailyRows, rows: Int64s, times: TaskTimes, span: Array, copies: Array | int = 1
) -> tuple[Int64s, TaskTimes]:
    """For these rows of the table and their times: each new row's place among them, and the new times.

    They begin a day early, as a night reaches into the span's first day. Each is to have so many `copies`.
    """
    daily = given.daily.only(rows)
    once, repeated = (daily.days == 0).nonzero()[0], daily.days.nonzero()[0]
    daily = daily.only(repeated)
    if given.is_yearly:
        repeated, daily = _in_each_year(daily, span)
    days = days_of(daily, given.zones, span, np.ones_like(repeated))
    added = days.counts * np.broadcast_to(copies, len(rows))[repeated]
    if cause := size_fault(added.sum(), added.sum()):
        raise table.error(
            rows[repeated[added.argmax()]], f"its days add {added.max():,} of {added.sum():,} rows, {cause}"
        )
    grid = grid_for(span, daily.seconds.ravel())
    line, _, opens, closes, _ = day_windows(daily, days, given.zones, grid)
    places = np.concatenate([once, repeated[line]])
    new = times.only(places)
    begin, end = (
        np.concatenate([column[: len(once)], grid.times(more)])
        for column, more in zip(new.columns, (opens, np.maximum(opens, closes)), strict=False)
    )
    is_once = np.arange(len(places)) < len(once)
    endless, no_begin = (if_any(new.marked(mask) & is_once) for mask in (new.endless, new.no_begin))
    return places, new._replace(columns=[begin, end, new.columns[2]], endless=endless, no_begin=no_begin)


def _in_each_year(daily: Daily, span: Array) -> tuple[Int64s, Daily]:
    """Rows of one day, for each year that may touch the span and has that day; with their places."""
    day = daily.season[:, 0].astype("M8[D]")
    month, (first, last) = day.astype("M8[M]"), (span + np.array([-2, 2], "m8[D]")).astype("M8[Y]")
    months = np.arange(first, last + np.timedelta64(1, "Y"))[:, None] + (month - day.astype("M8[Y]"))
    days = months + (day - month)
    year, places = (days.astype("M8[M]") == months).nonzero()
    return places, daily.only(places)._replace(season=days[year, places, None].view(np.int64).repeat(2, 1))
