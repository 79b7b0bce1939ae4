"""A CSV table for each request, of where its samples are among the nodes' recordings."""

from itertools import pairwise

import numpy as np

from cats_fast._export.intervals import Intervals
from cats_fast._export.node_tables import signal_cells, time_cells
from cats_fast._model.intervals import as_amounts
from cats_fast._plans.matching import request_names
from cats_fast._tables.cells.written import guarded, series_of_ids
from cats_fast._tables.deferred import pl
from cats_fast._values.ids import encode_nodes
from cats_fast._values.inputs import Id
from cats_fast._values.lists import runs_of

_COLUMNS = "task,node,start,end,recording_start,recording_end,offset"
FIRST_LINES = (_COLUMNS, f"{_COLUMNS},signal")


def request_tables(intervals: Intervals) -> dict[Id, str]:
    """A recording is an interval of a node's table, so the offset counts its warm-up."""
    names, request = encode_nodes(request_names(intervals.rows.task_ids))
    order = np.lexsort((intervals.rows.node, intervals.rows.start, request))
    rows, interval = intervals.rows.only(order), intervals.of_rows[order]
    first, last = intervals.start[interval], intervals.end[interval]
    columns = [guarded(series_of_ids(ids)) for ids in (rows.task_ids, rows.node_ids)]
    columns += time_cells(intervals, [rows.start, rows.end, first, last])
    columns.append(pl.Series(as_amounts(rows._replace(start=first, end=rows.start).lengths)))
    columns += [] if intervals.signal is None else [signal_cells(intervals.signal[interval])]
    frame = pl.DataFrame(dict(zip(FIRST_LINES[-1].split(","), columns, strict=False)))
    bounds = pairwise(runs_of(request[order]).tolist())
    return {
        name: frame[low:high].write_csv() for name, (low, high) in zip(names.tolist(), bounds, strict=True)
    }
