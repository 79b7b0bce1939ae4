"""The columns storage and battery. People also use these names for a type or a level."""

from dataclasses import replace

import numpy as np

from cats_fast._input.nodes.details import ColumnDetails
from cats_fast._tables.cells.quantities import quantity_column
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.errors import InputError
from cats_fast._values.ids import positions_of
from cats_fast._values.measures import written_as


def budget_column(table: Table, name: str, ids: Array) -> tuple[Floats, ColumnDetails, Table]:
    """With a copy of the table that has the column's faults and how it was read."""
    spare = replace(table, faults={}, read_as={})
    try:
        numbers, units = quantity_column(spare, name)
    except InputError as error:
        return np.full(len(table), np.nan), ColumnDetails(fault=str(error)), spare
    is_same = np.isclose(numbers, numbers[positions_of(ids, ids)], 0, 0, equal_nan=True)
    spare.flag(
        ~is_same, name, "differs from that of the node's first row; a new card or battery is a recharge"
    )
    spare.faults = {row: cause for row, cause in spare.faults.items() if row not in table.faults}
    texts = {
        number: written_as(name, number, unit)
        for unit, rows in units.items()
        for number in set(numbers[rows].tolist())
    }
    return numbers, ColumnDetails(texts=texts, fault=spare.fault_listing() or None), spare
