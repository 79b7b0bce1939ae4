"""A table's tasks. Files, frames, mappings and rows with named fields all come through here."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.candidates import copies_needed
from cats_fast._model.windows import Windows
from cats_fast._tables.cells.amounts import (
    NOT_AN_AMOUNT,
    in_one_unit,
    refuse_hidden_days,
    row_units,
    units_in,
    units_in_words,
    with_units,
)
from cats_fast._tables.cells.candidates import candidate_fields, listed_candidates
from cats_fast._tables.cells.days import as_duration
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.cells.values import Filled, filled, number_column, read_cells
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.memory import memory_table
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.schemas import NODE_WORDS, TASKS
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.columns import Faults
from cats_fast._values.errors import BadTasksError, listing
from cats_fast._values.inputs import Copies
from cats_fast._values.labels import index_of
from cats_fast._values.lists import CodedCandidates
from cats_fast._values.messages import Shown, named, warn
from cats_fast._values.ticks import digits_needed, finest_digits
from cats_fast._values.units import CLOCK, Amount


class TaskColumns(NamedTuple):
    """What a table gives of `Problem`'s arguments."""

    windows: Windows
    candidates: CodedCandidates | None
    copies: Array | None
    ids: Array | None


def window_columns(table: Table, within: Amount | None = None, length: Amount | None = None) -> Windows:
    """`within` and `length` are for the rows that have no end and no length of their own."""
    by_row = _units_by_row(table)
    lengths = with_units(table, "length", read_cells(table, "length")[0], by_row)
    is_timed = any(part.label for part in lengths) or any(own and own.unit for own in (within, length))
    is_text = any(part.kind is Kind.TEXT for part in table.cells["begin"])
    # A compact date needs a length that says it is a time, unless it is text and too long to be chance.
    compact = (8, 12, 14) if is_timed else (12, 14) if is_text else ()
    (begin, end), axis, endless = moment_columns(table, ("begin", "end"), compact, may_lack_end=True)
    is_dated = begin.values.dtype.kind == "M"
    if axis.unit is None and by_row and "length_unit" not in table.read_as:
        remedy = f"{table.header.option('length_unit', table.columns['unit'].name)}"
        raise table.doubt("unit", 0, "could be the unit of the length alone or of all times", remedy)
    if axis.unit is None and is_timed:
        axis = axis._replace(unit=assumed_unit(begin.values))
        table.read_as |= {name: "seconds" for name in ("begin", "end") if name in table}
    ends, endless = _ends(table, begin.values, end, endless, axis, within)
    if is_dated and not is_timed:
        room = np.where(
            False if endless is None else endless, np.inf, (ends - begin.values) / np.timedelta64(1, "s")
        )
        refuse_hidden_days(table, "length", lengths, room)
    table.use("length", units_in_words(lengths, axis.unit))
    lengths += _default_length(table, lengths, length)
    written = units_in(lengths, axis.unit)[0]
    axis = axis._replace(
        written_unit=written if written not in ("ns", "us", CLOCK) or not table.typed else None
    )
    needed = filled(table, "length", _in_axis_unit(lengths, axis, is_dated, len(table)), NOT_AN_AMOUNT).values
    shown = [
        Shown(partial(_written, table, name, default), range(len(table)))
        for name, default in (("begin", None), ("end", within), ("length", length))
    ]
    return Windows([begin.values, ends, needed], axis, endless, shown)


def _units_by_row(table: Table) -> dict[str, Int64s]:
    """A column of one unit speaks for the whole table, and one of several for the lengths."""
    if by_row := row_units(table, "length_unit"):
        return by_row
    by_row = row_units(table, "unit")
    if len(by_row) == 1:
        table.notes = table.notes._replace(unit=by_row.popitem()[0])
    return by_row


def _ends(
    table: Table, begin: Array, end: Filled, endless: Mask | None, axis: Axis, within: Amount | None
) -> tuple[Array, Mask | None]:
    empty = end.gaps if end.gaps is None or endless is None else end.gaps & ~endless
    if within is not None and empty is not None:
        span = np.array([axis.number(within, begin)])
        closes = begin + as_duration(span) if begin.dtype.kind == "M" else _decimal_sum(begin, span)
        return np.where(empty, closes, end.values), endless
    if within is not None and len(table):
        warn(f"{table.source}: every task has its own end, so {named('within')} has no effect")
    if end.gaps is not None:
        table.read_as["end"] += f", and no deadline for {np.count_nonzero(end.gaps):,}"
    return end.values, end.gaps


def _decimal_sum(begin: Array, span: Array) -> Array:
    """0.1 and 0.2 make 0.3."""
    total: Array = begin + span
    if total.dtype.kind != "f":
        return total
    finest = finest_digits(float(np.abs(total).max()), 0)
    digits = digits_needed(np.append(begin, span).astype(np.float64), 0, finest)
    return total if digits > finest else np.round(total, digits)


def _default_length(table: Table, lengths: Cells, length: Amount | None) -> Cells:
    if length is None:
        return []
    rows = np.delete(
        np.arange(len(table)), np.concatenate([np.zeros(0, np.int64), *(part.rows for part in lengths)])
    )
    if len(table) and not len(rows):
        warn(f"{table.source}: every task has its own length, so {named('length')} has no effect")
    return [Part(Kind.NUMBER, rows, np.full(len(rows), length.number), length.unit)] if len(rows) else []


def _in_axis_unit(lengths: Cells, axis: Axis, is_dated: bool, size: int) -> Cells:
    only = lengths[0] if len(lengths) == 1 else None
    if (
        is_dated
        and only
        and only.label in ("ns", "us", "ms")
        and only.values.dtype.kind == "i"
        and len(only.rows) == size
    ):
        return [
            only._replace(values=only.values.astype(f"m8[{only.label}]"))
        ]  # floats would lose nanoseconds
    return in_one_unit(lengths, axis.unit)


def _written(table: Table, name: str, default: Amount | None, row: int) -> str:
    if default is not None and table.cell(name, row) is None:
        return f"{default.text or default.number}{' later' if name == 'end' else ''}"
    return table.written(name, row)


def copies_column(table: Table, default: Copies) -> Array:
    """Each task's `r`: its own, or else the default."""
    copies = copies_needed(default, len(table), Faults())
    if "r" not in table:
        return copies
    own, gaps = number_column(table, "r", optional=True)
    return own if gaps is None else np.where(gaps, copies, own)


def warn_of_unread_nodes(table: Table) -> None:
    """For a table whose tasks all land on one node."""
    if {"candidates", "node", "nodes"} & set(table.conventions.columns or ()):
        return
    stems = (*NODE_WORDS, "candidate")
    if names := [
        name
        for name in table.reading().unused
        if any(word.startswith(stems) for word in words_of(name, by_case=True))
    ]:
        remedy = (
            f"give {table.header.option('candidates', names[0])}"
            if table.header.has_options
            else "call it candidates"
        )
        warn(
            f"{table.source}: all tasks share one node, and the column {names[0]} is not read; if it lists nodes, {remedy}"
        )


def columns_in_memory(source: Any, r: Copies, unwanted: Collection[str]) -> tuple[TaskColumns, Any, bool]:
    """The columns but the `unwanted` fields, the pandas index if there is one, and whether times are UTC."""
    table = memory_table(source, TASKS)
    columns = _task_columns(table, 1 if "r" in unwanted else r, unwanted)
    given = [
        source[own.name]
        for name, own in table.columns.items()
        if name == "begin" and isinstance(source, Mapping) and own.name in source
    ]
    index = index_of(given[0] if given else source)
    # NumPy's timestamps cannot have a zone, so there a zone is known to mean UTC.
    is_numpy = (
        isinstance(given[0] if given else source, np.ndarray)
        and table.cells["begin"][:1]
        and table.cells["begin"][0].values.dtype.kind == "M"
    )
    windows = columns.windows
    return columns, index, bool(is_numpy or windows.axis.timezone or windows.columns[0].dtype.kind != "M")


@fork_safe
def _task_columns(table: Table, r: Copies, unwanted: Collection[str]) -> TaskColumns:
    windows = window_columns(table)
    candidates = (
        listed_candidates(table) if "candidates" not in unwanted and candidate_fields(table) else None
    )
    copies = copies_column(table, r) if "r" in table and "r" not in unwanted else None
    ids = id_column(table, "id").values if "id" in table and "id" not in unwanted else None
    if table.faults:
        lines = (
            f"task {row if ids is None or table.cell('id', row) is None else ids[row]}: {table.faults[row]}"
            for row in sorted(table.faults)
        )
        raise BadTasksError(listing(lines, len(table.faults), "\n"), dict(sorted(table.faults.items())))
    if candidates is None and "candidates" not in unwanted:
        warn_of_unread_nodes(table)
    return TaskColumns(windows, candidates, copies, ids)
