"""The columns that hold points in time: as timestamps, as clock times, or as numbers."""

from collections.abc import Collection, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from cats_fast._tables.cells.amounts import (
    SHORT_CLOCK_DOUBT,
    clock_seconds,
    declared_unit,
    in_one_unit,
    units_in_words,
)
from cats_fast._tables.cells.compact import compact_digits, from_compact
from cats_fast._tables.cells.days import on_their_days
from cats_fast._tables.cells.filling import Filled, filled
from cats_fast._tables.cells.labels import labelled
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.cells.zoning import in_utc, refuse_mixed_zones, with_zones
from cats_fast._tables.parts import Cells, Kind, Part, changed, of_kind, rows_in
from cats_fast._tables.table import TIME_WITHOUT_ZONE, Table
from cats_fast._values.arrays import Mask
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.messages import option, warn
from cats_fast._values.units import CLOCK

_LATEST_HOUR = 48
_LATEST_WITHOUT_DATE = 1e9  # from there on, numbers are likely a time since 1970


class Moments(NamedTuple):
    """Timestamps are in UTC if the axis has a zone. `endless` marks the ends that say there is none."""

    columns: list[Filled]
    axis: Axis
    endless: Mask


class _OnOneAxis(NamedTuple):
    columns: list[Cells]
    axis: Axis
    kind: Kind
    complaint: str


def moment_columns(
    table: Table, names: Sequence[str], compact: Collection[int] | None = None, may_lack: Collection[str] = ()
) -> Moments:
    """A begin and an end, or one time, read together so that what one shows holds for both.

    `compact` has the counts of digits that can be a date, such as 8 for 20250512. Others get a warning.
    """
    columns, zone = moment_cells(table, names, compact)
    in_header = _unit_in_header(table, names)

    def count(kind: Kind) -> int:
        return sum(len(part.rows) for cells in columns for part in of_kind(cells, kind))

    if count(Kind.STAMP) >= max(count(Kind.NUMBER), 1):
        read = _as_timestamps(table, names, columns, zone)
    elif count(Kind.CLOCK):
        read = _as_clock_times(table, names, columns, in_header or CLOCK)
    else:
        read = _as_numbers(table, names, columns, in_header or declared_unit(table, names[0]))
    gaps = [(None,) if "begin" in may_lack else (), (None, Kind.ENDLESS) if "end" in may_lack else ()]
    done = [
        filled(table, name, cells, read.complaint, read.kind, may_be=own)
        for name, cells, own in zip(names, read.columns, gaps, strict=False)
    ]
    return Moments(done, read.axis, rows_in(of_kind(read.columns[-1], Kind.ENDLESS), len(table)))


def moment_cells(
    table: Table, names: Sequence[str], compact: Collection[int] | None = None
) -> tuple[list[Cells], str | None]:
    """The columns' cells with their dates, units and zones; and the one zone that the table declares."""
    columns, in_header = read_cells(table, *names), _unit_in_header(table, names)
    if compact is not None and not in_header:
        columns = _with_compact_dates(table, columns, compact)
    unit = in_header or declared_unit(table, names[0])
    for index, name in enumerate(names):
        if table.notes_on(name).layout == "hhmm":
            columns[index] = changed(columns[index], Kind.NUMBER, _from_hhmm)
        numbers = labelled(columns[index], [Kind.NUMBER], table.notes_on(name).unit or unit)
        columns[index] = changed(numbers, Kind.SHORT_CLOCK, partial(_full_clock, table, name))
    columns, zone = with_zones(table, names, on_their_days(table, names, columns))
    for part in chain(*columns):
        is_local = part.kind in (Kind.STAMP, Kind.CLOCK) and not (part.label or part.in_utc)
        is_since_1970 = part.kind is Kind.NUMBER and part.values[0] > _LATEST_WITHOUT_DATE
        table.time_kinds.update(
            [part.kind, *[TIME_WITHOUT_ZONE] * is_local, *[Kind.STAMP] * bool(is_since_1970)]
        )
    return columns, zone


def _unit_in_header(table: Table, names: Sequence[str]) -> str | None:
    return next(filter(None, (table.notes_on(name).unit for name in names)), None)


def _with_compact_dates(table: Table, columns: list[Cells], allowed: Collection[int]) -> list[Cells]:
    if (digits := compact_digits(*columns)) is None:
        return columns
    if digits in allowed:
        return [from_compact(cells, digits) for cells in columns]
    remedy = table.header.way_to_give_unit("d")
    warn(f"{table.source}: times are read as numbers; if they are dates, give lengths a unit, as by {remedy}")
    return columns


def _from_hhmm(part: Part) -> Part:
    hours, minutes = np.divmod(part.values, 100)
    return Part(Kind.CLOCK if (minutes < 60).all() else Kind.OTHER, part.rows, hours * 3600 + minutes * 60)


def _full_clock(table: Table, name: str, part: Part) -> Part:
    """As a time, 08:30 is hours and minutes, unless the header says otherwise or no day is that long."""
    notes = table.notes_on(name)
    layout = notes.layout or notes.unit
    if layout is None and part.values.max() >= _LATEST_HOUR * 3600:
        layout = declared_unit(table, name)
        if layout not in ("h", "min"):
            raise table.doubt(
                name, part.rows[part.values.argmax()], SHORT_CLOCK_DOUBT, f"{option('unit', 'h')} or min"
            )
    return part._replace(kind=Kind.CLOCK, values=clock_seconds(part, layout))


def _as_timestamps(table: Table, names: Sequence[str], columns: list[Cells], zone: str | None) -> _OnOneAxis:
    columns, zone = in_utc(table, names, columns, zone)
    for name in names:
        table.use(name, f"timestamps, written in {zone}" if zone else "timestamps without a zone")
    return _OnOneAxis(
        columns, Axis("s", zone), Kind.STAMP, "is not a timestamp such as 2024-01-31 08:30:00+01:00"
    )


def _as_clock_times(table: Table, names: Sequence[str], columns: list[Cells], unit: str) -> _OnOneAxis:
    refuse_mixed_zones(table, names, columns)
    done = []
    for name, cells in zip(names, columns, strict=True):
        table.use(name, "clock times")
        # Among clock times, a plain 9 is no more nine seconds than nine o'clock.
        cells = changed(
            cells,
            Kind.NUMBER,
            lambda own: own if own.label or not own.values.any() else own._replace(kind=Kind.OTHER),
        )
        done.append(
            in_one_unit(
                changed(cells, Kind.CLOCK, lambda own: Part(Kind.NUMBER, own.rows, own.values, "s")), unit
            )
        )
    return _OnOneAxis(done, Axis(unit), Kind.NUMBER, "is not a clock time such as 08:30")


def _as_numbers(table: Table, names: Sequence[str], columns: list[Cells], unit: str | None) -> _OnOneAxis:
    numbers = of_kind(list(chain(*columns)), Kind.NUMBER)
    if unit is None and any(part.label for part in numbers):
        unit = assumed_unit(next((part.values for part in numbers if not part.label), np.zeros(0)))
    for name, cells in zip(names, columns, strict=True):
        table.use(name, units_in_words(cells, unit))
    columns = [in_one_unit(cells, unit) for cells in columns]
    return _OnOneAxis(columns, Axis(unit), Kind.NUMBER, "is not a finite number or a timestamp")
