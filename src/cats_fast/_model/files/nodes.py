"""Reading a nodes file."""

from dataclasses import replace

import numpy as np

from cats_fast._model.nodes import NodeDetails, Nodes, with_cost_fault, with_details
from cats_fast._model.service import Service, service_columns
from cats_fast._tables.cells.amounts import (
    NOT_AN_AMOUNT,
    amount_cells,
    in_one_unit,
    row_units,
    with_a_unit,
)
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.positions import (
    GLOBE,
    distance_column,
    position_columns,
    position_fields,
    refuse_half_position,
)
from cats_fast._tables.cells.values import number_column
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.parts import Kind
from cats_fast._tables.schemas import NODES
from cats_fast._tables.table import Reading, Table
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.ids import repeated_positions
from cats_fast._values.inputs import ColumnNames, DateOrder, DecimalMark, FilePath
from cats_fast._values.messages import warn

_ALWAYS = Service(None, None, Axis())


@fork_safe
def read_nodes(
    path: FilePath,
    *,
    columns: ColumnNames | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    skip_invalid: bool = False,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
) -> Nodes:
    """Read nodes: `id`, and optionally a position, `range`, `capacity`, `warm_up`, `cost`, `start` and `end`.

    The file and the options are as for `read_problem`. Raises `InputError`, naming each bad line.
    """
    return nodes_in_file(
        path, Conventions(columns, encoding, decimal, date_order, timezone).checked(), skip_invalid
    )[0]


def nodes_in_file(path: FilePath, conventions: Conventions, skip_invalid: bool) -> tuple[Nodes, Reading]:
    table = read_table(path, NODES, conventions)
    ids = id_column(table, "id").values
    table.flag(np.array(repeated_positions(ids), np.int64), "id", "is repeated")
    if not (fields := position_fields(table)):
        refuse_half_position(table)
    has_degrees_too = fields != GLOBE and position_fields(table, geographic=True) == GLOBE
    columns = {
        "positions": position_columns(table, fields, optional=True) if fields else None,
        "degrees": _spare_degrees(table) if has_degrees_too else None,
        "range": distance_column(table, "range", optional=True) if "range" in table else None,
    }
    columns["capacity"], columns["seconds"], texts = _amounts(table, "capacity")
    columns["warm_up"], columns["warm_seconds"], _ = _amounts(table, "warm_up")
    columns["start"], columns["end"], axis = _service(table)
    if not skip_invalid or len(table.faults) == len(table):
        table.raise_faults()
    if table.faults:
        warn(f"left out {len(table.faults):,} of {len(table):,} nodes:\n{table.fault_listing()}")
    rows = table.good_rows()
    kept = {name: None if own is None else own[rows] for name, own in columns.items()}
    cost = _costs_if_asked(table, ids)
    nodes = Nodes(
        ids[rows],
        kept["positions"],
        geographic=fields == GLOBE,
        range=kept["range"],
        capacity=kept["capacity"],
        warm_up=kept["warm_up"],
        cost=None if isinstance(cost, str) else cost,
    )
    nodes = with_cost_fault(nodes, cost) if isinstance(cost, str) else nodes
    nodes.start, nodes.end = kept["start"], kept["end"]
    source, skipped = f"{table.source}, {table.place_noun}", np.delete(ids, rows) if table.faults else None
    details = NodeDetails(
        kept["seconds"],
        texts,
        kept["degrees"],
        source,
        table.places[rows],
        skipped,
        kept["warm_seconds"],
        tuple(axis),
    )
    return with_details(nodes, details), table.reading()


def _spare_degrees(table: Table) -> Floats | None:
    """Latitude and longitude beside x and y. A fault in them matters only to a task that goes by them."""
    spare = replace(table, faults={})
    degrees = position_columns(spare, GLOBE, optional=True)
    degrees[list(spare.faults)] = np.nan
    return degrees


def _costs_if_asked(table: Table, ids: Array) -> Floats | str | None:
    """Those of the good rows, or why they cannot be read. Only a plan by cost needs them to be sound."""
    if "cost" not in table:
        return None
    spare, rows = replace(table, faults={}, read_as={}), table.good_rows()
    try:
        costs = number_column(spare, "cost", optional=True).as_floats()
    except InputError as error:
        return str(error)
    spare.flag(costs < 0, "cost", "is negative")
    spare.faults = {
        row: f"node {ids[row]}: {own}" for row, own in spare.faults.items() if row not in table.faults
    }
    if spare.faults:
        return spare.fault_listing()
    table.read_as |= spare.read_as
    return costs[rows]


def _service(table: Table) -> Service:
    """Columns with these names may hold something else, so a fault in them is only a warning."""
    if "start" not in table and "end" not in table:
        return _ALWAYS
    spare = replace(table, faults={}, read_as={})
    try:
        service = service_columns(spare)
    except InputError as error:
        warn(f"{error}. The nodes' start and end are not used")
        return _ALWAYS
    if spare.faults:
        warn(
            f"{len(spare.faults):,} of {len(table):,} nodes count as always in service:\n"
            f"{spare.fault_listing()}"
        )
    if all(own is None or np.isnan(own).all() for own in service[:2]):
        return _ALWAYS
    table.read_as |= spare.read_as
    return service


def _amounts(table: Table, name: str) -> tuple[Floats | None, Floats | None, dict[float, str] | None]:
    """The column's amounts, those of them that are seconds, and how these were written."""
    if name not in table:
        return None, None, None
    is_capacity = name == "capacity"
    cells = amount_cells(table, name, row_units(table, "unit") if is_capacity else None)
    read = filled(
        table, name, in_one_unit(cells, "s"), NOT_AN_AMOUNT, may_be=(None, *[Kind.ENDLESS] * is_capacity)
    )
    table.flag(read.values < 0, name, "is negative")
    amounts = read.as_floats()
    is_timed = with_a_unit(cells, len(table))
    rows = dict(zip(amounts[is_timed].tolist(), is_timed.nonzero()[0].tolist(), strict=True))
    texts = {own: table.written(name, row) for own, row in rows.items()}
    return (
        amounts,
        np.where(is_timed, amounts, np.nan),
        {own: text for own, text in texts.items() if text.strip("0123456789.,")},
    )
