"""Tasks in a pandas or Polars frame."""

from typing import Any

import numpy as np
import polars as pl

from cats_fast._model.task_columns import copies_column, window_columns
from cats_fast._tables.cells.candidates import listed_candidates
from cats_fast._tables.cells.ids import id_array, id_column
from cats_fast._tables.conventions import Conventions, is_known_zone
from cats_fast._tables.formats.objects import series_of
from cats_fast._tables.headers import TASKS, Header, MissingColumnsError
from cats_fast._tables.table import Table, units_of
from cats_fast._values.errors import BadTasksError, InputError, listing


def frame_arguments(
    frame: Any, candidates: Any, r: Any, ids: Any, timezone: str | None
) -> tuple[Any, Any, Any, Any, str | None]:
    """`Problem`'s arguments, with the frame's columns for those that the caller left out.

    A single `r` is the default for rows without their own.
    """
    table = _frame_table(frame)
    windows, own_zone = window_columns(table)
    if candidates is None and "candidates" in table:
        candidates = listed_candidates(table)
    if "r" in table and not hasattr(r, "__len__"):
        r = copies_column(table, r)
    if ids is None and "id" in table:
        ids = id_array(id_column(table, "id"))
    if table.faults:
        names = list(ids) if ids is not None and len(ids) == len(table) else range(len(table))
        lines = (f"task {names[row]}: {table.faults[row]}" for row in sorted(table.faults))
        raise BadTasksError(listing(lines, len(table.faults), "\n"), table.faults)
    return windows, candidates, r, ids, timezone or own_zone


def _frame_table(frame: Any) -> Table:
    if hasattr(frame, "iloc"):
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
    elif isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    elif hasattr(frame, "__arrow_c_stream__"):
        frame = pl.DataFrame(frame)
    else:
        raise InputError(f"expected a pandas or Polars frame, not {type(frame).__name__}")
    names = list(map(str, frame.columns))
    try:
        columns = Header("the frame", TASKS, None).columns(names)
    except MissingColumnsError:
        raise InputError(
            f"the frame must have the columns begin, end and length; it has {listing(names, len(names))}"
        ) from None
    cells = {
        name: _from_pandas(frame.iloc[:, position]) if hasattr(frame, "iloc") else frame.to_series(position)
        for name, (position, _) in columns.items()
    }
    return Table("the frame", cells, units_of(columns), np.arange(len(frame)), "task", Conventions())


def _from_pandas(column: Any) -> pl.Series:
    """`polars.from_pandas` would need pyarrow."""
    if (zone := getattr(column.dtype, "tz", None)) is not None:
        utc = _from_pandas(column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
        return utc.dt.convert_time_zone(str(zone)) if is_known_zone(str(zone)) else utc
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufmM":
        values = column.to_numpy()
        if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "s":
            values = values.astype(f"{values.dtype.kind}8[ms]")
        return pl.Series(values, nan_to_null=True)
    return series_of(column.astype(object).where(column.notna(), None).tolist())
