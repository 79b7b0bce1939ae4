"""Amounts of time: each gets its unit from its cell, its row, its header, its file or an option."""

from collections.abc import Mapping

import numpy as np

from cats_fast._tables.cells.values import distinct_cells, labelled
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.messages import option
from cats_fast._values.units import CLOCK, DAY, TIME_UNIT_NAMED, converted

UNIT_WORDS = {
    "ns": "nanoseconds", "us": "microseconds", "ms": "milliseconds", "s": "seconds", "min": "minutes",
    "h": "hours", "d": "days", "w": "weeks", CLOCK: "seconds", None: "plain numbers",
}  # fmt: skip
NOT_AN_AMOUNT = "is not a finite number or a duration such as 90s, 1.5h or 00:01:30"


def row_units(table: Table, name: str) -> dict[str, Int64s]:
    """The rows of each unit, if the column holds units of time and nothing else."""
    units: dict[str, Int64s] = {}
    for value, rows in distinct_cells(table, name) if name in table else ():
        word = str(value).strip().lower()
        # In a column that is only called unit, m is as likely the metre.
        if word not in TIME_UNIT_NAMED or (word == "m" and name == "unit"):
            if name == "unit":
                return {}
            table.flag(rows, name, "is not a unit of time")
        else:
            unit = TIME_UNIT_NAMED[word]
            units[unit] = np.union1d(units[unit], rows) if unit in units else rows
    if units:
        table.use(name, "units")
    return units


def declared_unit(table: Table, name: str) -> str | None:
    """The unit of all the column's plain numbers."""
    return table.notes_on(name).unit or table.notes.unit or table.conventions.unit


def with_units(table: Table, name: str, cells: Cells, by_row: Mapping[str, Int64s] | None = None) -> Cells:
    """With clock times as numbers of seconds, and a unit for every number that has one."""
    unit, done = declared_unit(table, name), []
    layout = table.notes_on(name).layout or (unit if unit in ("h", "min") else None)
    for part in cells:
        if part.kind is Kind.SHORT_CLOCK and layout is None:
            example = (
                f"{option('unit', 'h')} or min" if table.header.has_options else "a name such as length_min"
            )
            table.flag(
                part.rows,
                name,
                f"could be hours and minutes or minutes and seconds; write it as h:mm:ss, or settle it with {example}",
            )
        elif part.kind in (Kind.CLOCK, Kind.SHORT_CLOCK) and not part.label:
            part = Part(Kind.NUMBER, part.rows, clock_seconds(part, layout), "s")
        done.append(part)
    done = labelled(done, [Kind.NUMBER], table.notes_on(name).unit or by_row)
    return labelled(done, [Kind.NUMBER], unit)


def clock_seconds(part: Part, layout: str | None) -> Array:
    seconds: Array = part.values // 60 if part.kind is Kind.SHORT_CLOCK and layout == "min" else part.values
    return seconds


def in_one_unit(cells: Cells, unit: str | None) -> Cells:
    """Plain numbers are in it already."""
    return [
        part._replace(values=converted(part.values, part.label, unit))
        if part.kind is Kind.NUMBER and part.label and unit
        else part
        for part in cells
    ]


def units_in(cells: Cells, plain: str | None) -> list[str | None]:
    """The units of the numbers, the commonest first."""
    parts = sorted((part for part in cells if part.kind is Kind.NUMBER), key=lambda part: -len(part.rows))
    return list(dict.fromkeys(part.label or plain for part in parts)) or [plain]


def units_in_words(cells: Cells, plain: str | None) -> str:
    return " and ".join(dict.fromkeys(UNIT_WORDS[unit] for unit in units_in(cells, plain)))


def refuse_hidden_days(table: Table, name: str, cells: Cells, room: Array | None = None) -> None:
    """A spreadsheet keeps a duration as days, and without its format one hour looks like 0.0417 s.

    `room` is the seconds that each row's amount cannot exceed.
    """
    for part in cells if table.header.has_options else ():
        if part.kind is not Kind.NUMBER or part.label or not (0 < part.values.max() < 1e5):
            continue
        seconds = part.values * float(DAY)
        if room is not None and (seconds > room[part.rows] + 0.5).any():
            continue
        is_odd = np.round(part.values, 0 if name in table.shown_whole else 3) != part.values
        if name in table.shown_whole and room is not None:
            is_odd = part.values > 0
        elif (room is None and name not in table.shown_whole) or (
            np.abs(seconds - np.rint(seconds)) > 0.05
        ).any():
            continue
        if is_odd.any():
            cause = "could be seconds, or days as spreadsheets and pandas keep a duration"
            raise table.doubt(name, part.rows[is_odd.argmax()], cause, f"{option('unit', 'd')} or s")
