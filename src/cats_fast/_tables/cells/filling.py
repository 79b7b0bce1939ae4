"""From a column's parts to one array with a value for each row."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.parts import Cells, Kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Floats, Mask
from cats_fast._values.scalars import as_doubles, in_unit


class Filled(NamedTuple):
    """A value for each row, 0 where there is none. `gaps` marks the rows that may be empty and are."""

    values: Array
    gaps: Mask | None = None

    def as_floats(self) -> Floats:
        """Of numbers, with NaN in the gaps."""
        floats = as_doubles(self.values * 1.0)
        return floats if self.gaps is None else np.where(self.gaps, np.nan, floats)


def filled(
    table: Table,
    name: str,
    cells: Cells,
    complaint: str,
    kind: Kind = Kind.NUMBER,
    *,
    may_be: Collection[Kind | None] = (),
) -> Filled:
    """The parts of one kind, as one array. Other cells are faults, unless they `may_be` so; None is empty."""
    taken = [part for part in cells if part.kind is kind]
    if len(taken) == 1 and len(taken[0].rows) == len(table):
        return Filled(taken[0].values)
    values = np.zeros(len(table), _common_type(taken, kind))
    is_bad, has_gap = np.full(len(table), None not in may_be), np.ones(len(table), np.bool_)
    for part in cells:
        is_bad[part.rows], has_gap[part.rows] = (
            part.kind is not kind and part.kind not in may_be,
            part.kind in may_be,
        )
    for part in taken:
        if kind is Kind.STAMP:
            values[part.rows], too_far = in_unit(part.values, values.dtype)
            (has_gap if Kind.ENDLESS in may_be else is_bad)[part.rows[too_far]] = True
        else:
            values[part.rows] = as_doubles(part.values) if part.values.dtype.kind == "f" else part.values
    table.flag(is_bad, name, complaint)
    has_gap &= ~is_bad
    return Filled(values, has_gap if has_gap.any() else None)


def _common_type(parts: Cells, kind: Kind) -> np.dtype[Any]:
    arrays = [part.values for part in parts]
    if kind is Kind.STAMP:
        return np.result_type("M8[s]", *(own.dtype for own in arrays))
    floats = [own for own in arrays if own.dtype.kind == "f"]
    is_large = any(own.dtype.kind != "f" and np.abs(own).max() >= 2**53 for own in arrays)
    stays_whole = not floats or (is_large and all((own == np.floor(own)).all() for own in floats))
    return np.dtype(np.int64 if stays_whole else np.float64)
