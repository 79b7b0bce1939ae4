"""JSON and JSON Lines."""

import json
from itertools import chain
from typing import Any

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.objects import series_of
from cats_fast._tables.formats.versions import statement_in
from cats_fast._tables.headers import PLAN, Header
from cats_fast._tables.table import Table, quoted, units_of
from cats_fast._values.errors import InputError


def json_table(text: str, header: Header, conventions: Conventions) -> Table:
    """From a list of objects, an object that holds one, an object of columns, or an object on each line."""
    source = header.source
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if (
            error.msg == "Extra data"
            and text.lstrip().startswith("{")
            and "\n" not in text[: error.pos].strip()
        ):
            return _json_lines_table(text, header, conventions)
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: bad JSON: it nests too deeply, or a number is too long") from None
    stated = statement_in(source, document)
    records = _records_in(document, header)
    table = _table_of(records, list(range(1, len(records) + 1)), header, conventions)
    table.stated = stated
    return table


def _json_lines_table(text: str, header: Header, conventions: Conventions) -> Table:
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    table = _table_of(list(map(_parsed_or_as_is, lines.values())), list(lines), header, conventions)
    table.place_noun = "line"
    return table


def _parsed_or_as_is(line: str) -> Any:
    try:
        return json.loads(line)
    except (RecursionError, ValueError):
        return line


def _records_in(document: Any, header: Header) -> list[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        raise InputError(f"{header.source} must hold a list of objects, not {quoted(document)}")
    by_key = {key.lower(): value for key, value in document.items()}
    for key in ("assignments" if header.schema is PLAN else header.schema.noun, "data", "rows", "items"):
        inner = by_key.get(key)
        if isinstance(inner, dict) or (
            isinstance(inner, list) and all(isinstance(x, dict) for x in inner[:1])
        ):
            return _records_in(inner, header)
    columns = list(document.values())
    if columns and all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        columns = [[column[key] for key in columns[0]] for column in columns]  # as pandas writes them
    if not columns or not all(isinstance(column, list) for column in columns):
        return [document]
    if len(set(map(len, columns))) > 1:
        raise InputError(f"{header.source}: the columns differ in length")
    return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]


def _table_of(records: list[Any], places: list[int], header: Header, conventions: Conventions) -> Table:
    limits.check_rows(header.source, len(records))
    faults = {
        row: f"{quoted(record)} is not a JSON object"
        for row, record in enumerate(records)
        if not isinstance(record, dict)
    }
    if faults and len(faults) == len(records):
        raise InputError(f"{header.source} must hold objects with named fields, but {faults[0]}")
    for row in faults:
        records[row] = {}
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if not records:
        keys = list(
            (dict(zip(header.schema.required, header.schema.required, strict=True)) | header.mapping).values()
        )
    columns = header.columns(keys)
    try:
        cells = {
            name: series_of([record.get(keys[column.position]) for record in records])
            for name, column in columns.items()
        }
    except UnicodeError as error:
        raise InputError(f"{header.source}: bad JSON: {error}") from None
    rows = np.array(places, dtype=np.int64)
    return Table(header.source, cells, units_of(columns), rows, "item", conventions, faults=faults)
