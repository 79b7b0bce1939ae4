"""Timestamps written as text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import combinations, islice
from typing import Literal

from cats_fast._tables.cells.text.numbers import arrays_of, plain_characters
from cats_fast._tables.cells.text.times_of_day import SECONDS_AND_HALF, ZONE, by_zone, nanoseconds_into_day
from cats_fast._tables.conventions import DATE_ORDERS
from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.messages import option
from cats_fast._values.units import DAY

_LOOKS_LIKE_DATE = (
    r"(?i)\d[-/.]\d{1,2}[-/.]\d|[a-z]{3}[-/., ]+\d{1,2}[a-z, ]+\d|\d[-/. ]+[a-z]{3,}[-/., ]+\d"
    r"|^\d{8}[t_ :-]\d|^\d{4}[-/:]\d{3}\b|^\d{4}[-/]\d{3}t|^\d{4}[_:]\d\d[_:]\d\d[ _]"
    r"|^\d{4}[.,]\d{3}[.,:t_ ]\d\d?:"
)
_THOUSANDS = r"^[+-]?[0-9]{1,3}(\.[0-9]{3})+(,[0-9]*)?$"

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
MONTHS |= {f"{month:0{width}}": month for month in range(1, 13) for width in (1, 2)}
_TIMESTAMP = (
    r"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:(?<year>[0-9]{4})[-/:](?<ordinal>[0-9]{3})|"
    r"(?<first>[0-9]{1,4}|[a-z]+)[-/._ ]+(?<second>[0-9]{1,2}|[a-z]+)[-/.,_ ]+(?<third>[0-9]{1,4}))"
    rf"(?:(?:t|[ ,_/:]+|-)(?<hour>[0-9]{{1,2}}):(?<minute>[0-5][0-9]){SECONDS_AND_HALF}:?{ZONE})?$"
)
_YEAR_FIRST = r"(?i)^(\d{4}[-_.]\d\d[-_.]\d\d|\d{4}-\d{3})[t_ -]"
# Cameras put colons in dates, file names cannot have any, and C's `ctime` has the year last.
_REWRITES = {
    r"^(\d{4}):(\d\d):(\d\d) ": "${1}-${2}-${3} ",
    r"(?i)^(\d{4})(\d\d)(\d\d)[t_ :-]": "${1}-${2}-${3} ",
    r"(?i)^(\d{4})[.,](\d{3})[.,:t_ ](\d\d?:)": "${1}-${2} ${3}",
    _YEAR_FIRST + r"(\d\d)(\d\d)(\d\d)?": "${1}T${2}:${3}:${4}",
    _YEAR_FIRST + r"(\d\d)[-._](\d\d)(?:[-._](\d\d))?": "${1}T${2}:${3}:${4}",
    r"(?i)^[a-z]{3} ([a-z]{3} +\d\d?) ([\d:]+(?: [a-z]+)?) (\d{4})$": "${1} ${3} ${2}",
}
_ISO_DATE, _ISO_TIME = r"\d{4}-\d\d-\d\d", r"\d\d:\d\d:[0-5]\d"
_ISO_FORMATS = {
    f"%Y-%m-%d{between}%H:%M:%S{fraction}{zone}": f"^{_ISO_DATE}{between}{_ISO_TIME}{digits}{mark}$"
    for between in "T "
    for fraction, digits in (("", ""), ("%.f", r"(\.\d{1,6})?"))
    for zone, mark in (("", ""), ("Z", "Z"), ("%:z", r"[+-]\d\d:\d\d"))
}


def holds_dates(text: pl.Series) -> bool:
    sample = text.gather_every(len(text) // 64 + 1)
    dates = sample.str.contains(_LOOKS_LIKE_DATE)
    if not dates.any():
        return False
    count = (dates & ~sample.str.contains(_THOUSANDS)).sum()
    return bool(count and count >= sample.cast(pl.Float64, strict=False).is_finite().sum())


def read_dates(table: Table, texts: Mapping[str, Part]) -> dict[str, Cells]:
    """Columns are read together, so that what one shows about the order of day and month holds for all."""
    found = {name: cells for name, text in texts.items() if (cells := _iso_stamps(text)) is not None}
    if not (loose := {name: text for name, text in texts.items() if name not in found}):
        return found
    text = plain_characters(pl.concat([own.values.alias("") for own in loose.values()]))
    for pattern, plainer in _REWRITES.items():
        text = text.str.replace(pattern, plainer)
    parts = text.str.extract_groups(_TIMESTAMP).struct.unnest()
    parts = parts.with_columns(pl.col("first", "second").str.to_lowercase())
    ordinal = pl.format("{}-{}", "year", "ordinal").str.to_date("%Y-%j", strict=False)
    parts = parts.with_columns(day=pl.lit(_dates(table, loose, parts)).fill_null(ordinal))
    first = 0
    for name, own in loose.items():
        found[name], first = _stamps(parts.slice(first, len(own.rows)), own.rows), first + len(own.rows)
    return found


def _iso_stamps(text: Part) -> Cells | None:
    """The quick way, if all are in one of the usual layouts."""
    for layout, pattern in _ISO_FORMATS.items():
        if re.match(pattern, text.values[0]) and text.values.str.contains(pattern).all():
            stamps = text.values.str.to_datetime(layout, time_unit="us", strict=False, cache=False)
            cells = arrays_of(Kind.STAMP, stamps.dt.replace_time_zone(None), text.rows)
            return [part._replace(in_utc=layout[-1] in "Zz") for part in cells]
    return None


def _stamps(parts: pl.DataFrame, rows: Int64s) -> Cells:
    """Times as written. Nanoseconds reach only to 2262, so they are used just where a cell has them."""
    into_day = nanoseconds_into_day()
    parts = parts.with_columns(into_day=pl.when(into_day <= DAY * 10**9).then(into_day))
    is_fine = (pl.col("into_day") % 1000 != 0) & pl.col("day").dt.year().is_between(1678, 2261)
    units: dict[Literal["us", "ns"], pl.Expr] = {"us": ~is_fine, "ns": is_fine}
    cells = []
    for unit, chosen in units.items():
        stamps = pl.when(chosen).then("day").cast(pl.Datetime(unit)) + pl.duration(
            nanoseconds="into_day", time_unit=unit
        )
        cells += by_zone(Kind.STAMP, parts.select(stamps).to_series(), parts, rows)
    return cells


def _date_in_order(order: str) -> pl.Expr:
    part = dict(zip(order, map(pl.col, ("first", "second", "third")), strict=True))
    year, digits = part["y"].cast(pl.Int32, strict=False), part["y"].str.len_bytes()
    year = pl.when(digits == 4).then(year).when(digits == 2).then((year + 31) % 100 + 1969)
    month = part["m"].replace_strict(MONTHS, default=None, return_dtype=pl.Int32)
    day = pl.when(part["d"].str.len_bytes() <= 2).then(part["d"])
    return pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False).alias(order)


def _dates(table: Table, texts: Mapping[str, Part], parts: pl.DataFrame) -> pl.Series:
    """Each cell's date, in the one order of day, month and year that the table allows."""
    readings = parts.select(map(_date_in_order, DATE_ORDERS))
    # A leading year in full, or a month's name beside one, reads the same in any locale.
    named = pl.concat_str("first", "second").str.contains("[a-z]") & (pl.col("third").str.len_bytes() == 4)
    evident = parts.select((pl.col("first").str.len_bytes() == 4) | named).to_series().fill_null(False)
    any_reading = readings.select(pl.coalesce(pl.all())).to_series()
    if given := table.conventions.date_order:
        return any_reading.zip_with(evident, readings[given])
    is_open = ~evident & any_reading.is_not_null()
    fitting = [order for order in DATE_ORDERS if not readings[order].filter(is_open).has_nulls()]
    for one, other in combinations(fitting or DATE_ORDERS, 2):
        if len(rows := (is_open & (readings[one] != readings[other])).arg_true()):
            cause = f"could be {readings[one][rows[0]]} ({one}) or {readings[other][rows[0]]} ({other})"
            break
    else:
        if fitting:
            return any_reading.zip_with(evident, readings[fitting[0]])
        commonest = min(DATE_ORDERS, key=lambda order: readings[order].filter(is_open).null_count())
        rows = (is_open & readings[commonest].is_null()).arg_true()
        cause = f"is not in the order of the other dates ({commonest})"
    name, row = next(islice(((name, row) for name, own in texts.items() for row in own.rows), rows[0], None))
    raise table.doubt(name, row, cause, f"{option('date_order', 'dmy')}, mdy or ymd")
