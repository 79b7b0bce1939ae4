"""Tasks' times on their way in: cleaned, with their unit and zone, and an end for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.columns import Faults, clean_times, has_zone
from cats_fast._values.errors import InputError
from cats_fast._values.horizon import endless_rows, with_horizon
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
            if_any(None if own is None else own[rows])
            for own in (self.endless, self.no_begin, self.no_length)
        )
        written = self.written and [Shown(own.__getitem__, rows) for own in self.written]
        return TaskTimes(
            [own[rows] for own in self.columns], self.axis, endless, written, no_begin, no_length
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


def flag_disorder(times: TaskTimes, faults: Faults) -> None:
    """What is wrong with clean times, whether or not the length has to fit."""
    (begin, end, length), shown = times.columns, times.written or times.columns
    faults.flag(length < np.zeros(1, length.dtype), "length {2} is negative", *shown)
    is_closed = ~(times.marked(times.endless) | times.marked(times.no_begin))
    faults.flag((end < begin) & is_closed, "end {1} is before begin {0}", *shown)


def cleaned(times: TaskTimes, faults: Faults) -> TaskTimes:
    """With each column of one NumPy type, and 0 for each value that goes into `faults`."""
    raw, axis, endless, written, _, _ = times
    columns = clean_times(raw, faults)
    # Python's own marks for no deadline show up as faults first, so that other problems never look for them.
    if faults and endless is None and (marked := endless_rows(raw[1])).any():
        faults.clear()
        end = raw[1].astype(object) if raw[0].dtype.kind not in "iuf" else raw[1].copy()
        end[marked] = list(raw[0][marked])
        return cleaned(TaskTimes([raw[0], end, raw[2]], axis, marked, written or raw), faults)
    begin, end, length = columns
    if (
        endless is None
        and raw[0].dtype.kind in "if"
        and raw[1].dtype.kind in "if"
        and length.dtype.kind != "m"
    ):
        return TaskTimes(columns, axis, None, written or raw)
    if has_zone(raw[0]) != has_zone(raw[1]) and len(faults) < len(begin):
        raise InputError("begin and end must both have a time zone, or neither")
    if axis.timezone is None and has_zone(raw[0]):
        axis = axis._replace(timezone="UTC")
    if axis.unit is None and {"m", "M"} & {begin.dtype.kind, end.dtype.kind, length.dtype.kind}:
        axis = axis._replace(unit=assumed_unit(begin))
    if endless is not None:
        columns = with_horizon(columns, endless)
    return TaskTimes(columns, axis, endless, written or raw)
