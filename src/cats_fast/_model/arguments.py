"""`Problem`'s arguments, sorted out: rows without names are taken as they are, and the rest is a table."""

from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from datetime import date
from typing import Any

import numpy as np

from cats_fast._model.windows import Windows
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.columns import NAMES, as_column, has_zone, is_ordered, raw_columns
from cats_fast._values.ids import as_ids
from cats_fast._values.labels import by_label, index_of
from cats_fast._values.messages import warn
from cats_fast._values.units import time_unit_of, without_unit
from cats_fast._values.zones import zone_name

_PLAIN_ROWS = (tuple, list, np.ndarray)
_PLAIN_CANDIDATES = (type(None), *_PLAIN_ROWS)


def task_arguments(
    tasks: Any, candidates: Any, r: Any, ids: Any, timezone: str | None, *, on_one_node: bool = False
) -> tuple[Windows, Any, Any, Any]:
    """The windows, candidates, r and ids. An argument wins over a column, and one `r` fills a column's gaps."""
    is_plain = ids is None and timezone is None and type(r) is int and type(candidates) in _PLAIN_CANDIDATES
    if is_plain and type(tasks) is np.ndarray and tasks.dtype.names is None:
        return Windows(raw_columns(tasks)), candidates, r, None
    if isinstance(tasks, Iterator):
        tasks = list(tasks)
    index, own_candidates, own_r, own_ids = None, None, None, None
    if plain := _plain_columns(tasks):
        windows, is_utc = Windows(plain), True
    elif _has_names(tasks):
        from cats_fast._model.task_table import columns_in_memory

        given = {
            "candidates": candidates is not None,
            "r": is_ordered(r) or isinstance(r, Mapping),
            "id": ids is not None,
        }
        unwanted = {name for name in given if given[name] or (on_one_node and name != "id")}
        (windows, own_candidates, own_r, own_ids), index, is_utc = columns_in_memory(tasks, r, unwanted)
    else:
        unit = time_unit_of(tasks, "tasks")
        windows, index = (
            Windows(raw_columns(without_unit(tasks) if unit else tasks), Axis(unit)),
            index_of(tasks),
        )
        begin = windows.columns[0]
        is_utc = not (timezone and begin.size and isinstance(begin[0], date)) or has_zone(begin)
    if timezone:
        windows = _in_zone(windows, timezone, is_utc)
    elif is_plain and own_r is None:
        return windows, own_candidates if candidates is None else candidates, r, own_ids
    if index is None:
        index = index_of(ids)
    ids = own_ids if ids is None else by_label(ids, "ids", index)
    if isinstance(ids, Iterator):
        ids = list(ids)
    candidates = (
        own_candidates if candidates is None else _in_task_order(candidates, "candidates", index, ids)
    )
    return windows, candidates, _in_task_order(r, "r", index, ids) if own_r is None else own_r, ids


def _in_task_order(values: Any, name: str, index: Any, ids: Any) -> Any:
    if type(values) in (int, *_PLAIN_ROWS):
        return values
    return by_label(values, name, index, None if ids is None else as_ids(ids, "task ids", "task {}: ".format))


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


def _has_names(tasks: Any) -> bool:
    if isinstance(tasks, list | tuple):
        first = tasks[0] if tasks else ()
        return type(first) not in _PLAIN_ROWS and (
            _is_record(first) or hasattr(first, "_fields") or is_dataclass(first)
        )
    # Asking a lazy frame itself for its columns would make it work them out.
    return hasattr(type(tasks), "columns") or (_is_record(tasks) and index_of(tasks) is None)


def _is_record(value: object) -> bool:
    return hasattr(value, "keys") or bool(getattr(getattr(value, "dtype", None), "names", None))


def _in_zone(windows: Windows, timezone: str, is_utc: bool) -> Windows:
    if (zone := zone_name(timezone)) is None:
        warn(
            f"unknown time zone {str(timezone)!r}, so times are written in UTC; use a name such as Europe/Paris"
        )
    elif not is_utc and zone != "UTC":
        warn(
            f"times without a zone are taken as UTC, and only written in {zone}; if they are local, give them their zone"
        )
    return windows._replace(axis=windows.axis._replace(timezone=zone or "UTC"))
