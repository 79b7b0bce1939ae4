"""A plan's rows, from a table in a file or in memory."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.signals import coded_signals
from cats_fast._plans.earlier_entries import earlier_from
from cats_fast._plans.warm_ups import WarmUps, row_warm_ups, warm_ups_by_node
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, in_one_unit, with_units
from cats_fast._tables.cells.compact import DATE_DIGITS
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.single_values import parse_amount
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.cells.values import number_column, read_cells
from cats_fast._tables.conventions import UNITS, Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.formats.versions import WITH_SIGNALS
from cats_fast._tables.parts import Kind, of_kind, rows_in
from cats_fast._tables.schemas import PLAN, UNSERVED_TASKS, Schema
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.columns import has_column_names, is_ordered, is_path
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids
from cats_fast._values.messages import warn, warn_of_utc
from cats_fast._values.units import SECONDS_IN, converted

_TIMES = ("start", "end")
_ASSIGNMENTS = PLAN._replace(noun="assignments")


class ReadRows(NamedTuple):
    """`beside` has the plan's `warm_up`, `unserved` and `earlier`, where the table gives them."""

    assignments: Columns
    axis: Axis
    beside: dict[str, Any]


def as_arrays(table: Any) -> Columns:
    """All columns of a frame, a mapping or a record array, whatever they hold. Anything else has none."""
    if not has_column_names(table) or hasattr(table, "collect"):
        return {}
    names = getattr(table, "column_names", None) or getattr(getattr(table, "dtype", None), "names", None)
    names = names or (table.keys() if hasattr(table, "keys") else table.columns)
    return {name: _as_array(table[name], is_id=name in ("task", "node")) for name in names}


def _as_array(column: Any, *, is_id: bool) -> Array:
    try:
        return as_ids(column, "ids") if is_id else np.asarray(column)
    except ValueError:
        return np.array(column, object)


def needs_no_reading(arrays: Columns) -> bool:
    return arrays.keys() >= {*PLAN.required} and all(arrays[name].dtype.kind in "iufM" for name in _TIMES)


@fork_safe
def unserved_in_memory(source: Any) -> Columns:
    if (arrays := as_arrays(source)).keys() >= {*UNSERVED_TASKS.required}:
        return arrays
    return read_unserved(memory_table(_as_table(source, UNSERVED_TASKS), UNSERVED_TASKS, Conventions()))


def read_unserved(table: Table) -> Columns:
    task, reason = (id_column(table, name).values for name in ("task", "reason"))
    table.raise_faults()
    return {"task": task, "reason": np.array(list(map(str, reason)), object)}


def read_earlier(table: Table) -> Columns | None:
    return earlier_from(table.source, [table.cell("earlier", row) for row in range(len(table))])


def _as_table(source: Any, schema: Schema) -> Any:
    if has_column_names(source):
        return source
    if is_ordered(source):
        rows = list(source)
        if rows and type(rows[0]) in (tuple, list, np.ndarray):
            return [list(row) if is_ordered(row) else [row] for row in rows]
        return rows
    raise schema.not_a_table(source, "; use read_plan for a file" * is_path(source))


def rows_in_memory(source: Any, stated: Axis) -> ReadRows:
    """In the stated unit and zone, or else their own. Raises `InputError`, naming each bad row."""
    if stated.unit not in (None, *SECONDS_IN):
        raise InputError(f"unit must be one of {', '.join(SECONDS_IN)}, not {stated.unit!r}")
    zone = Conventions(timezone=stated.timezone).checked().timezone
    rows, axis, beside = _rows_in_memory(source := _as_table(source, _ASSIGNMENTS), stated.unit)
    if rows["start"].dtype.kind == "M":
        is_numpy = isinstance(source, dict) and np.asarray(source.get("start")).dtype.kind == "M"
        if zone and zone != "UTC" and not (axis.timezone or is_numpy):
            warn_of_utc(zone)
        return ReadRows(rows, Axis(stated.unit, zone or axis.timezone), beside)
    if axis.unit and stated.unit:
        times = _alike(*(converted(rows[name], axis.unit, stated.unit) for name in _TIMES))
        rows |= zip(_TIMES, times, strict=True)
        if by_node := beside.get("warm_up"):
            amounts = converted(np.array([*by_node.values()]), axis.unit, stated.unit).tolist()
            beside["warm_up"] = dict(zip(by_node, amounts, strict=True))
    return ReadRows(rows, Axis(stated.unit or axis.unit, zone), beside)


@fork_safe
def _rows_in_memory(source: Any, unit: str | None) -> ReadRows:
    schema = _ASSIGNMENTS
    if isinstance(source, list) and source and isinstance(source[0], list | tuple) and len(source[0]) == 5:
        schema = schema._replace(unnamed=(*PLAN.unnamed, "replica"))
    return read_rows(memory_table(source, schema, Conventions(unit=unit if unit in UNITS else None)), unit)


def warm_ups_in_memory(given: Any, rows: Columns, axis: Axis) -> WarmUps | None:
    """From one amount for all nodes, or from one by node. They are in the unit of the volume."""
    if given is None:
        return None
    by_node = (
        given.items() if hasattr(given, "items") else dict.fromkeys(rows["node"].tolist(), given).items()
    )
    axis = Axis("s") if rows["start"].dtype.kind == "M" else axis
    numbers = {}
    for node, value in by_node:
        amount = parse_amount(value, f"the warm_up of node {node}", Conventions())
        if (number := axis.number(amount, rows["start"])) == math.inf:
            raise InputError(f"the warm_up of node {node} must be finite")
        numbers[node] = number
    return {node: number for node, number in numbers.items() if number} or None


def read_rows(
    table: Table,
    unit: str | None,
    *,
    is_dated: bool = False,
    restored_ids: Callable[[str, Array], Array] = lambda _, ids: ids,
) -> ReadRows:
    """`unit` is that of warm-ups, if the times have none. With `is_dated`, digits are a date."""
    beside = dict[str, Any]()
    if "earlier" in table and (is_earlier := _only_with(table, "earlier")).any():
        beside["earlier"], table = read_earlier(table.only(is_earlier)), table.only(~is_earlier)
    task = restored_ids("task", id_column(table, "task").values)
    if "reason" in table and (is_unserved := _only_with(table, "reason")).any():
        reasons = id_column(table.only(is_unserved), "reason").values
        beside["unserved"] = {"task": task[is_unserved], "reason": np.array(list(map(str, reasons)), object)}
        table.raise_faults()
        table, task = table.only(~is_unserved), task[~is_unserved]
    node = restored_ids("node", id_column(table, "node").values)
    ((start, _), (end, _)), axis, _ = moment_columns(table, _TIMES, DATE_DIGITS if is_dated else None)
    if not table.file:  # a file must open whatever its rows say, so that `verify` can judge it
        table.flag(end < start, "end", "is before its start")
    signal = _signals(table)
    if "warm_up" in table:
        beside["warm_up"] = _warm_ups(table, node, signal, axis.unit or unit)
    replica = _replicas(table)
    table.raise_faults()
    start, end = _alike(start, end)
    rows = {"task": task.copy(), "node": node.copy(), "start": start, "end": end}
    rows |= {name: own for name, own in (("replica", replica), ("signal", signal)) if own is not None}
    return ReadRows(rows, axis, beside)


def _only_with(table: Table, name: str) -> Mask:
    """The rows that have this cell, and no node or times."""
    placed = [part for own in ("node", *_TIMES) for part in table.cells[own]]
    return rows_in(table.cells[name], len(table)) & ~rows_in(placed, len(table))


def _replicas(table: Table) -> Int64s | None:
    """A column without any number is someone's own, which earlier releases passed over."""
    if "replica" not in table:
        return None
    if len(table) and not of_kind(cells := read_cells(table, "replica")[0], Kind.NUMBER):
        if cells:
            warn(f"{table.source}: replica is not read, as none of its cells is a number")
        return None
    numbers = number_column(table, "replica").values
    is_count = (numbers >= 0) & (numbers < 2**53) & (numbers % 1 == 0)
    table.flag(~is_count, "replica", "is not a whole number, 0 or more")
    return np.where(is_count, numbers, 0).astype(np.int64)


def _signals(table: Table) -> Array | None:
    """In a file that states an earlier version, the column is someone's own."""
    if "signal" not in table or table.stated.get("version", WITH_SIGNALS) < WITH_SIGNALS:
        return None
    code, names, _ = coded_signals(*id_column(table, "signal", optional=True))
    return names[code] if any(names) or table.stated or not len(table) else None


def _warm_ups(table: Table, node: Array, signal: Array | None, unit: str | None) -> WarmUps | None:
    cells = in_one_unit(with_units(table, "warm_up", read_cells(table, "warm_up")[0]), unit or "s")
    amounts, gaps = filled(table, "warm_up", cells, NOT_AN_AMOUNT, may_be=[None])
    table.flag(amounts < 0, "warm_up", "is negative")
    # A row added by hand may leave the cell empty.
    stated = np.flatnonzero(~table.bad_rows() & (True if gaps is None else ~gaps))
    rows = {"node": node[stated]} | ({} if signal is None else {"signal": signal[stated]})
    warm_ups = warm_ups_by_node(rows["node"], rows.get("signal"), amounts[stated])
    complaint = "differs from the node's first" + " for that signal" * (signal is not None)
    table.flag(stated[amounts[stated] != row_warm_ups(rows, warm_ups)], "warm_up", complaint)
    return warm_ups


def _alike(start: Array, end: Array) -> tuple[Array, Array]:
    """New arrays of one type: seconds if they hold all timestamps, so that a volume stays a whole number."""
    dtype = np.result_type(start, end)
    if dtype.kind == "M" and all((times.astype("M8[s]") == times).all() for times in (start, end)):
        dtype = np.dtype("M8[s]")
    return start.astype(dtype), end.astype(dtype)
