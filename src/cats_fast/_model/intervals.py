"""When each node is on: the union of rows, and its volume."""

from functools import reduce
from operator import add
from typing import Any

import numpy as np

from cats_fast._model.signals import coded_signals
from cats_fast._values.arrays import Array, Int32s, Int64s
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.lists import runs_of
from cats_fast._values.time_grid import moved

Columns = dict[str, Array]


def warmed_up(rows: Columns, warm_ups: Array) -> Columns:
    """The rows from the moment that their nodes are switched on."""
    start, end = moved(np.asarray(rows["start"]), -warm_ups), np.asarray(rows["end"])
    return {**rows, "start": start, "end": end.astype(np.result_type(start, end), copy=False)}


def total(volumes: Array) -> int | float:
    """A sum in Python's numbers, which do not overflow. `sum` rounds differently from 3.12 on."""
    result: int | float = reduce(add, volumes.tolist(), 0)
    return result


def as_amounts(durations: Array) -> Array:
    """Durations as plain numbers: `timedelta64` becomes seconds, whole ones if that is its unit."""
    if durations.dtype.kind != "m":
        return durations
    if durations.dtype == np.dtype("m8[s]"):
        return durations.astype(np.int64)
    seconds: Array = durations / np.timedelta64(1, "s")
    return seconds


def sampled_intervals(assignments: Columns) -> Columns:
    """The union of the rows on each node, and of each `signal` if they have one. Those that touch are one."""
    node_ids, codes = encode_nodes(as_ids(assignments["node"], "node ids"))
    if "signal" in assignments:
        signal, signals, _ = coded_signals(assignments["signal"], noun="row")
        union = sampled_by_signal(codes, signal, assignments["start"], assignments["end"])
        return union | {"node": node_ids[union["node"]], "signal": signals[union["signal"]]}
    starts = _sorted_within_nodes(np.asarray(assignments["start"]), codes)
    ends = _sorted_within_nodes(np.asarray(assignments["end"]), codes)
    codes = np.arange(len(node_ids), dtype=np.int32).repeat(np.bincount(codes, minlength=len(node_ids)))
    # With starts and ends sorted apart, a node is idle exactly where a start passes the previous end.
    opens = np.ones(codes.size, dtype=np.bool_)
    opens[1:] = (codes[1:] != codes[:-1]) | (starts[1:] > ends[:-1])
    return {"node": node_ids[codes[opens]], "start": starts[opens], "end": ends[np.roll(opens, -1)]}


def sampled_by_signal(node: Array, signal: Int64s, start: Array, end: Array) -> Columns:
    """`sampled_intervals` for nodes and signals as positions."""
    count = signal.max(initial=0) + 1
    union = sampled_intervals({"node": node * count + signal, "start": start, "end": end})
    union["node"], union["signal"] = np.divmod(union["node"], count)
    return union


def node_loads(intervals: Columns) -> Columns:
    nodes = intervals["node"]
    firsts = runs_of(nodes)[:-1]
    durations = np.add.reduceat(intervals["end"] - intervals["start"], firsts)
    return {"node": nodes[firsts], "volume": as_amounts(durations)}


def _sorted_within_nodes(times: Array, codes: Int32s) -> Array:
    if times.size and times.dtype.kind in "iM" and times.itemsize == 8:
        ticks: Any = times.view(np.int64)
        origin = int(ticks.min())
        bits = (int(ticks.max()) - origin).bit_length()
        if bits + int(codes.max()).bit_length() < 63:
            # One vectorized sort of packed keys is ten times as fast as a lexsort.
            packed = np.sort(codes.astype(np.int64) << bits | (ticks - origin))
            unpacked: Array = ((packed & ((1 << bits) - 1)) + origin).view(times.dtype)
            return unpacked
    by_time = np.argsort(times)
    narrow = codes.astype(np.min_scalar_type(int(codes.max(initial=0))))
    return times[by_time[np.argsort(narrow[by_time], kind="stable")]]
