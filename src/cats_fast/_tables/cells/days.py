"""Dates that are not written as dates: in digits alone, or apart from their times of day."""

from collections.abc import Sequence

import numpy as np

from cats_fast._tables.cells.values import distinct_cells, filled, number_column, read_cells
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.messages import option, warn
from cats_fast._values.units import DAY, SECONDS_IN, converted, simplest

_YEARS = range(1900, 2200)


def compact_digits(columns: Sequence[Cells]) -> int | None:
    """8, 12 or 14, if all numbers are dates such as 20250512 or 202505120650."""
    parts = [part for cells in columns for part in cells if part.kind is Kind.NUMBER]
    if not parts or any(part.label for part in parts) or not 1e7 < parts[0].values[0] < 1e14:
        return None
    digits = len(str(int(parts[0].values[0])))
    return (
        digits
        if digits in (8, 12, 14) and not any(np.isnat(_compact(own.values, digits)).any() for own in parts)
        else None
    )


def from_compact(cells: Cells, digits: int) -> Cells:
    return [
        Part(Kind.STAMP, own.rows, _compact(own.values, digits)) if own.kind is Kind.NUMBER else own
        for own in cells
    ]


def _compact(numbers: Array, digits: int) -> Array:
    full = np.where((numbers % 1 == 0) & (np.abs(numbers) < 10**digits), numbers, 0).astype(
        np.int64
    ) * 10 ** (14 - digits)
    month, day, hour, minute, second = (full // 10**place % 100 for place in (8, 6, 4, 2, 0))
    into_day = hour * 3600 + minute * 60 + second
    is_time = (minute < 60) & (second < 60) & (into_day <= DAY)
    return np.where(
        is_time, _date(full // 10**10, month, day) + into_day.astype("m8[s]"), np.datetime64("NaT", "s")
    )


def _date(year: Array, month: Array | None, day: Array) -> Array:
    """NaT where there is no such date. Without a month, it is the day of the year."""
    is_sound = (year >= _YEARS.start) & (year < _YEARS.stop) & (day >= 1) & (day <= 366) & (day % 1 == 0)
    first = (np.where(is_sound, year, 1970) - 1970).astype(np.int64).astype("M8[Y]")
    if month is not None:
        is_sound &= (month >= 1) & (month <= 12)
        first = first.astype("M8[M]") + np.where(is_sound, month - 1, 0).astype(np.int64)
    date = first.astype("M8[D]") + np.where(is_sound, day - 1, 0).astype(np.int64)
    return np.where(is_sound & (date.astype(first.dtype) == first), date, np.datetime64("NaT", "D"))


def on_their_days(table: Table, names: Sequence[str], columns: list[Cells]) -> list[Cells]:
    """Times of day, joined with the table's dates. An end before its begin is the next day's."""
    begins, *later = columns
    if fields := _date_fields(table):
        begins, *later = columns = _as_times_of_day(table, names, columns, fields)
    has_clocks = [any(part.kind is Kind.CLOCK for part in cells) for cells in columns]
    for name, cells, own, has_clock in zip(
        names, columns, ("begin_date", "end_date"), has_clocks, strict=False
    ):
        if own in table and cells and not has_clock:
            _refuse_rival(table, name, own)
    if not any(has_clocks):
        return columns
    days = _days(table, fields) if fields and has_clocks[0] else None
    opens = _spread(begins := _moved(begins, days), len(table))
    if not later or not has_clocks[1]:
        return [begins, *later]
    if "end_date" in table:
        return [begins, _moved(later[0], _days(table, ["end_date"]))]
    if days is None and opens.dtype.kind == "M":
        days = opens.astype("M8[D]")
    ends = _moved(later[0], days)
    return [begins, [_past_midnight(part, own, opens) for part, own in zip(ends, later[0], strict=True)]]


def _spread(cells: Cells, size: int) -> Array:
    """The timestamps, or else the clock times, with 0 for other cells."""
    parts = [own for own in cells if own.kind is Kind.STAMP] or [
        own for own in cells if own.kind is Kind.CLOCK
    ]
    values = np.zeros(size, np.result_type(*(own.values.dtype for own in parts)) if parts else np.int64)
    for part in parts:
        values[part.rows] = part.values
    return values


def _past_midnight(part: Part, given: Part, opens: Array) -> Part:
    if given.kind is not Kind.CLOCK or (part.values.dtype.kind == "M") != (opens.dtype.kind == "M"):
        return part
    is_next_day = (part.values < opens[part.rows]) & (given.values < DAY)
    return part._replace(
        values=part.values + is_next_day.astype("m8[D]")
        if part.kind is Kind.STAMP
        else part.values + DAY * is_next_day
    )


def _moved(cells: Cells, days: Array | None) -> Cells:
    """Clock times on their dates, or so many days on."""
    if days is None:
        return cells
    if days.dtype.kind != "M":
        return [
            own._replace(values=own.values + DAY * days[own.rows]) if own.kind is Kind.CLOCK else own
            for own in cells
        ]
    return [
        own._replace(kind=Kind.STAMP, values=days[own.rows] + as_duration(own.values))
        if own.kind is Kind.CLOCK
        else own
        for own in cells
    ]


def as_duration(seconds: Array) -> Array:
    if (seconds := simplest(seconds)).dtype.kind != "f":
        return seconds.astype("m8[s]")
    nanoseconds = np.rint(seconds * 1e9).astype(np.int64)
    return (
        nanoseconds.astype("m8[ns]") if (nanoseconds % 1000).any() else (nanoseconds // 1000).astype("m8[us]")
    )


def _date_fields(table: Table) -> list[str]:
    options = (
        ["begin_date"],
        ["date"],
        ["year", "month", "day"],
        ["year", "day_of_year"],
        ["month", "day"],
        ["day_of_year"],
        ["day"],
    )
    return next((fields for fields in options if all(name in table for name in fields)), [])


def _as_times_of_day(
    table: Table, names: Sequence[str], columns: list[Cells], fields: list[str]
) -> list[Cells]:
    """Numbers are times of day if they start anew on each date. Plain ones then need a unit."""
    numbers = [own for own in columns[0] if own.kind is Kind.NUMBER]
    if not numbers or any(own.kind in (Kind.CLOCK, Kind.STAMP) for own in columns[0]):
        return columns
    if max(own.values.max() * float(SECONDS_IN[own.label or "s"]) for own in numbers) > DAY:
        return columns
    dates = np.zeros(len(table), np.int64)
    for name in fields:
        for code, (_, rows) in enumerate(distinct_cells(table, name), 1):
            dates[rows] = dates[rows] * (len(table) + 1) + code
    is_by_hour = words_of(table.columns[names[0]].name) == ("hour",)
    if not is_by_hour and (dates == dates[0]).all():
        return columns
    if all(own.label for own in numbers):
        clocks = [
            [
                Part(Kind.CLOCK, own.rows, converted(own.values, own.label, "s"))
                if own.kind is Kind.NUMBER and own.label
                else own
                for own in cells
            ]
            for cells in columns
        ]
        for name, seconds in (("minute", 60), ("second", 1)) if is_by_hour else ():
            more = (
                number_column(table, name).values * seconds
                if name in table
                else np.zeros(len(table), np.int64)
            )
            clocks[0] = [
                own._replace(values=own.values + more[own.rows]) if own.kind is Kind.CLOCK else own
                for own in clocks[0]
            ]
        return clocks
    begin, end = (
        _spread([own._replace(kind=Kind.CLOCK) for own in cells if own.kind is Kind.NUMBER], len(table))
        for cells in (columns[0], columns[-1])
    )
    order = np.argsort(begin, kind="stable")
    overlaps = (np.maximum.accumulate(end[order])[:-1] > begin[order][1:]) & (np.diff(dates[order]) != 0)
    if overlaps.any():
        cause = f"has no unit, so it cannot be joined with {table.columns[fields[-1]].name}"
        remedy = f"{option('unit', 'h')} or another unit, or pass that column over with {table.header.option(fields[-1], None)}"
        if table.header.has_options:
            raise table.doubt(names[0], order[overlaps.argmax() + 1], cause, remedy)
        warn(f"{names[0]} {cause}, which is not read; give it one with a name such as {names[0]}_h")
    return columns


def _days(table: Table, fields: list[str]) -> Array:
    """Each row's date, or a count of days."""
    name, size = fields[-1], len(table)
    complaint = "is not a date"
    if table.header.has_options:
        complaint += f"; to pass the column over, give {table.header.option(name, None)}"
    if len(fields) > 1:
        year = number_column(table, "year").values if "year" in fields else np.full(size, 2000)
        month = number_column(table, "month").values if "month" in fields else None
        days = _date(year, month, number_column(table, name).values)
        table.flag(np.isnat(days), name, complaint)
        days = np.where(np.isnat(days), np.zeros(1, "M8[D]"), days)
        days = days if "year" in fields else (days - days.min()).astype(np.int64)
    else:
        # Both dates are read together, as one may settle the order of day and month for the other.
        cells = read_cells(table, *dict.fromkeys([name, "end_date", "begin_date"]))[0]
        cells = from_compact(cells, 8) if compact_digits([cells]) == 8 else cells
        if name in ("day", "day_of_year") and not any(own.kind is Kind.STAMP for own in cells):
            days = filled(table, name, cells, complaint).values
        else:
            days = filled(table, name, [_local(own) for own in cells], complaint, Kind.STAMP).values.astype(
                "M8[D]"
            )
    for field in fields:
        table.use(field, "dates" if days.dtype.kind == "M" else "days")
    return days


def _local(part: Part) -> Part:
    """A date with a zone is at that zone's midnight, which in UTC can be the day before."""
    return (
        part._replace(values=part.values + np.timedelta64(12, "h"))
        if part.in_utc and part.label not in (None, "UTC")
        else part
    )


def _refuse_rival(table: Table, name: str, date_field: str) -> None:
    """Beside whole timestamps, due_date is not the date of finish, but another end."""
    own, other = table.columns[name].name, table.columns[date_field].name
    stems = [set(words_of(text, by_case=True)) - {"date", "time"} for text in (own, other)]
    if words_of(own) != (name,) and name not in table.header.mapping and not stems[0] & stems[1]:
        raise table.header.doubt(name, own, other)
