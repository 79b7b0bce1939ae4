"""Amounts of time: each gets its unit from its cell, its row, its header, its file or an option."""

from collections.abc import Mapping

import numpy as np

from cats_fast._tables.cells.labels import labelled, row_labels
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.parts import Cells, Kind, Part, changed, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.messages import option
from cats_fast._values.units import CLOCK, DAY, TIME_UNIT_NAMED, converted

_UNIT_WORDS = {
    "ns": "nanoseconds", "us": "microseconds", "ms": "milliseconds", "s": "seconds", "min": "minutes",
    "h": "hours", "d": "days", "w": "weeks", CLOCK: "seconds", None: "plain numbers",
}  # fmt: skip
SHORT_CLOCK_DOUBT = "could be hours and minutes or minutes and seconds"
NOT_AN_AMOUNT = "is not a finite number or a duration such as 90s, 1.5h or 00:01:30"


def row_units(table: Table, name: str) -> dict[str, Int64s]:
    """The rows of each unit of time. A column that is only called unit counts if it holds nothing else."""

    def unit_in(cell: object) -> str | None:
        word = str(cell).strip().lower()
        return None if (name, word) == ("unit", "m") else TIME_UNIT_NAMED.get(word)  # as likely the metre

    if name not in table:
        return {}
    units = row_labels(table, name, unit_in, None if name == "unit" else "is not a unit of time")
    if units:
        table.use(name, "units")
    return units


def declared_unit(table: Table, name: str) -> str | None:
    """The unit of all the column's plain numbers."""
    return table.notes_on(name).unit or table.notes.unit or table.conventions.unit


def with_units(table: Table, name: str, cells: Cells, by_row: Mapping[str, Int64s] | None = None) -> Cells:
    """With clock times as numbers of seconds, and a unit for every number that has one."""
    notes, unit = table.notes_on(name), declared_unit(table, name)
    layout = notes.layout or unit

    def as_number(part: Part) -> Part:
        return part if part.label else Part(Kind.NUMBER, part.rows, clock_seconds(part, layout), "s")

    if layout in ("h", "min"):
        cells = changed(cells, Kind.SHORT_CLOCK, as_number)
    for part in of_kind(cells, Kind.SHORT_CLOCK):
        table.flag(
            part.rows,
            name,
            f"{SHORT_CLOCK_DOUBT}; write it as h:mm:ss, or put (h:mm) or (mm:ss) in the header",
        )
    cells = labelled(changed(cells, Kind.CLOCK, as_number), [Kind.NUMBER], notes.unit or by_row)
    return labelled(cells, [Kind.NUMBER], unit)


def amount_cells(table: Table, name: str, by_row: Mapping[str, Int64s] | None = None) -> Cells:
    """Those of a column that is read apart from the table's times."""
    cells = with_units(table, name, read_cells(table, name)[0], by_row)
    refuse_hidden_days(table, name, cells)
    table.use(name, units_in_words(cells, None))
    return cells


def with_a_unit(cells: Cells, size: int) -> Mask:
    """The rows whose numbers have one."""
    return rows_in([part for part in of_kind(cells, Kind.NUMBER) if part.label], size)


def clock_seconds(part: Part, layout: str | None) -> Array:
    seconds: Array = part.values // 60 if part.kind is Kind.SHORT_CLOCK and layout == "min" else part.values
    return seconds


def in_one_unit(cells: Cells, unit: str | None) -> Cells:
    """Plain numbers are in it already."""

    def convert(part: Part) -> Part:
        return part._replace(values=converted(part.values, part.label, unit)) if part.label and unit else part

    return changed(cells, Kind.NUMBER, convert)


def units_in(cells: Cells, plain: str | None) -> list[str | None]:
    """The units of the numbers, the commonest first."""
    parts = sorted(of_kind(cells, Kind.NUMBER), key=lambda part: -len(part.rows))
    return list(dict.fromkeys(part.label or plain for part in parts)) or [plain]


def units_in_words(cells: Cells, plain: str | None) -> str:
    return ", ".join(dict.fromkeys(_UNIT_WORDS[unit] for unit in units_in(cells, plain)))


def refuse_hidden_days(table: Table, name: str, cells: Cells, room: Array | None = None) -> None:
    """A spreadsheet keeps a duration as days, and without its format one hour looks like 0.0417 s.

    `room` has the seconds that each row's amount cannot exceed, if there is such a limit.
    """
    plain = [part for part in of_kind(cells, Kind.NUMBER) if not part.label and table.header.has_options]
    for part in plain:
        numbers, seconds = part.values, part.values * float(DAY)
        if room is not None and (seconds > room[part.rows] + 0.5).any():
            continue
        if name in table.shown_whole:  # as pandas formats days; a capacity has no room to tell whole ones by
            is_odd = numbers > 0 if room is not None else numbers % 1 > 0
        else:
            are_whole_seconds = room is not None and (np.abs(seconds - np.rint(seconds)) < 0.05).all()
            is_odd = (np.round(numbers, 3) != numbers) & are_whole_seconds
        if is_odd.any():
            cause = "could be seconds, or days as spreadsheets and pandas keep a duration"
            raise table.doubt(name, part.rows[is_odd.argmax()], cause, f"{option('unit', 'd')} or s")
