"""The columns that hold points in time: as timestamps, as clock times, or as numbers."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cats_fast._tables.cells.amounts import clock_seconds, declared_unit, in_one_unit, units_in_words
from cats_fast._tables.cells.days import compact_digits, from_compact, on_their_days
from cats_fast._tables.cells.values import Filled, filled, labelled, read_cells
from cats_fast._tables.cells.zoning import in_utc, refuse_mixed_zones, with_zones
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Mask
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.messages import option, warn
from cats_fast._values.units import CLOCK

_CLOCKS = (Kind.CLOCK, Kind.SHORT_CLOCK)
_LATEST_HOUR = 48


class Moments(NamedTuple):
    """Timestamps are in UTC if the axis has a zone. `endless` marks the ends that say there is none."""

    columns: list[Filled]
    axis: Axis
    endless: Mask | None = None


def moment_columns(
    table: Table, names: Sequence[str], compact: Collection[int] | None = None, *, may_lack_end: bool = False
) -> Moments:
    """A begin and an end, or one time, read together so that what one shows holds for both.

    `compact` has the counts of digits that can be a date, such as 8 for 20250512. Others get a warning.
    """
    columns = read_cells(table, *names)
    in_header = [table.notes_on(name).unit for name in names]
    if compact is not None and not any(in_header) and (digits := compact_digits(columns)):
        if digits in compact:
            columns = [from_compact(cells, digits) for cells in columns]
        else:
            remedy = option("unit", "d") if table.header.has_options else "a name such as length_d"
            warn(
                f"{table.source}: times are read as plain numbers; if they are dates, give the lengths a unit, as in {remedy}"
            )
    unit = next(filter(None, in_header), None) or declared_unit(table, names[0])
    columns = [
        _with_layout(table, name, labelled(cells, [Kind.NUMBER], own or unit))
        for name, cells, own in zip(names, columns, in_header, strict=True)
    ]
    columns, zone = with_zones(table, names, on_their_days(table, names, columns))
    counts = Counter[Kind]()
    for part in chain(*columns):
        counts[part.kind] += len(part.rows)
    kind, complaint = Kind.NUMBER, "is not a finite number or a timestamp"
    if counts[Kind.STAMP] and counts[Kind.STAMP] >= counts[Kind.NUMBER]:
        columns, zone = in_utc(table, names, columns, zone)
        kind, complaint = Kind.STAMP, "is not a timestamp such as 2024-01-31 08:30:00+01:00"
        axis, read_as = (
            Axis("s", zone),
            f"timestamps, written in {zone}" if zone else "timestamps without a zone",
        )
    elif counts[Kind.CLOCK]:
        refuse_mixed_zones(table, names, columns)
        axis, read_as = Axis(next(filter(None, in_header), CLOCK)), "clock times"
        columns = [in_one_unit(list(map(_clock_as_number, cells)), axis.unit) for cells in columns]
        complaint = "is not a clock time such as 08:30"
    else:
        numbers = [own for own in chain(*columns) if own.kind is Kind.NUMBER]
        if unit is None and any(own.label for own in numbers):
            unit = assumed_unit(next((own.values for own in numbers if not own.label), np.zeros(0)))
        axis, read_as = Axis(unit), None
        for name, cells in zip(names, columns, strict=True):
            table.use(name, units_in_words(cells, unit))
        columns = [in_one_unit(cells, unit) for cells in columns]
    done, endless = [], None
    for index, (name, cells) in enumerate(zip(names, columns, strict=True)):
        if read_as:
            table.use(name, read_as)
        done.append(
            filled(
                table,
                name,
                cells,
                complaint,
                kind,
                may_be=(None, Kind.ENDLESS) if may_lack_end and index else (),
            )
        )
        for part in cells if may_lack_end and index else ():
            if part.kind is Kind.ENDLESS:
                endless = np.isin(np.arange(len(table)), part.rows) | (False if endless is None else endless)
    return Moments(done, axis, endless)


def _with_layout(table: Table, name: str, cells: Cells) -> Cells:
    """As a time, 08:30 is hours and minutes, unless the header says otherwise or no day is that long."""
    unit = declared_unit(table, name)
    layout = table.notes_on(name).layout or ("min" if table.notes_on(name).unit == "min" else None)
    for part in cells:
        if part.kind is Kind.SHORT_CLOCK and layout is None and part.values.max() >= _LATEST_HOUR * 3600:
            if (layout := unit) not in ("h", "min"):
                row, cause = (
                    part.rows[part.values.argmax()],
                    "could be hours and minutes or minutes and seconds",
                )
                raise table.doubt(name, row, cause, f"{option('unit', 'h')} or min")
    return [
        own._replace(kind=Kind.CLOCK, values=clock_seconds(own, layout)) if own.kind in _CLOCKS else own
        for own in cells
    ]


def _clock_as_number(part: Part) -> Part:
    """Among clock times, a plain 9 is no more nine seconds than nine o'clock."""
    if part.kind is Kind.CLOCK:
        return Part(Kind.NUMBER, part.rows, part.values, "s")
    return (
        part._replace(kind=Kind.OTHER)
        if part.kind is Kind.NUMBER and not part.label and part.values.any()
        else part
    )
