"""A column's cells, from the arrays, series and lists of Python's libraries."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from cats_fast._tables.deferred import pl, polars_hangs
from cats_fast._tables.header_notes import units_for
from cats_fast._tables.headers import Column
from cats_fast._tables.parts import Cells, Kind, Part, by_kind, series_part
from cats_fast._values.arrays import Array
from cats_fast._values.columns import as_column, is_masked
from cats_fast._values.errors import InputError
from cats_fast._values.fields import DISTANCE_FIELDS
from cats_fast._values.units import (
    METRES_IN,
    as_duration,
    denoised,
    known_time_unit,
    simplest,
    stated_unit,
    without_unit,
)
from cats_fast._values.zones import zone_name


def cells_of(values: Any, *, simplify: bool = True) -> Cells:
    """With `simplify`, floats that are all whole become integers, as files and frames mix the two up."""
    if type(values).__module__.startswith("polars"):
        cells = _from_polars(values)
    elif type(values).__module__.startswith("astropy.time"):
        times = as_duration(denoised(values.sec)) if hasattr(values, "sec") else values.utc.datetime64
        cells = [part._replace(in_utc=part.kind is Kind.STAMP) for part in _from_array(times)]
    elif stated_unit(values):
        cells = _from_array(without_unit(values))
    elif (zone := getattr(getattr(values, "dtype", None), "tz", None)) is not None:
        cells = _in_zone(_from_array(np.asarray(getattr(values, "array", values).tz_convert(None))), zone)
    elif hasattr(values, "iloc") and not isinstance(values.dtype, np.dtype):
        cells = _from_array(_from_extension(values))
    else:
        cells = _from_array(values if is_masked(values) else as_column(values))
    if not simplify:
        return cells
    return [
        part._replace(values=_simplest(part.values)) if part.kind is Kind.NUMBER else part for part in cells
    ]


def _from_extension(series: Any) -> Array:
    """Of one of pandas' own types. Narrow floats stay so, as widening them would add digits."""
    dtype = getattr(series.dtype, "categories", series).dtype
    held = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
    if held in (np.float32, np.float16):
        return np.asarray(series.to_numpy(dtype=held, na_value=np.nan))
    return np.asarray(series.to_numpy(dtype=object, na_value=None))


def _simplest(numbers: Array) -> Array:
    if numbers.dtype.kind == "O" and (kinds := set(map(type, numbers))) <= {int, float}:
        if int in kinds and not -(2**53) < min(numbers) <= max(numbers) < 2**53:
            return numbers
        numbers = numbers.astype(np.float64)
    return simplest(numbers)


def _from_array(array: Any) -> Cells:
    rows = np.arange(len(array))
    if array.ndim > 1:
        lists = np.fromiter((own.compressed() for own in array), object) if is_masked(array) else array
        return [Part(Kind.LIST, rows, lists)]
    if is_masked(array):
        rows, array = rows[~np.broadcast_to(array.mask, len(rows))], np.asarray(array.compressed())
    kind = {"M": Kind.STAMP, "m": Kind.DURATION, **dict.fromkeys("iuf", Kind.NUMBER)}.get(array.dtype.kind)
    if kind is None:
        return by_kind(array.astype(object, copy=False), rows)
    part = Part(kind, rows, array).only(array == array)
    return [part] if len(part.rows) else []


def _from_polars(series: pl.Series) -> Cells:
    """`to_numpy` and `to_list` need none of Polars' threads, so they serve after a fork too."""
    dtype = series.dtype
    name = dtype.base_type().__name__
    if name in ("Datetime", "Date", "Duration", "Float32", "Float64") or (
        dtype.is_integer() and "128" not in name and not series.null_count()
    ):
        cells, zone = _from_array(series.to_numpy()), getattr(dtype, "time_zone", None)
        return _in_zone(cells, zone) if zone else cells
    if not polars_hangs():
        if name in ("String", "Categorical", "Enum"):
            return series_part(Kind.TEXT, series.cast(pl.String))
        if name in ("List", "Array") and (getattr(dtype, "inner", None) in (pl.String, pl.Int64, pl.Int32)):
            return series_part(Kind.LIST, series.arr.to_list() if name == "Array" else series)
    return _from_array(np.fromiter(series.to_list(), object, len(series)))


def _in_zone(cells: Cells, zone: object) -> Cells:
    return [part._replace(label=zone_name(zone), in_utc=True) for part in cells]


def note_stated_units(columns: dict[str, Column], stated: Mapping[str, str | None]) -> None:
    """Gives the columns the units that a source states apart from the names, by name."""
    for field, column in columns.items():
        if (unit := stated.get(column.name)) and units_for(field):
            if field not in DISTANCE_FIELDS:
                unit = known_time_unit(unit, f"the column {column.name}")
            elif unit not in METRES_IN:
                raise InputError(f"the column {column.name} is in the unit {unit!r}; convert it to metres")
            columns[field] = column._replace(notes=column.notes._replace(unit=unit))
