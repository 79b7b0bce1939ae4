"""What each task is worth to a partial plan."""

from dataclasses import replace

import numpy as np

from cats_fast._tables.cells.values import number_column
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError


def priority_column(table: Table) -> Array | None:
    """Bad rows are among the table's faults."""
    if "priority" not in table:
        return None
    numbers, gaps = number_column(table, "priority", optional=True)
    numbers = numbers if gaps is None else np.where(gaps, 1, numbers)
    table.flag(~(numbers > 0), "priority", "is not a number above 0")
    return numbers


def priority_if_asked(table: Table) -> Array | str | None:
    """The column, or why it cannot be read. Only a partial plan needs it to be sound."""
    if "priority" not in table:
        return None
    spare = replace(table, faults={}, read_as={})
    try:
        numbers = priority_column(spare)
        spare.raise_faults()
    except InputError as error:
        return str(error)
    return numbers
