"""Times of day, joined with the dates that other columns give."""

from collections.abc import Callable, Sequence

import numpy as np

from cats_fast._tables.cells.compact import compact_digits, dates_of, from_compact
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.labels import distinct_cells
from cats_fast._tables.cells.text.dates import MONTHS
from cats_fast._tables.cells.values import number_column, read_cells
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.parts import Cells, Kind, Part, changed, of_kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.messages import option, quoted, warn
from cats_fast._values.units import DAY, SECONDS_IN, as_duration, converted

_DATE_FIELDS = (
    ("begin_date",),
    ("date",),
    ("year", "month", "day"),
    ("year", "day_of_year"),
    ("month", "day"),
    ("day_of_year",),
    ("day",),
)
LEAP_YEAR = 2000
_MOST_DAYS = 10**12  # their seconds still fit in 64 bits
LONGEST_NIGHT = 20 * 3600  # a longer window past midnight may be a begin and an end that were swapped
_WEEKDAYS = {name: day for day, name in enumerate(("mon", "tue", "wed", "thu", "fri", "sat", "sun"))}


def on_their_days(table: Table, names: Sequence[str], columns: list[Cells]) -> list[Cells]:
    """A begin, or a begin and an end. An end before its begin is the next day's."""
    fields = _date_fields(table)
    if fields and _are_times_of_day(table, names[0], columns, fields):
        columns = [changed(cells, Kind.NUMBER, _as_clock) for cells in columns]
        columns[0] = _with_minutes(table, columns[0]) if _is_called(table, names[0], "hour") else columns[0]
    for name, cells, date_field in zip(names, columns, ("begin_date", "end_date"), strict=False):
        if date_field in table and cells and not of_kind(cells, Kind.CLOCK):
            _refuse_rival(table, name, date_field)
    clocks = of_kind(columns[0], Kind.CLOCK)
    days = _days(table, fields, _spread(clocks, len(table))) if fields and clocks else None
    begins = _moved(columns[0], days)
    return [begins, *(_ends(table, names[-1], cells, begins, days) for cells in columns[1:])]


def _date_fields(table: Table) -> tuple[str, ...]:
    return next((fields for fields in _DATE_FIELDS if all(name in table for name in fields)), ())


def _ends(table: Table, name: str, cells: Cells, begins: Cells, days: Array | None) -> Cells:
    if not of_kind(cells, Kind.CLOCK):
        return cells
    if "end_date" in table:
        return _moved(cells, _days(table, ("end_date",), np.zeros(len(table))))
    stamps = of_kind(begins, Kind.STAMP)
    if any(part.in_utc for part in stamps):  # its own date is lost, so the end stays a fault
        return cells
    opens = _spread(stamps or of_kind(begins, Kind.CLOCK), len(table))
    days = opens.astype("M8[D]") if stamps and (days is None or days.dtype.kind != "M") else days

    may_be_all_day = table.header.schema.noun in ("closed", "windows")  # from 00:00 to 00:00

    def after_its_begin(clock: Part) -> Part:
        [part] = _moved([clock], days)
        is_early = (part.values < opens[part.rows]) & (clock.values < DAY)
        is_all_day = (part.values == opens[part.rows]) & (clock.values == 0) & may_be_all_day
        [part] = _moved([clock._replace(values=clock.values + DAY * (is_early | is_all_day))], days)
        window = (part.values - opens[part.rows]) / (np.timedelta64(1, "s") if stamps else 1)
        for row in part.rows[is_early & (window > LONGEST_NIGHT)][:1]:
            table.warn(
                row, f"{name} {quoted(table.cell(name, row))} is before its begin, so it is the next day's"
            )
        return part

    return changed(cells, Kind.CLOCK, after_its_begin)


def _spread(parts: Cells, size: int) -> Array:
    values = np.zeros(size, np.result_type(*(part.values.dtype for part in parts)) if parts else np.int64)
    for part in parts:
        values[part.rows] = part.values
    return values


def _moved(cells: Cells, days: Array | None) -> Cells:
    """Clock times on their dates, or so many days on."""

    def move(part: Part) -> Part:
        if days is None:
            return part
        if days.dtype.kind == "M":
            return part._replace(kind=Kind.STAMP, values=days[part.rows] + as_duration(part.values))
        return part._replace(values=part.values + DAY * days[part.rows])

    return changed(cells, Kind.CLOCK, move)


def _are_times_of_day(table: Table, name: str, columns: list[Cells], fields: Sequence[str]) -> bool:
    """Whether begins that are numbers start anew on each date. Plain ones that would share are a doubt."""
    numbers = of_kind(columns[0], Kind.NUMBER)
    if not numbers or of_kind(columns[0], Kind.CLOCK) or of_kind(columns[0], Kind.STAMP):
        return False
    latest = max(part.values.max() * float(SECONDS_IN[part.label or "s"]) for part in numbers)
    if latest > DAY or (latest == DAY and not _is_called(table, name, "hour")):  # some count from 1 to 24
        return False
    if table.columns[fields[-1]].is_vague and not all(part.label for part in numbers):
        return False
    dates = np.zeros(len(table), np.int64)
    for field in fields:
        for code, (_, rows) in enumerate(distinct_cells(table, field), 1):
            dates[rows] = dates[rows] * (len(table) + 1) + code
    if all(part.label for part in numbers):
        return _is_called(table, name, "hour") or bool(np.ptp(dates))
    begin, end = (_spread(of_kind(cells, Kind.NUMBER), len(table)) for cells in (columns[0], columns[-1]))
    order = np.argsort(begin, kind="stable")
    could_share = (np.maximum.accumulate(end[order])[:-1] > begin[order][1:]) & (np.diff(dates[order]) != 0)
    if could_share.any():
        cause = f"has no unit, so it cannot be joined with {table.columns[fields[-1]].name}"
        if table.header.has_options:
            unit, ignore = option("unit", "h"), table.header.option(fields[-1], None)
            remedy = f"{unit} or another unit, or pass that column over with {ignore}"
            raise table.doubt(name, order[could_share.argmax() + 1], cause, remedy)
        warn(f"{name} {cause}, which is not read; give it one with a name such as {name}_h")
    return False


def _is_called(table: Table, field: str, word: str) -> bool:
    return words_of(table.columns[field].name) == (word,)


def _as_clock(part: Part) -> Part:
    return Part(Kind.CLOCK, part.rows, converted(part.values, part.label, "s")) if part.label else part


def _with_minutes(table: Table, hours: Cells) -> Cells:
    seconds = np.zeros(len(table), np.int64)
    for name, size in ("minute", 60), ("second", 1):
        if name in table:
            seconds = seconds + size * number_column(table, name).values
    return changed(hours, Kind.CLOCK, lambda part: part._replace(values=part.values + seconds[part.rows]))


def days_of_any_year(table: Table) -> Int64s | None:
    """Each row's day in `LEAP_YEAR`, since 1970, if the table has a month and a day but no year."""
    if _date_fields(table) != ("month", "day"):
        return None
    return _days_in_pieces(table, ("month", "day"), f"is not a date{table.header.way_to_pass_over('day')}")


def _days(table: Table, fields: Sequence[str], seconds: Array) -> Array | None:
    """Each row's date, or a count of days; None if the columns add nothing to the `seconds`."""
    name = fields[-1]
    complaint = f"is not a date{table.header.way_to_pass_over(name)}"
    days = (
        _days_in_pieces(table, fields, complaint) if fields[1:] else _days_in_column(table, name, complaint)
    )
    # Times past 24:00 count the days themselves.
    if days is None or (days.dtype.kind != "M" and seconds.max() >= DAY + ("month" in fields)):
        return None
    for field in fields:
        table.use(field, "dates" if days.dtype.kind == "M" else "days")
    if _is_called(table, name, "night"):  # its small hours are on the next date
        days = days + (seconds < DAY / 2).astype(np.int64)
    return days if days.dtype.kind == "M" else days - days.min()


def _days_in_pieces(table: Table, fields: Sequence[str], complaint: str) -> Array:
    pieces = {name: _named(table, name, MONTHS.get) if name == "month" else None for name in fields}
    numbers = {
        name: number_column(table, name).values if own is None else own for name, own in pieces.items()
    }
    year = numbers.get("year", np.full(len(table), LEAP_YEAR))
    days = dates_of(year, numbers.get("month"), numbers[fields[-1]])
    table.flag(is_bad := np.isnat(days), fields[-1], complaint)
    days[is_bad] = np.datetime64(f"{LEAP_YEAR}-01-01")
    return days if "year" in fields else days.astype(np.int64)


def _named(table: Table, name: str, number_of: Callable[[str], int | None]) -> Array | None:
    """The number of each row's month or weekday, if all rows name one."""
    numbers = np.full(len(table), -1)
    for cell, rows in distinct_cells(table, name):
        if (number := number_of(str(cell).strip().lower()[:3])) is not None:
            numbers[rows] = number
    return numbers if (numbers >= 0).all() else None


def _days_in_column(table: Table, name: str, complaint: str) -> Array | None:
    # One column of dates may settle the order of day and month for the other.
    cells = read_cells(table, *dict.fromkeys([name, "begin_date", "end_date"]))[0]
    cells = from_compact(cells, 8) if compact_digits(cells) == 8 else cells
    if not of_kind(cells, Kind.STAMP):
        last_word = words_of(table.columns[name].name, by_case=True)[-1:]
        if (weekdays := _named(table, name, _WEEKDAYS.get)) is not None:
            return weekdays
        may_count_days = (
            last_word in (("day",), ("night",)) if name == "date" else not table.columns[name].is_vague
        )
        if of_kind(cells, Kind.NUMBER) and may_count_days:
            counts = filled(table, name, cells, complaint).values
            table.flag(is_far := np.abs(counts * 1.0) > _MOST_DAYS, name, complaint)
            return np.where(is_far, 0, counts)
        if (
            table.columns[name].is_vague
            or last_word == ("night",)
            or len(list(distinct_cells(table, name))) < 2
        ):
            return None
    stamps = filled(table, name, cells, complaint, Kind.STAMP).values
    days = stamps.astype("M8[D]")
    table.flag(days != stamps, name, "has a time or a zone of its own, beside a column of clock times")
    return days


def _refuse_rival(table: Table, name: str, date_field: str) -> None:
    """Beside whole timestamps, due_date is not the date of finish, but another end."""
    own, other = table.columns[name].name, table.columns[date_field].name
    stems = [set(words_of(text, by_case=True)) - {"date", "time"} for text in (own, other)]
    if words_of(own) != (name,) and name not in table.header.mapping and not stems[0] & stems[1]:
        raise table.header.doubt(name, own, other)
