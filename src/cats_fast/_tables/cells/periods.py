"""Periods that are given in whole dates: a season, a closure or a deployment."""

from dataclasses import replace

import numpy as np

from cats_fast._tables.cells.compact import compact_digits, from_compact
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.parts import Cells, Kind, Part, as_series, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array


def whole_dates(table: Table, begin: str, end: str) -> Array:
    """Each row's two dates, with NaT for a cell that has a time of day, or no date."""
    days, names = np.full((len(table), 2), "NaT", "M8[D]"), (begin, end)
    columns = read_cells(replace(table, faults={}), *dict.fromkeys(names))
    for side, cells in enumerate([columns[0], columns[-1]]):
        for part in _dates_in(cells):
            is_whole = (part.values == part.values.astype("M8[D]")) & (not part.in_utc)
            days[part.rows[is_whole], side] = part.values[is_whole]
        for part in of_kind(table.cells.get(names[side], []), Kind.TEXT):
            text = as_series(part, table.typed)
            days[text.rows[text.values.str.contains(":", literal=True).to_numpy()], side] = "NaT"
    return days


def _dates_in(cells: Cells) -> Cells:
    return of_kind(from_compact(cells, 8) if compact_digits(cells) == 8 else cells, Kind.STAMP)


def with_last_days(table: Table, begin: str, end: str) -> Table:
    """A row from a date to the same date shows that each period of whole dates includes its last day."""
    table = _with_dates_for_blanks(table, begin, end)
    days = whole_dates(table, begin, end)
    if not (days[:, 0] == days[:, 1]).any():
        return table
    days[:, 1] += np.timedelta64(1, "D")
    cells = {}
    # The begins stay as they were read too, as an end may have settled their order of day and month.
    for name, column in (begin, days[:, 0]), (end, days[:, 1]):
        cells[name] = _overwritten(table, name, column)
    return replace(table, cells=table.cells | cells)


def _with_dates_for_blanks(table: Table, begin: str, end: str) -> Table:
    """A row that has dates in columns of their own, and no clock times, goes by the dates."""
    names = ("begin_date", "end_date") if "begin_date" in table else ("date", "date")
    if not all(name in table for name in (names[0], begin, end)) or table.columns[names[0]].is_vague:
        return table
    days = whole_dates(table, *names)
    days[rows_in(table.cells[begin] + table.cells[end] + table.cells.get("days", []), len(table))] = "NaT"
    if np.isnat(days).all():
        return table
    for name in names:
        table.use(name, "dates")
    cells = {name: _overwritten(table, name, days[:, side]) for side, name in enumerate((begin, end))}
    return replace(table, cells=table.cells | cells)


def _overwritten(table: Table, name: str, days: Array) -> Cells:
    """The column's cells, with these dates where there are any."""
    is_date = ~np.isnat(days)
    dates = [Part(Kind.STAMP, is_date.nonzero()[0], days[is_date].astype("M8[s]"))] * bool(is_date.any())
    return table.without_cells(is_date, name).cells[name] + dates
