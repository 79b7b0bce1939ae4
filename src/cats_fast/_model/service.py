"""The columns that say when each node is in service."""

from typing import Any

import numpy as np

from cats_fast._tables.cells.filling import Filled
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.schemas import NODES
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.columns import is_ordered
from cats_fast._values.errors import InputError


def service_columns(table: Table) -> tuple[Array, Array, Axis]:
    """Start and end, with NaN or NaT in gaps and in bad rows. Those are among the table's faults."""
    (start, end), axis, _ = moment_columns(table, ("start", "end"), may_lack=("begin", "end"))
    table.flag(_with_gaps(end) < _with_gaps(start), "end", "is before its start")
    is_bad = np.isin(np.arange(len(table)), list(table.faults))
    return _with_gaps(start, is_bad), _with_gaps(end, is_bad), axis


def _with_gaps(column: Filled, more: Mask | bool = False) -> Array:
    missing = np.array("NaT", column.values.dtype) if column.values.dtype.kind == "M" else np.nan
    return np.where(more | (False if column.gaps is None else column.gaps), missing, column.values)


@fork_safe
def service_in_memory(ids: Array, start: Any, end: Any) -> tuple[Array, Array, Axis]:
    given = {name: own for name, own in (("start", start), ("end", end)) if own is not None}
    for name, own in given.items():
        if is_ordered(own) and hasattr(own, "__len__") and len(own) != len(ids):
            raise InputError(
                f"node {name} must have a time for each of the {len(ids):,} nodes, not {len(own):,}"
            )
    table = memory_table({"id": ids, **given}, NODES)
    columns = service_columns(table)
    for row, cause in sorted(table.faults.items()):
        raise InputError(f"node {ids[row]}: {cause}")
    return columns
