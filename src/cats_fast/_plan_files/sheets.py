"""A plan as the sheets of a workbook, and what still holds of its statement after people have edited them."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.problem_data import ProblemData
from cats_fast._plan_files.statement import IS_MEASURED, checked_statement, statement_of
from cats_fast._plans.accounts import By, accounts_of, group_titles
from cats_fast._plans.completing import completed_by
from cats_fast._plans.earlier_entries import earlier_texts
from cats_fast._plans.plan import GOAL_BOUNDS, Plan, replica_numbers, row_signals
from cats_fast._plans.rows import on_axis_of
from cats_fast._plans.table import read_unserved
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._tables.formats.sheet_statement import ASSIGNMENTS, EARLIER, MAY_TRIM, SUMMARY, UNSERVED
from cats_fast._tables.formats.sheet_values import (
    MOST_DIGITS,
    SheetColumn,
    clock_column,
    date_column,
    number_cell,
    offset_name,
    plain_column,
    text_cell,
)
from cats_fast._tables.formats.sheet_writer import Sheet, check_sheet_rows, write_workbook
from cats_fast._tables.formats.versions import FORMAT
from cats_fast._tables.header_notes import notes_in
from cats_fast._tables.parts import Kind, of_kind, rows_in, trimmed_text
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.ids import as_ids
from cats_fast._values.inputs import FilePath
from cats_fast._values.scalars import as_doubles
from cats_fast._values.units import CLOCK, denoised
from cats_fast._values.zones import to_wall, zone_name, zone_named, zone_or_utc

_WITH_ROWS = ("volume", "lower_bound", "status", "method", "cost", "cost_bound")
CLAIMS = (*_WITH_ROWS, *GOAL_BOUNDS)
"""What is true only of the rows as they were written.

Release 0.2.0 knows the first ones and their checksum, so the others have a checksum of their own.
"""
_TO_READ_THE_ROWS = ("format", "version", "timezone", "unit", "resolution", IS_MEASURED)
_CHECKSUM, _BOUNDS_CHECKSUM, _LONG_IDS, _IS_DATED = "checksum", "bounds_checksum", "long_ids", "is_dated"


def write_sheets(plan: Plan, path: FilePath, tasks: ProblemData | None) -> None:
    """With the `tasks`, it has their accounts too."""
    rows, unserved = _rows_of(plan), _unserved_of(plan)
    check_sheet_rows(path, len(rows["task"]), "the plan needs")
    stated = {
        key: value
        for key, value in statement_of(plan).items()
        if value is not None and key not in (UNSERVED, EARLIER)
    }
    if "utc_offset" in stated:
        stated["timezone"] = stated.pop("utc_offset")
    zone = _zone_for_headers(stated.get("timezone"), rows["start"])
    loads = {
        name: denoised(column) if column.dtype.kind == "f" else column for name, column in plan.loads.items()
    }
    tables = {ASSIGNMENTS: rows, "intervals": plan.intervals, "loads": loads, UNSERVED: unserved}
    tables |= (
        {} if plan.earlier is None else {EARLIER: {EARLIER: np.array(earlier_texts(plan.earlier), object)}}
    )
    is_dated = rows["start"].dtype.kind == "M"
    unit = "s" if is_dated else plan.unit
    sheets = {name: _sheet(columns, zone, unit) for name, columns in tables.items()}
    shown = {key: value for key, value in stated.items() if key != IS_MEASURED}
    shown[_CHECKSUM] = _checksum(plan, stated)
    shown |= {_BOUNDS_CHECKSUM: own} if (own := _bounds_checksum(shown)) else {}
    sheets[SUMMARY] = _summary(shown)
    sheets |= {} if tasks is None else _account_sheets(tasks, plan)
    hidden = {key: stated[key] for key in _TO_READ_THE_ROWS if key in stated} | {_IS_DATED: is_dated}
    ids = {"task": rows["task"], "node": rows["node"], UNSERVED: unserved["task"]}
    hidden[_LONG_IDS] = [name for name, column in ids.items() if _has_long_numbers(column)]
    cells = (
        cell for name in (ASSIGNMENTS, UNSERVED) for column in sheets[name].values() for cell in column.cells
    )
    hidden[MAY_TRIM] = all(trimmed_text(cell) == cell for cell in cells if isinstance(cell, str))
    write_workbook(sheets, path, {FORMAT: json.dumps(hidden)})


def _account_sheets(tasks: ProblemData, plan: Plan) -> dict[str, Sheet]:
    accounts = accounts_of(tasks, on_axis_of(tasks, completed_by(tasks, plan)))
    wanted: dict[By, bool] = {
        "request": accounts.has_requests,
        "group": tasks.group is not None,
        "node": True,
    }
    unit = "s" if tasks.begin.dtype.kind == "M" else tasks.axis.unit
    tables = {by: accounts.table(by) for by, is_wanted in wanted.items() if is_wanted}
    if "group" in tables:
        tables["group"]["name"] = group_titles(tables["group"]["name"])
    return {f"by {by}": _sheet(table, None, unit) for by, table in tables.items()}


def _rows_of(plan: Plan) -> Columns:
    rows = {name: as_ids(plan.assignments[name], "ids") for name in ("task", "node")}
    rows |= {name: np.asarray(plan.assignments[name]) for name in ("start", "end")}
    rows |= {} if (replica := replica_numbers(plan)) is None else {"replica": replica}
    rows |= {} if (signals := row_signals(plan)) is None else {"signal": signals}
    if plan.warm_up and (warm_ups := row_warm_ups(plan.assignments, plan.warm_up)).any():
        rows["warm_up"] = warm_ups
    return rows


def _unserved_of(plan: Plan) -> Columns:
    reasons = np.array(list(map(str, plan.unserved["reason"])), object)
    return {"task": as_ids(plan.unserved["task"], "unserved tasks"), "reason": reasons}


def _has_long_numbers(ids: Array) -> bool:
    return ids.dtype.kind == "i" and bool(((ids >= 10**MOST_DIGITS) | (ids <= -(10**MOST_DIGITS))).any())


def _zone_for_headers(zone: str | None, times: Array) -> str | None:
    """The zone, or its offset at the first time if a header would give another: there CET has no summer."""
    if zone is None or times.dtype.kind != "M":
        return None
    if zone == "UTC" or (re.search("[/:]", zone) and notes_in(f"start ({zone})", "start").zone == zone):
        return zone
    first = np.sort(times)[:1].astype("M8[s]")
    east = (to_wall(first, zone_or_utc(zone)) - first).astype(np.int64)
    return zone_name(offset_name(int(east.sum())))


def _sheet(columns: Columns, zone: str | None, unit: str | None) -> Sheet:
    """A header names its column's zone or unit, so that the sheet can be read on its own."""
    sheet = {}
    for name, values in columns.items():
        if values.dtype.kind == "M":
            shown = zone and (f"UTC{zone}" if zone[0] in "+-" else zone)
            sheet[f"{name} ({shown})" if zone else name] = date_column(
                values, zone_named(zone) if zone else None
            )
        elif unit == CLOCK and name in ("start", "end"):
            sheet[name] = clock_column(values)
        elif unit and name in ("start", "end", "warm_up", "volume", "alone", "share"):
            sheet[f"{name} ({'s' if unit == CLOCK else unit})"] = plain_column(values)
        else:
            sheet[name] = plain_column(values)
    return sheet


def _summary(stated: Mapping[str, str | int | float]) -> Sheet:
    values = [text_cell(value) if isinstance(value, str) else number_cell(value) for value in stated.values()]
    return {"key": SheetColumn(list(stated)), "value": SheetColumn(values)}


def _checksum(plan: Plan, stated: Mapping[str, object]) -> str:
    """Of the rows, in any order and whatever their types, and of what is claimed about them."""
    lines = [repr([_canonical(stated.get(key)) for key in _WITH_ROWS])]
    for columns in (_rows_of(plan), _unserved_of(plan)):
        lines += sorted(map(repr, zip(*map(_canonical_column, columns.values()), strict=True)))
    return hashlib.sha256("\n".join(lines).encode(errors="backslashreplace")).hexdigest()[:16]


def _bounds_checksum(stated: Mapping[str, object]) -> str | None:
    """None without any of them. It is not all digits, which a sheet would take for a number."""
    if all(stated.get(key) is None for key in GOAL_BOUNDS):
        return None
    line = repr([_canonical(stated.get(key)) for key in GOAL_BOUNDS])
    return "x" + hashlib.sha256(line.encode(errors="backslashreplace")).hexdigest()[:15]


def _canonical(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _canonical_column(values: Array) -> list[str]:
    if values.dtype.kind == "M":
        seconds = values.astype("M8[s]")
        parts = (count.astype(np.int64).tolist() for count in (seconds, (values - seconds).astype("m8[ns]")))
        return list(map("{}s{}".format, *parts))
    return list(map(_canonical, (as_doubles(values) if values.dtype.kind == "f" else values).tolist()))


def unserved_in(book: Table) -> Columns | None:
    if (table := book.unserved) is None or not len(table):
        return None
    columns = read_unserved(table)
    return columns | {"task": with_long_ids(book, UNSERVED, columns["task"])}


def with_long_ids(book: Table, name: str, ids: Array) -> Array:
    """Whole numbers again, if they were written as text for their length alone."""
    listed = book.stated.get(_LONG_IDS)
    if not (isinstance(listed, list) and name in listed and ids.dtype == object):
        return ids
    are_whole = all(re.fullmatch("0|-?[1-9][0-9]{0,18}", str(name)) for name in ids)
    return as_ids(list(map(int, ids)), "ids") if are_whole else ids


def flag_unformatted_times(book: Table) -> None:
    """Without its format, a date or a clock time is a count of days, which would pass for seconds."""
    if book.stated.get(_IS_DATED) or book.notes_on("start").zone or book.stated.get("unit") == CLOCK:
        for name in "start", "end":
            bare = [part for part in of_kind(book.cells[name], Kind.NUMBER) if not part.label]
            book.flag(rows_in(bare, len(book)), name, "is a plain number; format it as a date or a time")


def with_claims(plan: Plan, book: Table) -> Plan | None:
    """The plan with the volume, bounds and status that its workbook states; None if that was edited."""
    if book.stated.get(_CHECKSUM) is None or book.stated[_CHECKSUM] != _checksum(plan, book.stated):
        return None
    if book.stated.get(_BOUNDS_CHECKSUM) != _bounds_checksum(book.stated):
        return None
    claims = {key: book.stated.get(key) for key in CLAIMS}
    return replace(plan, **checked_statement(book.source, claims))
