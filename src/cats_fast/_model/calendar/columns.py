"""A table's times and repeats, beside the span."""

from typing import Any

import numpy as np

from cats_fast._model.calendar.daily_columns import read_daily
from cats_fast._model.calendar.requests import Calendar, CalendarOptions, Daily, Repeats
from cats_fast._model.calendar.span import WrittenSpan, span_beside, written_span
from cats_fast._model.time_table import own_times, time_columns
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, in_one_unit, units_in_words, with_units
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.single_values import parse_amount
from cats_fast._tables.cells.sun_times import NO_EVENT
from cats_fast._tables.cells.values import number_column, read_cells
from cats_fast._tables.parts import Kind, Part, as_series, changed, of_kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.errors import InputError
from cats_fast._values.messages import named, option, warn
from cats_fast._values.units import Amount, simplest

_PERIODS = {"hourly": "1h", "daily": "1d", "weekly": "1w"}
_MOST = 2**53


def read_calendar(
    table: Table,
    options: CalendarOptions,
    within: Amount | None,
    length: Amount | None,
    beside: TaskTimes | None,
) -> tuple[TaskTimes, Calendar | None]:
    """A row whose window the calendar gives gets an endless one from the span's begin, to be checked by."""
    if options.span is None:
        times = own_times(table, within, length, beside)
        if not options.is_used and "count" not in table:
            if table.cells["every"]:
                warn(f"{table.source}: {planned_once('each task')}")
            return times, None
        times, repeats = _with_repeats(table, times, options)
        return times, Calendar(None, repeats)
    times, span, daily, zones = _beside_span(table, options, within, length, beside)
    times, repeats = _with_repeats(table, times, options)
    (begin, end, needed), is_open = times.columns, repeats.no_begin
    columns = [np.where(is_open, span[0], begin), np.where(is_open, span[0], end), needed]
    times = times._replace(columns=columns, endless=if_any(is_open | repeats.endless), no_begin=None)
    return times, Calendar(span, repeats, daily, zones)


def planned_once(subject: str) -> str:
    return f"{subject} is planned once, as every needs {named('span')} or a count to repeat it"


def _beside_span(
    table: Table,
    options: CalendarOptions,
    within: Amount | None,
    length: Amount | None,
    beside: TaskTimes | None,
) -> tuple[TaskTimes, Array, Daily | None, list[str | None]]:
    may_lack = ("begin",) if beside is None else ("begin", "length")
    span = written_span(options.span, table.conventions, may_be_compact=False)
    if not span.is_dated and _may_be_dated(table, beside):
        span = written_span(options.span, table.conventions, may_be_compact=True)
    daily, zones = (span.is_dated and read_daily(table, within)) or (None, [None])
    zone, rest = options.timezone or span.timezone or next(filter(None, zones), None), table
    if daily is not None:
        rest = table.without_cells(daily.days > 0, "begin", "end")
        within = within if rest.cells.get("begin") else None
    times = time_columns(rest, within, length, may_lack, beside or span.as_times(zone))
    has_own_times = bool(beside or rest.cells.get("begin") or rest.cells.get("end"))
    if span.is_dated and not len(table.good_rows()):
        return (
            times._replace(columns=[span.times[0].repeat(len(table))] * 2 + times.columns[2:]),
            span.times[0],
            None,
            zones,
        )
    if span.is_dated and times.columns[0].dtype.kind == "M":
        times = times._replace(axis=_in_zone(table, times.axis, span, options.timezone, daily, has_own_times))
    ends, axis = span_beside(span, times)
    if daily is not None:
        kinds = "timestamps, " * bool(rest.cells.get("begin")) + (
            "clock and sun times" if daily.by_sun.any() else "clock times"
        )
        for name in "begin", "end":
            table.use(name, f"{kinds}, each day{f' in {axis.timezone}' if axis.timezone else ''}")
    return times._replace(axis=axis), ends, daily, zones


def _may_be_dated(table: Table, beside: TaskTimes | None) -> bool:
    """Whether digits such as 20250401 are a date: not beside times that are plain numbers."""
    if beside is not None:
        return beside.columns[0].dtype.kind == "M"
    return bool(table.cells.get("begin")) and not of_kind(read_cells(table, "begin")[0], Kind.NUMBER)


def _in_zone(
    table: Table, axis: Axis, span: WrittenSpan, given: str | None, daily: Daily | None, has_own_times: bool
) -> Axis:
    """Days are those of the option's zone, or else of the table's, or else of the span's."""
    if given and not axis.timezone and given != "UTC" and has_own_times:
        warn(
            f"times without a zone are taken as UTC, but the span and daily windows are in {given}; localize them first"
        )
    if given or axis.timezone:
        return axis._replace(
            timezone=given or (span.timezone if axis.timezone == "UTC" else None) or axis.timezone
        )
    if daily is None or not (daily.by_sun.any() or daily.zone.any()):
        return axis
    is_clock = (daily.event == NO_EVENT).any(axis=1) & (daily.days > 0) & (daily.zone == 0)
    if has_own_times or is_clock.any():
        row = int((daily.by_sun | (daily.zone > 0)).argmax())
        raise table.error(
            row,
            f"this window is tied to the sun or a zone, but other times have no zone; give it with {option('timezone')}",
        )
    return axis._replace(timezone="UTC")


def _with_repeats(table: Table, times: TaskTimes, options: CalendarOptions) -> tuple[TaskTimes, Repeats]:
    """The times may gain a unit."""
    (begin, end, _), axis = times.columns, times.axis
    default = None if options.every is None else period_of(options.every, named("every"), table)
    worded = table.without_cells(np.zeros(len(table), np.bool_))
    if "every" in table:
        worded.cells["every"] = changed(
            table.cells["every"], Kind.TEXT, lambda part: _without_words(part, table)
        )
    cells = with_units(table, "every", read_cells(worded, "every")[0])
    if axis.unit is None and (any(part.label for part in cells) or (default and default.unit)):
        axis = axis._replace(unit=assumed_unit(begin))
    table.use("every", units_in_words(cells, axis.unit))
    every, gaps = filled(
        table, "every", in_one_unit(cells, axis.unit), NOT_AN_AMOUNT, may_be=(None, Kind.ENDLESS)
    )
    is_given = ~times.marked(gaps)
    table.flag(is_given & (every <= 0), "every", "must be above 0")
    table.flag(every >= _MOST, "every", "is too large")
    if default is not None:
        is_empty = ~is_given
        for part in of_kind(cells, Kind.ENDLESS):
            is_empty[part.rows] = False
        every = np.where(is_empty, axis.number(default, begin), every)
    is_asked = np.full(len(table), default is not None or options.has_periods)
    counts = _counts(
        table, options.most, is_read="every" in table or default is not None or options.span is not None
    )
    repeats = Repeats(
        end, times.marked(times.endless), times.marked(times.no_begin), simplest(every), counts, is_asked
    )
    return times._replace(axis=axis), repeats


def _without_words(text: Part, table: Table) -> Part:
    text = as_series(text, table.typed)
    return text._replace(values=text.values.str.to_lowercase().replace(_PERIODS))


def period_of(value: object, name: str, table: Table) -> Amount:
    amount = parse_amount(
        _PERIODS.get(value.lower(), value) if isinstance(value, str) else value, name, table.conventions
    )
    if not 0 < amount.number < _MOST:
        raise InputError(f"{name} must be above 0 and finite, not {value}")
    return amount


def _counts(table: Table, default: Any, *, is_read: bool) -> Int64s:
    if default is not None and not (
        isinstance(default, int | np.integer) and not isinstance(default, bool) and 0 < default < _MOST
    ):
        raise InputError(f"{named('count')} must be a whole number, 1 or more, not {default!r}")
    if "count" not in table or not is_read:
        return np.full(len(table), default or 0)
    counts, gaps = number_column(table, "count", optional=True)
    is_good = (counts >= 1) & (counts < _MOST) & (counts % 1 == 0)
    complaint = f"is not a whole number, 1 or more{table.header.way_to_pass_over('count')}"
    table.flag(~is_good if gaps is None else ~is_good & ~gaps, "count", complaint)
    return np.where(is_good, counts, default or 0).astype(np.int64)
