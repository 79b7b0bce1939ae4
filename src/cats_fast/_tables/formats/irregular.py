"""Delimited text that Polars cannot take: ragged rows, remarks, stray quotes, or spaces between values."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cats_fast._tables.deferred import pl
from cats_fast._tables.formats.blank_lines import Squeezed
from cats_fast._tables.formats.spaced import lined_up_rows, spaced_values
from cats_fast._tables.formats.text_layout import Layout
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError


class Grid(NamedTuple):
    """The text under the header, each row's line, and the faults by line."""

    frame: pl.DataFrame
    lines: Int64s
    faults: dict[int, str]


def irregular_grid(source: str, given: Squeezed, layout: Layout, ends_in_a_list: bool) -> Grid:
    text, width, is_spaced = given.utf8.decode().split("\n"), len(layout.names), layout.separator == " "
    rows, lines, line = [], [], layout.last + 1
    try:
        for row, line_count in _spaced_rows(text, layout) if is_spaced else _separated_rows(text, layout):
            rows.append(row)
            lines.append(line)
            line += line_count
    except csv.Error as error:
        [line] = given.numbers(np.array([line]))
        raise InputError(f"{source}, line {line}: a quote is not closed properly ({error})") from None
    if _has_row_names(rows, [text[number - 1] for number in (layout.first, *lines)], layout):
        rows = [row[1:] for row in rows]
    faults = {}
    for row, line in zip(rows, lines, strict=True):
        if len(row) == width:
            continue
        if len(row) > width and is_spaced and ends_in_a_list:
            row[width - 1 :] = [" ".join(row[width - 1 :])]
        elif any(map(str.strip, row[width:])):
            faults[line] = (
                f"it has {len(row)} values, but the header has {width}; put quotes around a value that "
                f"contains {layout.separator!r}, or give a column of row names a name"
            )
        elif is_spaced and 0 < len(row) < width:
            faults[line] = f"it has {len(row)} values, but the header has {width}"
        row[:] = (row + [""] * width)[:width]
    frame = pl.DataFrame(rows, {str(position): pl.String for position in range(width)}, orient="row")
    return Grid(frame, np.array(lines, dtype=np.int64), faults)


def _spaced_rows(text: list[str], layout: Layout) -> Iterator[tuple[list[str], int]]:
    """Each row's values, and how many lines it takes."""
    header, body = text[layout.first - 1], text[layout.last :]
    rows = lined_up_rows(header, layout.names, body)
    return ((row, 1) for row in rows or (spaced_values(line, len(layout.names), header) for line in body))


def _separated_rows(text: list[str], layout: Layout) -> Iterator[tuple[list[str], int]]:
    body = re.sub(rf'" +(?=[{layout.separator}\n]|$)', '"', "\n".join(text[layout.last :]))
    reader = csv.reader(io.StringIO(body), delimiter=layout.separator, skipinitialspace=True, strict=True)
    taken = 0
    for row in reader:
        is_remark = row and row[0].startswith(("# ", "```")) and len(row) != len(layout.names)
        yield [] if is_remark else row, reader.line_num - taken
        taken = reader.line_num


def _has_row_names(rows: list[list[str]], lines: list[str], layout: Layout) -> bool:
    """R and pandas leave the names of rows out of the header.

    pandas indents the header and counts from 0. R quotes both, or else counts from 1 beside spaces or tabs.
    """
    if any(len(row) != len(layout.names) + 1 for row in rows if row) or not any(
        row[-1] for row in rows if row
    ):
        return False
    names, is_indented = [row[0] for row in rows if row], lines[0].startswith(" ")
    if all(line.startswith('"') for line in lines if line.strip()):
        return True
    is_counted = names == [str(number + (not is_indented)) for number in range(len(names))]
    return is_counted and (is_indented or (layout.separator in " \t" and len(names) > 1))
