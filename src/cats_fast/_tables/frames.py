"""Columns of a plan or a problem as a frame of pandas or Polars, which shares no memory with them."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np

from cats_fast._tables.cells.written import series_of_ids, typed_times
from cats_fast._tables.deferred import pl
from cats_fast._values.arrays import Array
from cats_fast._values.columns import is_masked
from cats_fast._values.errors import InputError
from cats_fast._values.lists import CodedCandidates
from cats_fast._values.zones import zone_name, zone_named

if TYPE_CHECKING:
    import pandas as pd

Column = Array | CodedCandidates
"""An array, which is masked where it has gaps, or a list of nodes for each row."""


def pandas_frame(columns: Mapping[str, Column], zone: str | None) -> pd.DataFrame:
    """It needs neither pyarrow nor Polars, so it serves after a fork too."""
    try:
        import pandas as pd
    except ImportError:
        raise InputError("to_pandas needs pandas: pip install pandas, or use to_polars") from None

    def series(column: Any) -> Any:
        if isinstance(column, CodedCandidates):
            return pd.Series(column.as_lists(), dtype=object)
        values = pd.Series(np.asarray(column), copy=False)
        if is_masked(column) and column.mask.any():
            values = (values.astype("Int64") if column.dtype.kind == "i" else values).mask(column.mask)
        if zone and column.dtype.kind == "M":
            return values.dt.tz_localize(UTC).dt.tz_convert(zone_named(zone_name(zone) or "UTC"))
        return values

    return pd.DataFrame({name: series(column) for name, column in _copies(columns, zone).items()}, copy=False)


def polars_frame(columns: Mapping[str, Column], zone: str | None) -> pl.DataFrame:
    zone = zone and (zone_name(zone) or "UTC")

    def series(column: Any) -> pl.Series:
        if isinstance(column, CodedCandidates):
            ids = series_of_ids(column.node_ids)
            return pl.Series(column._replace(node_ids=ids.to_numpy()).as_lists(), dtype=pl.List(ids.dtype))
        values = np.asarray(column)
        typed = series_of_ids(values) if values.dtype.kind in "OU" else typed_times(values, zone)
        return typed.scatter(np.flatnonzero(column.mask), None) if is_masked(column) else typed

    return pl.DataFrame({name: series(column) for name, column in _copies(columns, zone).items()})


def _copies(columns: Mapping[str, Column], zone: str | None) -> dict[str, Any]:
    copies: dict[str, Any] = {
        name: values if isinstance(values, CodedCandidates) else np.array(values, subok=True)
        for name, values in columns.items()
    }
    for name in copies.keys() & {"start", "end"} if "start" in copies else ():
        # A file without rows cannot say that its times are timestamps, but its zone does.
        if zone and not len(copies[name]) and copies[name].dtype.kind != "M":
            copies[name] = np.zeros(0, "M8[s]")
    return copies
