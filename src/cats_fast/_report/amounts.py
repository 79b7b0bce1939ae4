"""Amounts of time in the units that people use."""

from collections.abc import Iterable
from functools import cache

from cats_fast._model.problem_data import ProblemData
from cats_fast._values.units import CLOCK, SECONDS_IN

_MINUTE, _HOUR, _MANY_HOURS = 60, 3600, 1000
_BELOW_A_SECOND = (("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9))


def unit_of(tasks: ProblemData) -> str | None:
    """That of its volumes, if it has one."""
    return "s" if tasks.axis.unit == CLOCK or tasks.begin.dtype.kind == "M" else tasks.axis.unit


def amount(value: float) -> str:
    """A plain number, with all its digits."""
    return str(value) if isinstance(value, int) else f"{value:.15g}"


def in_words(value: float, unit: str | None) -> str:
    """As 12.5 s, 25 min 30 s, 5 h 20 min or 1,911 h. Without a unit, it is the plain number."""
    if unit is None:
        return amount(value)
    seconds = value * float(SECONDS_IN[unit])
    if 0 < seconds < 1:
        name, size = next((own for own in _BELOW_A_SECOND if seconds >= own[1]), _BELOW_A_SECOND[-1])
        return f"{seconds / size:.4g} {name}"
    if round(seconds, 2) < _MINUTE:
        return f"{seconds:.4g} s"
    if round(seconds) < _HOUR:
        (large, small), names = divmod(round(seconds), _MINUTE), ("min", "s")
    elif seconds < _MANY_HOURS * _HOUR:
        (large, small), names = divmod(round(seconds / _MINUTE), _MINUTE), ("h", "min")
    else:
        return f"{seconds / _HOUR:,.0f} h"
    return f"{large:,} {names[0]}" + f" {small} {names[1]}" * bool(small)


def amounts_in_words(values: Iterable[float], unit: str | None) -> list[str]:
    """For a table, in which plain numbers have fewer digits."""
    worded = cache(lambda value: in_words(value, unit) if unit or isinstance(value, int) else f"{value:.10g}")
    return list(map(worded, values))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
