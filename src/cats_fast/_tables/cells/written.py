"""Ids and times on their way into a file, such that they come back the same."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import PADDING
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids
from cats_fast._values.zones import zone_or_utc

# What a spreadsheet would run as a formula, or turn into a number, a date, a time or a truth value.
_MISREAD_BY_SPREADSHEETS = (
    r"(?:[=+@\t\r]|-(?:$|[^1-9]|.*[^0-9])|-?[0-9]{16,}$|0[0-9]+$"
    r"|[0-9]*[.,][0-9.,]*[0-9]%?$|[0-9.]+(?:[eE][+-]?[0-9]+|%)$|[0-9]{1,4}(?:[-/:][0-9]{1,4}){1,2}$"
    r"|(?i:true|false|(?:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)[- ]?[0-9]{1,4})$)"
)
_GUARDED = f"^'*{_MISREAD_BY_SPREADSHEETS}"
_MOST_SPREADSHEET_DIGITS = 15
# The reader of CSV trims cells, unifies line ends, and may drop spaces after a quote.
_LOST_IN_CSV = f'^$|^[{PADDING}]|[{PADDING}]$|\r|" +[,\n]|^\'"(?s:.*)"$'
_OFFSETS_IN_MINUTES_SINCE = np.datetime64("1973")


def series_of_ids(ids: Array) -> pl.Series:
    """A column has one type, so whole numbers among text become text. They still name the same things."""
    if ids.dtype == object:
        with suppress(TypeError, OverflowError, UnicodeError):
            return pl.Series(ids.tolist(), dtype=pl.String)
        require_unicode(ids)
    ids = as_ids(ids, "ids")
    return pl.Series(ids) if ids.dtype != object else pl.Series(list(map(str, ids.tolist())), dtype=pl.String)


def require_unicode(ids: Array) -> None:
    try:
        "".join(map(str, ids.tolist() if ids.dtype == object else ())).encode()
    except UnicodeEncodeError as error:
        raise InputError(f"an id has {error.object[error.start]!a}, which is not a character") from None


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


def csv_cells(ids: pl.Series) -> pl.Series:
    """Guarded. What the reader of CSV would change is an apostrophe and a JSON string."""
    cells = guarded(ids)
    if cells.dtype != pl.String or not len(rows := cells.str.contains(_LOST_IN_CSV).arg_true()):
        return cells
    return cells.clone().scatter(rows, list(map(_spelled_out, cells.gather(rows))))


def ids_of_cells(cells: pl.Series) -> pl.Series:
    """The inverse of `csv_cells`."""
    if not cells.str.starts_with("'").any():
        return cells
    if len(rows := cells.str.starts_with("'\"").arg_true()):
        cells = cells.clone().scatter(rows, list(map(_spelled_in, cells.gather(rows))))
    is_guarded = cells.str.starts_with("'") & cells.str.contains(_GUARDED)
    return cells.str.slice(1).zip_with(is_guarded.fill_null(False), cells)


def _spelled_out(text: str) -> str:
    return "'" + json.dumps(text, ensure_ascii=False).replace('" ', r'"\u0020')


def _spelled_in(cell: str) -> str:
    """Quotes that were not needed are part of the id."""
    with suppress(ValueError):
        text: str = json.loads(cell[1:])
        if re.search(_LOST_IN_CSV, text) and _spelled_out(text) == cell:
            return text
    return cell


def polars_zone(zone: str | None) -> str | None:
    """The zone, if Polars and so a Parquet file can have it, and otherwise UTC."""
    try:
        if zone is not None:
            pl.Series(dtype=pl.Datetime).dt.replace_time_zone(zone)
    except pl.exceptions.PolarsError:
        return "UTC"
    return zone


def typed_times(times: Array, zone: str | None) -> pl.Series:
    if (kind := times.dtype.kind) in "mM" and np.datetime_data(times.dtype)[0] not in ("us", "ns"):
        times = times.astype(f"{kind}8[ms]")
    stamps = pl.Series(times)
    return (
        stamps
        if zone is None or kind != "M"
        else stamps.dt.replace_time_zone("UTC").dt.convert_time_zone(polars_zone(zone) or "UTC")
    )


def text_times(times: Array, zone: str | None) -> pl.Series:
    """Timestamps in ISO 8601. Numbers stay numbers."""
    if times.dtype.kind != "M":
        return pl.Series(times)
    if len(times) and (last := times.max()).astype("M8[Y]") > np.datetime64("9999"):
        raise InputError(f"cannot write the time {last}, which is past the year 9999; check the units")
    layout = "%Y-%m-%dT%H:%M:%S%.f"
    if zone and zone[0] in "+-":
        east = np.timedelta64(zone_or_utc(zone).utcoffset(None)).astype("m8[s]")
        return typed_times(times + east, None).dt.to_string(layout + zone)
    local = typed_times(times, zone)
    text = local.dt.to_string(layout + {None: "", "UTC": "Z"}.get(polars_zone(zone), "%:z"))
    if (
        polars_zone(zone) in (None, "UTC")
        or not len(times)
        or times.min().astype("M8[Y]") >= _OFFSETS_IN_MINUTES_SINCE
    ):
        return text
    # ISO 8601 has no offset with seconds, such as that of a town's mean time. Those times are in UTC.
    in_utc = typed_times(times, None)
    return text.zip_with(local.dt.second() == in_utc.dt.second(), in_utc.dt.to_string(layout + "+00:00"))


def clock_times(columns: Sequence[Array]) -> list[pl.Series] | None:
    """Seconds as `clock_time` writes them, or None if that would change one."""
    if any(own.dtype.kind not in "iuf" or not ((own >= 0) & (own < 1e6)).all() for own in columns):
        return None
    nanoseconds = [np.rint(own * 1e9).astype(np.int64) for own in columns]
    if any((own / 1e9 != seconds).any() for own, seconds in zip(nanoseconds, columns, strict=True)):
        return None

    def digits(number: pl.Expr, width: int = 2) -> pl.Expr:
        return number.cast(pl.String).str.zfill(width)

    seconds, fraction = (
        pl.first() // 10**9,
        pl.format(".{}", digits(pl.first() % 10**9, 9)).str.strip_chars_end("0").str.strip_chars_end("."),
    )
    text = pl.format(
        "{}:{}:{}{}", digits(seconds // 3600), digits(seconds // 60 % 60), digits(seconds % 60), fraction
    )
    return [pl.DataFrame(own).select(text).to_series() for own in nanoseconds]
