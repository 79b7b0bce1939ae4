"""The begin, end and length columns of tasks, from whatever Python holds them in."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from cats_fast._model.arrays import Array, Mask
from cats_fast._model.errors import InputError

NAMES = ("begin", "end", "length")


class Faults(dict[int, str]):
    """The first cause found for each bad task, by position."""

    def flag(self, bad: Mask, template: str, *columns: Array) -> None:
        """Record the template, filled in from the columns, for each bad task."""
        for task in bad.nonzero()[0].tolist():
            if task not in self:
                self[task] = template.format(*(column[task] for column in columns))


def raw_columns(tasks: Any) -> list[Array]:
    """Split rows, or pick from named columns, without looking at the values."""
    if isinstance(tasks, Mapping) or getattr(getattr(tasks, "dtype", None), "names", None):
        return _named_columns(tasks)
    if hasattr(tasks, "__array__") and (table := np.asarray(tasks)).ndim != 1:
        if table.ndim != 2 or table.shape[1] != 3:
            raise InputError(f"tasks must have shape (n, 3): begin, end, length; got {table.shape}")
        return list(table.T)
    if isinstance(tasks, str | bytes) or not hasattr(tasks, "__iter__"):
        raise InputError(f"tasks must be rows of (begin, end, length), not {type(tasks).__name__}")
    rows = list(tasks)
    for position, row in enumerate(rows):
        if not hasattr(row, "__len__") or len(row) != 3 or isinstance(row, str | dict):
            raise InputError(f"task {position}: expected (begin, end, length), got {row!r}")
    return [as_column([row[index] for row in rows]) for index in range(3)]


def _named_columns(tasks: Any) -> list[Array]:
    try:
        columns = [as_column(tasks[name]) for name in NAMES]
    except (KeyError, ValueError, TypeError):
        raise InputError("tasks must have the columns begin, end and length") from None
    if {column.shape for column in columns} != {(columns[0].size,)}:
        raise InputError("the columns begin, end and length must be flat and equally long")
    return columns


def as_column(values: Any) -> Array:
    # Python values stay objects for now: NumPy would turn large whole numbers into floats, silently.
    return np.asarray(values) if hasattr(values, "__array__") else np.fromiter(values, dtype=object)


def has_zone(column: Array) -> bool:
    return column.dtype == object and column.size > 0 and getattr(column[0], "tzinfo", None) is not None


def clean_column(column: Array, name: str, faults: Faults) -> Array:
    """A new array of int64, float64, datetime64 or timedelta64, with 0 for each value that is a fault."""
    kind = column.dtype.kind
    if kind == "i" or column.size == 0:
        return column.astype(column.dtype if kind in "fmM" else np.int64)
    if kind == "f":
        # Through text, float32's 0.1 stays 0.1.
        column = (column.astype(str) if column.itemsize < 8 else column).astype(np.float64)
        bad = ~np.isfinite(column)
        faults.flag(bad, f"{name} is {{}}, not a finite number", column)
    elif kind in "mM":
        column = column.copy()
        bad = np.isnat(column)
        faults.flag(bad, f"{name} is missing (NaT)")
    else:
        return clean_column(_from_objects(column.tolist(), name, faults), name, faults)
    column.view(np.int64)[bad] = 0
    return column


def _from_objects(values: list[Any], name: str, faults: Faults) -> Array:
    kinds = set(map(type, values))
    if kinds == {float} or (kinds == {int} and max(map(abs, values)) < 2**63):
        return np.array(values)
    if any(issubclass(kind, date | np.datetime64) for kind in kinds):
        return _timestamps(values, name, faults)
    if all(issubclass(kind, timedelta | np.timedelta64) for kind in kinds):
        return np.array([getattr(value, "asm8", None) or np.timedelta64(value) for value in values])
    whole = not any(issubclass(kind, Real | Decimal) and not issubclass(kind, Integral) for kind in kinds)
    numbers = np.zeros(len(values), dtype=np.int64 if whole else np.float64)
    for task, value in enumerate(values):
        if not isinstance(value, Real | Decimal) or isinstance(value, bool | np.timedelta64):
            faults.setdefault(task, f"{name} is {value!r}, not a number")
        elif not isinstance(value, Decimal | float) and abs(int(value)) >= 2**63:
            faults.setdefault(task, f"{name} {value} does not fit in 64 bits")
        else:
            numbers[task] = float(str(value)) if isinstance(value, np.floating) else value
    return numbers


def _timestamps(values: list[Any], name: str, faults: Faults) -> Array:
    zoned = getattr(values[0], "tzinfo", None) is not None
    stamps = []
    for task, value in enumerate(values):
        if not isinstance(value, date | np.datetime64):
            faults.setdefault(task, f"{name} is {value!r}, not a timestamp like the others")
            value = np.datetime64(0, "s")
        elif (getattr(value, "tzinfo", None) is not None) != zoned:
            faults.setdefault(task, f"{name} {value} mixes timestamps with and without a zone")
        if hasattr(value, "asm8"):  # pandas: keeps nanoseconds, and is in UTC already
            value = value.asm8
        elif isinstance(value, datetime) and value.tzinfo:
            value = value.astimezone(UTC).replace(tzinfo=None)
        stamps.append(np.datetime64(value))
    return np.array(stamps)
