"""CSV and its relatives. Polars reads regular files; the `csv` module takes over for the rest."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import pl
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.filler import REMARK, RULE, is_totals
from cats_fast._tables.formats.remarks import read_remarks, take_unit_row
from cats_fast._tables.formats.spaced import header_readings, lined_up_rows, spaced_values
from cats_fast._tables.headers import MOST_ROWS_ABOVE_HEADER, Column, Header, numbered
from cats_fast._tables.parts import Kind, series_part, trimmed
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError

_SEPARATORS = ",;\t|"
_LONGEST_HEADER, _MOST_LINES_IN_HEADER = 2**16, 20


class _Layout(NamedTuple):
    """The header takes the lines from `first` to `last`, counted from 1. Without one, `last` is less."""

    first: int
    last: int
    separator: str
    names: list[str]


class _Grid(NamedTuple):
    """The text under the header, each row's line, and the faults by line."""

    frame: pl.DataFrame
    lines: Int64s
    faults: dict[int, str]


def delimited_table(utf8: bytes, header: Header, conventions: Conventions) -> Table:
    top = [
        raw[:_LONGEST_HEADER].decode(errors="replace").rstrip("\n")
        for raw in islice(io.BytesIO(utf8), MOST_ROWS_ABOVE_HEADER + 1)
    ]
    layout = _find_header(top, header)
    columns = header.columns(layout.names, is_unnamed=layout.last < layout.first)
    notes = read_remarks("\n".join(top[: layout.first - 1]), columns)
    if len(utf8) > limits.MOST_ROWS:
        limits.check_rows(header.source, utf8.count(b"\n") - layout.last)
    open_ended = "candidates" in columns and columns["candidates"].position == len(layout.names) - 1
    grid = _regular_grid(utf8, layout) or _irregular_grid(header.source, utf8, layout, open_ended)
    cells, lines = _data_rows(header.source, grid, columns)
    rows = np.arange(len(lines))
    parts = {series.name: series_part(Kind.TEXT, series, rows) for series in cells}
    table = Table(header, layout.names, columns, parts, lines, "line", conventions, typed=False, notes=notes)
    if grid.faults:
        table.faults = {
            row: grid.faults[lines[row]] for row in np.isin(lines, list(grid.faults)).nonzero()[0].tolist()
        }
    # Spreadsheets in decimal-comma locales write semicolons or tabs.
    table.point_is_usual = layout.separator not in ";\t"
    table.may_hold_commas = (b'"' if layout.separator == "," else b",") in utf8
    return table


def _find_header(top: list[str], header: Header) -> _Layout:
    readings = [reading for number in range(1, len(top) + 1) for reading in _readings(top, number)]
    if not readings:
        raise InputError(f"{header.source} is empty; it needs at least a header row")
    best = readings[header.best_of(reading.names for reading in readings)]
    first = next((own.first for own in readings if not re.search(REMARK, top[own.first - 1])), 0)
    # A semicolon beside commas is the separator, and the commas are decimal.
    for reading in reversed([own for own in readings if own.first == first]):
        if header.is_data(reading.names) and not (best.first != first and header.is_complete(best.names)):
            best = reading._replace(last=first - 1, names=numbered(len(reading.names)))
            break
    return best._replace(separator=",") if len(best.names) == 1 else best


def _readings(top: list[str], number: int) -> Iterator[_Layout]:
    """The ways to split a line into names. A quoted one may run on to the next lines."""
    lines = top[number - 1 : number - 1 + _MOST_LINES_IN_HEADER]
    size = next((size for size in range(1, len(lines) + 1) if "".join(lines[:size]).count('"') % 2 == 0), 1)
    for text in dict.fromkeys([lines[0], "\n".join(lines[:size])]) if lines[0].strip() else ():
        last = number + text.count("\n")
        marks = [mark for mark in _SEPARATORS if mark in text]
        for separator in marks:
            reader = csv.reader(
                [text], delimiter=separator, skipinitialspace=True, strict=text.count('"') % 2 == 1
            )
            with suppress(csv.Error):
                yield _Layout(number, last, separator, [" ".join(name.split()) for name in next(reader)])
        if not marks and last == number:
            yield from (_Layout(number, last, " ", names) for names in header_readings(text))


def _regular_grid(utf8: bytes, layout: _Layout) -> _Grid | None:
    """A row for each line below the header, or None if the file is not that simple."""
    has_quotes, separator = b'"' in utf8, layout.separator
    if separator == " " or (has_quotes and f'{separator} "'.encode() in utf8):
        return None
    try:
        frame = pl.read_csv(
            utf8,
            has_header=False,
            separator=separator,
            skip_lines=layout.first - 1,
            schema={str(position): pl.String for position in range(len(layout.names))},
            truncate_ragged_lines=False,
        ).slice(int(layout.last >= layout.first))
    except pl.exceptions.PolarsError:
        return None
    if has_quotes and utf8.count(b"\n") + (not utf8.endswith(b"\n")) != layout.last + frame.height:
        return None
    return _Grid(frame, np.arange(layout.last + 1, layout.last + 1 + frame.height), {})


def _irregular_grid(source: str, utf8: bytes, layout: _Layout, open_ended: bool) -> _Grid:
    """If `open_ended`, the last column is a list."""
    text, width, spaced = utf8.decode().split("\n"), len(layout.names), layout.separator == " "
    body, lines, rows, faults = text[layout.last :], [layout.last + 1], [], {}
    try:
        for row, count in _rows_in(body, layout, text[layout.first - 1]):
            rows.append(row)
            lines.append(lines[-1] + count)
    except csv.Error as error:
        raise InputError(f"{source}, line {lines[-1]}: a quote is not closed properly ({error})") from None
    # R leaves the names of rows, which it quotes, out of the header.
    if all(
        len(row) == width + 1 and text[line - 1].startswith('"') and row[0]
        for row, line in zip(rows, lines, strict=False)
        if row
    ):
        has_names = text[layout.first - 1].startswith('"') and any(row[-1] for row in rows if row)
        rows = [row[1:] for row in rows] if has_names else rows
    for row, line in zip(rows, lines, strict=False):
        if len(row) > width and spaced and open_ended:
            row[width - 1 :] = [" ".join(row[width - 1 :])]
        elif any(map(str.strip, row[width:])) or (spaced and 0 < len(row) < width):
            faults[line] = f"it has {len(row)} values, but the header has {width}"
            if len(row) > width:
                faults[line] += (
                    f"; put quotes around a value that contains {layout.separator!r}, or give a column of row names a name"
                )
        if len(row) != width:
            row[:] = (row + [""] * width)[:width]
    frame = pl.DataFrame(rows, {str(position): pl.String for position in range(width)}, orient="row")
    return _Grid(frame, np.array(lines[:-1], dtype=np.int64), faults)


def _rows_in(body: list[str], layout: _Layout, header_line: str) -> Iterator[tuple[list[str], int]]:
    """Each row's values, and how many lines it takes."""
    width, separator = len(layout.names), layout.separator
    if separator == " ":
        lined_up = lined_up_rows(header_line, layout.names, body)
        yield from (
            (row, 1) for row in lined_up or (spaced_values(line, width, header_line) for line in body)
        )
        return
    text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', "\n".join(body))
    reader, taken = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True), 0
    for row in reader:
        is_remark = row and row[0].startswith(("# ", "```")) and len(row) != width
        yield [] if is_remark else row, reader.line_num - taken
        taken = reader.line_num


def _data_rows(source: str, grid: _Grid, columns: dict[str, Column]) -> tuple[pl.DataFrame, Int64s]:
    """The fields' text and lines, without blank rows, remarks, a rule, units and totals."""
    frame, lines, faults = grid
    if frame.height and (
        take_unit_row(frame.row(0), columns) or re.match(RULE, "|".join(filter(None, frame.row(0))))
    ):
        frame, lines = frame.slice(1), lines[1:]
    cells = frame.select(trimmed(pl.nth(column.position)).alias(name) for name, column in columns.items())
    if cells.null_count().sum_horizontal().item() or cells.width == 1:
        first, others = trimmed(pl.nth(0)), trimmed(pl.all().exclude(frame.columns[0]))
        alone = pl.all_horizontal(others.is_null()) if frame.width > 1 else pl.lit(True)
        filler = frame.select(alone & first.str.contains(REMARK).fill_null(True)).to_series().to_numpy()
        kept = ~filler | np.isin(lines, list(faults))
        frame, cells, lines = frame.filter(kept), cells.filter(kept), lines[kept]
    if frame.height > 2 and is_totals(frame.row(-1), frame.head(-1).to_series, f"{source}, line {lines[-1]}"):
        return cells.head(-1), lines[:-1]
    return cells, lines
