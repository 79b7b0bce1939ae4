"""Saying so where a table holds something that plainly matters, and that reading it passed over."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._input.foreign_units import check_units, is_never_time
from cats_fast._tables.cells.weekdays import EVERY_DAY, days_in
from cats_fast._tables.header_notes import notes_in, without_units, words_of
from cats_fast._tables.matching import BOOKKEEPING
from cats_fast._tables.parts import Kind
from cats_fast._tables.table import TIME_WITHOUT_ZONE, Table
from cats_fast._values.arrays import Array
from cats_fast._values.fields import NODE_WORDS
from cats_fast._values.ids import positions_of
from cats_fast._values.messages import named, warn
from cats_fast._values.zones import RECENT_YEAR, meanings_of, zone_named

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"(?i)([a-z]{3,9},? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
    rf"|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} +\d\d?,? \d{{4}}|\d{{8}}[t_:]\d{{4}}|\d{{4}}-\d{{3}}t)"
)
_MIDNIGHT = r"([T ]00:00:00(\.0+)?)?"
# By the clock, by the sun, or in seconds or milliseconds since 1970.
_TIME_ALONE = r"(?i)\d\d?(:\d\d| ?[ap]m$)|(dawn|sunrise|sunset|dusk)\b|(1[5-9]|2[01])\d{8}(\d{3}|\.\d+)?$"
_SIDES = {
    "end": r"\b(end|stop|los\b|until|to\b|set\b|clos|last|decom|pick|retir|retriev|remov|off\b)",
    "begin": r"\b(start|begin|aos|from|rise|open|first|install|deploy|commis)",
}
_UPKEEP = "calibrat|purchas|chang|last.?servic|serviced|check|visit"
_END_OF_REPEATS = "count"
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
    check_units(table)
    unused = table.reading().unused
    for field in table.header.mapping.keys() - context.unwanted:
        if field in table.columns and (name := table.columns[field].name) in unused:
            warn(f"{table.source}: {name} is not read as {field}, as this problem has no use for that")
    taken, warned = set(table.conventions.columns or ()) | set(context.unwanted), []
    # A column that is a field's own may be unread only for the fault of a bad row.
    own = {column.name for column in table.columns.values()} if table.faults else ()
    for name in sorted((name for name in unused if name not in own), key=lambda name: not _side_of(name)):
        for field, content in _uses_of(table, name, table.samples.get(name, ()), context):
            if field not in taken and not (field in _NODE_FIELDS and taken & _NODE_FIELDS):
                advice = _advice(table, name, field, context)
                warn(f"{table.source}: {name} is not read, though it {content}{advice}")
                taken.add(field)
                warned.append(name)
                break
    return warned


def _advice(table: Table, name: str, field: str, context: Context) -> str:
    way_to_read, are_numbers = table.header.way_to_read, Kind.NUMBER in table.time_kinds
    is_matched = field in table and table.columns[field].name == name
    steps = [] if is_matched else [way_to_read(field, name)]
    if field == _END_OF_REPEATS:
        steps = ["give a count, or a season in start_date and end_date"]
    elif is_never_time(field, notes_in(name, field).foreign or ""):
        steps = ["convert it to an amount of time"]
    elif field == "start" and not _side_of(name) and "end" not in table:
        steps = [f"{way_to_read(field, name)}, or if it is the end, {way_to_read('end', name)}"]
    elif field == "days" and not context.has_days:
        steps.append(f"give clock times and {named('span')}")
    elif field.endswith(("date", "day")) and are_numbers:
        steps.append("write the times as clock times")
    elif field == "day" and is_matched:
        steps.append("write the days' names")
    return f"; to use it, {', and '.join(steps)}" if steps else ""


def _uses_of(table: Table, name: str, cells: Sequence[str], context: Context) -> Iterator[tuple[str, str]]:
    """The fields that the column could be, each with the reason."""
    kinds, is_of_nodes, bare = table.time_kinds, table.header.schema.noun == "nodes", without_units(name)
    for field in table.header.fields_in([bare]) if bare != " ".join(words_of(name)) else ():
        if field not in table and any(notes_in(name, field)):
            yield field, f"looks like {field} in a unit of its own"
    if not cells:
        return
    has_own_days = bool({"day", "days"} & table.read_as.keys())
    if _most_match(_DATE, cells) or (not kinds and not is_of_nodes and _most_match(_TIME_ALONE, cells)):
        if not _is_bookkeeping(name, is_of_nodes=is_of_nodes):
            yield from ((field, "holds times") for field in _lacking_times(table, name, cells, context))
    elif TIME_WITHOUT_ZONE in kinds and "zone" not in table.read_as and all(map(_is_zone, cells)):
        if set(cells) != {table.conventions.timezone}:
            yield "zone", "holds time zones"
    elif not is_of_nodes and all(days := list(map(days_in, cells))) and set(days) != {EVERY_DAY}:
        are_single = all(day.bit_count() == 1 for day in days)
        if not has_own_days and not (Kind.STAMP in kinds and are_single):
            yield "day" if are_single and not context.has_days else "days", "holds days of the week"
    elif "day" in table and table.columns["day"].name == name and table.columns["day"].is_vague:
        if Kind.STAMP not in kinds and not has_own_days:
            yield "day", "holds days of the week"
    elif context.lacks_nodes and (content := _as_nodes(table, name, cells, context.known_nodes)):
        yield "candidates" if table.header.schema.noun == "tasks" else "node", content


def _most_match(pattern: str, cells: Sequence[str]) -> bool:
    return 2 * sum(bool(re.match(pattern, cell)) for cell in cells) >= len(cells)


def _is_bookkeeping(name: str, *, is_of_nodes: bool) -> bool:
    """Such as created_at or calibration_date, but not requested_start."""
    text = " ".join(words_of(name, by_case=True))
    is_about_row = re.search(rf"\b{BOOKKEEPING}", text) and not re.search("start|begin|end", text)
    return bool(is_about_row or (is_of_nodes and re.search(_UPKEEP, text)))


def _side_of(name: str) -> str | None:
    """Which end of a period a column's name speaks of."""
    text = " ".join(words_of(name, by_case=True))
    return next((side for side, pattern in _SIDES.items() if re.search(pattern, text)), None)


def _lacking_times(table: Table, name: str, cells: Sequence[str], context: Context) -> list[str]:
    kinds, schema, side = table.time_kinds, table.header.schema, _side_of(name)
    fields = {*schema.names, *schema.helpers}
    sides: list[str] = [field for field in ("begin", "start", "end") if field in fields]
    sides = [field for field in sides if side is None or (field == "end") == (side == "end")]
    if context.has_begins and not kinds:
        return []
    if kinds and Kind.STAMP not in kinds and "date" in fields:
        are_dates = Kind.CLOCK in kinds or _most_match(f"{_DATE}{_MIDNIGHT}$", cells)
        has_both_sides = {"begin", "end"} <= set(map(_side_of, table.reading().unused)) and "end" in fields
        return [f"{side}_date" if side and has_both_sides else "date"] if are_dates else sides or ["time"]
    lacking = [field for field in sides if field not in table and not (field == "end" and context.has_ends)]
    may_end_repeats = side == "end" and "every" in table.read_as and "count" not in table
    return lacking or [_END_OF_REPEATS] * may_end_repeats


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
