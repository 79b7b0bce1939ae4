"""The columns `first_day` and `last_day`: a request's own season."""

import numpy as np

from cats_fast._input.calendar.rules import ALL_TIME
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.periods import whole_dates
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.parts import Kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.messages import named

SEASON = ("first_day", "last_day")


def has_season(table: Table) -> bool:
    return any(table.cells.get(name) for name in SEASON)


def read_seasons(table: Table, times: TaskTimes) -> Int64s:
    """Each row's first and last day since 1970, with those of `ALL_TIME` in the gaps."""
    seasons = np.tile(ALL_TIME, (len(table), 1))
    if not has_season(table):
        return seasons
    days = whole_dates(table, *SEASON)
    for side, (name, cells) in enumerate(zip(SEASON, read_cells(table, *SEASON), strict=True)):
        is_given = rows_in([part for part in cells if part.kind is not Kind.ENDLESS], len(table))
        remedy = table.header.way_to_pass_over(name) if name in table.columns else ""
        table.flag(is_given & np.isnat(days[:, side]), name, f"is not a date, such as 2025-04-01{remedy}")
        if times.columns[0].dtype.kind != "M":
            table.flag(is_given, name, f"needs times with dates; give {named('span')} two dates{remedy}")
        table.use(name, "the first and last days")
    for row in (days[:, 1] < days[:, 0]).nonzero()[0]:
        table.flag(np.array([row]), "last_day", f"is before its first_day, {days[row, 0]}")
    return np.where(np.isnat(days), seasons, days.view(np.int64))
