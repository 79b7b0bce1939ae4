"""JSON, JSON Lines and GeoJSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.documents import Sheet, from_records, sheet_in, table_of
from cats_fast._tables.formats.remarks import json_settings, read_settings
from cats_fast._tables.formats.versions import statement_in
from cats_fast._tables.headers import Header
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError
from cats_fast._values.messages import quoted

_DEEPEST_TABLE = 3


def json_table(text: str, key: str | None, header: Header, conventions: Conventions) -> Table:
    """`key` picks one of several tables in an object."""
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
    if not isinstance(document, list | dict):
        raise InputError(f"{source} must hold a list of objects, not {quoted(document)}")
    _check_unicode(text, document, source)
    stated = statement_in(source, document)
    table = table_of(_find_sheet(document, key, header), header, "item", conventions)
    table.stated = stated
    if isinstance(document, dict) and not stated:
        table.notes = read_settings(json_settings(document), table.columns)
    return table


def _check_unicode(text: str, document: object, source: str) -> None:
    """JSON can spell half of a surrogate pair, which no text can hold."""
    try:
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(document, ensure_ascii=False).encode()
    except UnicodeError as error:
        raise InputError(f"{source}: bad JSON: {error}") from None


def _json_lines_table(text: str, header: Header, conventions: Conventions) -> Table:
    lines, number, at = {}, 1, 0
    for line in re.finditer(r"\S[^\n]*", text):
        number, at = number + text.count("\n", at, line.start()), line.start()
        lines[number] = line[0]
    records = list(map(_parsed_or_as_is, lines.values()))
    _check_unicode(text, records, header.source)
    table = table_of(from_records(records, header), header, "line", conventions)
    table.places = np.array(list(lines))
    return table


def _parsed_or_as_is(line: str) -> Any:
    try:
        return json.loads(line)
    except (RecursionError, ValueError):
        return line


def _find_sheet(document: Any, key: str | None, header: Header) -> Sheet:
    """The list under a usual key, or the document itself, or else the one table within it that fits."""
    if isinstance(document, list):
        return sheet_in(document, header)
    if key is not None:
        if not isinstance(document.get(key), list | dict):
            raise InputError(f"{header.source}: there is no such list; choose from {', '.join(document)}")
        return _find_sheet(document[key], None, header)
    by_key, noun = {name.lower(): value for name, value in document.items()}, header.schema.noun
    for usual in (
        () if "columns" in document else ("assignments" if noun == "plan" else noun, "data", "rows", "items")
    ):
        inner = by_key.get(usual)
        if isinstance(inner, dict) or (
            isinstance(inner, list) and all(isinstance(own, dict) for own in inner[:1])
        ):
            return _find_sheet(inner, None, header)
    whole = _fitting_sheet(document, header)
    # One record may be the settings around a table.
    fitting = {} if whole and whole.size != 1 else dict(_tables_within(document, header, _DEEPEST_TABLE))
    if not fitting or "features" in fitting:
        return whole or sheet_in(document, header)
    if len(fitting) > 1:
        raise InputError(
            f"{header.source}: the lists {', '.join(fitting)} could each hold the {noun}; choose one as in "
            f"'{header.source}#{next(iter(fitting))}'"
        )
    return next(iter(fitting.values()))


def _tables_within(document: dict[str, Any], header: Header, depth: int) -> Iterator[tuple[str, Sheet]]:
    for key, value in document.items():
        inner = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
        if (
            inner
            and all(isinstance(own, dict | list) for own in inner[:1])
            and (sheet := _fitting_sheet(value, header))
        ):
            yield key, sheet
        elif isinstance(value, dict) and depth:
            yield from ((key, sheet) for _, sheet in _tables_within(value, header, depth - 1))


def _fitting_sheet(document: Any, header: Header) -> Sheet | None:
    try:
        sheet = sheet_in(document, header)
        header.columns(sheet.names, is_unnamed=sheet.is_unnamed)
    except InputError:
        return None
    return sheet
