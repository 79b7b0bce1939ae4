"""Times by the sun: `sunrise`, `sunset+1h` and `30min before dawn`."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cats_fast._tables.cells.amounts import in_one_unit, with_units
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.deferred import pl
from cats_fast._tables.header_notes import Notes
from cats_fast._tables.parts import Kind, as_series, of_kind, series_part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.messages import option
from cats_fast._values.units import DAY

EVENTS = ("dawn", "sunrise", "sunset", "dusk")
NO_EVENT = -1
_LONGEST_OFFSET = 2 * DAY
_EVENT = f"(?:civil )?({'|'.join(EVENTS)})"
_FORMS = (
    f"^(?:at )?{_EVENT}(?: *([-+\N{MINUS SIGN}\N{EN DASH}]) *(.+))?$",
    rf"^([0-9].*?) +(before|after) +{_EVENT}$",
)


class SunTimes(NamedTuple):
    """For each row, its event's place among `EVENTS` or `NO_EVENT`, and the seconds after that."""

    event: Int64s
    seconds: Floats


def read_sun_times(table: Table, name: str) -> SunTimes:
    """An offset that cannot be read is among the table's faults."""
    read = SunTimes(np.full(len(table), NO_EVENT), np.zeros(len(table)))
    for part in of_kind(table.cells.get(name, []), Kind.TEXT):
        text = as_series(part, table.typed)
        if not text.values.str.contains(f"(?i){'|'.join(EVENTS)}").any():
            continue
        words = text.values.str.to_lowercase().str.replace_all(r"\s+", " ")
        signed, spelled = (words.str.extract_groups(form).struct.unnest().get_columns() for form in _FORMS)
        event, sign, offset = (own.fill_null(other) for own, other in zip(signed, spelled[::-1], strict=True))
        read.event[text.rows] = event.replace_strict(EVENTS, range(len(EVENTS)), default=NO_EVENT).to_numpy()
        read.seconds[text.rows] = np.where(sign.is_in(["+", "after"]).fill_null(True).to_numpy(), 1, -1)
        read.seconds[text.rows] *= _offsets(table, name, offset, text.rows)[text.rows]
    return read


def _offsets(table: Table, name: str, texts: pl.Series, rows: Int64s) -> Floats:
    given, seconds = series_part(Kind.TEXT, texts, rows), np.zeros(len(table))
    spare = replace(table, columns={}, cells={name: given}, notes=Notes(), faults={})
    for part in given:
        seconds[part.rows] = np.nan
    for part in of_kind(in_one_unit(with_units(spare, name, read_cells(spare, name)[0]), "s"), Kind.NUMBER):
        seconds[part.rows] = part.values if part.label else np.where(part.values == 0, 0, np.nan)
    table.flag(
        is_bad := ~(seconds < _LONGEST_OFFSET),
        name,
        "needs an offset with a unit and under 2 days, as in sunrise-30min",
    )
    return np.where(is_bad, 0, seconds)


def explain_sun_times(table: Table) -> None:
    """Without a span of dates, a sun time is a bad cell like any other, and its fault should say why."""
    for name in "end", "begin":
        rows = (read_sun_times(replace(table, faults={}), name).event != NO_EVENT).nonzero()[0]
        for row in rows.tolist():
            table.faults.pop(row, None)
        remedy = option("span")
        table.flag(rows, name, f"is a sun time, which needs the dates to plan; give them with {remedy}")
