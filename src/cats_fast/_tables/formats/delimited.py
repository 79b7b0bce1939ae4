"""CSV and its relatives. Polars reads regular files; the `csv` module takes over for the rest."""

import csv
import io
import re
from itertools import islice

import numpy as np
import polars as pl

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.grid import grid_table
from cats_fast._tables.headers import MOST_ROWS_ABOVE_HEADER, Header
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError

_SEPARATORS = ",;\t|"
_LONGEST_HEADER = 2**16


def delimited_table(utf8: bytes, header: Header, conventions: Conventions) -> Table:
    source = header.source
    line, separator, names = _find_header(utf8, header)
    columns = header.columns(names)
    if len(utf8) > limits.MOST_ROWS:
        limits.check_rows(source, utf8.count(b"\n") - line)
    faults: dict[int, str] = {}
    grid = _regular_grid(utf8, line, separator, len(names))
    if grid is None:
        open_ended = "candidates" in columns and columns["candidates"].position == len(names) - 1
        grid, lines, faults = _irregular_grid(source, utf8, line, separator, len(names), open_ended)
    else:
        lines = np.arange(line + 1, line + 1 + grid.height)
    table = grid_table(source, grid, columns, lines, "line", conventions, faults)
    # Spreadsheets in decimal-comma locales write semicolons or tabs.
    table.point_is_usual = separator not in ";\t"
    table.may_hold_commas = (b'"' if separator == "," else b",") in utf8
    return table


def _find_header(utf8: bytes, header: Header) -> tuple[int, str, list[str]]:
    """The header's line number, separator and names."""
    readings = []
    for number, raw in enumerate(islice(io.BytesIO(utf8), MOST_ROWS_ABOVE_HEADER + 1), 1):
        line = raw[:_LONGEST_HEADER].decode(errors="replace").rstrip("\n")
        if line.strip():
            for separator in [mark for mark in _SEPARATORS if mark in line] or " ":
                text = line.strip("# ") if separator == " " else line
                names = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
                readings.append((number, separator, [name.strip() for name in names]))
    if not readings:
        raise InputError(f"{header.source} is empty; it needs at least a header row")
    number, separator, names = readings[header.best_of(names for _, _, names in readings)]
    return number, "," if len(names) == 1 else separator, names


def _regular_grid(utf8: bytes, header_line: int, separator: str, width: int) -> pl.DataFrame | None:
    """A row for each line below the header, or None if the file is not that simple."""
    has_quotes = b'"' in utf8
    if separator == " " or (has_quotes and f'{separator} "'.encode() in utf8):
        return None
    try:
        grid = pl.read_csv(
            utf8,
            has_header=False,
            separator=separator,
            skip_lines=header_line - 1,
            schema={str(position): pl.String for position in range(width)},
            truncate_ragged_lines=False,
        )
    except pl.exceptions.PolarsError:
        return None
    if has_quotes and utf8.count(b"\n") + (not utf8.endswith(b"\n")) != header_line - 1 + grid.height:
        return None
    return grid.slice(1)


def _irregular_grid(
    source: str, utf8: bytes, header_line: int, separator: str, width: int, open_ended: bool
) -> tuple[pl.DataFrame, Int64s, dict[int, str]]:
    """The rows, their lines, and the faults by line. If `open_ended`, the last column is a list."""
    body = "".join(utf8.decode().split("\n", header_line)[header_line:])
    spaced = separator == " "
    if spaced:
        body = "\n".join(line.strip() for line in body.replace("\t", " ").split("\n"))
    else:
        body = re.sub(rf'" +(?=[{separator}\n]|$)', '"', body)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows, lines, faults = [], [], {}
    line = header_line + 1
    try:
        for row in reader:
            if row and row[0].startswith(("# ", "```")) and (spaced or len(row) != width):
                row = []
            elif len(row) > width and spaced and open_ended:
                row[width - 1 :] = [" ".join(row[width - 1 :])]
            elif any(map(str.strip, row[width:])) or (spaced and 0 < len(row) < width):
                faults[line] = f"it has {len(row)} values, but the header has {width}"
                if len(row) > width:
                    faults[line] += f"; put quotes around a value that contains {separator!r}"
            rows.append(row if len(row) == width else (row + [""] * width)[:width])
            lines.append(line)
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: a quote is not closed properly ({error})") from None
    grid = pl.DataFrame(rows, {str(position): pl.String for position in range(width)}, orient="row")
    return grid, np.array(lines, dtype=np.int64), faults
