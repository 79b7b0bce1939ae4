"""The columns that task files and task frames share."""

from typing import Any

import numpy as np

from cats_fast._model.candidates import copies_needed
from cats_fast._tables.cells.durations import duration_column
from cats_fast._tables.cells.numbers import number_column
from cats_fast._tables.cells.times import filled, moment_columns
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.columns import Faults


def window_columns(table: Table) -> tuple[dict[str, Array], str | None]:
    """Begin, end and length, and their time zone."""
    (begin, end), timezone, base = moment_columns(table, ("begin", "end"))
    return {"begin": begin, "end": end, "length": filled(duration_column(table, "length", base))}, timezone


def copies_column(table: Table, default: Any) -> Array:
    """Each task's `r`: its own, or else the default."""
    copies = copies_needed(default, len(table), Faults())
    if "r" not in table:
        return copies
    own = number_column(table, "r", optional=True)
    return np.where(own.is_null().to_numpy(), copies, filled(own))
