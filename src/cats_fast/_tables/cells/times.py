"""The columns that hold points in time, as numbers or as timestamps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cats_fast._tables.cells.dates import LOOKS_LIKE_DATE, parse_dates
from cats_fast._tables.cells.durations import duration_column
from cats_fast._tables.headers import SECONDS_IN
from cats_fast._tables.table import Table, as_text, quoted
from cats_fast._values.arrays import Array

_THOUSANDS = r"^[+-]?[0-9]{1,3}(\.[0-9]{3})+(,[0-9]*)?$"


class Moments(NamedTuple):
    """Columns with 0 for each fault. `base` is the seconds in one unit; with a `timezone` they are UTC."""

    columns: list[Array]
    timezone: str | None = None
    base: float = 1.0


def moment_columns(table: Table, names: Sequence[str]) -> Moments:
    """Columns read together, so that what one shows about dates and zones holds for all."""
    dated = [name for name in names if _holds_dates(table.cells[name])]
    if not dated:
        base = next((SECONDS_IN[unit] for name in names if (unit := table.units[name]) in SECONDS_IN), 1.0)
        return Moments([filled(duration_column(table, name, base)) for name in names], None, base)
    cells = [table.cells[name] for name in names]
    dtype = cells[0].dtype
    zone = table.conventions.timezone
    if isinstance(dtype, pl.Datetime) and all(column.dtype == dtype for column in cells):
        stamps = pl.concat(cells).to_physical().cast(pl.Datetime(dtype.time_unit))
        zoned = pl.repeat(dtype.time_zone is not None, len(stamps), eager=True)
        zone = zone or dtype.time_zone
    else:
        stamps, zoned = parse_dates(table, names, pl.concat(map(as_text, cells)))
    count = len(table)
    columns = [stamps.slice(index * count, count) for index in range(len(names))]
    in_utc = [
        zoned.slice(index * count, count) | (table.units[name] == "utc") for index, name in enumerate(names)
    ]
    for name, column in zip(names, columns, strict=True):
        table.flag_unread(column, name, "is not a timestamp such as 2024-01-31 08:30:00+01:00")
    if zone is None and any(flags.any() for flags in in_utc):
        for name, column, flags in zip(names, columns, in_utc, strict=True):
            if len(rows := (~flags & column.is_not_null()).arg_true()):
                cause = "has no time zone, but other times have; give its zone with --timezone"
                raise table.error(rows[0], f"{name} {quoted(table.cells[name][rows[0]])} {cause}")
        zone = "UTC"
    elif zone is not None:
        columns = [_to_utc(table, *column, zone) for column in zip(names, columns, in_utc, strict=True)]
    return Moments(_coarsest(columns), zone)


def filled(values: pl.Series) -> Array:
    return values.fill_null(0).to_numpy()


def _holds_dates(cells: pl.Series) -> bool:
    if cells.dtype in (pl.Datetime, pl.Date):
        return True
    if cells.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return False
    sample = cells.gather_every(len(cells) // 64 + 1).cast(pl.String).drop_nulls()
    dates = sample.str.contains(LOOKS_LIKE_DATE) & ~sample.str.contains(_THOUSANDS)
    return bool(dates.any() and dates.sum() >= sample.cast(pl.Float64, strict=False).count())


def _to_utc(table: Table, name: str, stamps: pl.Series, in_utc: pl.Series, zone: str) -> pl.Series:
    if in_utc.all():
        return stamps
    local = stamps.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")
    utc = stamps.zip_with(in_utc, local.to_physical().cast(stamps.dtype))
    table.flag_unread(utc, name, f"is skipped or repeated when clocks change in {zone}; add its UTC offset")
    return utc


def _coarsest(columns: list[pl.Series]) -> list[Array]:
    """As `datetime64`, in seconds if that holds them all, so that a volume stays a whole number."""
    stamps = [filled(column.to_physical()).view(column.head(0).to_numpy().dtype) for column in columns]
    seconds = [column.astype("M8[s]") for column in stamps]
    return seconds if all(map(np.array_equal, stamps, seconds)) else stamps
