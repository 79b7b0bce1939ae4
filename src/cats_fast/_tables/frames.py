"""Columns of a plan as a frame of pandas or Polars, which shares no memory with them."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import UTC
from typing import TYPE_CHECKING

import numpy as np

from cats_fast._tables.cells.written import series_of_ids, typed_times
from cats_fast._tables.deferred import pl
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.zones import zone_name, zone_named

if TYPE_CHECKING:
    import pandas as pd


def pandas_frame(columns: Mapping[str, Array], zone: str | None) -> pd.DataFrame:
    """It needs neither pyarrow nor Polars, so it serves after a fork too."""
    try:
        import pandas as pd
    except ImportError:
        raise InputError("to_pandas needs pandas: pip install pandas, or use to_polars") from None

    frame = pd.DataFrame(arrays := _copies(columns, zone), copy=False)
    for name, values in arrays.items():
        if zone and values.dtype.kind == "M":
            frame[name] = frame[name].dt.tz_localize(UTC).dt.tz_convert(zone_named(zone_name(zone) or "UTC"))
    return frame


def polars_frame(columns: Mapping[str, Array], zone: str | None) -> pl.DataFrame:
    zone = zone and (zone_name(zone) or "UTC")
    return pl.DataFrame(
        {
            name: series_of_ids(values) if values.dtype.kind in "OU" else typed_times(values, zone)
            for name, values in _copies(columns, zone).items()
        }
    )


def _copies(columns: Mapping[str, Array], zone: str | None) -> dict[str, Array]:
    arrays = {name: np.array(values) for name, values in columns.items()}
    for name in arrays.keys() & {"start", "end"}:
        # A file without rows cannot say that its times are timestamps, but its zone does.
        if zone and not len(arrays[name]) and arrays[name].dtype.kind != "M":
            arrays[name] = np.zeros(0, "M8[s]")
    return arrays
