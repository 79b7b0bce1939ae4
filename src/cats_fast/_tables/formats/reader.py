"""The one reader behind tasks, nodes and plans. A file's content, not its name, tells its format."""

import re
from collections.abc import Collection, Iterable

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import check_polars
from cats_fast._tables.formats.delimited import delimited_table
from cats_fast._tables.formats.parquet import parquet_table
from cats_fast._tables.formats.records import json_table
from cats_fast._tables.formats.text import UNDECODED, decode, display_name, read_bytes, split_sheet
from cats_fast._tables.formats.workbook import workbook_table
from cats_fast._tables.headers import Header, MissingColumnsError
from cats_fast._tables.schemas import Schema
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError
from cats_fast._values.fields import ID_FIELDS
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import option, quoted

_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{]|//[^\n]*\s*[\[{])')


def read_table(
    path: FilePath, schema: Schema, conventions: Conventions, supplied: Collection[str] = ()
) -> Table:
    """`supplied` has the required fields that options stand in for."""
    check_polars()
    header = Header(display_name(path), schema, conventions.columns, supplied)
    file, sheet = split_sheet(path)
    data = read_bytes(file)
    if data.startswith(b"PAR1"):
        return parquet_table(data, header, conventions)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_table(data, sheet, header, conventions)
    utf8, lossy = decode(data, header.source, conventions.encoding)
    try:
        if _JSON_START.match(utf8):
            table = json_table(utf8.decode(), sheet, header, conventions)
        else:
            table = delimited_table(utf8, header, conventions)
    except MissingColumnsError as error:
        if b"\0" in utf8[:1024]:
            raise InputError(f"{header.source} is not text, Parquet or a workbook") from None
        if lossy:
            raise InputError(f"{error}. The text {_encoding_advice()}") from None
        raise
    if lossy:
        # An unknown code page matters only in a column that is read. Of a signal, that is not known yet.
        unsure = table.header.schema.helpers.keys() - (ID_FIELDS - {"signal"})
        refuse_undecoded(table, [name for name in table.cells if name not in unsure])
    return table


def refuse_undecoded(table: Table, fields: Iterable[str]) -> None:
    for name in fields:
        for part in table.cells[name]:
            values = part.values.to_list() if hasattr(part.values, "to_list") else part.values
            for row, value in zip(part.rows, values, strict=True):
                if UNDECODED in str(value):
                    raise table.error(row, f"{name} {quoted(value)} {_encoding_advice()}")


def _encoding_advice() -> str:
    return f"is not UTF-8; name the file's code page, as in {option('encoding', 'cp1252')}, cp1251 or gbk"
