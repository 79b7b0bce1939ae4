"""A table's times and repeats, beside the span."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cats_fast._input.calendar.daily_columns import read_daily
from cats_fast._input.calendar.repeat_columns import read_repeats
from cats_fast._input.calendar.rules import Calendar, Daily
from cats_fast._input.calendar.seasons import has_season
from cats_fast._input.calendar.span import WrittenSpan, span_beside, written_span
from cats_fast._input.spec import Spec
from cats_fast._input.time_columns import task_times, time_columns
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._tables.cells.periods import whole_dates
from cats_fast._tables.cells.sun_times import NO_EVENT
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.parts import Kind, of_kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.messages import named, option, warn
from cats_fast._values.units import DAY


def read_calendar(table: Table, spec: Spec, beside: TaskTimes | None) -> tuple[TaskTimes, Calendar | None]:
    """A row whose window the calendar gives gets an endless one from the span's begin, to be checked by."""
    if spec.span is None:
        times = task_times(table, spec, beside)
        if not spec.has_calendar and "count" not in table and not has_season(table):
            if table.cells.get("every"):
                warn(f"{table.source}: {planned_once('each task')}")
            return times, None
        times, repeats = read_repeats(table, times, spec, has_daily_rows=False)
        return times, _warn_of_joined_dates(table, Calendar(None, repeats))
    times, span, daily, zones = _beside_span(table, spec, beside)
    times, repeats = read_repeats(table, times, spec, has_daily_rows=daily is not None)
    (begin, end, needed), is_open = times.columns, repeats.no_begin
    columns = [np.where(is_open, span[0], begin), np.where(is_open, span[0], end), needed]
    times = times._replace(columns=columns, endless=if_any(is_open | repeats.endless), no_begin=None)
    daily = daily and daily._replace(season=np.where(repeats.has_days, repeats.season, daily.season))
    return times, _warn_of_joined_dates(table, Calendar(span, repeats, daily, zones))


def planned_once(subject: str) -> str:
    return f"{subject} is planned once, as every needs {named('span')} or a count to repeat it"


def _beside_span(
    table: Table, spec: Spec, beside: TaskTimes | None
) -> tuple[TaskTimes, Array, Daily | None, Sequence[str | None]]:
    within, may_lack = spec.within, ("begin",) if beside is None else ("begin", "length")
    span = written_span(spec.span, table.conventions, may_be_compact=False)
    if not span.is_dated and _may_be_dated(table, beside):
        span = written_span(spec.span, table.conventions, may_be_compact=True)
    rows = read_daily(table, within, "begin", _steps_by_days(table, spec)) if span.is_dated else None
    daily, zones = (rows.daily, rows.zones) if rows else (None, [None])
    zone, rest = spec.timezone or span.timezone or next(filter(None, zones), None), table
    if span.is_dated and (daily or table.faults):
        rest = table.without_cells(table.bad_rows() | (daily is not None and daily.days > 0), "begin", "end")
        within = within if rest.cells.get("begin") else None
    times = time_columns(rest, within, spec.length, may_lack, beside or span.as_times(zone))
    has_own_times = bool(beside or rest.cells.get("begin") or rest.cells.get("end"))
    if span.is_dated and not len(table.good_rows()):
        return (
            times._replace(columns=[span.times[0].repeat(len(table))] * 2 + times.columns[2:]),
            span.times[0],
            None,
            zones,
        )
    if span.is_dated and times.columns[0].dtype.kind == "M":
        times = times._replace(axis=_in_zone(table, times.axis, span, spec, daily, has_own_times))
    ends, axis = span_beside(span, times)
    if daily is not None:
        kinds = "timestamps, " * bool(rest.cells.get("begin")) + (
            "clock and sun times" if daily.by_sun.any() else "clock times"
        )
        for name in "begin", "end":
            table.use(name, f"{kinds}, each day{f' in {axis.timezone}' if axis.timezone else ''}")
    return times._replace(axis=axis), ends, daily, zones


def _steps_by_days(table: Table, spec: Spec) -> Mask | None:
    """The rows whose period is whole days, in a table that may have seasons."""
    if "end_date" not in table:
        return None
    spare, blank = replace(table, faults={}, read_as={}), TaskTimes([np.zeros(len(table))] * 3, Axis("s"))
    every = read_repeats(spare, blank, spec, has_daily_rows=False)[1].every
    is_whole: Mask = (every > 0) & (every % DAY == 0)
    return is_whole


def _warn_of_joined_dates(table: Table, calendar: Calendar) -> Calendar:
    """A row that repeats, with two dates and two clock times, may mean those hours on each of those days."""
    if table.read_as.get("end_date") and table.read_as.get("begin_date"):
        first, last = whole_dates(table, "begin_date", "end_date").T
        every, most = calendar.repeats.every, calendar.repeats.most
        is_long, runs_on = last - first > np.timedelta64(1, "D"), (every % DAY == 0) & (most == 0)
        for row in ((every > 0) & ~calendar.is_daily & (is_long | runs_on)).nonzero()[0][:1]:
            meaning = (
                "one window of several days" if is_long[row] else "a first window, which repeats past them"
            )
            remedy = f"give {named('span')}, and the value daily in a column days"
            table.warn(
                row, f"its dates and times are {meaning}; for those hours on each of those days, {remedy}"
            )
    return calendar


def _may_be_dated(table: Table, beside: TaskTimes | None) -> bool:
    """Whether digits such as 20250401 are a date: not beside times that are plain numbers."""
    if beside is not None:
        return beside.columns[0].dtype.kind == "M"
    return not of_kind(read_cells(table, "begin")[0], Kind.NUMBER)


def _in_zone(
    table: Table, axis: Axis, span: WrittenSpan, spec: Spec, daily: Daily | None, has_own_times: bool
) -> Axis:
    """Days are those of the option's zone, or else of the table's, or else of the span's."""
    given = spec.timezone
    if given not in (None, "UTC") and not axis.timezone and has_own_times and not spec.has_numpy_times:
        warn(f"times without a zone are taken as UTC, though the calendar is in {given}; localize them first")
    if given or axis.timezone:
        return axis._replace(
            timezone=given or (span.timezone if axis.timezone == "UTC" else None) or axis.timezone
        )
    if daily is None or not (daily.by_sun.any() or daily.zone.any()):
        return axis
    is_clock = (daily.event == NO_EVENT).any(axis=1) & (daily.days > 0) & (daily.zone == 0)
    if has_own_times or is_clock.any():
        row = int((daily.by_sun | (daily.zone > 0)).argmax())
        cause = "this window is tied to the sun or a zone, but other times have no zone"
        raise table.error(row, f"{cause}; give it with {option('timezone')}")
    return axis._replace(timezone="UTC")
