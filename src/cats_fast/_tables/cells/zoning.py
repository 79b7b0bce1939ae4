"""Each timestamp's zone: from its cell, its row, its header, its file or an option."""

import re
from collections.abc import Sequence
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any

import numpy as np

from cats_fast._tables.cells.values import distinct_cells, labelled
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.messages import option
from cats_fast._values.zones import RECENT_YEAR, meanings_of, to_utc, zone_name, zone_named

_TIMES = (Kind.STAMP, Kind.CLOCK)
_MOST_HOURS_EAST = 14


def with_zones(table: Table, names: Sequence[str], columns: list[Cells]) -> tuple[list[Cells], str | None]:
    """With a label for each time whose zone the table gives, and the one zone that it declares, if any."""
    is_needed = any(
        own.kind in _TIMES and not (own.label or own.in_utc) for cells in columns for own in cells
    )
    declared: set[str | None] = {own.label for cells in columns for own in cells if own.in_utc and own.label}
    in_header = [table.notes_on(name).zone for name in names]
    by_row = _row_zones(table) if is_needed and "zone" in table and set(in_header) & {None, "local"} else {}
    done = []
    for cells, zone in zip(columns, in_header, strict=True):
        is_open = any(own.kind in _TIMES and not (own.label or own.in_utc) for own in cells)
        if zone in (None, "local"):
            cells, zone = labelled(cells, _TIMES, by_row), table.notes.zone
        declared |= {*by_row, zone} if is_open else set()
        done.append(labelled(cells, _TIMES, zone))
    zones = declared - {None}
    return done, zones.pop() if len(zones) == 1 else None


def _row_zones(table: Table) -> dict[str, Int64s]:
    """A column that is only called zone or offset may be something else, and is used if all of it fits."""
    is_vague = (
        words_of(table.columns["zone"].name) in (("zone",), ("offset",))
        and "zone" not in table.header.mapping
    )
    found = [(_zone_in(value, is_vague), rows) for value, rows in distinct_cells(table, "zone")]
    if is_vague and not all(label for label, _ in found):
        return {}
    zones: dict[str, Int64s] = {}
    for label, rows in found:
        if label is None:
            table.flag(rows, "zone", "is not a time zone such as Europe/Paris, +02:00 or a number of hours")
        else:
            zones[label] = np.union1d(zones[label], rows) if label in zones else rows
    table.use("zone", "time zones")
    return zones


def _zone_in(value: Any, is_vague: bool) -> str | None:
    if isinstance(value, timedelta | np.timedelta64):
        value = np.timedelta64(value) / np.timedelta64(1, "h")
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[+-]?[0-9]{1,2}([.,][0-9]+)?", text):
        hours = float(text.replace(",", "."))
        is_sound = abs(hours) <= _MOST_HOURS_EAST and hours % 0.25 == 0 and not is_vague
        return zone_name(timezone(timedelta(hours=hours))) if is_sound else None
    if re.fullmatch("[+-]?[0-9]{3}", text):  # minutes, or hours and minutes
        return None
    is_abbreviation = re.fullmatch("[A-Z]{3,5}", text) and text not in ("UTC", "GMT")
    return text if is_abbreviation and meanings_of(text, RECENT_YEAR) else zone_name(text)


def in_utc(
    table: Table, names: Sequence[str], columns: list[Cells], declared: str | None
) -> tuple[list[Cells], str | None]:
    """The timestamps in UTC and the zone to write them in; or as they are, if none has a zone."""
    given = table.conventions.timezone
    stamps = [
        (name, own)
        for name, cells in zip(names, columns, strict=True)
        for own in cells
        if own.kind is Kind.STAMP
    ]
    if given is None:
        naive = [(name, own) for name, own in stamps if not (own.label or own.in_utc)]
        if len(naive) == len(stamps):
            return columns, None
        for name, own in naive[:1]:
            raise table.doubt(
                name, own.rows[0], "has no time zone, but other times have", option("timezone", "ZONE")
            )
    done = [[_to_utc(table, name, own) for own in cells] for name, cells in zip(names, columns, strict=True)]
    is_abbreviation = (
        declared
        and declared.isalpha()
        and declared.isupper()
        and any(own.label == declared and not own.in_utc for _, own in stamps)
    )
    return done, given or (declared if not is_abbreviation else None) or "UTC"


def _to_utc(table: Table, name: str, part: Part) -> Part:
    if part.kind is not Kind.STAMP or part.in_utc:
        return part
    label = part.label or table.conventions.timezone or "UTC"
    is_abbreviation = (
        part.label and label.isalpha() and label.upper() not in ("Z", "UTC", "GMT") and len(label) <= 5
    )
    zone = _abbreviated(table, name, part) if is_abbreviation else zone_named(label)
    if zone is None:
        table.flag(part.rows, name, f"has the unknown time zone {label}")
        return part
    stamps, unclear = to_utc(part.values, zone)
    table.flag(
        part.rows[unclear], name, f"is skipped or repeated when clocks change in {label}; add its UTC offset"
    )
    return part._replace(values=stamps)


def _abbreviated(table: Table, name: str, part: Part) -> tzinfo | None:
    """CEST is two hours east wherever it is used. CST needs the table's zone to tell Chicago from Shanghai."""
    label, given = str(part.label), table.conventions.timezone
    year = int(np.clip(part.values[0].astype("M8[Y]").astype(np.int64) + 1970, 1900, 2100))
    if given and len(offsets := meanings_of(label, year, given)) == 1:
        [offset] = offsets
        local, unclear = to_utc(part.values, zone_named(given) or UTC)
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
