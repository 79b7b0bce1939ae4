"""Reading and writing plans."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from cats_fast._input.problem import Problem, data_of
from cats_fast._plan_files.sheets import (
    CLAIMS,
    flag_unformatted_times,
    unserved_in,
    with_claims,
    with_long_ids,
    write_sheets,
)
from cats_fast._plan_files.statement import IS_MEASURED, checked_statement, statement_of
from cats_fast._plans.earlier_entries import earlier_texts
from cats_fast._plans.plan import MEASURED, Plan, remeasured, replica_numbers, row_signals
from cats_fast._plans.table import read_earlier, read_rows
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._tables.cells.written import (
    clock_times,
    csv_cells,
    ids_of_cells,
    require_unicode,
    series_of_ids,
    text_times,
    typed_times,
)
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import pl
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.formats.sheet_writer import check_sheet_rows
from cats_fast._tables.formats.text import display_name
from cats_fast._tables.formats.versions import WITH_EARLIER
from cats_fast._tables.formats.writer import output_format, write_table
from cats_fast._tables.parts import Kind, Part, as_series
from cats_fast._tables.schemas import PLAN
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.inputs import ColumnNames, DateOrder, DecimalMark, FilePath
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
    """Read a plan from a file.

    The file has the columns `task`, `node`, `start` and `end`, `replica` if a task is in pieces, and
    `signal` if the tasks have signals. It is not checked against any problem; `verify` does that.

    Parameters
    ----------
    path : str or path-like
        A file in any format that `read_problem` takes.
    columns, encoding, decimal, date_order, timezone : optional
        What the file leaves open, as for `read_problem`.

    Returns
    -------
    Plan
        A JSON or Parquet plan keeps the volume, cost, bounds, status and method that it states. So does a
        workbook from `write_plan`, until it is edited. Otherwise the volume is measured from the rows.

    Raises
    ------
    InputError
        If the file cannot be read. The message names each bad line.

    Examples
    --------
    >>> import cats_fast
    >>> from pathlib import Path
    >>> _ = Path("plan.csv").write_text("task,node,start,end\\nowl,a,2,6\\nbat,a,4,8\\n")
    >>> cats_fast.read_plan("plan.csv").volume
    6
    """
    plan = plan_in_file(path, Conventions(columns, encoding, decimal, date_order, timezone).checked())
    if len(start := plan.assignments["start"]) and start.dtype.kind != "M":
        for name in ["date_order"] * bool(date_order) + ["timezone"] * bool(timezone):
            warn(f"{name} has no effect, as the times in {display_name(path)} have no dates")
    return plan


def plan_in_file(path: FilePath, conventions: Conventions, *, is_dated: bool = False) -> Plan:
    """`is_dated` says that its tasks have timestamps, so that digits are a date."""
    table = read_table(path, PLAN, conventions)
    if table.stated or (
        table.point_is_usual
        and list(table.names[:4]) == [*_IDS, *_TIMES]
        and set(table.names[4:]) <= {"replica", "signal", "warm_up", "reason", "earlier"}
        and not _has_commas(table)
    ):
        # `write_plan` writes points, whatever the tasks had.
        table.conventions = conventions._replace(decimal=".")
    for name in () if table.typed else (*_IDS, *filter(table.__contains__, ("reason", "signal"))):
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
    if unserved := unserved_in(table):
        stated["unserved"] = unserved
    if table.earlier is not None:
        stated["earlier"] = read_earlier(table.earlier)
    elif table.is_editable and table.stated["version"] == WITH_EARLIER:
        warn(
            f"{table.source} has lost its sheet earlier, so what was sampled before its span no longer counts"
        )
    rows, axis, beside = read_rows(
        table, stated.get("unit"), is_dated=is_dated, restored_ids=partial(with_long_ids, table)
    )
    stated |= beside
    if len(rows["task"]):
        stated["timezone"] = axis.timezone and (conventions.timezone or stated.get("timezone", axis.timezone))
    # A sheet gives clock times back as durations.
    is_clock = table.is_editable and (stated.get("unit"), axis.unit) == (CLOCK, "s")
    if rows["start"].dtype.kind != "M" and axis.unit and not is_clock:
        stated["unit"] = axis.unit
    unedited = with_claims(replace(Plan(rows, 0), **stated), table) if table.is_editable else None
    if unedited is None and "volume" not in stated:
        plan, is_measured = remeasured(Plan(rows, 0), **stated), True
    else:
        plan = unedited or replace(Plan(rows, 0), **stated)
        is_measured = table.stated.get(IS_MEASURED) is True and plan.volume == remeasured(plan).volume
    if is_measured and "warm_up" not in stated:
        setattr(plan, MEASURED, plan.volume)
    return plan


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
    return part._replace(values=ids_of_cells(as_series(part, False).values))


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
def write_plan(plan: Plan, path: FilePath, *, problem: Problem | None = None) -> None:
    """Write a plan to a file, which is replaced whole or not at all.

    In CSV, an id that a spreadsheet would change or run gets a leading apostrophe, and one with
    spaces around it or a carriage return is also spelled as a JSON string. `read_plan` undoes both. An
    unserved task gets a row with a `reason` there, and no node or times. A workbook has the sheets
    assignments, intervals, loads, unserved and summary.

    Parameters
    ----------
    plan : Plan
        The plan to store.
    path : str or path-like
        Its ending gives the format: `.csv`, `.csv.gz`, `.parquet`, `.json` or `.xlsx`.
    problem : Problem, optional
        The plan's problem. With it, a workbook also gets the tables of `show`, as the sheets "by request",
        "by group" and "by node". The other formats have no use for it.

    Raises
    ------
    InputError
        If the format is unknown or cannot hold the plan, or the file cannot be written.

    Examples
    --------
    >>> import cats_fast
    >>> cats_fast.write_plan(cats_fast.Plan([("owl", "a", 2, 6)]), "plan.json")
    >>> cats_fast.read_plan("plan.json")
    <Plan: volume 4, feasible, 1 assignments>
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan and then a path, not {type(plan).__name__}")
    kind, rows = output_format(path), plan.assignments
    names = [*_IDS, *_TIMES, *(name for name in ("replica", "signal") if name in rows)]
    if any(name not in rows for name in names) or len({len(rows[name]) for name in names}) > 1:
        raise InputError("a plan needs the columns task, node, start and end, equally long")
    if plan.timezone and zone_name(plan.timezone) is None:
        warn(f"the plan has the unknown time zone {plan.timezone!r}, so {path} is in UTC")
    try:
        if kind == "xlsx":
            write_sheets(plan, path, None if problem is None else data_of(problem))
        else:
            write_table(_frame_of(plan, kind), path, "assignments", statement_of(plan))
    except InvalidPlanError as error:
        raise InputError(str(error)) from None


def _frame_of(plan: Plan, kind: str) -> pl.DataFrame:
    columns = {name: series_of_ids(np.asarray(plan.assignments[name])) for name in _IDS}
    if is_csv := kind.startswith("csv"):
        columns = {name: csv_cells(ids) for name, ids in columns.items()}
    times = [np.asarray(plan.assignments[name]) for name in _TIMES]
    zone = plan.timezone and (zone_name(plan.timezone) or "UTC")
    written = typed_times if kind == "parquet" else text_times
    clocks = clock_times(times) if plan.unit == CLOCK and kind != "parquet" else None
    columns |= dict(zip(_TIMES, clocks or [written(column, zone) for column in times], strict=True))
    columns |= {} if (replica := replica_numbers(plan)) is None else {"replica": pl.Series(replica)}
    if (signals := row_signals(plan)) is not None:
        require_unicode(signals)
        named = pl.Series([name or None for name in signals], dtype=pl.String)
        columns["signal"] = csv_cells(named) if is_csv else named
    columns |= {"warm_up": pl.Series(row_warm_ups(plan.assignments, plan.warm_up))} if plan.warm_up else {}
    frame = pl.DataFrame(columns)
    for column in plan.unserved.values():
        require_unicode(np.asarray(column))
    if is_csv and len(plan.unserved["task"]):
        unserved = {
            name: csv_cells(series_of_ids(np.asarray(column))) for name, column in plan.unserved.items()
        }
        frame = pl.concat([frame, pl.DataFrame(unserved)], how="diagonal_relaxed")
    if is_csv and plan.earlier is not None:
        frame = pl.concat(
            [frame, pl.DataFrame({"earlier": earlier_texts(plan.earlier)})], how="diagonal_relaxed"
        )
    return frame
