"""Distances and angles with a word after them: `2 km` and `47.3 N`."""

from cats_fast._tables.cells.text.numbers import read_numbers
from cats_fast._tables.parts import Cells, Part
from cats_fast._tables.table import Table
from cats_fast._values.units import METRES_IN

_SIDES = {"latitude": {"n": 1.0, "s": -1.0, "": 1.0}, "longitude": {"e": 1.0, "w": -1.0, "": 1.0}}


def read_distances(table: Table, name: str, text: Part) -> Cells:
    """In the unit of the column's plain numbers."""
    plain = METRES_IN.get(table.notes_on(name).unit or "m", 1.0)
    factors = _SIDES.get(name) or {unit: metres / plain for unit, metres in METRES_IN.items()}
    pieces = text.values.str.to_lowercase().str.extract_groups(r"^([-+0-9.,]+) ?°? ?([a-z]*)$")
    number, word = pieces.struct.unnest()
    cells = []
    for own in set(word.drop_nulls()) & factors.keys():
        part = text._replace(values=number).only((word == own).fill_null(False).to_numpy())
        cells += [
            read._replace(values=read.values * factors[own]) for read in read_numbers(table, name, part)
        ]
    return cells
