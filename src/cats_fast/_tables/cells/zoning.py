"""Each timestamp's zone: from its cell, its row, its header, its file or an option."""

import re
from collections.abc import Sequence
from datetime import timedelta, timezone, tzinfo
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from cats_fast._tables.cells.labels import labelled, row_labels
from cats_fast._tables.header_notes import notes_in
from cats_fast._tables.parts import Cells, Kind, Part, changed, of_kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.messages import option
from cats_fast._values.units import SECONDS_IN
from cats_fast._values.zones import RECENT_YEAR, meanings_of, to_utc, zone_name, zone_named, zone_or_utc

_TIMES = (Kind.STAMP, Kind.CLOCK)
_MOST_HOURS_EAST = 14


def with_zones(table: Table, names: Sequence[str], columns: list[Cells]) -> tuple[list[Cells], str | None]:
    """With a label for each time whose zone the table gives, and the one zone that it declares, if any."""
    declared = {part.label for part in chain(*columns) if part.in_utc}
    done = []
    for name, cells, side in zip(names, columns, ("begin", "end"), strict=False):
        if any(part.kind in _TIMES and not (part.label or part.in_utc) for part in cells):
            zone = next(
                filter(None, (table.notes_on(own).zone for own in (name, f"{side}_date", "date"))), None
            )
            if zone in (None, "local"):
                field = next((own for own in (f"{side}_zone", "zone", "begin_zone") if own in table), None)
                by_row = _row_zones(table, field) if field else {}
                cells, zone = labelled(cells, _TIMES, by_row), table.notes.zone
                declared.update(by_row)
            cells = labelled(cells, _TIMES, zone)
            declared.add(zone)
        done.append(cells)
    zones = declared - {None}
    return done, zones.pop() if len(zones) == 1 else None


def _row_zones(table: Table, field: str) -> dict[str, Int64s]:
    """A column that is only called zone or offset may be something else, and is used if all of it fits."""
    name = table.columns[field].name
    is_vague = name.lower() in ("zone", "offset") and field not in table.header.mapping
    unit = notes_in(name, "length").unit or "h"
    complaint = "is not a time zone such as Europe/Paris, +02:00 or a number of hours"
    complaint += table.header.way_to_pass_over(field)
    zones = row_labels(
        table, field, partial(_zone_in, unit=None if is_vague else unit), None if is_vague else complaint
    )
    if zones:
        table.use(field, "time zones")
    return zones


def _zone_in(value: Any, unit: str | None) -> str | None:
    """`unit` is that of a plain number. Without one, neither a number nor WEST is a zone."""
    if isinstance(value, timedelta | np.timedelta64):
        value, unit = np.timedelta64(value) / np.timedelta64(1, "h"), "h"
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[+-]?[0-9]+([.,][0-9]+)?", text) and not (
        unit == "h" and re.fullmatch(r"[+-]\d{4}", text)
    ):
        hours = float(text.replace(",", ".")) * SECONDS_IN[unit or "h"] / 3600
        is_sound = unit and abs(hours) <= _MOST_HOURS_EAST and hours % 0.25 == 0
        return zone_name(timezone(timedelta(hours=hours))) if is_sound else None
    if _is_abbreviation(text) and meanings_of(text, RECENT_YEAR):
        return text if unit or text.upper() != "WEST" else None
    return zone_name(text)


def _is_abbreviation(label: str) -> bool:
    return bool(re.fullmatch("[A-Z]{2,4}[TK]", label.upper())) and label.upper() not in ("GMT", "UCT")


def in_utc(
    table: Table, names: Sequence[str], columns: list[Cells], declared: str | None
) -> tuple[list[Cells], str | None]:
    """The timestamps in UTC and the zone to write them in; or as they are, if none has a zone."""
    named = list(zip(names, columns, strict=True))
    stamps = [(name, part) for name, cells in named for part in of_kind(cells, Kind.STAMP)]
    naive = [(name, part) for name, part in stamps if not (part.label or part.in_utc)]
    if naive and table.conventions.timezone is None:
        if len(naive) == len(stamps):
            return columns, None
        name, part = naive[0]
        raise table.doubt(
            name, part.rows[0], "has no time zone, but other times have", option("timezone", "ZONE")
        )
    if declared and _is_abbreviation(declared) and not all(part.in_utc for _, part in stamps):
        declared = None  # it gives one offset, and no zone
    done = [changed(cells, Kind.STAMP, partial(_to_utc, table, name)) for name, cells in named]
    return done, table.conventions.timezone or declared or "UTC"


def _to_utc(table: Table, name: str, part: Part) -> Part:
    if part.in_utc:
        return part
    label = part.label or table.conventions.timezone or "UTC"
    zone = _abbreviated(table, name, part) if part.label and _is_abbreviation(label) else zone_named(label)
    if zone is None:
        table.flag(part.rows, name, f"has the unknown time zone {label}")
        return part
    stamps, unclear = to_utc(part.values, zone)
    table.flag(
        part.rows[unclear], name, f"is skipped or repeated when clocks change in {label}; add its UTC offset"
    )
    return part._replace(values=stamps)


def _abbreviated(table: Table, name: str, part: Part) -> tzinfo | None:
    """CEST is two hours east wherever it is used. CST needs a zone to tell Chicago from Shanghai."""
    label, given = str(part.label), table.conventions.timezone
    year = int(np.clip(part.values[0].astype("M8[Y]").astype(np.int64) + 1970, 1900, 2100))
    if given and len(offsets := meanings_of(label, year, given)) == 1:
        [offset] = offsets
        local, unclear = to_utc(part.values, zone_or_utc(given))
        differs = (local != part.values - np.timedelta64(offset)) & ~unclear
        table.flag(
            part.rows[differs],
            name,
            f"is in {label}, which {given} does not keep at that time; give its UTC offset",
        )
    elif len(offsets := meanings_of(label, year)) > 1:
        raise table.doubt(
            name, part.rows[0], f"is in {label}, which several zones are called", option("timezone", "ZONE")
        )
    return timezone(next(iter(offsets))) if offsets else zone_named(label)


def refuse_mixed_zones(table: Table, names: Sequence[str], columns: list[Cells]) -> None:
    """Clock times without dates compare only within one zone."""
    clocks = [
        (name, own) for name, cells in zip(names, columns, strict=True) for own in cells if own.kind in _TIMES
    ]
    for name, own in clocks:
        if own.label and not (zone_named(own.label) or meanings_of(own.label, RECENT_YEAR)):
            table.flag(own.rows, name, f"has the unknown time zone {own.label}")
        elif own.label != clocks[0][1].label:
            raise table.error(
                own.rows[0], f"{name} is a clock time in another zone than the others; add a date column"
            )
