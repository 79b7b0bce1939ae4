"""Opening any of a spec's tables, from its file or from memory."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from cats_fast._input.forms import bare_times, has_names, in_zone, time_table
from cats_fast._input.spec import Spec
from cats_fast._model.times import TaskTimes
from cats_fast._tables.formats.memory import begins_in, memory_table
from cats_fast._tables.schemas import Schema
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.columns import NAMES, is_path
from cats_fast._values.units import CLOCK


class OpenedTable(NamedTuple):
    """A table whose cells are yet to be read.

    timezone, begins: for one in memory, the zone to write times in, and the column as it was given.
    """

    table: Table
    timezone: str | None = None
    begins: Any = None
    skip_invalid: bool = False

    def in_zone(self, times: TaskTimes) -> TaskTimes:
        return in_zone(times, self.timezone, self.begins) if self.timezone else times


def open_table(source: Any, schema: Schema, spec: Spec, supplied: Collection[str] = ()) -> OpenedTable:
    """`supplied` has the required fields that options stand in for."""
    conventions = spec.conventions_for(schema.noun, source)
    if is_path(source):
        from cats_fast._tables.formats.reader import read_table

        return OpenedTable(read_table(source, schema, conventions, supplied), skip_invalid=spec.skip_invalid)
    if isinstance(source, TaskTimes):  # those of an earlier problem
        in_utc = conventions._replace(columns=None, timezone=None)
        table = memory_table(_with_units(source, time_table(source)), schema, in_utc, supplied)
        return OpenedTable(table, source.axis.timezone, source.columns[0])
    source = list(source) if isinstance(source, Iterator) else source
    if schema.noun == "tasks" and not has_names(source):
        times = bare_times(source)
        source = _with_units(times, dict(zip(NAMES, times.columns, strict=True)))
    elif not (has_names(source) or isinstance(source, list | tuple)):
        raise schema.not_a_table(source)
    table = memory_table(source, schema, conventions, supplied)
    return OpenedTable(table, spec.zone_beside_utc, begins_in(source, table), spec.skip_invalid)


def open_side_table(schema: Schema, spec: Spec) -> OpenedTable | None:
    return open_table(spec.side[schema.noun], schema, spec) if schema.noun in spec.side else None


def _with_units(times: TaskTimes, columns: dict[str, Array]) -> dict[str, Array]:
    """With the unit in the name of each column of numbers."""
    unit = times.axis.unit and times.axis.unit.replace(CLOCK, "s")
    return {
        f"{name} ({unit})" if unit and values.dtype.kind in "iuf" else name: values
        for name, values in columns.items()
    }
