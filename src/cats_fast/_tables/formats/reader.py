"""The one reader behind tasks, nodes and plans. A file's content, not its name, tells its format."""

import re

import polars as pl

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.delimited import delimited_table
from cats_fast._tables.formats.parquet import parquet_table
from cats_fast._tables.formats.records import json_table
from cats_fast._tables.formats.text import ENCODING_ADVICE, UNDECODED, decode, display_name, read_bytes
from cats_fast._tables.formats.workbook import split_sheet, workbook_table
from cats_fast._tables.headers import Header, MissingColumnsError, Schema
from cats_fast._tables.table import Table, quoted
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath

_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{]|//[^\n]*\s*[\[{])')


def read_table(path: FilePath, schema: Schema, conventions: Conventions) -> Table:
    header = Header(display_name(path), schema, conventions.columns)
    file, sheet = split_sheet(path)
    data = read_bytes(file)
    if data.startswith(b"PAR1"):
        return parquet_table(data, header, conventions)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_table(data, sheet, header, conventions)
    utf8, lossy = decode(data, header.source, conventions.encoding)
    try:
        if _JSON_START.match(utf8):
            table = json_table(utf8.decode(), header, conventions)
        else:
            table = delimited_table(utf8, header, conventions)
    except MissingColumnsError as error:
        if b"\0" in utf8[:1024]:
            raise InputError(f"{header.source} is not text, Parquet or a workbook") from None
        if lossy:
            raise InputError(f"{error}. The text {ENCODING_ADVICE}") from None
        raise
    if lossy:
        _refuse_undecoded(table)
    return table


def _refuse_undecoded(table: Table) -> None:
    """An unknown code page matters only if it touches a column that is read."""
    for name, cells in table.cells.items():
        if cells.dtype == pl.List(pl.String):
            cells = cells.list.join(" ")
        if cells.dtype == pl.String and len(rows := cells.str.contains(UNDECODED, literal=True).arg_true()):
            raise table.error(rows[0], f"{name} {quoted(cells[rows[0]])} {ENCODING_ADVICE}")
