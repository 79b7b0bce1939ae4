"""Numbers as people write them: either decimal mark, grouped thousands, other minus signs."""

from __future__ import annotations

import numpy as np

from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import Cells, Kind, Part, as_series, of_kind, series_part
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.fields import ANGLE_FIELDS, ID_FIELDS
from cats_fast._values.messages import IN_SHELL, option
from cats_fast._values.units import simplest

_MARK_NAMES = {".": "point", ",": "comma"}
_MAY_BE_NUMBER = r"^[^\p{L}:]*\p{N}[^\p{L}:]*$|\d[eE]"
_SURE_POINT = r"^[-+]?([0-9]*\.([0-9]{1,2}|[0-9]{4,})|(0|[0-9]{4,})\.[0-9]+)$"


def _written_with(mark: str) -> str:
    """The pattern of an unsigned number with this decimal mark."""
    other = "," if mark == "." else "."
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+|[0-9]{{1,3}}(?:[ '][0-9]{{3}})+"
    return rf"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"


def read_numbers(table: Table, name: str, text: Part) -> Cells:
    values = _numbers_in(table, name, text)
    cells = arrays_of(Kind.NUMBER, values, text.rows)
    if values.dtype == pl.Float64 and cells and np.abs(cells[0].values).max() >= 2**53:
        # Whole numbers this large need all their digits, whatever stands beside them.
        whole = text.values.cast(pl.Int64, strict=False)
        others = values.set(whole.is_not_null(), None)
        cells = arrays_of(Kind.NUMBER, whole, text.rows) + arrays_of(Kind.NUMBER, others, text.rows)
    return [part._replace(values=simplest(part.values)) for part in cells]


def arrays_of(kind: Kind, values: pl.Series, rows: Int64s, label: str | None = None) -> Cells:
    return [Part(kind, part.rows, part.values.to_numpy(), label) for part in series_part(kind, values, rows)]


def _numbers_in(table: Table, name: str, text: Part) -> pl.Series:
    """Int64 or Float64, with null for what is no finite number."""
    values = _cast(text.values)
    if _points_are_decimal(table, name, text.values):
        is_done = (
            not values.has_nulls()
            or not text.values.filter(values.is_null()).str.contains(_MAY_BE_NUMBER).any()
        )
        if is_done:
            return values
    plain = (
        plain_characters(text.values).str.replace(r"^\((.+)\)$", "-${1}").str.replace(r"^([^-]+)-$", "-${1}")
    )
    if name in ANGLE_FIELDS:  # too small to have thousands
        return _cast(plain.str.replace(",", ".", literal=True))
    readings = {mark: _reading(plain, mark) for mark in _MARK_NAMES}
    if given := _given_mark(table):
        return _cast(readings[given])
    point, comma = readings.values()
    doubtful = (point.cast(pl.Float64) != comma.cast(pl.Float64)).arg_true()
    if doubtful.is_empty() or (mark := _shown_mark(table, plain.gather(doubtful))) == ".":
        return _cast(point.fill_null(comma))
    if mark == ",":
        return _cast(comma.fill_null(point))
    at = doubtful[0]
    remedies = (option("decimal", word if IN_SHELL.get() else own) for own, word in _MARK_NAMES.items())
    raise table.doubt(name, text.rows[at], f"could be {point[at]} or {comma[at]}", " or ".join(remedies))


def _given_mark(table: Table) -> str | None:
    """The option serves all of a command's files, but one that shows points and has no comma has points."""
    given = table.conventions.decimal
    if given == "," and table.point_is_usual and not table.typed and not table.may_hold_commas:
        return "." if any(text.str.contains(_SURE_POINT).any() for text in _numeric_text(table)) else given
    return given


def plain_characters(text: pl.Series) -> pl.Series:
    """With ASCII in place of full-width digits, special spaces and typographic signs."""
    typographic = ["\N{MINUS SIGN}", "\N{EN DASH}", "\N{RIGHT SINGLE QUOTATION MARK}"]
    # NFKC would turn a power or a fraction into more digits.
    return (
        text.str.replace_all(r"\p{No}", "?").str.normalize("NFKC").str.replace_many(typographic, list("--'"))
    )


def _cast(text: pl.Series) -> pl.Series:
    if not text.head(64).str.contains(".", literal=True).any():
        whole = text.cast(pl.Int64, strict=False)
        if whole.null_count() == text.null_count():
            return whole
    values = text.cast(pl.Float64, strict=False)
    return values if values.is_finite().all() else values.set(~values.is_finite().fill_null(True), None)


def _reading(text: pl.Series, mark: str) -> pl.Series:
    """Each cell as a plain number if this is the decimal mark, or null if it cannot be."""
    number = text.str.extract(rf"^([+-]?{_written_with(mark)})$")
    return number.str.replace_all(rf"[^0-9eE{mark}+-]", "").str.replace(",", ".", literal=True)


def _numeric_text(table: Table) -> list[pl.Series]:
    texts = [pl.Series(dtype=pl.String)]
    for name, cells in table.cells.items():
        if name in table.header.schema.names and name not in ID_FIELDS:
            texts += [as_series(part, table.typed).values for part in of_kind(cells, Kind.TEXT)]
    return texts


def _points_are_decimal(table: Table, name: str, text: pl.Series) -> bool:
    """A quick test that spares clean files the search for doubtful numbers."""
    if table.conventions.decimal is None and table.point_is_usual and not table.may_hold_commas:
        return True
    if (
        name in ANGLE_FIELDS
        or table.conventions.decimal == "."
        or not text.str.contains(".", literal=True).any()
    ):
        return True
    if table.conventions.decimal == ",":
        return False
    settled = table.point_is_usual or text.head(1000).str.contains(_SURE_POINT).any()
    return settled and not any(cells.str.contains(",", literal=True).any() for cells in _numeric_text(table))


def _shown_mark(table: Table, doubtful: pl.Series) -> str | None:
    """The decimal mark, if the table's other numbers show one and only one."""
    numbers = plain_characters(pl.concat(_numeric_text(table))).str.strip_chars(" +-()")
    numbers = numbers.str.replace(r" ?\p{L}+$", "")
    point, comma = (numbers.str.contains(f"^{_written_with(mark)}$") for mark in _MARK_NAMES)
    point_shown = (point & ~comma).any()
    if table.point_is_usual:
        point_shown = point_shown or doubtful.str.contains(".", literal=True).any()
    comma_shown = (comma & ~point).any()
    return None if point_shown == comma_shown else "." if point_shown else ","
