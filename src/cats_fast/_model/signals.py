"""What tasks measure, and what sampling each signal takes."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.columns import as_column
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.marks import marks_among

NO_SIGNAL = ""


class TaskSignals(NamedTuple):
    """`code` has each task's position among the `names`, which are text, and ascend.

    chose_nodes: whether the nodes listed their signals, so that the candidates depend on these.
    """

    code: Int64s
    names: Array
    chose_nodes: bool = False

    def only(self, tasks: Array) -> "TaskSignals":
        """Without the names that none of these has."""
        is_used = np.bincount(code := self.code[tasks], minlength=len(self.names)) > 0
        return self._replace(code=(is_used.cumsum() - 1)[code], names=self.names[is_used])


class SignalTable(NamedTuple):
    """By row: bytes a second, milliamperes, and the warm-up in the axis's unit. A gap is NaN."""

    signal: Array
    rate: Floats
    current: Floats
    warm_up: Floats

    def values_of(self, field: str, names: Array) -> Floats:
        """NaN for a name without a row."""
        by_name = dict(zip(self.signal.tolist(), getattr(self, field).tolist(), strict=True))
        return np.array([by_name.get(name, np.nan) for name in names.tolist()], np.float64)


def coded_signals(values: Any, gaps: Mask | None = None, noun: str = "task") -> TaskSignals:
    """From a name or a number for each. An empty cell, or a mark such as NA, is no signal."""
    column = as_column(values)
    if gaps is not None:
        column = np.where(gaps, NO_SIGNAL, column.astype(object))
    if column.dtype.kind not in "iuU" and set(map(type, cells := column.tolist())) != {str}:
        column = np.fromiter((NO_SIGNAL if is_gap(cell) else cell for cell in cells), object, len(cells))
    given, codes = encode_nodes(as_ids(column, "signals", f"{noun} {{}}: ".format))
    names, merged = encode_nodes(np.array(list(map(name_of, given.tolist())), object))
    return TaskSignals(merged.astype(np.int64)[codes], names)


def is_gap(value: object) -> bool:
    return bool(marks_among([value]))


def name_of(value: object) -> str:
    return NO_SIGNAL if is_gap(value) else str(value).strip()
