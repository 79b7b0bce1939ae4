"""What is measured in other things than time: storage and charge, and how fast a signal uses each."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from cats_fast._values.units import SECONDS_IN, TIME_UNIT_NAMED


class Unit(NamedTuple):
    """`size` counts its measure's plain unit."""

    name: str
    size: Fraction


class Measure(NamedTuple):
    """A number without a unit is in the `plain` one. `unit_named` reads a unit in any usual spelling."""

    plain: str
    examples: str
    unit_named: Callable[[str], Unit | None]


_PREFIXES = {"": "", "k": "kilo", "M": "mega", "G": "giga", "T": "tera"}
_DECIMAL_BYTES = [Unit(f"{prefix}B", Fraction(1000**power)) for power, prefix in enumerate(_PREFIXES)]
_BYTES = {
    spelling: unit
    for unit, word in zip(_DECIMAL_BYTES, _PREFIXES.values(), strict=True)
    for spelling in (unit.name.lower(), f"{word}byte", f"{word}bytes")
} | {f"{prefix}ib".lower(): Unit(f"{prefix}iB", Fraction(1024**at)) for at, prefix in enumerate("KMGT", 1)}
_CHARGES = {"mah": Unit("mAh", Fraction(1)), "ah": Unit("Ah", Fraction(1000))}
_CURRENTS = {
    **dict.fromkeys(("ua", "\N{GREEK SMALL LETTER MU}a"), Unit("uA", Fraction(1, 1000))),
    "ma": Unit("mA", Fraction(1)),
    "a": Unit("A", Fraction(1000)),
}


def _among(units: dict[str, Unit]) -> Callable[[str], Unit | None]:
    return lambda text: units.get(text.replace(" ", "").casefold())


def _data_rate(text: str) -> Unit | None:
    """kB/s are bytes and kbit/s bits. People write kb/s for either, so that is neither."""
    parts = re.fullmatch(r"(\w+?)(?:\s*/\s*|[\s_]per[\s_]|_)(\w+)", re.sub("bps$", "bit/s", text))
    if not parts or (per := TIME_UNIT_NAMED.get(parts[2].lower())) is None or parts[1].endswith("b"):
        return None
    amount, in_bits = re.subn("bits?$", "b", parts[1].lower())
    unit = _BYTES.get(amount)
    return unit and Unit(text, unit.size / (8 if in_bits else 1) / SECONDS_IN[per])


MEASURES = {
    "storage": Measure("B", "32GB or 64GiB", _among(_BYTES)),
    "battery": Measure("mAh", "2600mAh or 10Ah", _among(_CHARGES)),
    "rate": Measure("B/s", "96kB/s, 768kbit/s or 2MB/h", _data_rate),
    "current": Measure("mA", "10.5mA or 300uA", _among(_CURRENTS)),
}
"""By field."""
DRAWN_AT = {"storage": "rate", "battery": "current"}
"""By budget, the signals' field that says how fast each uses it."""


def budget_in(unit: str) -> str | None:
    """The budget that is measured in it."""
    return next((name for name in DRAWN_AT if MEASURES[name].unit_named(unit)), None)


def fitting_unit(budget: str, number: float) -> Unit:
    """For an amount that was given without one."""
    if budget == "battery":
        return _CHARGES["mah"]
    return max((unit for unit in _DECIMAL_BYTES if unit.size <= max(number, 1)), key=lambda unit: unit.size)


def written_as(field: str, number: float, unit_name: str) -> str:
    """A number of the plain unit, in another."""
    unit = MEASURES[field].unit_named(unit_name)
    assert unit is not None
    return f"{number / float(unit.size):.13g} {unit.name}"
