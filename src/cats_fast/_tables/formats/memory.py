"""Tables that Python holds: frames, mappings, record arrays, and rows with named fields."""

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import LAZY_FRAME_NEEDS_IT, InheritedPolarsError, pl, polars_hangs
from cats_fast._tables.formats.documents import Sheet, from_records, sheet_in, table_of
from cats_fast._tables.headers import Header, numbered
from cats_fast._tables.schemas import Schema
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError
from cats_fast._values.messages import warn

_PROBE_SECONDS = 1.0


def memory_table(
    source: Any, schema: Schema, conventions: Conventions, supplied: Collection[str] = ()
) -> Table:
    header = Header(f"the table of {schema.noun}", schema, conventions.columns, supplied, has_options=False)
    is_frame = hasattr(type(source), "columns") and not hasattr(source, "colnames")
    if is_frame:
        sheet = _pandas_sheet(source) if hasattr(source, "iloc") else _polars_sheet(source)
    elif isinstance(source, list | tuple):
        sheet = (
            sheet_in([schema.unnamed, *source], header)
            if not source or type(source[0]) in (list, tuple)
            else _rows_sheet(source, header)
        )
    else:
        names = getattr(getattr(source, "dtype", None), "names", None) or list(source.keys())
        sheet = sheet_in({name: source[name] for name in names}, header)
    return table_of(
        sheet, header, "task" if schema.noun == "tasks" else "row", conventions, simplify=is_frame
    )


def begins_in(source: Any, table: Table) -> Any:
    """The column as it was given, or else the whole source."""
    columns = table.columns
    name = (columns.get("begin") or columns.get("time") or next(iter(columns.values()))).name
    return source[name] if isinstance(source, Mapping) and name in source else source


def _pandas_sheet(frame: Any) -> Sheet:
    """The named levels of the index are columns too."""
    levels = [
        at for at, name in enumerate(frame.index.names) if name is not None and name not in frame.columns
    ]
    names, width = [*map(str, frame.columns), *(str(frame.index.names[at]) for at in levels)], frame.shape[1]

    is_by_name = frame.columns.is_unique and all(
        type(name) is str for name in frame.columns
    )  # which is quicker

    def column(position: int) -> Any:
        if position < width:
            return frame[names[position]] if is_by_name else frame.iloc[:, position]
        return frame.index.get_level_values(levels[position - width]).to_series()

    return Sheet(names, column, len(frame), is_unnamed=list(frame.columns) == list(range(width)))


def _polars_sheet(frame: Any) -> Sheet:
    if hasattr(frame, "collect"):
        frame = _collected(frame)
    elif not hasattr(frame, "to_series"):
        if not hasattr(frame, "__arrow_c_stream__"):
            raise InputError(f"expected a pandas or Polars frame, not {type(frame).__name__}")
        if polars_hangs() and hasattr(frame, "column_names"):
            return Sheet(frame.column_names, lambda at: frame.column(at).to_pylist(), len(frame))
        frame = pl.DataFrame(frame)
    return Sheet(frame.columns, frame.to_series, frame.height)


def _collected(frame: Any) -> Any:
    """A query cannot be sent to a helper. After a fork it runs only if the parent never started Polars."""
    if polars_hangs():
        probe = threading.Thread(target=type(frame)({"a": [2, 1]}).sort("a").collect, daemon=True)
        probe.start()
        probe.join(_PROBE_SECONDS)
        if probe.is_alive():
            raise InheritedPolarsError.because(LAZY_FRAME_NEEDS_IT)
    return frame.collect()


def _rows_sheet(rows: Sequence[Any], header: Header) -> Sheet:
    sheet = from_records(list(map(_as_record, rows)), header)
    if not isinstance(rows[0], tuple | np.void) and not hasattr(rows[0], "iloc"):
        return sheet
    if not header.is_complete(sheet.names) and len(sheet.names) == len(header.schema.unnamed):
        *first, last = header.schema.unnamed
        warn(f"the fields {', '.join(sheet.names)} are taken by position, as {', '.join(first)} and {last}")
        return sheet._replace(names=numbered(len(sheet.names)), is_unnamed=True)
    return sheet


def _as_record(row: Any) -> Any:
    if isinstance(row, Mapping):
        return row
    if is_dataclass(row):
        return {own.name: getattr(row, own.name) for own in fields(row)}
    if hasattr(row, "keys"):
        return {name: row[name] for name in row.keys()}  # noqa: SIM118 (iterating such a row gives its values)
    names = getattr(row, "_fields", None) or getattr(getattr(row, "dtype", None), "names", None)
    return dict(zip(names, row, strict=True)) if names else row
