"""The forms that a table takes in memory: with names for its columns, or as bare rows."""

from dataclasses import is_dataclass
from datetime import date
from typing import Any

import numpy as np

from cats_fast._model.times import TaskTimes
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis, clock_time
from cats_fast._values.columns import NAMES, as_column, has_column_names, has_zone, is_record, raw_columns
from cats_fast._values.messages import warn, warn_of_utc
from cats_fast._values.units import CLOCK, time_unit_of, without_unit
from cats_fast._values.zones import zone_name

_PLAIN_ROWS = (tuple, list, np.ndarray)


def plain_columns(tasks: Any) -> list[Array] | None:
    """Just begin, end and length, all plain numbers, leave the table layer nothing to do."""
    if type(tasks) is not dict or tasks.keys() != set(NAMES):
        return None
    given = [tasks[name] for name in NAMES]
    if not all(map(_is_plain, given)) or len(set(map(len, given))) > 1:
        return None
    columns = list(map(as_column, given))
    return columns if (columns[1] == columns[1]).all() else None


def _is_plain(values: object) -> bool:
    if type(values) is np.ndarray:
        return values.ndim == 1 and values.dtype.kind in "iuf"
    return isinstance(values, list | tuple) and set(map(type, values)) <= {int, float}


def has_names(tasks: Any) -> bool:
    if isinstance(tasks, list | tuple):
        if not tasks:
            return False
        if type(row := tasks[0]) in _PLAIN_ROWS:  # clock times and quantities need a table's care too
            return (
                type(row) is not np.ndarray
                and len(row) == 3
                and any(type(cell).__name__ in ("time", "Quantity") for cell in row)
            )
        return is_record(row) or hasattr(row, "_fields") or is_dataclass(row)
    return has_column_names(tasks)


def in_zone(times: TaskTimes, timezone: str, given: object) -> TaskTimes:
    """NumPy's timestamps cannot have a zone, so there UTC goes without saying. Others may be local times."""
    if (zone := zone_name(timezone)) is None:
        warn(f"unknown time zone {str(timezone)!r}, so times are written in UTC; use one like Europe/Paris")
    elif zone != "UTC" and len(begin := times.columns[0]) and times.axis.timezone is None:
        is_from_python = begin.dtype.kind == "M" and not (
            isinstance(given, np.ndarray) and given.dtype.kind in "MV"
        )
        if is_from_python or (isinstance(begin[0], date) and not has_zone(begin)):
            warn_of_utc(zone)
    return times._replace(axis=times.axis._replace(timezone=zone or "UTC"))


def time_table(times: TaskTimes) -> dict[str, Array]:
    """Clean times as columns that read back the same, given their unit and zone. A missing end is masked."""
    begin, end, length = times.columns
    if times.axis.unit == CLOCK:
        begin, end = (np.array(list(map(clock_time, column.tolist())), object) for column in (begin, end))
    end = end if times.endless is None else np.ma.array(end, mask=times.endless)
    return {"begin": begin, "end": end, "length": length}


def bare_times(rows: Any) -> TaskTimes:
    unit = time_unit_of(rows, "tasks")
    return TaskTimes(raw_columns(without_unit(rows) if unit else rows), Axis(unit))
