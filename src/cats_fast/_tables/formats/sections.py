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
    notes: list[str]


def sections_in(utf8: bytes, top: list[str], layout: Layout, footers: Footers) -> Sections:
    header, above = top[layout.first - 1], top[: layout.first - 1]

    def notes_among(lines: list[bytes]) -> list[str]:
        texts = [line.decode(errors="replace") for line in lines[-MOST_LINES:]]
        return texts[len(texts) - footers.size(_cells_of(text, header, layout) for text in reversed(texts)) :]

    wanted = header.strip().encode()
    if layout.first != layout.last or len(layout.names) < 2 or utf8.count(wanted, 0, _FIRST_BYTES) < 2:
        tail = utf8[-_LAST_BYTES:].split(b"\n")[layout.last if len(utf8) <= _LAST_BYTES else 1 :]
        if any(notes := notes_among(tail)):
            utf8 = utf8[: -len(b"\n".join(tail[-len(notes) :]))]
        return Sections(utf8, {0: _title_in(above) or "table 1"}, notes)
    lines, titles, notes = utf8.split(b"\n"), {}, []
    heads = [layout.first - 1, *(at for at in range(layout.first, len(lines)) if lines[at].strip() == wanted)]
    for number, (head, past) in enumerate(pairwise([*heads, len(lines)]), 1):
        titles[head + 1] = _title_in(above) or f"table {number}"
        # A table may have no rows, so an open quote stands in for one.
        notes += (above := notes_among([b'"', *lines[head + 1 : past]]))
        lines[past - len(above) : past] = [b""] * len(above)
        if number > 1:
            has_rule = head + 1 < past and bool(re.match(RULE, lines[head + 1].decode(errors="replace")))
            lines[head : head + 1 + has_rule] = [b""] * (1 + has_rule)
    return Sections(b"\n".join(lines), titles, notes)


def _cells_of(line: str, header: str, layout: Layout) -> list[str] | None:
    """A sentence is one cell, whatever its spaces and commas."""
    mark, width = layout.separator, len(layout.names)
    if line.count('"') % 2:
        return None
    if mark == " ":
        words = line.split()
        is_a_row = len(words) == width and not line.count(" : ") and any(map(str.isdigit, line))
        return words if is_a_row and "  " not in line.strip() else re.findall(r"\S+(?: \S+)*", line)
    try:
        cells = next(csv.reader([line], delimiter=mark), [])
    except csv.Error:
        return None
    is_spaced_out = f"{mark} " in header or len(cells) == width > 2
    if not is_spaced_out and all(re.match(r" \S", cell) for cell in cells[1:]) and len(line.split()) > 4:
        return [mark.join(cells).strip()]
    return [cell.strip() for cell in cells]


def _title_in(lines: list[str]) -> str:
    """The last line of text. Of one such as "Observer: Ridge", it is the name."""
    texts = (line.strip(' \t",;|#') for line in reversed(lines))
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
