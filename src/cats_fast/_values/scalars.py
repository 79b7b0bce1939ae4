"""Python's and NumPy's many kinds of number and time, converted without silent loss."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array, Floats, Mask
from cats_fast._values.errors import InputError

INT64_MAX = 2**63 - 1
_INT64 = range(-(2**63), 2**63)
_PLAIN_NUMBERS = {float, np.float64, np.float32, np.int64, np.int32}
_TIMESTAMP = date | np.datetime64
_DURATION = timedelta | np.timedelta64


def starts_with_zone(values: Iterable[object]) -> bool:
    """Whether the first value that is not missing is a timestamp with a zone."""
    present = (value for value in values if value is not None and not _is_nan(value))
    return getattr(next(present, None), "tzinfo", None) is not None


def _is_nan(value: object) -> bool:
    return isinstance(value, float | _TIMESTAMP) and bool(value != value)


def as_doubles(floats: Array) -> Array:
    """Narrower floats become the decimals that they print as, so float32's 0.1 stays 0.1."""
    if floats.itemsize >= 8:
        return floats.astype(np.float64)
    # Large whole numbers print with too few digits.
    return np.where(floats == np.floor(floats), floats, floats.astype(str).astype(np.float64))


def float_tolerance(begin: Array, end: Array) -> Floats:
    """How far float arithmetic may leave `end - begin` from the true difference."""
    tolerance: Floats = 2 * np.spacing(np.maximum(np.abs(begin), np.abs(end)).astype(np.float64))
    return tolerance


def check_unit(dtype: np.dtype[Any]) -> None:
    unit = np.datetime_data(dtype)[0]
    if unit in ("ps", "fs", "as") or (dtype.kind == "m" and unit in ("Y", "M")):
        raise InputError(f"times of type {dtype} are not supported; use a unit from weeks to ns")


def from_objects(values: list[Any], name: str, faults: dict[int, str]) -> Array:
    """An array of numbers, timestamps or durations. Values that are none of these go into `faults`."""
    kinds = set(map(type, values))
    if kinds == {int} and min(values) in _INT64 and max(values) in _INT64:
        return np.array(values, dtype=np.int64)
    if len(kinds) == 1 and kinds <= _PLAIN_NUMBERS:
        return np.array(values)
    if kinds == {int, float} and all(-(2**53) < value < 2**53 for value in values):
        return np.array(values, dtype=np.float64)
    if any(issubclass(kind, _TIMESTAMP) for kind in kinds):
        zoned = starts_with_zone(values)
        return _times(_each(values, lambda value: _timestamp(value, zoned), name, faults), "M", name, faults)
    if any(issubclass(kind, _DURATION) for kind in kinds):
        return _times(_each(values, _duration, name, faults), "m", name, faults)
    numbers = _each(values, _number, name, faults)
    return np.array(numbers, dtype=np.int64 if _need_integers(numbers) else np.float64)


class _Unusable(Exception):
    """Completes a sentence that starts with the column's name."""


def _each(values: list[Any], convert: Callable[[Any], Any], name: str, faults: dict[int, str]) -> list[Any]:
    converted = [0] * len(values)
    for task, value in enumerate(values):
        try:
            converted[task] = convert(value)
        except _Unusable as cause:
            faults.setdefault(task, f"{name} {cause}")
    return converted


def _number(value: Any) -> int | float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise _Unusable("is missing" if value is None else f"is {value!r}, not a number")
    if isinstance(value, float | np.floating):
        return float(value if isinstance(value, float) else as_doubles(np.array([value]))[0])
    if isinstance(value, Decimal) and not value.is_finite():
        raise _Unusable(f"is {value}, not a finite number")
    exact: Any = value
    if not _INT64[0] <= exact <= INT64_MAX:
        raise _Unusable(f"{value} does not fit in 64 bits")
    return int(exact) if exact == int(exact) else float(exact)


def _need_integers(numbers: list[int | float]) -> bool:
    """Whether all are ints, or are whole and some too large for a float to hold exactly."""
    floats = [number for number in numbers if isinstance(number, float)]
    if not all(number.is_integer() and int(number) in _INT64 for number in floats):
        return False
    return not floats or max(map(abs, numbers)) >= 2**53


def _timestamp(value: Any, zoned: bool) -> Any:
    if value is None or _is_nan(value):
        raise _Unusable("is missing")
    if not isinstance(value, _TIMESTAMP):
        raise _Unusable(f"is {value!r}, not a timestamp like the others")
    if (getattr(value, "tzinfo", None) is not None) != zoned:
        raise _Unusable(f"{value} mixes timestamps with and without a zone")
    if hasattr(value, "asm8"):  # pandas: keeps nanoseconds, and is in UTC already
        return value.asm8
    if isinstance(value, datetime) and (offset := value.utcoffset()) is not None:
        return np.datetime64(value.replace(tzinfo=None)) - np.timedelta64(offset)
    return np.datetime64(value)


def _duration(value: Any) -> Any:
    if not isinstance(value, _DURATION):
        raise _Unusable("is missing" if value is None else f"is {value!r}, not a duration like the others")
    if hasattr(value, "asm8"):
        return value.asm8
    if isinstance(value, timedelta) and value // timedelta(microseconds=1) not in _INT64:
        raise _Unusable(f"{value} does not fit in 64 bits")
    return np.timedelta64(value)


def _times(values: list[Any], kind: str, name: str, faults: dict[int, str]) -> Array:
    """NumPy times of any units, in the finest of them. A plain 0 stands for a fault."""
    by_type: dict[np.dtype[Any], list[int]] = {}
    for task, value in enumerate(values):
        if type(value) is not int:
            by_type.setdefault(value.dtype, []).append(task)
    for dtype in by_type:
        check_unit(dtype)
    column = np.zeros(len(values), np.result_type(f"{kind}8[s]", *by_type))
    for dtype, tasks in by_type.items():
        column[tasks], lost = in_unit(np.array([values[task] for task in tasks], dtype), column.dtype)
        for task in np.array(tasks)[lost].tolist():
            faults.setdefault(task, f"{name} {values[task]} does not fit in 64 bits as {column.dtype}")
    return column


def in_unit(times: Array, dtype: Any) -> tuple[Array, Mask]:
    """Times in a unit at least as fine, and which of them overflow it. Those become 0."""
    dtype = np.dtype(dtype)
    if times.dtype == dtype or np.datetime_data(times.dtype)[0] == "generic":
        return times.astype(dtype), np.zeros(times.shape, np.bool_)
    # Found beforehand, as NumPy wraps an overflow up to 2.4, and raises from 2.5.
    own, wanted = (kind.str.replace("M8", "m8") for kind in (times.dtype, dtype))
    factor = np.ones(1, np.int64).astype(own).astype(wanted).astype(np.int64).item()
    counts = times.astype(np.int64)
    lost = (np.abs(counts) > INT64_MAX // max(factor, 1)) & ~np.isnat(times)
    return np.where(lost, 0, counts).astype(times.dtype).astype(dtype), lost
