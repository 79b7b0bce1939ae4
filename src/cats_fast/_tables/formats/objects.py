"""A series from Python values of any mix of types."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

_LISTS = (list, tuple, set, frozenset, np.ndarray, range)


def series_of(values: list[Any]) -> pl.Series:
    """Values of one plain type keep it. A mix becomes text, so that nothing is coerced unseen."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str}:
        return pl.Series(values, dtype=pl.String)
    if kinds == {float}:
        return pl.Series(values, dtype=pl.Float64, nan_to_null=True).fill_nan(None)
    if kinds == {int} and max(map(abs, filter(None, values)), default=0) < 2**63:
        return pl.Series(values, dtype=pl.Int64)
    if any(issubclass(kind, _LISTS) for kind in kinds):
        return _series_of_lists([_as_list(value) for value in values])
    return pl.Series([_as_text(value) for value in values], dtype=pl.String)


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, _LISTS):
        return list(value)
    return value.split() if isinstance(value, str) else [] if value is None else [value]


def _series_of_lists(lists: list[list[Any]]) -> pl.Series:
    items = series_of([_plain(item) for items in lists for item in items])
    owners = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    grouped = pl.DataFrame({"row": owners, "items": items}).group_by("row").agg("items")
    rows = pl.DataFrame({"row": np.arange(len(lists))})
    return rows.join(grouped, on="row", how="left", maintain_order="left")["items"]


def _plain(item: Any) -> Any:
    return item.item() if isinstance(item, np.generic) else str(item) if isinstance(item, _LISTS) else item


def _as_text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta | np.timedelta64):
        return f"{np.timedelta64(getattr(value, 'asm8', value)) / np.timedelta64(1, 's'):.9f}s"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return str(value)
