"""The begin, end and length columns of tasks, from rows without names, and their cleaning."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array, Mask
from cats_fast._values.errors import InputError
from cats_fast._values.messages import Shown
from cats_fast._values.scalars import as_doubles, check_unit, float_tolerance, from_objects, starts_with_zone

NAMES = ("begin", "end", "length")


class Faults(dict[int, str]):
    """The first cause found for each bad task, by position.

    `written` has begin, end and length as the user gave them, for messages to quote.
    """

    written: Sequence[Array | Shown] | None = None

    def flag(self, bad: Mask, template: str, *columns: Array | Shown) -> None:
        """Record the template, filled in from the columns, for each bad task."""
        for task in bad.nonzero()[0].tolist():
            if task not in self:
                self[task] = template.format(*(str(column[task]) for column in columns))


def is_collection(values: Any) -> bool:
    """Whether iterating gives the values themselves, and not characters or keys."""
    if isinstance(values, str | bytes | Mapping):
        return False
    return hasattr(values, "__iter__") and getattr(values, "ndim", 1) > 0


def is_ordered(values: Any) -> bool:
    """Whether this is a collection whose values can be matched with tasks by position."""
    return is_collection(values) and not isinstance(values, set | frozenset)


def is_path(source: object) -> bool:
    return isinstance(source, str) or hasattr(type(source), "__fspath__")


def has_column_names(table: Any) -> bool:
    """Whether this is a frame, a mapping or a record array."""
    # Asking a lazy frame itself for its columns would make it work them out.
    return hasattr(type(table), "columns") or (is_record(table) and not hasattr(table, "iloc"))


def is_record(value: object) -> bool:
    return hasattr(value, "keys") or bool(getattr(getattr(value, "dtype", None), "names", None))


def is_masked(values: Any) -> bool:
    # Asking for np.ma would import it, which slows start-up.
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def raw_columns(tasks: Any) -> list[Array]:
    """Split rows, without looking at the values."""
    if type(tasks) is np.ndarray and tasks.ndim == 2 and tasks.shape[1] == 3:
        return [tasks[:, 0], tasks[:, 1], tasks[:, 2]]
    if hasattr(tasks, "__array__") and (table := tasks if is_masked(tasks) else np.asarray(tasks)).ndim != 1:
        if table.ndim != 2 or table.shape[1] != 3:
            raise InputError(f"tasks must have shape (n, 3): begin, end, length; got {table.shape}")
        return [as_column(column) for column in table.T]
    if not is_collection(tasks):
        raise InputError(f"tasks must be rows of (begin, end, length), not {type(tasks).__name__}")
    rows = [row if type(row) is tuple else _as_row(row) for row in tasks]
    for position, row in enumerate(rows):
        if type(row) is not tuple or len(row) != 3:
            raise InputError(f"task {position}: expected (begin, end, length), got {row!r}")
    return [as_column([row[index] for row in rows]) for index in range(3)]


def _as_row(row: Any) -> Any:
    return tuple(row) if type(row) is list or isinstance(row, np.void) or is_ordered(row) else row


def as_column(values: Any) -> Array:
    """An array of the values, with None for each that is masked."""
    if is_masked(values) and values.mask.any():
        column = np.fromiter(values.data.flat, dtype=object).reshape(values.shape)
        column[values.mask] = None
        return column
    # Python values stay objects for now: NumPy would turn large whole numbers into floats, silently.
    return np.asarray(values) if hasattr(values, "__array__") else np.fromiter(values, dtype=object)


def with_gaps(values: Array, gaps: Mask | None, number: float = np.nan) -> Array:
    """With NaT there, or else the number."""
    if gaps is None:
        return values
    return np.where(gaps, np.array("NaT", values.dtype) if values.dtype.kind in "mM" else number, values)


def has_text(values: object) -> bool:
    """Whether this is text, or a list or a flat array with some in it."""
    if isinstance(values, np.ndarray) and values.dtype.kind != "O":
        return values.dtype.kind in "UT" and values.ndim == 1
    if isinstance(values, list | tuple | np.ndarray) and getattr(values, "ndim", 1) == 1:
        return any(issubclass(kind, str) for kind in set(map(type, values)))
    return isinstance(values, str)


def has_zone(column: Array) -> bool:
    return column.dtype.kind == "O" and starts_with_zone(column)


def clean_times(raw: list[Array], faults: Faults) -> list[Array]:
    """`clean_column` for begin, end and length."""
    columns = [clean_column(column, name, faults) for column, name in zip(raw, NAMES, strict=True)]
    begin, end, length = columns
    if begin.dtype.kind == end.dtype.kind == length.dtype.kind == "f" and any(map(_is_narrow, raw)):
        _keep_narrow_fits(raw, columns, faults)
    return columns


def _is_narrow(column: Array) -> bool:
    return column.size > 0 and isinstance(column[0], np.float32 | np.float16)


def _keep_narrow_fits(raw: list[Array], columns: list[Array], faults: Faults) -> None:
    """A task that just fits in float32 arithmetic may not fit as decimals. It keeps its binary values."""
    begin, end, length = columns
    with np.errstate(over="ignore"):
        short = np.setdiff1d((length > end - begin + float_tolerance(begin, end)).nonzero()[0], list(faults))
        own = [column[short].astype(column[0].dtype if _is_narrow(column) else float) for column in raw]
        fits = (own[0] + own[2] <= own[1]) | (own[2] <= own[1] - own[0])
    tasks = short[fits & (own[0] <= own[1])]
    for column, given in zip(columns, raw, strict=True):
        column[tasks] = given[tasks]
    end[tasks] = np.maximum(end[tasks], begin[tasks] + length[tasks])


def clean_column(column: Array, name: str, faults: Faults) -> Array:
    """A new array of int64, float64, datetime64 or timedelta64, with 0 for each value that is a fault."""
    kind = column.dtype.kind
    if kind == "i" or (column.size == 0 and kind not in "fmM"):
        return column.astype(np.int64)
    if kind == "u":
        bad = column > np.iinfo(np.int64).max
        faults.flag(bad, f"{name} {{}} does not fit in 64 bits", column)
        column = column.astype(np.int64)
    elif kind == "f":
        column = as_doubles(column)
        bad = ~np.isfinite(column)
        faults.flag(bad, f"{name} is {{}}, not a finite number", column)
    elif kind in "mM":
        check_unit(column.dtype)
        column = column.copy()
        bad = np.isnat(column)
        faults.flag(bad, f"{name} is missing (NaT)")
    else:
        return clean_column(from_objects(column.tolist(), name, faults), name, faults)
    column.view(np.int64)[bad] = 0
    return column
