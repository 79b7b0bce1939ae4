"""Timestamps written as text."""

from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import polars as pl

from cats_fast._tables.cells.numbers import plain_characters
from cats_fast._tables.conventions import DATE_ORDERS
from cats_fast._tables.table import Table, quoted

LOOKS_LIKE_DATE = (
    r"(?i)\d[-/.]\d{1,2}[-/.]\d|[a-z]{3}[-/., ]+\d{1,2}[a-z, ]+\d|\d[-/. ]+[a-z]{3,}[-/., ]+\d|^\d{8}T"
)

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_MONTHS |= {f"{month:0{width}}": month for month in range(1, 13) for width in (1, 2)}
_TIMESTAMP = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?<first>[0-9]{1,4}|[a-z]+)[-/. ]+(?<second>[0-9]{1,2}|[a-z]+)[-/., ]+(?<third>[0-9]{1,4})"
    r"(?:(?:t|[ ,_]+)(?<hour>[0-9]{1,2}):(?<minute>[0-5][0-9])"
    r"(?::(?<seconds>[0-5][0-9])(?:[.,](?<fraction>[0-9]{1,9})0*)?)? ?(?<half>am|pm)?"
    r" ?(?<zone>z|utc|gmt|(?:utc|gmt)?(?<sign>[+-])"
    r"(?<zone_hour>[01]?[0-9])(?::?(?<zone_minute>[0-5][0-9]))?)?)?$"
)
_COMPACT = r"^([0-9]{4})([0-9]{2})([0-9]{2})t([0-9]{2})([0-9]{2})([0-9]{2})"
_ISO_DATE, _ISO_TIME = r"\d{4}-\d\d-\d\d", r"\d\d:\d\d:[0-5]\d"
_ISO_FORMATS = {
    f"%Y-%m-%d{between}%H:%M:%S{fraction}{zone}": f"^{_ISO_DATE}{between}{_ISO_TIME}{digits}{mark}$"
    for between in "T "
    for fraction, digits in (("", ""), ("%.f", r"(\.\d{1,6})?"))
    for zone, mark in (("", ""), ("Z", "Z"), ("%:z", r"[+-]\d\d:\d\d"))
}


def parse_dates(table: Table, names: Sequence[str], text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The named columns' text, laid end to end, as timestamps or null, and which of them gave a zone.

    Those with a zone are in UTC; the others are as written.
    """
    for layout, pattern in _ISO_FORMATS.items():
        if text.head(16).str.contains(pattern).all() and text.str.contains(pattern).all():
            stamps = text.str.to_datetime(layout, time_unit="us", strict=False, cache=False)
            zoned = pl.repeat(layout[-1] in "Zz", len(text), eager=True)
            return stamps.dt.replace_time_zone(None), zoned
    plain = plain_characters(text).str.to_lowercase().str.replace(_COMPACT, "${1}-${2}-${3}t${4}:${5}:${6}")
    parts = plain.str.extract_groups(_TIMESTAMP).struct.unnest()
    unit: Literal["us", "ns"] = "ns" if parts["fraction"].str.contains("^.{6}0*[1-9]").any() else "us"
    day = pl.lit(_dates(table, names, text, parts))
    if unit == "ns":
        day = pl.when(day.dt.year().is_between(1678, 2261)).then(day)
    since_midnight = pl.duration(nanoseconds=_nanoseconds_into_day(), time_unit=unit)
    stamps = parts.select(day.cast(pl.Datetime(unit)) + since_midnight).to_series()
    return stamps, parts["zone"].is_not_null()


def _nanoseconds_into_day() -> pl.Expr:
    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64).fill_null(0)

    hour, minute, half = number("hour"), number("minute"), pl.col("half")
    hour = (
        pl.when(half.is_null() & (hour * 3600 + minute * 60 + number("seconds") <= 86400))
        .then(hour)
        .when(half.is_not_null() & (hour <= 12))
        .then(hour % 12 + 12 * (half == "pm").cast(pl.Int64))
    )
    offset = (number("zone_hour") * 60 + number("zone_minute")) * pl.when(pl.col("sign") == "-").then(
        -1
    ).otherwise(1)
    fraction = pl.col("fraction").str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    return ((hour * 60 + minute - offset) * 60 + number("seconds")) * 10**9 + fraction


def _date_in_order(order: str) -> pl.Expr:
    part = dict(zip(order, map(pl.col, ("first", "second", "third")), strict=True))
    year, digits = part["y"].cast(pl.Int32, strict=False), part["y"].str.len_bytes()
    year = pl.when(digits == 4).then(year).when(digits == 2).then((year + 31) % 100 + 1969)
    month = part["m"].replace_strict(_MONTHS, default=None, return_dtype=pl.Int32)
    day = pl.when(part["d"].str.len_bytes() <= 2).then(part["d"])
    return pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False).alias(order)


def _dates(table: Table, names: Sequence[str], text: pl.Series, parts: pl.DataFrame) -> pl.Series:
    """Each cell's date, in the one order of day, month and year that the table allows."""
    readings = parts.select(map(_date_in_order, DATE_ORDERS))
    # A leading year in full, or a month's name beside one, reads the same in any locale.
    named = pl.concat_str("first", "second").str.contains("[a-z]") & (pl.col("third").str.len_bytes() == 4)
    evident = parts.select((pl.col("first").str.len_bytes() == 4) | named).to_series().fill_null(False)
    any_reading = readings.select(pl.coalesce(pl.all())).to_series()
    if order := table.conventions.date_order:
        return any_reading.zip_with(evident, readings[order])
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
    column, row = divmod(rows[0], len(table))
    raise table.error(
        row, f"{names[column]} {quoted(text[rows[0]])} {cause}; settle it with --date-order dmy, mdy or ymd"
    )
