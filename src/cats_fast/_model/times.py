"""Tasks' times as columns, with their unit and zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.messages import Shown
from cats_fast._values.units import CLOCK


class TaskTimes(NamedTuple):
    """Begin, end and length, unchecked. `written` has them as the user wrote them, for messages.

    no_begin, no_length: the rows that leave these to a table of windows, if any does.
    """

    columns: list[Array]
    axis: Axis = Axis()
    endless: Mask | None = None
    written: Sequence[Array | Shown] | None = None
    no_begin: Mask | None = None
    no_length: Mask | None = None

    def only(self, rows: Int64s) -> "TaskTimes":
        endless, no_begin, no_length = (
            if_any(None if mask is None else mask[rows])
            for mask in (self.endless, self.no_begin, self.no_length)
        )
        written = self.written and [Shown(column.__getitem__, rows) for column in self.written]
        return TaskTimes(
            [column[rows] for column in self.columns], self.axis, endless, written, no_begin, no_length
        )

    def marked(self, rows: Mask | None) -> Mask:
        """One of its masks, in full."""
        return np.zeros(len(self.columns[0]), np.bool_) if rows is None else rows


def if_any(rows: Mask | None) -> Mask | None:
    return rows if rows is not None and rows.any() else None


def kind_of(times: TaskTimes) -> str:
    if times.columns[0].dtype.kind == "M":
        return f"a timestamp {'with' if times.axis.timezone else 'without'} a time zone"
    return "a clock time" if times.axis.unit == CLOCK else "a number"
