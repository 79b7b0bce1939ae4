"""Spreadsheets, through calamine, which gives each cell its own type."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.filler import REMARK, is_totals
from cats_fast._tables.formats.footers import MOST_LINES, Footers
from cats_fast._tables.formats.objects import cells_of
from cats_fast._tables.formats.remarks import read_remarks, take_unit_row
from cats_fast._tables.formats.sheet_extent import compact_workbook
from cats_fast._tables.formats.sheet_statement import (
    ASSIGNMENTS,
    EARLIER,
    MAY_TRIM,
    SUMMARY,
    UNSERVED,
    workbook_statement,
)
from cats_fast._tables.formats.sheet_values import text_in
from cats_fast._tables.formats.sheet_xml import SheetXml
from cats_fast._tables.header_notes import notes_in, units_for
from cats_fast._tables.headers import MOST_ROWS_ABOVE_HEADER, Column, Header, MissingColumnsError, numbered
from cats_fast._tables.parts import CellError, trimmed_text
from cats_fast._tables.samples import samples_of
from cats_fast._tables.schemas import EARLIER_VOLUMES, PLAN, UNSERVED_TASKS
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InputError

Rows = list[list[Any]]
ReadText = Callable[[str], str | None]

_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_XML_ERRORS = (LookupError, SyntaxError, ValueError)
_BESIDE = {UNSERVED: UNSERVED_TASKS, EARLIER: EARLIER_VOLUMES}
_MERGED = CellError("merged with the cell on its left")


class _Found(NamedTuple):
    """A sheet's table. `top` is its first row of data."""

    sheet: str
    top: int
    names: list[str]
    columns: dict[str, Column]


class _Book:
    """A sheet is loaded when it is first asked for."""

    def __init__(self, data: bytes, source: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        data, self.moved_rows = compact_workbook(data, source) if data.startswith(b"PK") else (data, {})
        self.archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = [own.name for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]
        # Calamine reads no merged cells of an OpenDocument sheet, and refuses to be asked.
        self.has_merged_cells = self.archive is None or "content.xml" not in self.archive.namelist()
        self.sheet = cache(partial(book.get_sheet_by_name, load_merged_cells=self.has_merged_cells))

    def top(self, name: str) -> Rows:
        """The rows among which a header may be."""
        return self.sheet(name).to_python(False, MOST_ROWS_ABOVE_HEADER + 1) if name in self.names else []

    def xml(self, name: str) -> SheetXml | None:
        is_xlsx = self.archive and "xl/workbook.xml" in self.archive.namelist()
        return SheetXml(self.archive, name) if self.archive and is_xlsx else None


def workbook_table(data: bytes, sheet: str | None, header: Header, conventions: Conventions) -> Table:
    source = header.source
    with _as_damage(source):
        book = _Book(data, source)
        if sheet is not None and sheet not in book.names:
            raise InputError(f"{source}: there is no such sheet; choose from {', '.join(book.names)}")
        stated = workbook_statement(source, book.archive, book.top(SUMMARY)) if header.schema is PLAN else {}
        beside = [
            name for name in _BESIDE if stated and any(cell != "" for row in book.top(name) for cell in row)
        ]
    if stated and sheet is None and ASSIGNMENTS in book.names:
        sheet = ASSIGNMENTS
    table = _sheet_table(book, [sheet] if sheet else book.names, header, conventions, stated)
    table.stated, table.is_editable = stated, bool(stated)
    for name in beside:
        own = Header(f"{source}, sheet {name}", _BESIDE[name], None, has_options=False)
        setattr(table, name, _sheet_table(book, [name], own, conventions, stated))
    return table


def _sheet_table(
    book: _Book, sheets: Sequence[str], header: Header, conventions: Conventions, stated: Mapping[str, object]
) -> Table:
    """If anything is `stated`, `write_plan` made the workbook, and its text is meant to the letter."""
    with _as_damage(header.source):
        found = _find_table({name: book.top(name) for name in sheets}, header)
        sheet, xml = book.sheet(found.sheet), book.xml(found.sheet)
        rows, merged = sheet.to_python(False), sheet.merged_cell_ranges if book.has_merged_cells else None
    read = {column.position for column in found.columns.values()}
    errors = [own for own in xml.errors() if own[1] in read] if xml else []
    grid = _grid(
        rows,
        len(found.names),
        errors,
        partial(_own_text, bool(stated.get(MAY_TRIM))) if stated else trimmed_text,
    )
    _fill_merged(grid, merged or [], found.top)
    with _as_damage(header.source):
        shown_whole = _read_formats(grid, found, xml, conventions) if xml else []
    numbers = np.arange(1, len(grid) + 1)
    for row, number in book.moved_rows.get(xml.part if xml else "", {}).items():
        numbers[row - 1 : row] = number
    table = _table(grid, numbers, found, header, conventions, is_own=bool(stated))
    table.shown_whole = shown_whole
    return table


def _own_text(may_trim: bool, cell: str) -> str | None:
    text = trimmed_text(cell) if may_trim else cell
    return text_in(text) if text and text.strip() else None


@contextmanager
def _as_damage(source: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except (CalamineError, *_ARCHIVE_ERRORS, *_XML_ERRORS) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{source} is not a workbook that can be read: {cause}") from None


def _read_formats(grid: Array, found: _Found, xml: SheetXml, conventions: Conventions) -> list[str]:
    """A format such as 0 "min" gives a column its unit. A cell that shows another one becomes that text.

    Returns the fields whose first number is shown without decimals, which may hide a duration's fraction.
    """
    columns = found.columns
    fields = {own.position: name for name, own in columns.items() if units_for(name) or name == "cost"}
    for row, position, word in xml.words_beside_numbers() if fields else ():
        if position in fields and found.top <= row < len(grid) and type(grid[row, position]) in (int, float):
            name, column = fields[position], columns[fields[position]]
            shown = notes_in(f"{name} ({word})", name)
            if not (column.notes.unit or column.notes.foreign):
                columns[name] = column._replace(
                    notes=column.notes._replace(unit=shown.unit, foreign=shown.foreign)
                )
            elif name != "cost" and (shown.unit, shown.foreign) != (column.notes.unit, column.notes.foreign):
                digits = np.format_float_positional(grid[row, position], trim="-")
                grid[row, position] = f"{digits.replace('.', conventions.decimal or '.')} {word}"
    tops = grid[found.top : found.top + MOST_ROWS_ABOVE_HEADER]
    first = {
        at: next((row for row, cell in enumerate(tops[:, at]) if type(cell) in (int, float)), 0)
        for at in fields
    }
    return [
        name
        for at, name in fields.items()
        if columns[name].notes.unit is None and xml.number_format(found.top + first[at], at) == "0"
    ]


def _find_table(tops: dict[str, Rows], header: Header) -> _Found:
    """The one sheet with the required columns. One without a header counts only if no other has them."""
    found, unnamed, misses = [], [], []
    for sheet, rows in tops.items():
        texts = [[" ".join(str(cell).split()) for cell in row] for row in rows]
        if (first := next((at for at, row in enumerate(texts) if any(row)), None)) is None:
            continue
        best = header.best_of(texts)
        if header.is_data(texts[first]) and not header.is_complete(texts[best]):
            names = numbered(len(texts[first]))
            unnamed.append(_Found(sheet, first, names, header.columns(names, is_unnamed=True)))
            continue
        try:
            found.append(_Found(sheet, best + 1, texts[best], header.columns(texts[best])))
        except MissingColumnsError as miss:
            misses.append(miss)
    if not (found := found or unnamed):
        empty = MissingColumnsError(f"{header.source} is empty; it needs at least a header row")
        raise max(misses, key=lambda miss: miss.found, default=empty)
    if len(found) > 1:
        raise InputError(
            f"{header.source}: the sheets {', '.join(own.sheet for own in found)} could each hold the "
            f"{header.schema.noun}; choose one as in '{header.source}#{found[0].sheet}'"
        )
    return found[0]


def _grid(rows: Rows, width: int, errors: list[tuple[int, int, CellError]], read_text: ReadText) -> Array:
    """The sheet's cells, with None for an empty one."""
    grid = np.empty((max([len(rows), *(row + 1 for row, _, _ in errors)]), width), object)
    for position, column in enumerate(islice(zip(*rows, strict=True), width)):
        grid[: len(rows), position] = _as_meant(column, read_text)
    for row, position, error in errors:
        if position < width:
            grid[row, position] = error
    return grid


def _table(
    grid: Array, numbers: Int64s, found: _Found, header: Header, conventions: Conventions, *, is_own: bool
) -> Table:
    _, top, names, columns = found
    is_filler = np.equal(grid[:, 1:], np.array(None)).all(axis=1)
    is_filler[is_filler] = [cell is None or bool(re.search(REMARK, str(cell))) for cell in grid[is_filler, 0]]
    kept = top + (~is_filler[top:]).nonzero()[0]
    kept, below = np.split(
        kept, [len(kept) - _notes_among(grid, kept[-MOST_LINES:], Footers(header, columns))]
    )
    remarks = (
        ",".join(str(cell) for cell in row if cell is not None)
        for row in (*grid[: max(top - 1, 0)], *grid[below])
    )
    notes = read_remarks("\n".join(remarks), columns)
    if len(kept) and not is_own and take_unit_row(grid[kept[0]], columns):
        kept = kept[1:]
    required = [own.position for name, own in columns.items() if name in header.required]
    if len(kept) > 2 and not (is_own and None not in grid[kept[-1], required].tolist()):
        above, last = kept[:-1], kept[-1]
        if is_totals(
            grid[last], lambda position: grid[above, position], f"{header.source}, row {numbers[last]}"
        ):
            kept = above
    cells = {name: cells_of(grid[kept, own.position]) for name, own in columns.items()}
    samples = samples_of(header, names, columns, lambda position: grid[kept, position])
    return Table(
        header,
        names,
        columns,
        cells,
        numbers[kept],
        "row",
        conventions,
        is_own,
        notes,
        samples=samples,
        note_count=len(below),
    )


def _notes_among(grid: Array, rows: Int64s, footers: Footers) -> int:
    """How many of the last of these rows are notes. Those between them are blank."""
    lines: list[list[str]] = []
    for row, is_apart in zip(rows, np.diff(rows, prepend=rows[:1]) > 1, strict=True):
        lines += [[]] * bool(is_apart) + [
            ["" if cell is None or cell is _MERGED else str(cell) for cell in grid[row]]
        ]
    return sum(map(bool, lines[len(lines) - footers.size(reversed(lines)) :]))


def _fill_merged(grid: Array, merged: Iterable[Any], top: int) -> None:
    """Down a column, a merged value is each row's. Across columns it is only the first one's."""
    for (row, column), (last_row, last_column) in merged:
        if top <= row < grid.shape[0] and column < grid.shape[1] and (value := grid[row, column]) is not None:
            grid[row : last_row + 1, column] = value
            if not re.search(REMARK, str(value)):
                grid[row : last_row + 1, column + 1 : last_column + 1].fill(_MERGED)


def _as_meant(column: Sequence[Any], read_text: ReadText) -> Sequence[Any]:
    """With None for an empty cell."""
    kinds = set(map(type, column[MOST_ROWS_ABOVE_HEADER:]))
    if kinds == {float}:  # the usual column, below its header, needs nothing
        return [*_as_meant(column[:MOST_ROWS_ABOVE_HEADER], read_text), *column[MOST_ROWS_ABOVE_HEADER:]]
    return [
        read_text(cell) if type(cell) is str else _as_duration(cell) if isinstance(cell, date) else cell
        for cell in column
    ]


def _as_duration(cell: date) -> object:
    """A time of a day or more that is not formatted as a duration comes as a date just after day zero."""
    if cell.year not in (1900, 1904):
        return cell
    moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    if cell.year == 1904:
        return moment - datetime(1904, 1, 1)
    if (cell.month, cell.day) == (2, 28):  # Excel's 29 February comes as the 28th too
        return CellError("59 or 60 days, shown as a date; format it as [h]:mm:ss")
    return moment - datetime(1899, 12, 31 if cell.month < 3 else 30)
