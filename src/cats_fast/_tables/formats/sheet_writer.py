"""Writing a workbook, a row at a time, through XlsxWriter."""

import io
import traceback
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING

from cats_fast._tables.formats import limits
from cats_fast._tables.formats.atomic import atomic_output
from cats_fast._tables.formats.sheet_values import SheetColumn
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import quoted

if TYPE_CHECKING:
    from xlsxwriter import Workbook

Sheet = Mapping[str, SheetColumn]
"""Columns by their header."""

_LONGEST_TEXT = 32_767  # in units of UTF-16
_WIDEST_COLUMN, _MARGIN = 100, 4  # characters; the margin leaves room for a filter's button
_CREATED = datetime(1980, 1, 1)  # so that the same table gives the same bytes
_ADVICE = "choose another format, such as .parquet or .csv"


def check_sheet_rows(path: FilePath, rows: int, subject: str) -> None:
    """`subject` comes before the count, as in "the plan needs"."""
    if rows >= limits.MOST_SHEET_ROWS:
        raise InputError(
            f"cannot write {path}: {subject} {rows:,} rows, and a sheet holds "
            f"{limits.MOST_SHEET_ROWS - 1:,} below its header; {_ADVICE}"
        )


def write_workbook(
    sheets: Mapping[str, Sheet], path: FilePath, properties: Mapping[str, str] | None = None
) -> None:
    """`properties` are the document's own, which spreadsheets keep out of sight."""
    from xlsxwriter import Workbook

    for name, sheet in sheets.items():
        _check_fit(path, name, sheet)
    with atomic_output(path) as temporary:
        packed = io.BytesIO()
        book = Workbook(packed, {"constant_memory": True, "tmpdir": temporary.parent, "use_zip64": True})
        book.set_properties({"created": _CREATED})
        for name, value in (properties or {}).items():
            book.set_custom_property(name, value, "text")
        _fill_and_close(book, sheets)
        temporary.write_bytes(packed.getvalue())


def _check_fit(path: FilePath, name: str, sheet: Sheet) -> None:
    """XlsxWriter would leave out or cut what does not fit."""
    for header, column in sheet.items():
        check_sheet_rows(path, len(column.cells), f"the sheet {name} needs")
        for row, cell in enumerate(column.cells, 2):
            if isinstance(cell, str) and len(cell.encode("utf-16-le")) > 2 * _LONGEST_TEXT:
                raise InputError(
                    f"cannot write {path}: in row {row} of the sheet {name}, {header} {quoted(cell)} is "
                    f"longer than the {_LONGEST_TEXT:,} characters that a cell holds; {_ADVICE}"
                )


def _fill_and_close(book: "Workbook", sheets: Mapping[str, Sheet]) -> None:
    from xlsxwriter.exceptions import FileCreateError

    try:
        for name, sheet in sheets.items():
            _add_sheet(book, name, sheet)
        book.close()
    except FileCreateError as error:
        [cause] = error.args
        traceback.clear_frames(cause.__traceback__)  # its archive complains if it outlives the buffer
        raise cause from None
    finally:
        # After a failure or Ctrl-C, XlsxWriter leaves its scratch files open.
        for file in (own for page in book.worksheets() for own in (page.fh, page.row_data_fh)):
            with suppress(OSError):
                file.close()


def _add_sheet(book: "Workbook", name: str, sheet: Sheet) -> None:
    page, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    for position, (header, column) in enumerate(sheet.items()):
        longest = max((len(cell) for cell in column.cells if isinstance(cell, str)), default=0)
        width = min(max(len(header), longest, column.width) + _MARGIN, _WIDEST_COLUMN)
        style = book.add_format({"num_format": column.number_format, "align": "left"})
        page.set_column(position, position, width, style)
        page.write_string(0, position, header, bold)
    row = 0
    for row, cells in enumerate(zip(*(column.cells for column in sheet.values()), strict=True), 1):
        for position, cell in enumerate(cells):
            (page.write_string if isinstance(cell, str) else page.write_number)(row, position, cell)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, row, len(sheet) - 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
