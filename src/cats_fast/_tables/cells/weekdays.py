"""Sets of weekdays: `Mon-Fri`, `Sat Sun` and `weekends`. Each is a number with a bit per day, from Monday."""

import re

import numpy as np

from cats_fast._tables.parts import Kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.marks import MISSING

EVERY_DAY = 0b1111111
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {
    "weekday": 0b0011111,
    "weekend": 0b1100000,
    **dict.fromkeys(("daily", "all", "everyday"), EVERY_DAY),
}


def weekday_column(table: Table, name: str) -> Int64s:
    """An empty cell is every day."""
    days, known = np.full(len(table), EVERY_DAY), dict[str, int]()
    for part in table.cells[name]:
        cells = part.values.to_list() if hasattr(part.values, "to_list") else part.values
        texts = [" ".join(map(str, own)) if part.kind is Kind.LIST else str(own) for own in cells]
        known |= {text: days_in(text) for text in set(texts)}
        days[part.rows] = list(map(known.__getitem__, texts))
    table.flag(
        days == 0, name, f"is not days of the week such as Mon-Fri{table.header.way_to_pass_over(name)}"
    )
    return days


def days_in(text: str) -> int:
    """0 if some word is unknown."""
    text = text.strip().lower().replace("every day", "daily")
    if not text or text in MISSING:
        return EVERY_DAY
    days = 0
    ranges = re.sub(r" *(?:[-\N{EN DASH}]|\.\.|\bto\b) *", "-", text)
    for word in re.findall(r"[^\s,;/|&+.]+", re.sub(r"\band\b", " ", ranges)):
        ends = [_day_named(own) for own in word.split("-")]
        if group := _GROUPS.get(word.removesuffix("s")):
            days |= group
        elif len(ends) > 2 or min(ends) < 0:
            return 0
        else:
            days |= sum(1 << (ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return days


def _day_named(word: str) -> int:
    stem = word.removesuffix("s") if len(word) > 3 else word
    return next((day for day, name in enumerate(_NAMES) if len(stem) > 1 and name.startswith(stem)), -1)
