"""Units of time and distance, and amounts that carry one."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats
from cats_fast._values.errors import InputError
from cats_fast._values.scalars import as_doubles, check_unit

CLOCK = "clock"
"""Seconds since midnight, which are written as clock times."""
DAY = 86_400

_TIME_UNITS = {
    "ns": (Fraction(1, 10**9), "nanosecond nanoseconds nanos nsec"),
    "us": (Fraction(1, 10**6), "\N{GREEK SMALL LETTER MU}s microsecond microseconds micros usec"),
    "ms": (Fraction(1, 10**3), "msec msecs millis millisecond milliseconds"),
    "s": (Fraction(1), "sec secs second seconds sekunden secondes segundos"),
    "min": (Fraction(60), "m mins minute minutes minuten minutos"),
    "h": (Fraction(3600), "hr hrs hour hours stunden heures horas"),
    "d": (Fraction(DAY), "day days tage jours"),
    "w": (Fraction(7 * DAY), "wk week weeks"),
}
SECONDS_IN = {unit: seconds for unit, (seconds, _) in _TIME_UNITS.items()} | {CLOCK: Fraction(1)}
TIME_UNIT_NAMED = {name: unit for unit, (_, names) in _TIME_UNITS.items() for name in (unit, *names.split())}
METRES_IN = {
    name: metres
    for metres, names in (
        (0.001, "mm"),
        (0.01, "cm"),
        (0.3048, "ft foot feet"),
        (1.0, "m metre metres meter meters"),
        (1000.0, "km kilometre kilometres kilometer kilometers"),
        (1609.344, "mi mile miles"),
    )
    for name in names.split()
}
_CLEAN_DIGITS = 14


class Amount(NamedTuple):
    """A number of `unit`s, or without one a plain number. `text` is how the user wrote it."""

    number: int | float
    unit: str | None = None
    text: str | None = None


def converted(values: Array, unit: str, wanted: str) -> Array:
    """Whole numbers stay whole where they can."""
    ratio = SECONDS_IN[unit] / SECONDS_IN[wanted]
    if ratio == 1:
        return values
    if values.dtype.kind in "iu" and int(np.abs(values).max(initial=0)) * ratio.numerator < 2**63:
        scaled: Array = values.astype(np.int64) * ratio.numerator
        return (
            scaled / ratio.denominator if (scaled % ratio.denominator).any() else scaled // ratio.denominator
        )
    return simplest(denoised(as_doubles(values * 1.0) * ratio.numerator / ratio.denominator))


def denoised(values: Floats) -> Floats:
    """Without the noise of float arithmetic: 1.1 h is 3960 s, not 3960.0000000000005."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_CLEAN_DIGITS - 1 - np.floor(np.log10(np.abs(values)))).clip(0, 22)
        short = np.rint(values * scale) / scale
        return np.where(np.abs(short - values) <= 2 * np.spacing(np.abs(values)), short, values)


def simplest(values: Array) -> Array:
    """Floats as int64, if all are whole."""
    if values.dtype.kind != "f":
        return values
    whole = all(((part == np.floor(part)) & (np.abs(part) < 2.0**53)).all() for part in (values[:64], values))
    return values.astype(np.int64) if whole else values


def counted(durations: Array) -> tuple[Array, str]:
    """`timedelta64` as whole numbers and their unit."""
    check_unit(durations.dtype)
    unit, step = np.datetime_data(durations.dtype)
    return durations.astype(np.int64) * step, TIME_UNIT_NAMED.get(unit.lower(), "s")


def stated_unit(values: Any) -> str | None:
    """The unit that an array of astropy or pint carries."""
    if type(values) is np.ndarray or not (hasattr(values, "dtype") or hasattr(type(values), "magnitude")):
        return None
    if hasattr(values, "iloc"):  # pandas would look the name up among its labels
        return str(getattr(values.dtype, "units", "")) or None
    if getattr(getattr(values, "dtype", None), "kind", "f") not in "iuf":
        return None
    units = getattr(values, "unit", None), getattr(values, "units", None)
    return next((str(unit) for unit in units if unit is not None and str(unit)), None)


def without_unit(values: Any) -> Array:
    bare = values.values.quantity if hasattr(values, "iloc") else values
    bare = getattr(bare, "magnitude", bare)
    return bare if hasattr(bare, "mask") else np.asarray(bare)


def time_unit_of(values: object, name: str) -> str | None:
    stated = stated_unit(values)
    return stated and known_time_unit(stated, name)


def known_time_unit(stated: str, name: str) -> str:
    """As libraries name units: there `m` is the metre."""
    if stated == "m" or stated.lower() not in TIME_UNIT_NAMED:
        raise InputError(f"{name} is in the unit {stated!r}; convert it to one of {', '.join(_TIME_UNITS)}")
    return TIME_UNIT_NAMED[stated.lower()]


def amount_of(value: object, name: str) -> Amount:
    """A number or a duration, 0 or more."""
    if isinstance(value, Amount):
        return value
    if (type(value) is int or type(value) is float) and value >= 0:
        return Amount(value)
    number: Any = value
    if unit := time_unit_of(value, name):
        number = without_unit(value)[()]
    elif isinstance(value, timedelta):
        number, unit = value.total_seconds(), "s"
    elif isinstance(value, np.timedelta64):
        is_even = np.datetime_data(value.dtype)[0] not in ("Y", "M")
        number, unit = value / np.timedelta64(1, "s") if is_even else None, "s"
    if isinstance(number, np.floating):
        [number] = as_doubles(np.array([number]))
    elif isinstance(number, Decimal) and not number.is_nan():
        number = float(number)
    if isinstance(number, bool) or not isinstance(number, Real) or number < 0 or number != number:
        raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    return Amount(
        int(number) if isinstance(number, int | np.integer) else float(number), unit, unit and str(value)
    )


def as_duration(seconds: Array) -> Array:
    """As `timedelta64`, in the coarsest of s, us and ns that holds them. Centuries lose their fractions."""
    if (seconds := simplest(seconds)).dtype.kind != "f":
        return seconds.astype("m8[s]")
    if np.abs(seconds).max() * 1e9 >= 2**62:
        return np.ceil(seconds).clip(-(2**53), 2**53).astype("m8[s]")
    nanoseconds: Array = np.rint(seconds * 1e9).astype("m8[ns]")
    return nanoseconds if (nanoseconds.view(np.int64) % 1000).any() else nanoseconds.astype("m8[us]")
