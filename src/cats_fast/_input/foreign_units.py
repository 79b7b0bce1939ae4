"""Units that reading a table could not use: in its header, a remark or a column."""

from collections.abc import Iterator

from cats_fast._tables.header_notes import ENERGY_UNITS, STORAGE_UNITS, TIME_SCALES, is_foreign_unit
from cats_fast._tables.parts import Kind
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, MOMENT_FIELDS
from cats_fast._values.messages import warn
from cats_fast._values.units import TIME_UNIT_NAMED


def check_units(table: Table) -> None:
    """For a table that has been read. Raises `InputError` where bytes or energy would count as time."""
    for field, name, unit in _foreign_units(table):
        _doubt_unit(table, field, name, unit)


def _foreign_units(table: Table) -> Iterator[tuple[str, str, str]]:
    """The fields that were read in spite of one, each with its column's name and that unit."""
    stated = table.notes.foreign
    if "unit" in table and "unit" not in table.read_as:
        cells = table.samples.get(table.columns["unit"].name, ())
        # Beside tasks it may be the unit of what is measured, unless some of it is time.
        if table.header.schema.noun != "tasks" or any(map(_is_time, cells)):
            stated = next((cell for cell in cells if is_foreign_unit(cell)), stated)
    for field, column in table.columns.items():
        is_open = field in AMOUNT_FIELDS and not column.notes.unit
        if (
            field in table.read_as
            and table.cells[field]
            and (unit := column.notes.foreign or (is_open and stated))
        ):
            yield field, column.name, unit


def _is_time(unit: str) -> bool:
    return unit.lower() in ("months", "years", *TIME_UNIT_NAMED) and unit != "m"


def is_never_time(field: str, unit: str) -> bool:
    """Recharges are documented to take a solar yield as it is."""
    return field in AMOUNT_FIELDS and unit.lower() in (
        STORAGE_UNITS if field == "amount" else STORAGE_UNITS | ENERGY_UNITS
    )


def _doubt_unit(table: Table, field: str, name: str, unit: str) -> None:
    if is_never_time(field, unit):
        raise InputError(
            f"{table.source}: {name} is in {unit}, but {field} is an amount of time; convert it to one such "
            "as hours of sampling"
        )
    is_a_remark = (
        field in MOMENT_FIELDS and Kind.NUMBER not in table.time_kinds and unit.lower() not in TIME_SCALES
    )
    if not is_a_remark:
        read_as = table.read_as[field].replace(
            "plain numbers", "time in the tasks' unit" if field in AMOUNT_FIELDS else "it is"
        )
        warn(f"{table.source}: {unit!r} is not understood, so {name} is read as {read_as}")
