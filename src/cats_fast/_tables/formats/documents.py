"""The table in nested lists and mappings, as JSON and Python hold one: by rows, by columns or by name."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.geojson import feature_records
from cats_fast._tables.formats.objects import cells_of, note_stated_units
from cats_fast._tables.headers import Header, numbered
from cats_fast._tables.samples import samples_of
from cats_fast._tables.table import PlaceNoun, Table
from cats_fast._values.columns import is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.labels import by_label, index_of
from cats_fast._values.messages import quoted, warn
from cats_fast._values.units import stated_unit


class Sheet(NamedTuple):
    """Columns of equal length, each given by a function of its position. `faults` is by row."""

    names: list[str]
    column: Callable[[int], Any]
    size: int
    is_unnamed: bool = False
    faults: Mapping[int, str] | None = None
    first_without: Callable[[int], int | None] | None = None  # the first row that lacks a column's key


def table_of(
    sheet: Sheet, header: Header, noun: PlaceNoun, conventions: Conventions, *, simplify: bool = True
) -> Table:
    limits.check_rows(header.source, sheet.size)
    columns = header.columns(sheet.names, is_unnamed=sheet.is_unnamed)
    values = {name: sheet.column(own.position) for name, own in columns.items()}
    note_stated_units(columns, {own.name: stated_unit(values[name]) for name, own in columns.items()})
    cells = {name: cells_of(own, simplify=simplify) for name, own in values.items()}
    places = np.arange(sheet.size) + header.has_options  # Python counts from 0
    table = Table(
        header, sheet.names, columns, cells, places, noun, conventions, faults=dict(sheet.faults or {})
    )
    table.samples = samples_of(header, sheet.names, columns, sheet.column)
    if (
        sheet.first_without
        and header.schema.without_end
        and "end" in header.required
        and (row := sheet.first_without(columns["end"].position)) is not None
    ):
        table.warn(row, f"there is no key {columns['end'].name}, so {header.schema.without_end}")
    return table


def sheet_in(document: Any, header: Header) -> Sheet:
    if not isinstance(document, Mapping):
        has_lists = bool(document) and all(type(row) in (list, tuple) for row in document)
        return _from_lists(document, header) if has_lists else from_records(document, header)
    if isinstance(document.get("features"), list):
        return from_records(feature_records(document, header), header)
    if all(isinstance(document.get(key), list) for key in ("columns", "data")):  # as pandas splits a frame
        return sheet_in([document["columns"], *document["data"]], header)
    names, values = list(map(str, document)), list(document.values())
    if values and all(isinstance(own, Mapping) for own in values):
        if not header.is_complete(names) or header.is_complete(list(map(str, values[0]))):
            return _from_records_by_name(document, header)
        labels = list(dict.fromkeys(chain.from_iterable(values)))  # as pandas writes columns
        values = [[column.get(label) for label in labels] for column in values]
    elif values and not header.fields_in(names) and all(_is_bare_task(own, header) for own in values):
        rows = {key: dict(zip(header.schema.unnamed, own, strict=True)) for key, own in document.items()}
        return _from_records_by_name(rows, header)
    return _from_columns(names, values, header)


def _is_bare_task(row: Any, header: Header) -> bool:
    is_row = type(row) in (list, tuple) and header.schema.noun == "tasks"
    return is_row and len(row) == len(header.schema.unnamed) and header.is_data(_texts(row))


def _texts(row: Iterable[object]) -> list[str]:
    return ["" if cell is None else str(cell) for cell in row]


def _from_columns(names: list[str], values: list[Any], header: Header) -> Sheet:
    """A single value is every row's."""
    columns = header.columns(names)
    required = header.required or list(columns)
    needed = [values[own.position] for name, own in columns.items() if name in required]
    if not any(map(is_ordered, needed)):
        return from_records([dict(zip(names, values, strict=True))], header)
    index = next((labels for labels in map(index_of, needed) if labels is not None), None)
    sizes = {}
    for name, own in columns.items():
        given = values[own.position]
        if index_of(given) is not None or isinstance(given, Iterator):
            given = list(given) if isinstance(given, Iterator) else by_label(given, own.name, index)
        if is_ordered(given):
            values[own.position], sizes[name] = given, len(given)
    size = next(sizes[name] for name in required if name in sizes)
    for name, own in columns.items():
        if sizes.get(name, size) != size or isinstance(values[own.position], Mapping | set):
            if name in required or name in header.schema.unnamed or header.has_options:
                raise InputError(
                    f"{header.source}: the columns must be flat and equally long, but {own.name} is not"
                )
            rows = f"{size:,} {header.schema.noun}"
            warn(f"{own.name} is not read, as it does not have a value for each of the {rows}")
            names[own.position] = ""
    return Sheet(names, lambda at: values[at] if is_ordered(values[at]) else [values[at]] * size, size)


def from_records(records: Sequence[Any], header: Header) -> Sheet:
    faults = {
        row: f"{quoted(own)} is not an object with named fields"
        for row, own in enumerate(records)
        if not isinstance(own, Mapping)
    }
    if faults and len(faults) == len(records):
        raise InputError(f"{header.source} must hold objects with named fields, but {faults[0]}")
    if faults:
        records = [{} if row in faults else own for row, own in enumerate(records)]
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if not records:
        keys = [header.mapping.get(field, field) for field in header.required or header.schema.unnamed]
    # An object within a record has columns of its own, such as window.start.
    paths = [(key, None) for key in keys]
    paths += [
        (key, inner)
        for key, own in (records[0].items() if records else ())
        if isinstance(own, Mapping)
        for inner in own
    ]

    def column(position: int) -> list[Any]:
        key, inner = paths[position]
        values = [record.get(key) for record in records]
        return (
            values
            if inner is None
            else [own.get(inner) if isinstance(own, Mapping) else own for own in values]
        )

    def first_without(position: int) -> int | None:
        key = paths[position][0]
        return next((row for row, own in enumerate(records) if key not in own and row not in faults), None)

    names = [str(key) if inner is None else f"{key}.{inner}" for key, inner in paths]
    return Sheet(names, column, len(records), faults=faults, first_without=first_without)


def _from_records_by_name(document: Mapping[Any, Any], header: Header) -> Sheet:
    """Keys that only count the rows, as pandas' do, are no names."""
    are_counts = list(map(str, document)) == list(map(str, range(len(document))))
    named = [{"id": key, **own} for key, own in document.items()]
    return from_records(
        list(document.values()) if are_counts and header.schema.noun != "nodes" else named, header
    )


def _from_lists(rows: Sequence[Sequence[Any]], header: Header) -> Sheet:
    first = _texts(rows[0])
    is_unnamed = header.is_data(first)
    body = rows if is_unnamed else rows[1:]
    faults = {
        at: f"it has {len(row)} values, and not {len(first)}"
        for at, row in enumerate(body)
        if len(row) != len(first)
    }

    def column(position: int) -> list[Any]:
        return [row[position] if position < len(row) else None for row in body]

    return Sheet(numbered(len(first)) if is_unnamed else first, column, len(body), is_unnamed, faults)
