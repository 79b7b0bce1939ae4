"""A CSV table of intervals for each node."""

from __future__ import annotations

import re

import numpy as np

from cats_fast._export.intervals import Intervals
from cats_fast._tables.cells.written import clock_times, guarded, series_of_ids, text_times
from cats_fast._tables.deferred import pl
from cats_fast._values.arrays import Array
from cats_fast._values.inputs import Id
from cats_fast._values.units import CLOCK

FIRST_LINES = ("node,start,end,tasks", "node,start,end,tasks,signal")
_NEEDS_QUOTES = re.compile(r'[|"\r\n]|^$')


def node_tables(intervals: Intervals) -> dict[Id, str]:
    start, end = time_cells(intervals, [intervals.start, intervals.end])
    tasks = np.array(["|".join(map(_delimited, own)) for own in intervals.task_lists()], object)
    columns = [guarded(series_of_ids(intervals.node)), start, end, guarded(series_of_ids(tasks))]
    if intervals.signal is not None:
        columns.append(signal_cells(intervals.signal))
    frame = pl.DataFrame(dict(zip(FIRST_LINES[-1].split(","), columns, strict=False)))
    return {node: frame[rows].write_csv() for node, rows in intervals.by_node()}


def time_cells(intervals: Intervals, times: list[Array]) -> list[pl.Series]:
    clocks = clock_times(times) if intervals.unit == CLOCK else None
    return clocks or [text_times(own, intervals.timezone) for own in times]


def signal_cells(signals: Array) -> pl.Series:
    return guarded(pl.Series([name or None for name in signals], dtype=pl.String))


def _delimited(task: str) -> str:
    """The list in a cell is itself a row of CSV, with bars for commas."""
    return '"' + task.replace('"', '""') + '"' if _NEEDS_QUOTES.search(task) else task
