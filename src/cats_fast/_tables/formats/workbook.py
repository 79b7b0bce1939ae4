"""Spreadsheets, through fastexcel."""

import io
import os
import re
import zipfile
import zlib

import numpy as np
import polars as pl

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.grid import grid_table
from cats_fast._tables.headers import MOST_ROWS_ABOVE_HEADER, Column, Header, MissingColumnsError
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath

# A cell formatted as a time or a duration comes as a date just after its workbook's day zero.
_DAY_ZERO = {"1899-12-31": r"^(1899-12-31|1900-0[12]-\d\d) ", "1904-01-01": r"^1904-0[12]-\d\d "}


def split_sheet(path: FilePath) -> tuple[FilePath, str | None]:
    """The file and the sheet of `book.xlsx#Sheet`."""
    named = re.fullmatch(r"(.+\.(?:xls[xmb]?|ods))#(.+)", str(path), re.IGNORECASE)
    return (named[1], named[2]) if named and not os.path.exists(path) else (path, None)


def workbook_table(data: bytes, sheet: str | None, header: Header, conventions: Conventions) -> Table:
    import fastexcel

    source = header.source
    try:
        if data.startswith(b"PK"):
            _check_size(data, source)
        book = fastexcel.read_excel(data)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{source}: there is no such sheet; choose from {', '.join(book.sheet_names)}")
        sheets = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in ([sheet] if sheet else book.sheet_names)
        }
        name, top, columns = _find_header(sheets, header)
        exact = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{source} is not a workbook that can be read: {cause}") from None
    grid = sheets[name]
    grid = grid.with_columns(
        _restored(grid.to_series(position), exact.to_series(position)) for position, _ in columns.values()
    )
    rows = np.arange(top + 2, grid.height + 1)
    return grid_table(source, grid.slice(top + 1), columns, rows, "row", conventions, {})


def _check_size(data: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_expansion(source, len(data), sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as part:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.read(4096))
                if corner and _column_number(corner[1]) * int(corner[2]) > limits.MOST_SHEET_CELLS:
                    raise InputError(
                        f"{source} has a sheet that reaches cell {(corner[1] + corner[2]).decode()}, over "
                        f"the limit of {limits.MOST_SHEET_CELLS:,} cells; delete what is outside the table"
                    )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * int(26**power) for power, letter in enumerate(reversed(letters)))


def _find_header(sheets: dict[str, pl.DataFrame], header: Header) -> tuple[str, int, dict[str, Column]]:
    """The one sheet with the required columns, its header's row, and the columns."""
    found, misses = [], []
    for name, grid in sheets.items():
        if rows := grid.head(MOST_ROWS_ABOVE_HEADER + 1).fill_null("").rows():
            top = header.best_of(rows)
            try:
                found.append((name, top, header.columns(rows[top])))
            except MissingColumnsError as miss:
                misses.append(miss)
    if len(found) > 1:
        raise InputError(
            f"{header.source}: the sheets {', '.join(name for name, _, _ in found)} could each hold the "
            f"{header.schema.noun}; choose one as in '{header.source}#{found[0][0]}'"
        )
    if not found:
        empty = MissingColumnsError(f"{header.source} is empty; it needs at least a header row")
        raise max(misses, key=lambda miss: miss.found, default=empty)
    return found[0]


def _restored(text: pl.Series, exact: pl.Series) -> pl.Expr:
    """Undo what reading as text does: it cuts numbers to nine decimals, and shows durations as dates."""
    cell, number = pl.col(text.name), pl.lit(exact)
    restored = (
        pl.when(cell.cast(pl.Float64, strict=False) != number).then(number.cast(pl.String)).otherwise(cell)
    )
    for day_zero, pattern in _DAY_ZERO.items():
        if text.str.contains(pattern).any():
            since = cell.str.to_datetime("%F %T%.f", strict=False) - pl.lit(day_zero).str.to_datetime("%F")
            seconds = pl.format("{}ms", since.dt.total_milliseconds())
            restored = pl.when(cell.str.contains(pattern)).then(seconds).otherwise(restored)
    return restored.alias(text.name)
