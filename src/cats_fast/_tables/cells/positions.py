"""The position columns of tasks and nodes."""

import numpy as np

from cats_fast._tables.cells.values import number_column
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Floats
from cats_fast._values.errors import InputError
from cats_fast._values.units import METRES_IN

PLANE, SPACE, GLOBE = ("x", "y"), ("x", "y", "z"), ("latitude", "longitude")
_DEGREES = {"latitude": (-90, 90), "longitude": (-180, 360)}


def position_fields(table: Table, *, geographic: bool = False) -> tuple[str, ...]:
    """The fields of the table's positions, or none. If it has both kinds, `geographic` chooses."""
    for fields in (GLOBE, SPACE, PLANE) if geographic else (SPACE, PLANE, GLOBE):
        if all(name in table for name in fields):
            return fields
    return ()


def refuse_half_position(table: Table) -> None:
    for one, other in (PLANE, PLANE[::-1], GLOBE, GLOBE[::-1]):
        if one in table and other not in table:
            raise InputError(
                f"{table.source} has {one} but no {other}; name it with {table.header.option(other)}"
            )


def position_columns(table: Table, fields: tuple[str, ...], *, optional: bool = False) -> Floats:
    """A row per row of the table, with NaN for what is missing."""
    return np.column_stack([distance_column(table, name, optional=optional) for name in fields])


def distance_column(table: Table, name: str, *, optional: bool) -> Floats:
    """In metres or degrees."""
    values, unit = number_column(table, name, optional=optional).as_floats(), table.notes_on(name).unit
    low, high = _DEGREES.get(name, (0 if name == "range" else -1e100, 1e100))
    outside = (values < low) | (values > high)
    table.flag(outside, name, f"is outside {low:g} to {high:g}" if low else "is negative or too large")
    table.use(name, "degrees" if name in _DEGREES else f"distances in {unit}" if unit else "distances")
    return np.where(outside, np.nan, values * METRES_IN.get(unit or "", 1.0))
