"""The table in nested lists and mappings, as JSON and Python hold one: by rows, by columns or by name."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.objects import cells_of, with_stated_units
from cats_fast._tables.headers import Header, numbered
from cats_fast._tables.parts import CellError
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


def table_of(
    sheet: Sheet, header: Header, noun: PlaceNoun, conventions: Conventions, *, simplify: bool = True
) -> Table:
    limits.check_rows(header.source, sheet.size)
    columns = header.columns(sheet.names, is_unnamed=sheet.is_unnamed)
    values = {name: sheet.column(own.position) for name, own in columns.items()}
    with_stated_units(columns, {own.name: stated_unit(values[name]) for name, own in columns.items()})
    cells = {name: cells_of(own, simplify=simplify) for name, own in values.items()}
    places = np.arange(sheet.size) + (noun != "task")
    return Table(
        header, sheet.names, columns, cells, places, noun, conventions, faults=dict(sheet.faults or {})
    )


def sheet_in(document: Any, header: Header) -> Sheet:
    if not isinstance(document, Mapping):
        has_lists = bool(document) and all(type(row) in (list, tuple) for row in document)
        return _from_lists(document, header) if has_lists else from_records(document, header)
    names, values = list(map(str, document)), list(document.values())
    if isinstance(document.get("features"), list):
        return from_records([_feature_record(own, document, header) for own in document["features"]], header)
    if {"columns", "data"} <= document.keys() and all(
        isinstance(own, str) for own in document["columns"]
    ):  # pandas' split
        return _from_lists([document["columns"], *document["data"]], header)
    if values and all(isinstance(own, Mapping) for own in values):
        if not header.is_complete(names) or header.is_complete(list(map(str, values[0]))):
            return _from_records_by_name(document, header)
        labels = list(dict.fromkeys(chain.from_iterable(values)))  # as pandas writes columns
        values = [[column.get(label) for label in labels] for column in values]
    elif values and all(_is_unnamed_row(own, header) for own in values) and not header.best_of([[""], names]):
        rows = [dict(zip(header.schema.unnamed, own, strict=True)) for own in values]
        return _from_records_by_name(dict(zip(document, rows, strict=True)), header)
    return _from_columns(names, values, header)


def _is_unnamed_row(row: object, header: Header) -> bool:
    if (
        not isinstance(row, list | tuple)
        or header.schema.noun != "tasks"
        or len(row) != len(header.schema.unnamed)
    ):
        return False
    return header.is_data(["" if cell is None else str(cell) for cell in row])


def _from_columns(names: list[str], values: list[Any], header: Header) -> Sheet:
    """A single value is every row's."""
    columns = header.columns(names)
    needed = [values[own.position] for name, own in columns.items() if name in header.required]
    if not any(map(is_ordered, needed)):
        return from_records([dict(zip(names, values, strict=True))], header)
    index = next((labels for labels in map(index_of, needed) if labels is not None), None)
    for own in columns.values():
        given = values[own.position]
        values[own.position] = (
            list(given) if isinstance(given, Iterator) else by_label(given, own.name, index)
        )
    sizes = {
        name: len(values[own.position]) for name, own in columns.items() if is_ordered(values[own.position])
    }
    size = next(sizes[name] for name in header.required if name in sizes)
    for name, own in columns.items():
        if sizes.get(name, size) != size or isinstance(values[own.position], Mapping | set):
            if name in header.required or header.has_options:
                raise InputError(
                    f"{header.source}: the columns must be flat and equally long, but {own.name} is not"
                )
            warn(f"{own.name} is not read, as it does not have a value for each of the {size:,} tasks")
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
        keys = [header.mapping.get(field, field) for field in header.required]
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

    names = [str(key) if inner is None else f"{key}.{inner}" for key, inner in paths]
    return Sheet(names, column, len(records), faults=faults)


def _from_records_by_name(document: Mapping[Any, Any], header: Header) -> Sheet:
    """Keys that only count the rows, as pandas' do, are no names."""
    are_counts = list(map(str, document)) == list(map(str, range(len(document))))
    named = [{"id": key, **own} for key, own in document.items()]
    return from_records(
        list(document.values()) if are_counts and header.schema.noun != "nodes" else named, header
    )


def _from_lists(rows: Sequence[Sequence[Any]], header: Header) -> Sheet:
    first = ["" if cell is None else str(cell) for cell in rows[0]]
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


def _feature_record(feature: Any, collection: Mapping[str, Any], header: Header) -> Any:
    """A GeoJSON feature's properties, with its point. That is in degrees, unless the file names a projection."""
    if not isinstance(feature, Mapping) or not isinstance(own := feature.get("properties") or {}, Mapping):
        return feature
    record, geometry = dict(own), feature.get("geometry")
    if "id" in feature and not header.has_field("id", list(record)):
        record["id"] = feature["id"]
    if not isinstance(geometry, Mapping):
        return record
    is_projected = "crs" in collection and not re.search("CRS84|4326|4979|4258|4269", str(collection["crs"]))
    axes = ("x", "y") if is_projected else ("longitude", "latitude")
    point = geometry.get("coordinates")
    if geometry.get("type") != "Point" or not isinstance(point, list | tuple):
        point = [CellError(f"a {geometry.get('type')}, not a Point")] * 2
    return record | dict(zip(axes, point, strict=False))
