"""Reading and writing plans."""

from dataclasses import replace

import numpy as np

from cats_fast._input.problem import Problem
from cats_fast._plan_files.sheets import (
    CLAIMS,
    flag_unformatted_times,
    unserved_in,
    with_claims,
    with_long_ids,
    write_sheets,
)
from cats_fast._plan_files.statement import checked_statement, statement_of
from cats_fast._plans.plan import Plan, remeasured, replica_numbers, row_warm_ups
from cats_fast._plans.warm_ups import MEASURED
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, in_one_unit, with_units
from cats_fast._tables.cells.compact import DATE_DIGITS
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.cells.values import number_column, read_cells
from cats_fast._tables.cells.written import (
    clock_times,
    guarded,
    series_of_ids,
    text_times,
    typed_times,
    unguarded,
)
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import pl
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.formats.sheet_writer import check_sheet_rows
from cats_fast._tables.formats.writer import output_format, write_table
from cats_fast._tables.parts import Kind, Part, as_series, of_kind, rows_in
from cats_fast._tables.schemas import PLAN
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.ids import encode_nodes
from cats_fast._values.inputs import ColumnNames, DateOrder, DecimalMark, FilePath, Id
from cats_fast._values.messages import warn
from cats_fast._values.units import CLOCK
from cats_fast._values.zones import zone_name

_IDS, _TIMES = ("task", "node"), ("start", "end")
_SECONDS_PER_SHEET_ROW = 7e-5


@fork_safe
def read_plan(
    path: FilePath,
    *,
    columns: ColumnNames | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
) -> Plan:
    """Read a plan: `task`, `node`, `start`, `end` and any `replica`. To check it, see `verify`.

    A JSON or Parquet plan keeps the volume, cost, bounds, status and method that it states, and so does a
    workbook from `write_plan` until it is edited. Otherwise the volume is measured from the rows. The file
    and the options are as for `read_problem`.
    """
    return plan_in_file(path, Conventions(columns, encoding, decimal, date_order, timezone).checked())


def plan_in_file(path: FilePath, conventions: Conventions, *, is_dated: bool = False) -> Plan:
    """`is_dated` says that its tasks have timestamps, so that digits are a date."""
    table = read_table(path, PLAN, conventions)
    if table.stated or (
        table.point_is_usual
        and list(table.names[:4]) == [*_IDS, *_TIMES]
        and set(table.names[4:]) <= {"replica", "warm_up", "reason"}
        and not _has_commas(table)
    ):
        # `write_plan` writes points, whatever the tasks had.
        table.conventions = conventions._replace(decimal=".")
    for name in () if table.typed else (*_IDS, *["reason"] * ("reason" in table)):
        table.cells[name] = list(map(_unguarded, table.cells[name]))
    doubted = CLAIMS if table.is_editable else ()
    stated = checked_statement(
        table.source, {key: table.stated[key] for key in table.stated if key not in doubted}
    )
    if table.is_editable:
        flag_unformatted_times(table)
        # A header may have lost its zone.
        table.conventions = table.conventions._replace(
            timezone=conventions.timezone or stated.get("timezone")
        )
    task = with_long_ids(table, "task", id_column(table, "task").values)
    if unserved := unserved_in(table):
        stated["unserved"] = unserved
    if "reason" in table and (is_unserved := _unserved_rows(table)).any():
        reasons = id_column(table.only(is_unserved), "reason").values
        stated["unserved"] = {"task": task[is_unserved], "reason": np.array(list(map(str, reasons)), object)}
        table.raise_faults()
        table, task = table.only(~is_unserved), task[~is_unserved]
    node = with_long_ids(table, "node", id_column(table, "node").values)
    ((start, _), (end, _)), axis, _ = moment_columns(table, _TIMES, DATE_DIGITS if is_dated else None)
    if "warm_up" in table:
        stated["warm_up"] = _warm_ups(table, node, axis.unit or stated.get("unit"))
    replica = _replicas(table)
    table.raise_faults()
    start, end = _alike(start, end)
    rows = {"task": task.copy(), "node": node.copy(), "start": start, "end": end}
    rows |= {} if replica is None else {"replica": replica}
    if len(table):
        stated["timezone"] = axis.timezone and (conventions.timezone or stated.get("timezone", axis.timezone))
    # A sheet gives clock times back as durations.
    is_clock = table.is_editable and (stated.get("unit"), axis.unit) == (CLOCK, "s")
    if start.dtype.kind != "M" and axis.unit and not is_clock:
        stated["unit"] = axis.unit
    if table.is_editable and (unedited := with_claims(replace(Plan(rows, 0), **stated), table)):
        return unedited
    plan = replace(Plan(rows, 0), **stated) if "volume" in stated else remeasured(Plan(rows, 0), **stated)
    if not {"volume", "warm_up"} & stated.keys():
        setattr(plan, MEASURED, plan.volume)
    return plan


def _unserved_rows(table: Table) -> Mask:
    """Those with a reason, and no node or times."""
    placed = [part for name in ("node", *_TIMES) for part in table.cells[name]]
    return rows_in(table.cells["reason"], len(table)) & ~rows_in(placed, len(table))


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


def _warm_ups(table: Table, node: Array, unit: str | None) -> dict[Id, int | float] | None:
    cells = in_one_unit(with_units(table, "warm_up", read_cells(table, "warm_up")[0]), unit or "s")
    amounts, gaps = filled(table, "warm_up", cells, NOT_AN_AMOUNT, may_be=[None])
    table.flag(amounts < 0, "warm_up", "is negative")
    # A row added by hand may leave the cell empty.
    stated = np.flatnonzero(~table.bad_rows() & (True if gaps is None else ~gaps))
    node_ids, codes = encode_nodes(node)
    with_one, first = np.unique(codes[stated], return_index=True)
    by_node = np.zeros(len(node_ids), amounts.dtype)
    by_node[with_one] = amounts[stated[first]]
    table.flag(stated[amounts[stated] != by_node[codes[stated]]], "warm_up", "differs from the node's first")
    return {
        name: amount for name, amount in zip(node_ids.tolist(), by_node.tolist(), strict=True) if amount
    } or None


def _has_commas(table: Table) -> bool:
    texts = [
        as_series(part, table.typed).values
        for name in _TIMES
        for part in table.cells[name]
        if part.kind is Kind.TEXT
    ]
    return table.may_hold_commas and any(text.str.contains(",", literal=True).any() for text in texts)


def _unguarded(part: Part) -> Part:
    if part.kind is not Kind.TEXT:
        return part
    return part._replace(values=unguarded(as_series(part, False).values))


def _alike(start: Array, end: Array) -> tuple[Array, Array]:
    """New arrays of one type: seconds if they hold all timestamps, so that a volume stays a whole number."""
    dtype = np.result_type(start, end)
    if dtype.kind == "M" and all((times.astype("M8[s]") == times).all() for times in (start, end)):
        dtype = np.dtype("M8[s]")
    return start.astype(dtype), end.astype(dtype)


def seconds_to_write(problem: Problem, path: FilePath, seconds_to_read: float) -> float:
    """Roughly. It is about as long as reading the tasks, but a workbook takes far longer."""
    return seconds_to_read + (output_format(path) == "xlsx") * _SECONDS_PER_SHEET_ROW * int(problem.r.sum())


def check_room(problem: Problem, path: FilePath, *, is_partial: bool) -> None:
    """Refuse, before solving, a format that cannot hold a row for each replica.

    How many tasks a partial plan serves is not known yet, so all count. Pieces count only when written.
    """
    if output_format(path) == "xlsx":
        check_sheet_rows(path, int(problem.r.sum()), "the plan may need" if is_partial else "the plan needs")


@fork_safe
def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as `.csv`, `.csv.gz`, `.parquet`, `.json` or `.xlsx`. It is replaced whole or not at all.

    In CSV, an id that a spreadsheet would change or run gets a leading apostrophe, which `read_plan` drops.
    An unserved task gets a row with a `reason` there, and no node or times.
    A workbook has the sheets assignments, intervals, loads, unserved and summary.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan and then a path, not {type(plan).__name__}")
    kind, rows = output_format(path), plan.assignments
    names = [*_IDS, *_TIMES, *["replica"] * ("replica" in rows)]
    if any(name not in rows for name in names) or len({len(rows[name]) for name in names}) > 1:
        raise InputError("a plan needs the columns task, node, start and end, equally long")
    try:
        if kind == "xlsx":
            write_sheets(plan, path)
        else:
            write_table(_frame_of(plan, kind), path, "assignments", statement_of(plan))
    except InvalidPlanError as error:
        raise InputError(str(error)) from None


def _frame_of(plan: Plan, kind: str) -> "pl.DataFrame":
    columns = {name: series_of_ids(np.asarray(plan.assignments[name])) for name in _IDS}
    if is_csv := kind.startswith("csv"):
        columns = {name: guarded(ids) for name, ids in columns.items()}
    times = [np.asarray(plan.assignments[name]) for name in _TIMES]
    zone = plan.timezone and (zone_name(plan.timezone) or "UTC")
    written = typed_times if kind == "parquet" else text_times
    clocks = clock_times(times) if plan.unit == CLOCK and kind != "parquet" else None
    columns |= dict(zip(_TIMES, clocks or [written(column, zone) for column in times], strict=True))
    columns |= {} if (replica := replica_numbers(plan)) is None else {"replica": pl.Series(replica)}
    columns |= {"warm_up": pl.Series(row_warm_ups(plan))} if plan.warm_up else {}
    frame = pl.DataFrame(columns)
    if is_csv and len(plan.unserved["task"]):
        unserved = {
            name: guarded(series_of_ids(np.asarray(column))) for name, column in plan.unserved.items()
        }
        return pl.concat([frame, pl.DataFrame(unserved)], how="diagonal_relaxed")
    return frame
