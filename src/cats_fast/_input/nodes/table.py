"""Reading a table of nodes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from cats_fast._input.nodes.budget_columns import budget_column
from cats_fast._input.nodes.details import ColumnDetails, NodeDetails, warn_of_unread_budget
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.nodes.periods import SAME_SITE_METRES, flag_repeats, joined_periods, metres_moved
from cats_fast._input.nodes.service import Service, service_columns
from cats_fast._input.nodes.signal_lists import listed_signals
from cats_fast._input.sources import OpenedTable, open_table
from cats_fast._input.spec import Spec
from cats_fast._input.unread import Context, review
from cats_fast._input.values.columns import value_columns
from cats_fast._input.values.given import Values
from cats_fast._tables.cells.candidates import warn_of_look_alikes
from cats_fast._tables.cells.filling import Filled
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.positions import (
    GLOBE,
    distance_column,
    position_columns,
    position_fields,
    refuse_half_position,
)
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.parts import Kind
from cats_fast._tables.schemas import NODES
from cats_fast._tables.table import Reading, Table
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.fields import NODE_RULES
from cats_fast._values.ids import positions_of
from cats_fast._values.inputs import ColumnNames, DateOrder, DecimalMark, FilePath
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import warn

_ALWAYS = Service(None, None, Axis())
_Budgets = Literal["use", "keep", "warn", "pass over"]
"""What to do with the columns storage and battery. One that is kept holds its error until it is used."""
_OTHER_RULES = {name: rule for name, rule in NODE_RULES.items() if name not in DRAWN_AT}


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
    """Read nodes from a file.

    The file has a column `id`. It may also have a position, `range`, `capacity`, `warm_up`, `cost`, `start`,
    `end`, `signals`, `storage` and `battery`. The last two count only in a problem that is given ``signals``.
    A node that was in service more than once has a row for each period.

    Parameters
    ----------
    path : str or path-like
        A file in any format that `read_problem` takes.
    columns, encoding, decimal, skip_invalid, date_order, timezone : optional
        As for `read_problem`.

    Returns
    -------
    Nodes
        The nodes, in the order of the file.

    Raises
    ------
    InputError
        If the file cannot be read. The message names each bad line.
    """
    conventions = Conventions(columns, encoding, decimal, date_order, timezone).checked()
    spec = Spec(nodes=path, skip_invalid=skip_invalid, conventions={"nodes": conventions})
    return nodes_in(spec, "keep")[0]


def nodes_in(spec: Spec, without_signals: _Budgets = "warn") -> tuple[Nodes, Reading]:
    """For a spec whose nodes are a table."""
    return _nodes_in(
        open_table(spec.nodes, NODES, spec), "use" if "signals" in spec.side else without_signals
    )


@fork_safe
def _nodes_in(opened: OpenedTable, budgets: _Budgets) -> tuple[Nodes, Reading]:
    table = opened.table
    if not (fields := position_fields(table)):
        refuse_half_position(table)
    has_degrees_too = fields != GLOBE and position_fields(table, geographic=True) == GLOBE
    positions = position_columns(table, fields, optional=True) if fields else None
    ids, moved = _ids(table, positions, geographic=fields == GLOBE)
    degrees = _spare_degrees(table) if has_degrees_too else None
    columns, service = value_columns(table, _OTHER_RULES, {}, ids), _service(table)
    numbers = {
        name: Filled(*values[:2]).as_floats()
        for name, values in columns.items()
        if isinstance(values, Values)
    }
    if "range" in table:
        numbers["range"] = distance_column(table, "range", optional=True)
    flag_repeats(table, ids, service, moved, numbers)
    quantities, about_quantities = _budget_columns(table, ids, budgets)
    signals = _signals(table, ids)
    if not opened.skip_invalid or len(table.faults) == len(table):
        table.raise_faults()
    if table.faults:
        warn(f"left out {len(table.faults):,} of {len(table):,} nodes:\n{table.fault_listing()}")
    review(table, Context())
    if (
        service is not _ALWAYS and ids.dtype.kind == "O"
    ):  # a period under another spelling is lost to its node
        warn_of_look_alikes(table, list(map(str, ids)))
    rows = table.good_rows()

    def kept(column: Array | None) -> Any:
        return None if column is None else column[rows]

    firsts, service = joined_periods(ids[rows], Service(kept(service.start), kept(service.end), service.axis))
    skipped, rows = np.delete(ids, rows) if table.faults else None, rows[firsts]
    given = {name: kept(column) for name, column in numbers.items()}
    nodes = Nodes(ids[rows], kept(positions), geographic=fields == GLOBE, signals=kept(signals), **given)
    vars(nodes).update({name: kept(column) for name, column in quantities.items()})
    details = NodeDetails(
        {name: _details(table, name, values, rows) for name, values in columns.items()} | about_quantities,
        kept(degrees),
        f"{table.source}, {table.place_noun}",
        table.places[rows],
        skipped,
        tuple(service.axis),
        service.breaks,
    )
    vars(nodes).update(start=service.start, end=service.end, _details=details)
    return nodes, table.reading()


def _budget_columns(
    table: Table, ids: Array, action: _Budgets
) -> tuple[dict[str, Floats], dict[str, ColumnDetails]]:
    columns, details = {}, {}
    for name in () if action == "pass over" else filter(table.__contains__, DRAWN_AT):
        numbers, about, read = budget_column(table, name, ids)
        if action == "warn":
            warn_of_unread_budget(f"{table.source}: ", name, about)
            continue
        if action == "use" and read.faults:
            table.faults.update(read.faults)
            about = about._replace(fault=None)
        details[name] = about
        if not about.fault:
            columns[name], table.read_as[name] = numbers, read.read_as[name]
    return columns, details


def _signals(table: Table, ids: Array) -> Array | None:
    """A node with several periods must list the same in each."""
    if "signals" not in table:
        return None
    table.use("signals", "lists of signals")
    lists = np.full(len(table), None, object)
    for part in table.cells["signals"]:
        for row in part.rows.tolist():
            try:
                lists[row] = (
                    None if part.kind is Kind.ERROR else listed_signals(table.cell("signals", row), ids[row])
                )
            except InputError:
                lists[row] = None
        table.flag(
            part.rows[np.equal(lists[part.rows], np.array(None))], "signals", "is not a list of signals"
        )
    listed = np.array([frozenset(own or ()) for own in lists], object)
    table.flag(listed != listed[positions_of(ids, ids)], "id", "is repeated with other signals")
    return lists


def _ids(table: Table, positions: Floats | None, *, geographic: bool) -> tuple[Array, Floats]:
    """With how far each has moved. A device that moves, or has no name, goes by its deployments."""
    if "deployment" in table:
        ids, gaps = id_column(replace(table, faults={}, read_as={}), "id")
        if gaps is not None or (metres_moved(ids, positions, geographic=geographic) > SAME_SITE_METRES).any():
            table.cells["id"], table.columns["id"] = (
                table.cells.pop("deployment"),
                table.columns.pop("deployment"),
            )
    ids = id_column(table, "id").values
    return ids, metres_moved(ids, positions, geographic=geographic)


def _details(table: Table, name: str, values: Values | str, kept: Int64s) -> ColumnDetails:
    if isinstance(values, str):
        return ColumnDetails(fault=values)
    numbers, _, is_timed = values
    if is_timed is None:
        return ColumnDetails(per=table.notes_on(name).unit)
    rows = dict(zip(numbers[is_timed].tolist(), is_timed.nonzero()[0].tolist(), strict=True))
    texts = {
        number: text
        for number, row in rows.items()
        if (text := table.written(name, row)).strip("0123456789.,")
    }
    return ColumnDetails(np.where(is_timed, numbers, np.nan)[kept], texts)


def _spare_degrees(table: Table) -> Floats | None:
    """Latitude and longitude beside x and y. A fault in them matters only to a task that goes by them."""
    spare = replace(table, faults={})
    degrees = position_columns(spare, GLOBE, optional=True)
    degrees[list(spare.faults)] = np.nan
    return degrees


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
    if all(times is None or np.isnan(times).all() for times in service[:2]):
        return _ALWAYS
    table.read_as |= spare.read_as
    return service
