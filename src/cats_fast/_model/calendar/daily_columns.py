"""The rows of a table whose windows are clock times or sun times."""

from dataclasses import replace
from datetime import timezone

import numpy as np

from cats_fast._model.calendar.requests import Daily
from cats_fast._tables.cells.positions import GLOBE, position_columns, position_fields
from cats_fast._tables.cells.sun_times import EVENTS, NO_EVENT, read_sun_times
from cats_fast._tables.cells.times import moment_cells
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.cells.weekdays import EVERY_DAY, weekday_column
from cats_fast._tables.parts import Cells, Kind, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Floats, Int64s, Mask
from cats_fast._values.units import DAY, Amount, converted
from cats_fast._values.zones import RECENT_YEAR, meanings_of, zone_name

_SIDES = ("begin", "end")
_NO_TIME = (
    f"is not a clock time such as 08:30, or a sun time such as sunrise-30min; those go by {', '.join(EVENTS)}"
)


def read_daily(table: Table, within: Amount | None) -> tuple[Daily, list[str | None]] | None:
    """With the zones that its rows name, after None for those that name none. None if no row is daily."""
    suns = [read_sun_times(table, name) for name in _SIDES]
    event, seconds = (np.column_stack(own) for own in zip(*suns, strict=True))
    rest, days_field = table, _days_field(table)
    for name, sun in zip(_SIDES, suns, strict=True):
        rest = rest.without_cells(sun.event != NO_EVENT, name)
    rest = replace(
        rest, cells={name: own for name, own in rest.cells.items() if name != days_field}, read_as={}
    )
    begins, ends = read_cells(replace(rest, faults={}), *_SIDES)
    has_begin = rows_in(begins, len(table)) | (event[:, 0] != NO_EVENT)
    is_dated = rows_in(of_kind(begins, Kind.STAMP), len(table))
    columns, _ = moment_cells(rest.without_cells(is_dated, *_SIDES), _SIDES)
    is_clock = np.column_stack([rows_in(of_kind(cells, Kind.CLOCK), len(table)) for cells in columns])
    is_timely = is_clock | (event != NO_EVENT)
    for name, cells in zip(_SIDES, (begins, ends), strict=True):
        for part in of_kind(cells, Kind.OTHER):
            table.flag(part.rows[~is_dated[part.rows]], name, f"is not a timestamp, and {_NO_TIME}")
    if not (is_daily := np.where(has_begin, is_timely[:, 0], is_timely[:, 1])).any():
        return None

    has_end = rows_in([part for part in ends if part.kind is not Kind.ENDLESS], len(table)) | is_timely[:, 1]
    table.flag(is_daily & has_end & ~is_timely[:, 1], "end", _NO_TIME)
    _refuse_dates(table, rest, is_daily)
    zone, zones = _with_clocks(table, columns, seconds)
    event[~has_end, 1], seconds[~has_end, 1] = event[~has_end, 0], seconds[~has_end, 0]
    width = np.where(
        has_end,
        np.nan,
        DAY if within is None else converted(np.array([within.number]), within.unit or "s", "s"),
    )
    by_sun = (event != NO_EVENT).any(axis=1) & is_daily
    days = np.full(len(table), EVERY_DAY) if days_field is None else weekday_column(table, days_field)
    if days_field is not None:
        table.use(days_field, "days of the week")
        table.flag(
            ~is_daily & (days != EVERY_DAY), days_field, "goes only with a window of clock times or sun times"
        )
    table.read_as |= rest.read_as
    event[~is_daily] = NO_EVENT
    return Daily(event, seconds, width, days * is_daily, zone, _degrees(table, by_sun)), zones


def _days_field(table: Table) -> str | None:
    """Beside a span, a column `day` of weekdays is one of `days`."""
    if "days" in table or "day" not in table:
        return "days" if "days" in table else None
    weekday_column(spare := replace(table, faults={}), "day")
    return "day" if len(spare.faults) < len(table) else None


def _refuse_dates(table: Table, read: Table, is_daily: Mask) -> None:
    """A window with a day of its own must not come back on all the others."""
    for name in ("date", "begin_date", "day", "day_of_year"):
        if name in read and (name in read.read_as or (name != "day" and not table.columns[name].is_vague)):
            remedy = f"give its times as timestamps{table.header.way_to_pass_over(name)}"
            table.flag(
                is_daily & rows_in(table.cells[name], len(table)),
                name,
                f"cannot go with a daily window; {remedy}",
            )


def _with_clocks(table: Table, columns: list[Cells], seconds: Floats) -> tuple[Int64s, list[str | None]]:
    """Fills in their seconds. Returns each row's place among the zones, and those."""
    zone, zones = np.zeros(len(table), np.int64), list[str | None]([None])
    for side, (name, cells) in enumerate(zip(_SIDES, columns, strict=True)):
        for part in of_kind(cells, Kind.CLOCK):
            seconds[part.rows, side] = part.values
            if part.label is None:
                continue
            if (own := _zone_called(part.label)) is None:
                table.flag(
                    part.rows,
                    name,
                    f"is in {part.label}, which is no one zone; name one such as Europe/Paris",
                )
                continue
            zones += [own] * (own not in zones)
            table.flag(
                part.rows[~np.isin(zone[part.rows], (0, zones.index(own)))],
                name,
                "is in another zone than its begin",
            )
            zone[part.rows] = zones.index(own)
    return zone, zones


def _zone_called(label: str) -> str | None:
    offsets = (
        meanings_of(label, RECENT_YEAR)
        if label.isalpha() and label.upper() not in ("UTC", "GMT", "Z")
        else ()
    )
    return zone_name(timezone(min(offsets)) if len(offsets) == 1 else label)


def _degrees(table: Table, by_sun: Mask) -> Floats:
    if not by_sun.any() or position_fields(table, geographic=True) != GLOBE:
        return np.full((len(table), 2), np.nan)
    return position_columns(table, GLOBE, optional=True)
