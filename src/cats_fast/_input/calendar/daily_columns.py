"""The rows of a table whose windows are clock times or sun times."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timezone
from operator import add

import numpy as np

from cats_fast._input.calendar.rules import ALL_TIME, NAMED_DAYS, Daily, DailyRows
from cats_fast._tables.cells.days import days_of_any_year
from cats_fast._tables.cells.labels import distinct_cells
from cats_fast._tables.cells.periods import whole_dates
from cats_fast._tables.cells.positions import GLOBE, position_columns, position_fields
from cats_fast._tables.cells.sun_times import EVENTS, NO_EVENT, read_sun_times
from cats_fast._tables.cells.times import moment_cells
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.cells.weekdays import EVERY_DAY, weekday_column
from cats_fast._tables.parts import Cells, Kind, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.units import DAY, Amount, converted
from cats_fast._values.zones import RECENT_YEAR, meanings_of, zone_name

_SEASON = ("begin_date", "end_date")
_SUN_TIME = f"a sun time such as sunrise-30min, by {', '.join(EVENTS[:-1])} or {EVENTS[-1]}"


def read_daily(
    table: Table, within: Amount | None, begin: str = "begin", steps_by_days: Mask | None = None
) -> DailyRows | None:
    """The first of its zones is None, for the rows that name none. None if no row is daily.

    `steps_by_days` marks the rows that repeat by whole days.
    """
    sides = begin, "end"
    suns, (days_field, days) = [read_sun_times(table, name) for name in sides], _weekdays(table)
    event, seconds = (np.column_stack(begin_and_end) for begin_and_end in zip(*suns, strict=True))
    rest = replace(
        table, cells={name: cells for name, cells in table.cells.items() if name != days_field}, read_as={}
    )
    for name, sun in zip(sides, suns, strict=True):
        rest = rest.without_cells(sun.event != NO_EVENT, name)
    must_recur = (event != NO_EVENT).any(axis=1) | rows_in(
        table.cells.get(days_field or "days", []), len(table)
    )
    season = _seasons(table, must_recur, steps_by_days)
    has_season = season[:, 0] > ALL_TIME[0]
    is_given, clocks = _clock_cells(rest, sides, has_season)
    any_year = days_of_any_year(rest) if "month" in rest.read_as and begin == "time" else None
    if any_year is not None:  # its clock times count from the earliest of these days
        season[:], has_season[:], passed = any_year[:, None], True, DAY * (any_year - any_year.min())
        clocks[0] = [part._replace(values=part.values - passed[part.rows]) for part in clocks[0]]
    is_given |= event != NO_EVENT
    is_timely = (event != NO_EVENT) | np.column_stack([rows_in(cells, len(table)) for cells in clocks])
    (has_begin, has_end), is_all_day = is_given.T, ~is_given.any(axis=1) & (days != EVERY_DAY)
    is_daily = np.where(has_begin, is_timely[:, 0], is_timely[:, 1]) | is_all_day
    if days_field == "days":
        table.flag(~is_daily & (days != EVERY_DAY), "days", "cannot go with a window of timestamps")
    if not is_daily.any():
        return None

    table.flag(is_daily & has_end & ~is_timely[:, 1], "end", f"is neither a clock time nor {_SUN_TIME}")
    _refuse_dates(table, rest, is_daily & ~has_season)
    table.read_as |= rest.read_as
    table.time_kinds.add(Kind.CLOCK)
    for name in _SEASON if (is_daily & has_season).any() else ():
        table.use(name, "the first and last days")
    if "days" in table or days_field:
        days = weekday_column(table, days_field or "days")
        table.use(days_field or "days", "days of the week")
        for cell, rows in distinct_cells(table, days_field or "days"):
            days[rows] |= NAMED_DAYS * bool(
                re.search("(?i)mon|sun", str(cell)) and days[rows[0]] == EVERY_DAY
            )
    zone, zones = _with_clocks(table, sides, clocks, seconds)
    event[~has_end, 1] = event[~has_end, 0]
    seconds[~has_end, 1] = seconds[~has_end, 0] + DAY * is_all_day[~has_end]
    open_for = DAY if within is None else converted(np.array([within.number]), within.unit or "s", "s")
    width = np.where(has_end | is_all_day, np.nan, open_for)
    event[~is_daily] = NO_EVENT
    degrees = _degrees(table, (event != NO_EVENT).any(axis=1))
    return DailyRows(
        Daily(event, seconds, width, days * is_daily, zone, degrees, season), zones, any_year is not None
    )


def _weekdays(table: Table) -> tuple[str | None, Int64s]:
    """The field `days`, or else `day`, if some of it names days of the week."""
    name = "days" if "days" in table else "day"
    if name in table:
        days = weekday_column(replace(table, faults={}), name)
        if ((days > 0) & (days != EVERY_DAY)).any():
            return name, days
    return None, np.full(len(table), EVERY_DAY)


def _seasons(table: Table, must_recur: Mask, steps_by_days: Mask | None) -> Int64s:
    """Beside a window that comes back daily, a begin's date and an end's are the first and the last day."""
    season = np.tile(ALL_TIME, (len(table), 1))
    if not all(name in table for name in _SEASON):
        return season
    first, last = (days := whole_dates(table, *_SEASON)).T
    table.flag(must_recur & (last < first), "end_date", "is before its begin")
    is_open = ~np.isnat(first) & ~rows_in(table.cells["end_date"], len(table))
    is_season = must_recur & ((last >= first) | is_open)
    if steps_by_days is not None:
        # Dates within one day or night may be those of a first occurrence, unless other rows have seasons.
        is_long = is_open | (last - first > _ends_next_day(table) * np.timedelta64(1, "D"))
        is_season |= (
            steps_by_days & ((last >= first) | is_open) & (is_season | (steps_by_days & is_long)).any()
        )
    season[is_season] = days[is_season].view(np.int64)
    season[is_open, 1] = ALL_TIME[1]
    return season


def _ends_next_day(table: Table) -> Mask:
    """By the rows' clock times alone."""
    seconds = np.full((2, len(table)), np.nan)
    for side, cells in enumerate(read_cells(replace(table, faults={}), "begin", "end")):
        for part in of_kind(cells, Kind.CLOCK) + of_kind(cells, Kind.SHORT_CLOCK):
            seconds[side, part.rows] = part.values
    return np.asarray(seconds[1] <= seconds[0])


def _clock_cells(table: Table, sides: Sequence[str], has_season: Mask) -> tuple[Mask, list[Cells]]:
    """Which begins and ends are given, and those that are clock times without a date."""
    columns = read_cells(replace(table, faults={}), *sides)
    is_dated = rows_in(of_kind(columns[0], Kind.STAMP), len(table))
    others = f", a clock time or {_SUN_TIME}" if table.header.schema.noun == "tasks" else " or a clock time"
    for name, cells in zip(sides, columns, strict=True):
        for part in of_kind(cells, Kind.OTHER):
            table.flag(part.rows[~is_dated[part.rows]], name, f"is not a timestamp{others}")
    is_given = [
        rows_in([part for part in cells if part.kind is not Kind.ENDLESS], len(table)) for cells in columns
    ]
    undated, _ = moment_cells(table.without_cells(is_dated | has_season, *sides), sides)
    if has_season.any():
        seasonal = table.without_cells(is_dated | ~has_season, *sides)
        seasonal.cells = {name: cells for name, cells in seasonal.cells.items() if name not in _SEASON}
        undated = list(map(add, undated, moment_cells(seasonal, sides)[0]))
    return np.column_stack(is_given), [of_kind(cells, Kind.CLOCK) for cells in undated]


def _refuse_dates(table: Table, read: Table, is_daily: Mask) -> None:
    """A window with a day of its own must not come back on all the others."""
    for name in ("date", "begin_date", "day", "day_of_year"):
        if name in read and (name in read.read_as or (name != "day" and not table.columns[name].is_vague)):
            remedy = f"give its times as timestamps, with a year{table.header.way_to_pass_over(name)}"
            table.flag(
                is_daily & rows_in(table.cells[name], len(table)),
                name,
                f"cannot go with a daily window; {remedy}",
            )


def _with_clocks(
    table: Table, sides: Sequence[str], columns: list[Cells], seconds: Floats
) -> tuple[Int64s, list[str | None]]:
    """Fills in their seconds. Returns each row's place among the zones, and those."""
    zone, zones = np.zeros(len(table), np.int64), list[str | None]([None])
    for side, (name, cells) in enumerate(zip(sides, columns, strict=True)):
        for part in cells:
            seconds[part.rows, side] = part.values
            if part.label is None:
                continue
            if (zone_called := _zone_called(part.label)) is None:
                table.flag(
                    part.rows,
                    name,
                    f"is in {part.label}, which is no one zone; name one such as Europe/Paris",
                )
                continue
            zones += [zone_called] * (zone_called not in zones)
            table.flag(
                part.rows[~np.isin(zone[part.rows], (0, zones.index(zone_called)))],
                name,
                "is in another zone than its begin",
            )
            zone[part.rows] = zones.index(zone_called)
    return zone, zones


def _zone_called(label: str) -> str | None:
    offsets = (
        meanings_of(label, RECENT_YEAR)
        if label.isalpha() and label.upper() not in ("UTC", "GMT", "Z")
        else ()
    )
    return zone_name(timezone(min(offsets)) if len(offsets) == 1 else label)


def _degrees(table: Table, by_sun: Array) -> Floats:
    if not by_sun.any() or position_fields(table, geographic=True) != GLOBE:
        return np.full((len(table), 2), np.nan)
    return position_columns(table, GLOBE, optional=True)
