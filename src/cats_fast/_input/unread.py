"""Saying so where a table holds something that plainly matters, and that reading it passed over."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._tables.cells.weekdays import EVERY_DAY, days_in
from cats_fast._tables.header_notes import (
    ENERGY_UNITS,
    STORAGE_UNITS,
    TIME_SCALES,
    is_foreign_unit,
    notes_in,
    without_units,
    words_of,
)
from cats_fast._tables.matching import BOOKKEEPING
from cats_fast._tables.parts import Kind
from cats_fast._tables.table import TIME_WITHOUT_ZONE, Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, MOMENT_FIELDS, NODE_WORDS
from cats_fast._values.ids import positions_of
from cats_fast._values.messages import named, warn
from cats_fast._values.units import TIME_UNIT_NAMED
from cats_fast._values.zones import RECENT_YEAR, meanings_of, zone_named

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"(?i)([a-z]{3,9},? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    rf"|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} +\d\d?,? \d{{4}}|\d{{8}}[t_:]\d{{4}}|\d{{4}}-\d{{3}}t)"
)
_MIDNIGHT = r"([T ]00:00:00(\.0+)?)?"
_CLOCK = r"(?i)\d\d?:\d\d|(dawn|sunrise|sunset|dusk)\b"
_ZONE = r"(?i)[a-z]+/[\w/+-]+|utc|gmt|(utc|gmt) ?[+-][\d:]+|[+-]\d\d:\d\d"
_NUMBER = r"[-+]?[\d.,]+(e[-+]?\d+)?"
_NODE_FIELDS = frozenset(("candidates", "node", "nodes"))


class Context(NamedTuple):
    """What the rest of the problem gives a table.

    lacks_nodes: nothing else gives its rows their nodes. Those are among `known_nodes`, if any are known.
    has_begins, has_ends: another table or an option stands in for these columns.
    has_days: rows in clock times come back each day.
    unwanted: the fields that are not asked for.
    """

    lacks_nodes: bool = False
    known_nodes: Array | None = None
    has_begins: bool = False
    has_ends: bool = False
    has_days: bool = False
    unwanted: Collection[str] = ()


def review(table: Table, context: Context) -> list[str]:
    """For a table that has been read. Returns the unread columns that it has warned of.

    Raises `InputError` where bytes or energy would count as time.
    """
    for field, name, unit in _foreign_units(table):
        _doubt_unit(table, field, name, unit)
    unused = table.reading().unused
    for field in table.header.mapping.keys() - context.unwanted:
        if field in table.columns and (name := table.columns[field].name) in unused:
            warn(f"{table.source}: {name} is not read as {field}, as this problem has no use for that")
    taken, warned = set(table.conventions.columns or ()) | set(context.unwanted), []
    for name in unused:
        for field, content in _uses_of(table, name, table.samples.get(name, ()), context):
            if field not in taken and not (field in _NODE_FIELDS and taken & _NODE_FIELDS):
                _warn_of_unread(table, name, field, content, context)
                taken.add(field)
                warned.append(name)
                break
    return warned


def _warn_of_unread(table: Table, name: str, field: str, content: str, context: Context) -> None:
    steps = (
        []
        if field in table and table.columns[field].name == name
        else [table.header.way_to_read(field, name)]
    )
    if field == "days" and not context.has_days:
        steps.append(f"give clock times and {named('span')}")
    if field == "date" and Kind.NUMBER in table.time_kinds:
        steps.append("write the times as clock times")
    remedy = f"; to use it, {', and '.join(steps)}" if steps else ""
    warn(f"{table.source}: {name} is not read, though it {content}{remedy}")


def _uses_of(table: Table, name: str, cells: Sequence[str], context: Context) -> Iterator[tuple[str, str]]:
    """The fields that the column could be, each with the reason."""
    kinds, is_of_nodes = table.time_kinds, table.header.schema.noun == "nodes"
    for field in table.header.fields_in([without_units(name)]):
        if (
            field not in table
            and any(notes_in(name, field))
            and without_units(name) != " ".join(words_of(name))
        ):
            yield field, f"looks like {field} in a unit of its own"
    if not cells:
        return
    if _all_match(_DATE, cells) or (not kinds and _all_match(_CLOCK, cells)):
        if not re.search(BOOKKEEPING, name.lower()):
            yield from ((field, "holds times") for field in _lacking_times(table, cells, context))
    elif TIME_WITHOUT_ZONE in kinds and "zone" not in table.read_as and all(map(_is_zone, cells)):
        if set(cells) != {table.conventions.timezone}:
            yield "zone", "holds time zones"
    elif not is_of_nodes and all(days := list(map(days_in, cells))) and set(days) != {EVERY_DAY}:
        are_single = all(day.bit_count() == 1 for day in days)
        if not {"day", "days"} & table.read_as.keys() and not (Kind.STAMP in kinds and are_single):
            yield "day" if are_single and not context.has_days else "days", "holds days of the week"
    elif context.lacks_nodes and (content := _as_nodes(table, name, cells, context.known_nodes)):
        yield "candidates" if table.header.schema.noun == "tasks" else "node", content


def _all_match(pattern: str, cells: Sequence[str]) -> bool:
    return all(re.match(pattern, cell) for cell in cells)


def _lacking_times(table: Table, cells: Sequence[str], context: Context) -> list[str]:
    kinds, fields = table.time_kinds, {**table.header.schema.names, **table.header.schema.helpers}
    sides: list[str] = [field for field in ("begin", "start", "end") if field in fields]
    if context.has_begins and not kinds:
        return []
    if kinds and Kind.STAMP not in kinds and "date" in fields:
        are_dates = Kind.CLOCK in kinds or _all_match(f"{_DATE}{_MIDNIGHT}$", cells)
        return ["date"] if are_dates else sides or ["time"]
    return [field for field in sides if field not in table and not (field == "end" and context.has_ends)]


def _is_zone(cell: str) -> bool:
    if re.fullmatch("[A-Z]{2,3}T", cell) and cell != "WEST":
        return bool(meanings_of(cell, RECENT_YEAR))
    return bool(re.fullmatch(_ZONE, cell) and zone_named(cell))


def _as_nodes(table: Table, name: str, cells: Sequence[str], known: Array | None) -> str | None:
    """Why the column seems to name nodes. Numbers beside a series of amounts would often do so by chance."""
    noun, are_numbers = table.header.schema.noun, all(re.fullmatch(_NUMBER, cell) for cell in cells)
    is_called_so = any(word.startswith((*NODE_WORDS, "candidate")) for word in words_of(name, by_case=True))
    if known is not None and (is_called_so or not are_numbers or noun != "recharge"):
        is_known = positions_of(np.array(cells, object), known) >= 0
        words = [
            word
            for at in (~is_known).nonzero()[0].tolist()
            for word in re.findall(r"[^\s,;|'\[\]]+", cells[at])
        ]
        if (positions_of(np.array(words, object), known) >= 0).all() and (words or is_known.all()):
            return "holds the names of nodes"
    if noun != "recharge" and (
        is_called_so or (noun == "windows" and known is None and not are_numbers and cells[1:])
    ):
        return "may name nodes" + ", and so all tasks share one node" * (known is None)
    return None


def _foreign_units(table: Table) -> Iterator[tuple[str, str, str]]:
    """The fields that were read in spite of such a unit, in their header, in a remark or in a column."""
    stated = table.notes.foreign
    if "unit" in table and "unit" not in table.read_as:
        cells = table.samples.get(table.columns["unit"].name, ())
        # Beside tasks it may be the unit of what is measured, unless some of it is time.
        if table.header.schema.noun != "tasks" or any(map(_is_time, cells)):
            stated = next((cell for cell in cells if is_foreign_unit(cell)), stated)
    for field, column in table.columns.items():
        is_open = field in AMOUNT_FIELDS and not column.notes.unit
        if (
            field in table.read_as
            and table.cells[field]
            and (unit := column.notes.foreign or (is_open and stated))
        ):
            yield field, column.name, unit


def _is_time(unit: str) -> bool:
    return unit.lower() in ("months", "years", *TIME_UNIT_NAMED) and unit != "m"


def _doubt_unit(table: Table, field: str, name: str, unit: str) -> None:
    # A store may be kept in any unit, if its recharges are in the same.
    never_time = STORAGE_UNITS if field == "amount" else STORAGE_UNITS | ENERGY_UNITS
    if field in AMOUNT_FIELDS and unit.lower() in never_time:
        raise InputError(
            f"{table.source}: {name} is in {unit}, but {field} is an amount of time; convert it to one such "
            "as hours of sampling"
        )
    is_a_remark = (
        field in MOMENT_FIELDS and Kind.NUMBER not in table.time_kinds and unit.lower() not in TIME_SCALES
    )
    if not is_a_remark:
        read_as = table.read_as[field].replace(
            "plain numbers", "time in the tasks' unit" if field in AMOUNT_FIELDS else "it is"
        )
        warn(f"{table.source}: {unit!r} is not understood, so {name} is read as {read_as}")
