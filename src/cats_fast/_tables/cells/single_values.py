"""The values of options, read by the same rules as the cells of a file."""

from typing import Any

import numpy as np

from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, with_units
from cats_fast._tables.cells.compact import DATE_DIGITS
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.quantities import quantity_column
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.cells.values import number_cells, read_cells
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.objects import cells_of
from cats_fast._tables.headers import Header
from cats_fast._tables.parts import Kind, of_kind, rows_in
from cats_fast._tables.schemas import schema_of
from cats_fast._tables.table import PlaceNoun, Table
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.measures import written_as
from cats_fast._values.messages import option
from cats_fast._values.units import Amount, amount_of
from cats_fast._values.zones import zone_name


class OptionColumn(Table):
    """An option's values, as the one column of a table."""

    def __init__(
        self, values: Any, name: str, conventions: Conventions, place_noun: PlaceNoun = "item"
    ) -> None:
        header, rows = Header(name, schema_of("options", fields=()), None), np.arange(len(values))
        super().__init__(header, [], {}, {name: cells_of(values)}, rows, place_noun, conventions)


class _Cell(OptionColumn):
    def __init__(self, value: object, name: str, conventions: Conventions) -> None:
        super().__init__([_readable(value)], name, conventions)

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause)

    def fault_listing(self) -> str:
        return self.faults[0]


def _readable(value: object) -> object:
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


@fork_safe
def parse_amount(value: object, name: str, conventions: Conventions) -> Amount:
    """Text, or one of Python's numbers or durations."""
    if not isinstance(value, str):
        amount = amount_of(value, name)
        return amount._replace(unit=amount.unit or conventions.unit)
    cell = _Cell(value, name, conventions)
    cells = with_units(cell, name, read_cells(cell, name)[0])
    numbers = filled(cell, name, cells, NOT_AN_AMOUNT).values
    cell.flag(numbers < 0, name, "is negative")
    cell.raise_faults()
    unit = cells[0].label
    return Amount(numbers.item(), unit, value if unit and unit != conventions.unit else None)


@fork_safe
def parse_quantity(text: str, field: str, subject: str, conventions: Conventions) -> Amount:
    """In the plain unit of the field's measure."""
    cell = _Cell(text, subject, conventions)
    [number], units = quantity_column(cell, subject, field)
    cell.flag(np.isnan([number]), subject, "is not an amount")
    cell.raise_faults()
    return Amount(float(number), None, next((written_as(field, number, unit) for unit in units), None))


@fork_safe
def parse_numbers(values: Array, name: str, conventions: Conventions) -> Array:
    """Objects, with each text that is a number as that number, and None for text that is an empty cell."""
    [texts] = np.array([isinstance(value, str) for value in values]).nonzero()
    column, parsed = (
        OptionColumn(list(map(_readable, values[texts])), name, conventions),
        values.astype(object),
    )
    cells = number_cells(column, name)
    parsed[texts[~rows_in(cells, len(texts))]] = None
    for part in of_kind(cells, Kind.NUMBER):
        parsed[texts[part.rows]] = part.values.tolist()
    return parsed


@fork_safe
def written_moment(
    value: object, name: str, conventions: Conventions, *, may_be_compact: bool
) -> tuple[Array, Axis]:
    """A column of one time. A timestamp keeps the zone that it gives, and without one stays as it is."""
    cell = _Cell(value, name, conventions._replace(unit=None, timezone=None))
    [(moment, _)], axis, _ = moment_columns(cell, [name], DATE_DIGITS if may_be_compact else None)
    cell.raise_faults()
    if axis.timezone:
        own = getattr(value, "tzinfo", None) or read_cells(cell, name)[0][0].label
        axis = axis._replace(timezone=zone_name(own) or axis.timezone)
    return moment, axis


def parse_moment(text: str, name: str, conventions: Conventions, like: Array, timezone: str | None) -> Any:
    """An `Amount` or a `datetime64`, to go with the times `like`, which have this zone or none."""
    is_dated = like.dtype.kind == "M"
    cell = _Cell(text, name, conventions._replace(unit=None))
    [([moment], _)], axis, _ = moment_columns(cell, [name], DATE_DIGITS if is_dated else None)
    cell.raise_faults()
    if not isinstance(moment, np.datetime64):
        return Amount(moment.item(), axis.unit, text)
    if is_dated and bool(axis.timezone) != bool(timezone):
        lacking = "the file's times have" if axis.timezone else f"{name} {text!r} has"
        raise InputError(f"{lacking} no time zone, but other times have; give it with {option('timezone')}")
    return moment
