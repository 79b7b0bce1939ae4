"""CSV and its relatives. Polars reads regular files; the `csv` module takes over for the rest."""

from __future__ import annotations

import io
import re
from itertools import islice

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import pl
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.blank_lines import Squeezed, squeezed
from cats_fast._tables.formats.filler import REMARK, RULE, is_totals
from cats_fast._tables.formats.footers import Footers
from cats_fast._tables.formats.irregular import Grid, irregular_grid
from cats_fast._tables.formats.remarks import read_remarks, take_unit_row
from cats_fast._tables.formats.sections import TITLE, sections_in, titles_of, warn_of_titles
from cats_fast._tables.formats.text_layout import Layout, find_layout
from cats_fast._tables.headers import MOST_ROWS_ABOVE_HEADER, Column, Header
from cats_fast._tables.parts import Kind, rows_in, series_part, trimmed
from cats_fast._tables.samples import samples_of
from cats_fast._tables.schemas import PLAN
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s

_LONGEST_HEADER = 2**16


def delimited_table(utf8: bytes, header: Header, conventions: Conventions) -> Table:
    text = squeezed(utf8)
    top = [
        raw[:_LONGEST_HEADER].decode(errors="replace").rstrip("\n")
        for raw in islice(io.BytesIO(text.utf8), MOST_ROWS_ABOVE_HEADER + 1)
    ]
    layout = find_layout(top, header)
    names = layout.names + [TITLE] * (TITLE in header.mapping.values() and TITLE not in layout.names)
    columns = header.columns(names, is_unnamed=layout.last < layout.first)
    titled = {field: column for field, column in columns.items() if column.position == len(layout.names)}
    columns = {field: column for field, column in columns.items() if field not in titled}
    utf8, titles, below = sections_in(text.utf8, top, layout, Footers(header, columns))
    notes = read_remarks("\n".join([*top[: layout.first - 1], *below]), columns)
    if conventions.timezone and any("PVGIS" in line for line in top[: layout.first - 1]):
        notes = notes._replace(zone=notes.zone or "UTC")  # which its files do not say
    limits.check_text(header.source, utf8, layout.last, len(layout.names))
    ends_in_a_list = "candidates" in columns and columns["candidates"].position == len(layout.names) - 1
    text = text._replace(utf8=utf8)
    grid = _regular_grid(utf8, layout) or irregular_grid(header.source, text, layout, ends_in_a_list)
    frame, cells, lines = _data_rows(header.source, grid, columns, text)
    rows, places = np.arange(len(lines)), text.numbers(lines)
    parts = {series.name: series_part(Kind.TEXT, series, rows) for series in cells}
    parts |= {field: series_part(Kind.TEXT, titles_of(lines, titles)) for field in titled}
    table = Table(
        header, names, columns | titled, parts, places, "line", conventions, typed=False, notes=notes
    )
    table.note_count = sum(bool(line.strip(" \t,;|")) for line in below)
    table.samples = samples_of(header, layout.names, columns, frame.to_series)
    if grid.faults:
        table.faults = {
            row: grid.faults[lines[row]] for row in np.isin(lines, list(grid.faults)).nonzero()[0].tolist()
        }
    if "end" in columns and "end" in header.required and header.schema.without_end:
        _warn_of_short_row(table, utf8, lines, layout)
    if not titled:
        warn_of_titles(table, titles)
    # Spreadsheets in decimal-comma locales write semicolons or tabs.
    table.point_is_usual = layout.separator not in ";\t"
    table.may_hold_commas = (b'"' if layout.separator == "," else b",") in utf8
    return table


def _warn_of_short_row(table: Table, utf8: bytes, numbers: Int64s, layout: Layout) -> None:
    """An empty end is no deadline, but a line that stops before its end may have been cut off."""
    if sum(len(part.rows) for part in table.cells["end"]) == len(table) or layout.separator == " ":
        return
    lines, end = utf8.split(b"\n"), table.columns["end"]
    for row in (~rows_in(table.cells["end"], len(table))).nonzero()[0].tolist():
        separators = lines[numbers[row] - 1].count(layout.separator.encode())
        if row not in table.faults and separators < end.position:
            return table.warn(row, f"the line stops before {end.name}, so {table.header.schema.without_end}")


def _regular_grid(utf8: bytes, layout: Layout) -> Grid | None:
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
    return Grid(frame, np.arange(layout.last + 1, layout.last + 1 + frame.height), {})


def _data_rows(
    source: str, grid: Grid, columns: dict[str, Column], text: Squeezed
) -> tuple[pl.DataFrame, pl.DataFrame, Int64s]:
    """All the text, the fields' text and the lines: without blank rows, remarks, a rule, units or totals."""
    frame, lines, faults = grid
    first_row = frame.row(0) if frame.height else ()
    if first_row and (take_unit_row(first_row, columns) or re.match(RULE, "|".join(filter(None, first_row)))):
        frame, lines = frame.slice(1), lines[1:]
    cells = frame.select(trimmed(pl.nth(column.position)).alias(name) for name, column in columns.items())
    if cells.null_count().sum_horizontal().item() or cells.width == 1:
        first, others = trimmed(pl.nth(0)), trimmed(pl.all().exclude(frame.columns[0]))
        alone = pl.all_horizontal(others.is_null()) if frame.width > 1 else pl.lit(True)
        filler = frame.select(alone & first.str.contains(REMARK).fill_null(True)).to_series().to_numpy()
        kept = ~filler | np.isin(lines, list(faults))
        frame, cells, lines = frame.filter(kept), cells.filter(kept), lines[kept]
    if frame.height <= 2 or all(name in columns and cells[name][-1] for name in PLAN.required):
        return frame, cells, lines  # a plan's task or node may be called "total"
    if is_totals(frame.row(-1), frame.head(-1).to_series, f"{source}, line {text.numbers(lines[-1:])[0]}"):
        return frame.head(-1), cells.head(-1), lines[:-1]
    return frame, cells, lines
