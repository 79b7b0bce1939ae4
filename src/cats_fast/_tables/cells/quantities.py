"""Columns of bytes, charge, data rates and currents. Each number's unit is in its cell, row or header."""

import math
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

import numpy as np

from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.values import number_cells
from cats_fast._tables.parts import Cells, Kind, as_series, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.measures import MEASURES
from cats_fast._values.scalars import as_doubles
from cats_fast._values.units import denoised

_NUMBER_AND_UNIT = r"^([^\p{L}]*\d(?:[eE][-+]?\d+)?[.,]?)\s*(\p{L}\D*)$"


class Quantities(NamedTuple):
    """By row, in the measure's plain unit, with NaN for a gap. `units` has the rows of each stated one."""

    numbers: Floats
    units: Mapping[str, Int64s]


def apart_from_units(table: Table, name: str) -> tuple[Cells, dict[str, Int64s]]:
    """The column without the word after each number, and the rows of each such word."""
    cells, words = [], dict[str, Int64s]()
    for part in table.cells[name]:
        if part.kind is Kind.TEXT and len((part := as_series(part, table.typed)).rows):
            number, word = part.values.str.extract_groups(_NUMBER_AND_UNIT).struct.unnest().get_columns()
            for spelled in word.drop_nulls().unique(maintain_order=True):
                rows = part.rows[word.eq_missing(spelled).to_numpy()]
                words[spelled] = np.union1d(words.get(spelled, rows), rows)
            part = part._replace(values=number.fill_null(part.values))
        cells += [part] if len(part.rows) else []
    return cells, words


def quantity_column(
    table: Table, name: str, field: str | None = None, by_row: Mapping[str, Int64s] | None = None
) -> Quantities:
    """In the measure of `field`, which is by default its own. Bad rows are among the table's faults.

    by_row: the units of the numbers that have none in their cells, in place of the header's.
    """
    measure, (cells, words) = MEASURES[field or name], apart_from_units(table, name)
    bare = copy(table)
    bare.cells, bare.faults, bare.read_as = table.cells | {name: cells}, {}, {}
    read, usual = number_cells(bare, name), f"such as {measure.examples}"
    values, gaps = filled(bare, name, read, "", may_be=[None, Kind.ENDLESS])
    table.flag(np.array([*bare.faults], np.int64), name, f"is not an amount {usual}")
    numbers = as_doubles(values * 1.0)
    table.flag(numbers < 0, name, "is negative")

    if by_row is None:
        notes = table.notes_on(name)
        by_row = {stated: np.arange(len(table))} if (stated := notes.unit or notes.foreign) else {}
    is_plain, units = rows_in(of_kind(read, Kind.NUMBER), len(table)), dict[str, Int64s]()
    for spelled, rows in (*words.items(), *by_row.items()):
        rows, is_plain[rows] = rows[is_plain[rows]], False
        if (unit := measure.unit_named(spelled)) is None:
            table.flag(rows, name, f"has the unknown unit {spelled!r}; give an amount {usual}")
        elif len(rows):
            numbers[rows] = denoised(numbers[rows] * unit.size.numerator / unit.size.denominator)
            units[unit.name] = np.union1d(units.get(unit.name, rows), rows)
    table.use(name, ", ".join(dict.fromkeys([*units, *[measure.plain] * int(is_plain.any() or not units)])))
    numbers[[] if gaps is None else gaps] = math.nan
    numbers[rows_in(of_kind(read, Kind.ENDLESS), len(table))] = math.inf
    return Quantities(numbers, units)
