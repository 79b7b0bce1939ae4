"""Reading and writing plans."""

from dataclasses import replace

import numpy as np

from cats_fast._model.files.stated import checked_statement, statement_of
from cats_fast._model.plan import Plan, plan_of
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.times import moment_columns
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
from cats_fast._tables.formats.writer import output_format, write_table
from cats_fast._tables.parts import Kind, Part, as_series
from cats_fast._tables.schemas import PLAN
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import ColumnNames, DateOrder, DecimalMark, FilePath
from cats_fast._values.units import CLOCK
from cats_fast._values.zones import zone_name

_IDS, _TIMES = ("task", "node"), ("start", "end")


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
    """Read a plan: `task`, `node`, `start` and `end`. It is not checked against a problem; see `verify`.

    A JSON or Parquet plan keeps the volume, bound, status and method that it states. Otherwise the volume
    is measured from the rows. The file and the options are as for `read_problem`.
    """
    return plan_in_file(path, Conventions(columns, encoding, decimal, date_order, timezone).checked())


def plan_in_file(path: FilePath, conventions: Conventions, *, is_dated: bool = False) -> Plan:
    """`is_dated` says that its tasks have timestamps, so that digits are a date."""
    table = read_table(path, PLAN, conventions)
    if table.stated or (
        table.point_is_usual and list(table.names) == [*_IDS, *_TIMES] and not _has_commas(table)
    ):
        # `write_plan` writes points, whatever the tasks had.
        table.conventions = conventions._replace(decimal=".")
    for name in () if table.typed else _IDS:
        table.cells[name] = list(map(_unguarded, table.cells[name]))
    task, node = (id_column(table, name).values for name in _IDS)
    ((start, _), (end, _)), axis, _ = moment_columns(table, _TIMES, (8, 12, 14) if is_dated else None)
    table.raise_faults()
    start, end = _alike(start, end)
    rows = {"task": task.copy(), "node": node.copy(), "start": start, "end": end}
    stated = checked_statement(table.source, table.stated)
    if len(table):
        stated["timezone"] = axis.timezone and (conventions.timezone or stated.get("timezone", axis.timezone))
    if start.dtype.kind != "M" and axis.unit:
        stated["unit"] = axis.unit
    return replace(Plan(rows, 0) if "volume" in stated else plan_of(rows), **stated)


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
    if dtype.kind == "M" and all((own.astype("M8[s]") == own).all() for own in (start, end)):
        dtype = np.dtype("M8[s]")
    return start.astype(dtype), end.astype(dtype)


@fork_safe
def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as `.csv`, `.csv.gz`, `.parquet` or `.json`. The file is replaced whole or not at all.

    In CSV, an id that a spreadsheet would change or run gets a leading apostrophe, which `read_plan` drops.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan and then a path, not {type(plan).__name__}")
    kind, stated = output_format(path), statement_of(plan)
    try:
        columns = {name: series_of_ids(np.asarray(plan.assignments[name])) for name in _IDS}
        if kind.startswith("csv"):
            columns = {name: guarded(ids) for name, ids in columns.items()}
        times = [np.asarray(plan.assignments[name]) for name in _TIMES]
        zone, written = (
            plan.timezone and (zone_name(plan.timezone) or "UTC"),
            typed_times if kind == "parquet" else text_times,
        )
        clocks = clock_times(times) if plan.unit == CLOCK and kind != "parquet" else None
        columns |= dict(zip(_TIMES, clocks or [written(own, zone) for own in times], strict=True))
        frame = pl.DataFrame(columns)
    except (KeyError, pl.exceptions.ShapeError):
        raise InputError("a plan needs the columns task, node, start and end, equally long") from None
    write_table(frame, path, "assignments", stated)
