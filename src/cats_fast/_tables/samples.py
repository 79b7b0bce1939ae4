"""A few cells of each column that may be left unread, to show what it holds."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from cats_fast._tables.deferred import polars_hangs
from cats_fast._tables.headers import Column, Header
from cats_fast._values.marks import MISSING

SAMPLE_SIZE, _MOST_COLUMNS = 200, 64
Samples = Mapping[str, Sequence[str]]
"""By a column's name, some of its distinct cells as text, without empty ones."""


def to_sample(header: Header, names: Sequence[str], columns: Mapping[str, Column]) -> list[int]:
    """The positions of the columns that no field is sure to read."""
    taken = {column.position for field, column in columns.items() if field not in header.schema.helpers}
    return [position for position, name in enumerate(names) if name and position not in taken][:_MOST_COLUMNS]


def samples_of(
    header: Header, names: Sequence[str], columns: Mapping[str, Column], column_at: Callable[[int], Any]
) -> Samples:
    return {names[position]: sample_of(column_at(position)) for position in to_sample(header, names, columns)}


def sample_of(column: Any) -> list[str]:
    """Nothing for a column that cannot be sliced."""
    with suppress(TypeError, LookupError, ValueError):
        if type(column).__module__.startswith("polars"):
            few = column.head(SAMPLE_SIZE) if polars_hangs() else _spread(column.drop_nulls())
            cells = few.to_numpy() if few.dtype.is_temporal() else few.to_list()
        else:
            cells = _spread(getattr(column, "iloc", column), len(column))
        texts = dict.fromkeys(_as_text(cell)[:100].strip() for cell in cells if cell is not None)
        return [text for text in texts if text and text.lower() not in MISSING]
    return []


def _as_text(cell: Any) -> str:
    is_list = isinstance(cell, list | tuple) or (isinstance(cell, np.ndarray) and cell.ndim == 1)
    return ", ".join(map(str, cell[:7])) if is_list else str(cell)


def _spread(cells: Any, size: int | None = None) -> Any:
    return cells[:: (len(cells) if size is None else size) // SAMPLE_SIZE + 1]
