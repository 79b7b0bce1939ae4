"""Reading and writing plans."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from cats_fast._model.files.stated import checked_statement, statement_of
from cats_fast._model.plan import Plan, plan_of
from cats_fast._tables.cells.ids import guarded, id_array, id_column, series_of_ids, unguarded
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.formats.writer import output_format, write_table
from cats_fast._tables.headers import PLAN
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import DateOrder, DecimalMark, FilePath

_IDS, _TIMES = ("task", "node"), ("start", "end")


def read_plan(
    path: FilePath,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
) -> Plan:
    """Read a plan: `task`, `node`, `start` and `end`. It is not checked against a problem; see `verify`.

    A JSON or Parquet plan keeps the volume, bound, status and method that it states. Otherwise the volume
    is measured from the rows. The file and the options are as for `read_problem`.
    """
    table = read_table(path, PLAN, Conventions(columns, encoding, decimal, date_order, timezone))
    if not table.typed:
        table.cells.update({name: unguarded(table.cells[name]) for name in _IDS})
    task, node = (id_array(id_column(table, name)) for name in _IDS)
    (start, end), zone, _ = moment_columns(table, _TIMES)
    table.raise_faults()
    dtype = np.result_type(start, end)
    rows = {"task": task.copy(), "node": node.copy(), "start": start.astype(dtype), "end": end.astype(dtype)}
    stated = checked_statement(table.source, table.stated)
    if len(table):
        stated["timezone"] = zone and (timezone or stated.get("timezone", zone))
    return replace(Plan(rows, 0) if "volume" in stated else plan_of(rows), **stated)


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as `.csv`, `.csv.gz`, `.parquet` or `.json`. The file is replaced whole or not at all.

    In CSV, an id that a spreadsheet would change or run gets a leading apostrophe, which `read_plan` drops.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan and then a path, not {type(plan).__name__}")
    stated = statement_of(plan)
    try:
        columns = {name: series_of_ids(np.asarray(plan.assignments[name])) for name in _IDS}
        if output_format(path).startswith("csv"):
            columns = {name: guarded(ids) for name, ids in columns.items()}
        columns |= {
            name: _time_series(np.asarray(plan.assignments[name]), stated["timezone"]) for name in _TIMES
        }
        frame = pl.DataFrame(columns)
    except (KeyError, pl.exceptions.ShapeError):
        raise InputError("a plan needs the columns task, node, start and end, equally long") from None
    write_table(frame, path, "assignments", stated)


def _time_series(times: Array, zone: str | None) -> pl.Series:
    if times.dtype.kind != "M":
        return pl.Series(times)
    if np.datetime_data(times.dtype)[0] not in ("us", "ns"):
        times = times.astype("M8[ms]")
    stamps = pl.Series(times)
    return stamps if zone is None else stamps.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
