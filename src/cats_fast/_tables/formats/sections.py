"""What stands below a table in text: notes, and further tables with the same header."""

from __future__ import annotations

import csv
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._tables.deferred import pl
from cats_fast._tables.formats.filler import RULE
from cats_fast._tables.formats.footers import MOST_LINES, Footers
from cats_fast._tables.formats.spaced import spaced_values
from cats_fast._tables.formats.text_layout import Layout
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import listing
from cats_fast._values.fields import FIELDS_OF
from cats_fast._values.messages import warn

TITLE = "title"
"""The name of a column that a user can ask for, with the title of each row's table."""
# A report repeats its header early, and searching all of a large file would slow each clean one.
_FIRST_BYTES, _LAST_BYTES = 2**20, 2**16


class Sections(NamedTuple):
    """The text with blank lines in place of notes and later headers. `titles` is by each header's line."""

    utf8: bytes
    titles: dict[int, str]


def sections_in(utf8: bytes, top: list[str], layout: Layout, footers: Footers) -> Sections:
    header = top[layout.first - 1].strip().encode()
    if layout.first != layout.last or len(layout.names) < 2 or utf8.count(header, 0, _FIRST_BYTES) < 2:
        tail = utf8[-_LAST_BYTES:].split(b"\n")
        tail = tail[layout.last if len(utf8) <= _LAST_BYTES else 1 :]
        notes = tail[len(tail) - _notes_among(tail, top, layout, footers) :]
        return Sections(
            utf8[: -len(b"\n".join(notes))] if any(notes) else utf8,
            {0: _title_in([line.encode() for line in top[: layout.first - 1]]) or "table 1"},
        )
    lines = utf8.split(b"\n")
    heads = [at for at in range(layout.first - 1, len(lines)) if lines[at].strip() == header] or [
        layout.first - 1
    ]
    titles, above = {}, lines[: heads[0]]
    for number, (head, past) in enumerate(pairwise([*heads, len(lines)]), 1):
        titles[head + 1] = _title_in(above) or f"table {number}"
        # A table may have no rows, so its header stands in for one.
        first_note = past - min(
            _notes_among([b'"', *lines[head + 1 : past]], top, layout, footers), past - head - 1
        )
        above, lines[first_note:past] = lines[first_note:past], [b""] * (past - first_note)
        if number > 1:
            rules = head + 1 < past and re.match(RULE, lines[head + 1].decode(errors="replace"))
            lines[head : head + 1 + bool(rules)] = [b""] * (1 + bool(rules))
    return Sections(b"\n".join(lines), titles)


def _notes_among(lines: list[bytes], top: list[str], layout: Layout, footers: Footers) -> int:
    def cells(line: bytes) -> list[str] | None:
        text = line.decode(errors="replace")
        try:
            if text.count('"') % 2:
                return None
            if layout.separator == " ":
                return spaced_values(text, len(layout.names), top[layout.first - 1])
            return [cell.strip() for cell in next(csv.reader([text], delimiter=layout.separator), [])]
        except csv.Error:
            return None

    return footers.size(map(cells, reversed(lines[-MOST_LINES:])))


def _title_in(lines: list[bytes]) -> str:
    """The last line of text. Of one such as "Observer: Ridge", it is the name."""
    texts = (line.decode(errors="replace").strip(' \t",;|#') for line in reversed(lines))
    title = next((text for text in texts if text and not re.match(RULE, text)), "")
    return "" if re.match(r"(?i)total\b", title) else title.rpartition(": ")[2].strip()


def titles_of(lines: Int64s, titles: dict[int, str]) -> pl.Series:
    return pl.Series(list(titles.values())).gather(np.array(list(titles)).searchsorted(lines) - 1)


def warn_of_titles(table: Table, titles: dict[int, str]) -> None:
    """A report of passes has a table for each station."""
    distinct, noun = dict.fromkeys(titles.values()), table.header.schema.noun
    says_nodes = {"node", "nodes", "candidates"} & {*table.cells, *(table.conventions.columns or ())}
    if len(distinct) > 1 and noun in FIELDS_OF.keys() - {"nodes"} and not says_nodes:
        warn(
            f"{table.source}: its tables {listing(distinct, len(distinct))} are read as one; "
            f"if their titles are nodes, {table.header.way_to_read('node', TITLE)}"
        )
