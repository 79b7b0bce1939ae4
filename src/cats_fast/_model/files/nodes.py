"""Reading a nodes file."""

from collections.abc import Mapping

import polars as pl

from cats_fast._model.nodes import Nodes
from cats_fast._tables.cells.durations import duration_column
from cats_fast._tables.cells.ids import id_array, id_column
from cats_fast._tables.cells.positions import (
    GLOBE,
    distance_column,
    position_columns,
    position_fields,
    refuse_half_position,
)
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.headers import NODES
from cats_fast._values.inputs import DecimalMark, FilePath


def read_nodes(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Nodes:
    """Read nodes: `id`, and optionally a position, `range` and `capacity`.

    The file and the options are as for `read_problem`. Raises `InputError`, naming each bad line.
    """
    table = read_table(path, NODES, Conventions(columns, encoding, decimal))
    ids = id_column(table, "id")
    table.flag(~ids.is_first_distinct(), "id", "is repeated")
    if not (fields := position_fields(table)):
        refuse_half_position(table)
    positions = position_columns(table, fields, optional=True) if fields else None
    reach = distance_column(table, "range", optional=True) if "range" in table else None
    capacity = None
    if "capacity" in table:
        amounts = duration_column(table, "capacity", optional=True)
        table.flag(amounts < 0, "capacity", "is negative")
        capacity = amounts.cast(pl.Float64).to_numpy()
    table.raise_faults()
    return Nodes(id_array(ids), positions, geographic=fields == GLOBE, range=reach, capacity=capacity)
