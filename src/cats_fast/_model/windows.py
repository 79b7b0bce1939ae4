"""Tasks' times on their way in: cleaned, with their unit and zone, and an end for each."""

from collections.abc import Sequence
from typing import NamedTuple

from cats_fast._values.arrays import Array, Mask
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.columns import Faults, clean_times, has_zone
from cats_fast._values.errors import InputError
from cats_fast._values.horizon import endless_rows, with_horizon
from cats_fast._values.messages import Shown


class Windows(NamedTuple):
    """Begin, end and length, unchecked. `written` has them as the user wrote them, for messages."""

    columns: list[Array]
    axis: Axis = Axis()
    endless: Mask | None = None
    written: Sequence[Array | Shown] | None = None


def cleaned(windows: Windows, faults: Faults) -> Windows:
    """With each column of one NumPy type, and 0 for each value that goes into `faults`."""
    raw, axis, endless, written = windows
    columns = clean_times(raw, faults)
    # Python's own marks for no deadline show up as faults first, so that other problems never look for them.
    if faults and endless is None and (marked := endless_rows(raw[1])).any():
        faults.clear()
        end = raw[1].astype(object) if raw[0].dtype.kind not in "iuf" else raw[1].copy()
        end[marked] = list(raw[0][marked])
        return cleaned(Windows([raw[0], end, raw[2]], axis, marked, written or raw), faults)
    begin, end, length = columns
    if (
        endless is None
        and raw[0].dtype.kind in "if"
        and raw[1].dtype.kind in "if"
        and length.dtype.kind != "m"
    ):
        return Windows(columns, axis, None, written or raw)
    if has_zone(raw[0]) != has_zone(raw[1]) and len(faults) < len(begin):
        raise InputError("begin and end must both have a time zone, or neither")
    if axis.timezone is None and has_zone(raw[0]):
        axis = axis._replace(timezone="UTC")
    if axis.unit is None and {"m", "M"} & {begin.dtype.kind, end.dtype.kind, length.dtype.kind}:
        axis = axis._replace(unit=assumed_unit(begin))
    if endless is not None:
        columns = with_horizon(columns, endless)
    return Windows(columns, axis, endless, written or raw)
