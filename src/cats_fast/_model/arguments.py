"""`Problem`'s arguments, sorted out: rows without names are taken as they are, and the rest is a table."""

from collections.abc import Iterator
from dataclasses import is_dataclass
from datetime import date
from types import NoneType
from typing import TYPE_CHECKING, Any

import numpy as np

from cats_fast._model.by_task import given_priorities, ids_or_positions, is_by_task
from cats_fast._model.task_columns import TaskColumns
from cats_fast._model.times import TaskTimes
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.columns import NAMES, as_column, has_zone, raw_columns
from cats_fast._values.ids import as_ids
from cats_fast._values.labels import by_label, index_of
from cats_fast._values.messages import warn
from cats_fast._values.units import time_unit_of, without_unit
from cats_fast._values.zones import zone_name

if TYPE_CHECKING:
    from cats_fast._model.calendar.requests import CalendarOptions

_PLAIN_ROWS = (tuple, list, np.ndarray)


def task_arguments(
    tasks: Any,
    candidates: Any,
    r: Any,
    ids: Any,
    timezone: str | None,
    *,
    on_one_node: bool = False,
    beside: TaskTimes | None = None,
    options: "CalendarOptions | None" = None,
    priority: Any = None,
    split: Any = None,
) -> TaskColumns:
    """An argument wins over a column, and one `r` or one `split` fills its gaps.

    `beside` has the times of the tasks' windows, if they have any. With those or with `options`, the tasks
    must be a table.
    """
    has_no_labels = (
        ids is None
        and priority is None
        and split is None
        and type(r) is int
        and type(candidates) in (NoneType, *_PLAIN_ROWS)
    )
    if has_no_labels and timezone is None and type(tasks) is np.ndarray and tasks.dtype.names is None:
        return TaskColumns(TaskTimes(raw_columns(tasks)), candidates, r, None)
    tasks = list(tasks) if isinstance(tasks, Iterator) else tasks
    own_candidates = own_r = own_ids = calendar = own_priority = own_split = None
    if beside is None and not (options and options.is_used) and (plain := _plain_columns(tasks)):
        times, begins = TaskTimes(plain), plain[0]
    elif has_names(tasks):
        from cats_fast._model.task_table import columns_in_memory

        is_given = {
            "candidates": on_one_node or candidates is not None,
            "r": on_one_node or is_by_task(r),
            "id": ids is not None,
            "priority": on_one_node or priority is not None,
            "split": on_one_node or is_by_task(split),
        }
        unwanted = [field for field, given in is_given.items() if given]
        own, begins = columns_in_memory(tasks, r, unwanted, beside, options, ids)
        times, own_candidates, own_r, own_ids, _, calendar, own_priority, own_split = own
    else:
        unit = time_unit_of(tasks, "tasks")
        times, begins = TaskTimes(raw_columns(without_unit(tasks) if unit else tasks), Axis(unit)), tasks
    if timezone:
        times = in_zone(times, timezone, begins)
    if not has_no_labels:
        index = index_of(begins if index_of(begins) is not None else ids)
        if ids is not None:
            own_ids = as_ids(by_label(ids, "ids", index), "task ids", "task {}: ".format)
        size = len(times.columns[0])
        candidates, r = (
            by_label(candidates, "candidates", index, own_ids, size),
            by_label(r, "r", index, own_ids, size),
        )
        if priority is not None:
            own_priority = given_priorities(priority, ids_or_positions(own_ids, size), index)
        if split is not None:
            from cats_fast._model.split_column import with_split_argument

            own_split = with_split_argument(own_split, split, ids_or_positions(own_ids, size), index)
    candidates, r = own_candidates if candidates is None else candidates, r if own_r is None else own_r
    return TaskColumns(times, candidates, r, own_ids, None, calendar, own_priority, own_split)


def _plain_columns(tasks: Any) -> list[Array] | None:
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
                and any(type(own).__name__ in ("time", "Quantity") for own in row)
            )
        return _is_record(row) or hasattr(row, "_fields") or is_dataclass(row)
    # Asking a lazy frame itself for its columns would make it work them out.
    return hasattr(type(tasks), "columns") or (_is_record(tasks) and index_of(tasks) is None)


def _is_record(value: object) -> bool:
    return hasattr(value, "keys") or bool(getattr(getattr(value, "dtype", None), "names", None))


def in_zone(times: TaskTimes, timezone: str, given: object) -> TaskTimes:
    """NumPy's timestamps cannot have a zone, so there UTC goes without saying. Others may be local times."""
    if (zone := zone_name(timezone)) is None:
        warn(f"unknown time zone {str(timezone)!r}, so times are written in UTC; use one like Europe/Paris")
    elif zone != "UTC" and len(begin := times.columns[0]) and times.axis.timezone is None:
        is_from_python = begin.dtype.kind == "M" and not isinstance(given, np.ndarray)
        if is_from_python or (isinstance(begin[0], date) and not has_zone(begin)):
            warn(f"times without a zone are taken as UTC, and only written in {zone}; localize them first")
    return times._replace(axis=times.axis._replace(timezone=zone or "UTC"))
