"""Deadlines that are missing or far away.

Once every task has begun, waiting gains nothing: whatever a plan samples after the last begin can start right
then, and no node samples more. So a deadline past that begin plus the longest length can move there, and the
same holds in reverse for a far begin.
"""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array, Mask
from cats_fast._values.columns import Faults
from cats_fast._values.scalars import INT64_MAX, in_unit
from cats_fast._values.ticks import Times, finest_digits, to_ticks

# Times that are rounded in any case keep their ticks, and so their plans, unless a deadline is really far.
_DIGITS_TO_GAIN = 2


def endless_rows(end: Array) -> Mask:
    """Where a column of Python's or NumPy's values says that there is no deadline."""
    if end.dtype.kind == "O":
        return np.fromiter(map(_is_endless, end), np.bool_, len(end))
    return end > INT64_MAX if end.dtype.kind in "uf" else np.zeros(len(end), np.bool_)


def _is_endless(end: Any) -> bool:
    if isinstance(end, Decimal):
        return not end.is_nan() and end > INT64_MAX
    return end is None or (isinstance(end, Real) and not isinstance(end, np.timedelta64) and end > INT64_MAX)  # type: ignore[operator]


def with_horizon(columns: list[Array], endless: Mask) -> list[Array]:
    """Clean columns, with an end for the tasks that have none."""
    begin, end, length = columns
    horizon = min(_whole(begin).max(initial=0).item() + 1 + _longest(length), INT64_MAX)
    return [begin, _replaced(end, endless, horizon), length]


def within_horizon(columns: list[Array]) -> list[Array] | None:
    """Clean columns with far ends and begins drawn in, or None if there is none."""
    begin, end, length = columns
    longest, begins, ends = _longest(length), _whole(begin), _whole(end)
    last, first = begins.max(initial=0).item() + 1 + longest, ends.min(initial=0).item() - longest
    late, early = ends > last, begins < first
    if not (late.any() or early.any()):
        return None
    return [_replaced(begin, early, first), _replaced(end, late, last), length]


def finer_ticks(near: list[Array], rounded: Times, copies: int, faults: Faults) -> Times | None:
    """The ticks of columns that were drawn in, if they are exact or much finer than the rounded ones."""
    largest = max(float(np.abs(_whole(column)).max()) for column in near)
    if finest_digits(largest, float(rounded.values[2].sum()) * copies) <= rounded.scale.digits:
        return None
    times = to_ticks(near, copies, faults)
    is_finer = times.scale.kind != "rounded" or times.scale.digits >= rounded.scale.digits + _DIGITS_TO_GAIN
    return times if is_finer else None


def with_own_windows(times: Times, columns: list[Array], endless: Mask | None) -> tuple[Times, Mask | None]:
    """Only the ticks stay drawn in. An end too far for the others' type is no deadline."""
    (begin, _), (end, too_far) = _as_type(columns[0], times.values[0]), _as_type(columns[1], times.values[1])
    too_far |= False if endless is None else endless
    return times._replace(values=[begin, end, times.values[2]]), too_far if too_far.any() else None


def _as_type(own: Array, near: Array) -> tuple[Array, Mask]:
    """The values in the type of `near`, which stands in for those that do not fit it."""
    if near.dtype.kind != "M":
        values = own / np.timedelta64(1, "s") if own.dtype.kind == "m" else own
        lost = (np.abs(values) >= 2.0**63) & (values.dtype.kind == "f")
        values = np.where(lost, 0, values).astype(near.dtype)
    elif np.result_type(own, near) == near.dtype:
        values, lost = in_unit(own, near.dtype)
    else:  # a far deadline's last microsecond must not make every time as fine
        values, lost = own.astype(near.dtype), np.zeros(len(own), np.bool_)
    return np.where(lost, near, values), lost


def _whole(times: Array) -> Array:
    """Rounded down: to seconds, unless they are plain numbers."""
    if (kind := times.dtype.kind) not in "mM":
        return np.floor(times) if kind == "f" else times
    held, _ = in_unit(times, np.result_type(times, f"{kind}8[s]"))
    return held.astype(f"{kind}8[s]").astype(np.int64)


def _longest(length: Array) -> int:
    return int(_whole(length).max(initial=0)) + 1


def _replaced(times: Array, rows: Mask, whole: float) -> Array:
    if not rows.any():
        return times
    kind = times.dtype.kind
    value = np.array(int(whole), f"{kind}8[s]") if kind in "mM" else np.array(whole, times.dtype)
    return np.where(rows, value, times)
