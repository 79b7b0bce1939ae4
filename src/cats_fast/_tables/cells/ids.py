"""Columns of ids."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cats_fast._tables.cells.filling import Filled
from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import Kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.inputs import Id
from cats_fast._values.units import simplest


def id_column(table: Table, name: str, *, optional: bool = False) -> Filled:
    """Int64, or text. Untyped text becomes numbers only if all print back the same, as 007 does not."""
    cells = table.cells[name]
    table.use(name, "ids")
    if len(cells) == 1 and len(cells[0].rows) == len(table) and cells[0].kind in (Kind.TEXT, Kind.NUMBER):
        return Filled(ids_in(cells[0].values, typed=table.typed or cells[0].kind is Kind.NUMBER))
    ids, has_gap = np.zeros(len(table), object), np.ones(len(table), np.bool_)
    for part in cells:
        has_gap[part.rows] = False
        if part.kind in (Kind.LIST, Kind.ERROR) or isinstance(part.values[0], Mapping):
            table.flag(part.rows, name, "is not an id")
        else:
            ids[part.rows] = ids_in(part.values, typed=True)
    if not optional:
        table.flag(has_gap, name, "is missing")
    return Filled(ids_in(ids, typed=table.typed), has_gap if has_gap.any() else None)


def ids_in(values: Any, *, typed: bool) -> Array:
    """From a Polars series or an array. Whole numbers among text become text, as a column has one type."""
    if not isinstance(values, np.ndarray):
        for part in () if typed else (values.head(16), values):
            numbers = part.cast(pl.Int64, strict=False)
            if not numbers.cast(pl.String).eq_missing(part).all():
                break
            values = numbers if len(part) == len(values) else values
        ids: Array = values.to_numpy()
        return ids
    if values.dtype.kind == "i" or (values.dtype.kind == "u" and values.max() < 2**63):
        return values.astype(np.int64)
    if typed and values.dtype.kind == "O" and set(map(type, values)) == {str}:
        return values
    if values.dtype.kind == "f" and (whole := simplest(values)).dtype.kind == "i":
        return whole
    names = [_as_name(value, typed) for value in (values if values.dtype.kind in "mM" else values.tolist())]
    if all(type(name) is int and abs(name) < 2**63 for name in names):
        return np.array(names, np.int64)
    return np.array(list(map(str, names)), object)


def _as_name(value: Any, typed: bool) -> Id:
    if isinstance(value, str):
        text = str.__str__(value)
        return int(text) if not typed and re.fullmatch("0|-?[1-9][0-9]{0,17}", text) else text
    if isinstance(value, bool):
        return str(value).lower()
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64)
    return int(value) if is_number and math.isfinite(value) and value == int(value) else str(value)
