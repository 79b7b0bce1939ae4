"""Numbers as people write them: either decimal mark, grouped thousands, other minus signs."""

import polars as pl

from cats_fast._tables.table import Table, as_text, quoted

_NOT_NUMERIC = ("id", "task", "node", "candidates")
_MARK_NAMES = {".": "point", ",": "comma"}


def _written_with(mark: str) -> str:
    """The pattern of an unsigned number with this decimal mark."""
    other = "," if mark == "." else "."
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+|[0-9]{{1,3}}(?:[ '][0-9]{{3}})+"
    return rf"(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"


def number_column(table: Table, name: str, *, optional: bool = False) -> pl.Series:
    """Int64 or Float64, with null for an empty cell or a fault."""
    values = numbers_in(table, name, table.cells[name])
    table.flag_unread(values, name, "is not a finite number", optional=optional)
    return values


def numbers_in(table: Table, name: str, cells: pl.Series) -> pl.Series:
    """The cells, which are a column of the table or a part of each of its cells, as numbers or null."""
    if cells.dtype.is_signed_integer() and cells.dtype != pl.Int128:
        return cells.cast(pl.Int64)
    if cells.dtype == pl.Float64:
        return simplest(cells)
    if cells.dtype.is_numeric():  # through text, float32's 0.1 stays 0.1 and large whole numbers stay whole
        return _cast(cells.cast(pl.String))
    text = cells if cells.dtype == pl.String else as_text(cells)
    values = _cast(text)
    if values.null_count() == text.null_count() and _points_are_decimal(table, text):
        return values
    text = plain_characters(as_text(text))
    text = text.str.replace(r"^\((.+)\)$", "-${1}").str.replace(r"^([^-]+)-$", "-${1}")
    readings = {mark: _reading(text, mark) for mark in _MARK_NAMES}
    if table.conventions.decimal:
        return _cast(readings[table.conventions.decimal])
    point, comma = readings.values()
    doubtful = (point.cast(pl.Float64) != comma.cast(pl.Float64)).arg_true()
    if doubtful.is_empty() or (mark := _shown_mark(table, text.gather(doubtful))) == ".":
        return _cast(point.fill_null(comma))
    if mark == ",":
        return _cast(comma.fill_null(point))
    row = doubtful[0]
    raise table.error(
        row,
        f"{name} {quoted(table.cells[name][row])} could be {point[row]} or {comma[row]}; "
        "settle it with --decimal point or --decimal comma",
    )


def plain_characters(text: pl.Series) -> pl.Series:
    """With ASCII in place of full-width digits, special spaces and typographic signs."""
    typographic = ["\N{MINUS SIGN}", "\N{EN DASH}", "\N{RIGHT SINGLE QUOTATION MARK}"]
    # NFKC would turn a power or a fraction into more digits.
    return (
        text.str.replace_all(r"\p{No}", "?").str.normalize("NFKC").str.replace_many(typographic, list("--'"))
    )


def simplest(values: pl.Series) -> pl.Series:
    """Floats with null for what is not finite, or Int64 if all are whole."""
    if not values.is_finite().all():
        values = values.set(~values.is_finite().fill_null(True), None)
    whole = all(((part == part.floor()) & (part.abs() < 2.0**53)).all() for part in (values.head(64), values))
    return values.cast(pl.Int64) if whole else values


def _cast(text: pl.Series) -> pl.Series:
    if not text.head(64).str.contains(".", literal=True).any():
        whole = text.cast(pl.Int64, strict=False)
        if whole.null_count() == text.null_count():
            return whole
    return simplest(text.cast(pl.Float64, strict=False))


def _reading(text: pl.Series, mark: str) -> pl.Series:
    """Each cell as a plain number if this is the decimal mark, or null if it cannot be."""
    number = text.str.extract(rf"^([+-]?{_written_with(mark)})$")
    return number.str.replace_all(rf"[^0-9eE{mark}+-]", "").str.replace(",", ".", literal=True)


def _numeric_text(table: Table) -> list[pl.Series]:
    return [
        cells for name, cells in table.cells.items() if name not in _NOT_NUMERIC and cells.dtype == pl.String
    ]


def _points_are_decimal(table: Table, text: pl.Series) -> bool:
    """A quick test that spares clean files the search for doubtful numbers."""
    if table.conventions.decimal is None and table.point_is_usual and not table.may_hold_commas:
        return True
    if table.conventions.decimal == "." or not text.str.contains(".", literal=True).any():
        return True
    if table.conventions.decimal == ",":
        return False
    settled = table.point_is_usual or text.head(1000).str.contains(r"\.([0-9]{1,2}|[0-9]{4,})$|^0\.").any()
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
