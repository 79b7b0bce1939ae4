"""Ids in and out of tables, unchanged."""

import polars as pl

from cats_fast._tables.table import Table, as_text
from cats_fast._values.arrays import Array
from cats_fast._values.ids import as_ids

# What a spreadsheet would run as a formula, or turn into a number, a date, a time or a truth value.
_MISREAD_BY_SPREADSHEETS = (
    r"(?:[=+@\t\r]|-(?:$|[^1-9]|.*[^0-9])|-?[0-9]{16,}$|0[0-9]+$"
    r"|[0-9]*[.,][0-9.,]*[0-9]%?$|[0-9.]+(?:[eE][+-]?[0-9]+|%)$|[0-9]{1,4}(?:[-/:][0-9]{1,4}){1,2}$"
    r"|(?i:true|false|(?:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)[- ]?[0-9]{1,4})$)"
)
_GUARDED = f"^'*{_MISREAD_BY_SPREADSHEETS}"
_MOST_SPREADSHEET_DIGITS = 15


def id_series(cells: pl.Series, *, typed: bool) -> pl.Series:
    """Int64 or text. Untyped text becomes numbers only if each prints back the same: 7 does, 007 does not."""
    if cells.dtype == pl.String and typed:
        return cells
    if cells.dtype.is_float() and (cells.is_nan() | (cells == cells.floor()) & (cells.abs() < 2**53)).all():
        return cells.cast(pl.Int64, strict=False)
    if cells.dtype.is_signed_integer() and cells.dtype != pl.Int128:
        return cells.cast(pl.Int64)
    text = cells if cells.dtype == pl.String else as_text(cells)
    for part in (text.head(16), text):
        numbers = part.cast(pl.Int64, strict=False)
        if not numbers.cast(pl.String).eq_missing(part).all():
            return text
    return numbers


def id_column(table: Table, name: str) -> pl.Series:
    ids = id_series(table.cells[name], typed=table.typed)
    table.flag_unread(ids, name, "is not an id")
    return ids


def id_array(ids: pl.Series) -> Array:
    return ids.fill_null("" if ids.dtype == pl.String else 0).to_numpy()


def series_of_ids(ids: Array) -> pl.Series:
    """A column has one type, so whole numbers among text become text. They still name the same things."""
    if ids.dtype == object:
        try:
            return pl.Series(ids.tolist(), dtype=pl.String)
        except (TypeError, OverflowError):
            pass
    ids = as_ids(ids, "ids")
    return pl.Series(ids) if ids.dtype != object else pl.Series(list(map(str, ids.tolist())), dtype=pl.String)


def guarded(ids: pl.Series) -> pl.Series:
    """With an apostrophe before each id that a spreadsheet would otherwise change or run."""
    if (
        ids.dtype != pl.String
        and ids.is_between(-(limit := 10**_MOST_SPREADSHEET_DIGITS), limit, "none").all()
    ):
        return ids
    text = ids.cast(pl.String)
    risky = text.str.contains(_GUARDED)
    return ("'" + text).zip_with(risky, text).alias(ids.name) if risky.any() else text


def unguarded(text: pl.Series) -> pl.Series:
    marked = text.str.starts_with("'")
    if not marked.any():
        return text
    return text.str.slice(1).zip_with((marked & text.str.contains(_GUARDED)).fill_null(False), text)
