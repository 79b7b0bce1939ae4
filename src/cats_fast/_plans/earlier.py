"""What nodes sampled before a plan's span, which counts against their budgets though its rows are gone.

A store only falls between two recharges, so one volume for each such period says all that matters.
"""

import numpy as np

from cats_fast._model.intervals import Columns, as_amounts, sampled_by_signal
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import EACH_NODE
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import gather_ranges, owners
from cats_fast._values.time_grid import grid_for
from cats_fast._values.units import denoised


def with_earlier(tasks: ProblemData, earlier: Columns | None, intervals: Columns) -> Columns:
    """The intervals as the budgets count them. Nodes and any signals are positions.

    Each earlier volume is one stretch at the end of its period, and stands for all that lay there.
    """
    if earlier is None:
        return intervals
    node, signal = _positions(tasks, earlier)
    [known] = (node >= 0).nonzero()
    grid = grid_for(earlier["until"], earlier["volume"], intervals["start"], intervals["end"])
    until, volume = (grid.ticks(earlier[name])[known] for name in ("until", "volume"))
    start, end = grid.ticks(intervals["start"]), grid.ticks(intervals["end"])
    np.maximum.at(since := np.full(len(tasks.node_ids), -grid.far), node[known], until)
    [later] = (end > since[intervals["node"]]).nonzero()
    union = sampled_by_signal(
        np.append(node[known], intervals["node"][later]),
        np.append(signal[known], signals_of(intervals)[later]),
        grid.times(np.append(until - volume, np.maximum(start, since[intervals["node"]])[later])),
        grid.times(np.append(until, end[later])),
    )
    return {name: union[name] for name in intervals}


def signals_of(intervals: Columns) -> Int64s:
    return intervals.get("signal", np.zeros(len(intervals["node"]), np.int64))


def _positions(tasks: ProblemData, earlier: Columns) -> tuple[Int64s, Int64s]:
    node = positions_of(earlier["node"], tasks.node_ids)
    if tasks.signal is None or "signal" not in earlier:
        return node, np.zeros_like(node)
    signal = positions_of(earlier["signal"], tasks.signal.names)
    return np.where(signal < 0, -1, node), signal


def sampled_before(
    tasks: ProblemData, earlier: Columns | None, intervals: Columns, time: Array
) -> Columns | None:
    """What is `earlier` once the `intervals` up to this time are too, on the nodes that have a budget."""
    counts = tasks.is_limited
    if earlier is not None:
        known = _positions(tasks, earlier)[0]
        counts[known[known >= 0]], time = True, np.maximum(time, earlier["until"].max())
    on = with_earlier(tasks, earlier, intervals)
    chosen = counts[on["node"]] & (on["start"] < time) & (on["start"] < on["end"])
    columns = _by_period(tasks, {name: column[chosen] for name, column in on.items()}, time)
    if earlier is not None and (known < 0).any() and columns.keys() == earlier.keys():  # they may come back
        columns = {name: np.append(own, earlier[name][known < 0]) for name, own in columns.items()}
    return columns if len(columns["node"]) else None


def _by_period(tasks: ProblemData, on: Columns, time: Array) -> Columns:
    recharged, times = (tasks.recharge or (on["node"][:0], time[:0]))[:2]
    grid = grid_for(time, times, on["start"], on["end"])
    times, [last], (start, end) = (
        grid.ticks(times),
        grid.ticks(time),
        map(grid.ticks, (on["start"], on["end"])),
    )
    signal, parts = signals_of(on), [(on["node"][:0], on["node"][:0], start[:0], start[:0])]
    for node in np.unique(on["node"]).tolist():
        own = slice(*on["node"].searchsorted([node, node + 1]))
        ends = np.unique(np.append(times[np.isin(recharged, [node, EACH_NODE]) & (times < last)], last))
        opens, closes = start[own], np.minimum(end[own], last)
        offsets, period = gather_ranges(ends.searchsorted(opens, "right"), ends.searchsorted(closes) + 1)
        piece, begins = owners(offsets), np.append(opens.min(), ends[:-1])
        keys, which = np.unique(signal[own][piece] * len(ends) + period, return_inverse=True)
        lengths = np.minimum(closes[piece], ends[period]) - np.maximum(opens[piece], begins[period])
        np.add.at(volume := np.zeros(len(keys), lengths.dtype), which, lengths)
        parts.append((np.full(len(keys), node), keys // len(ends), ends[keys % len(ends)], volume))
    node, signal, until, volume = map(np.concatenate, zip(*parts, strict=True))
    volume = as_amounts(grid.lengths(volume))
    columns = {"node": tasks.node_ids[node], "until": grid.times(until)}
    columns["volume"] = denoised(volume) if volume.dtype.kind == "f" else volume
    return columns | ({} if tasks.signal is None else {"signal": tasks.signal.names[signal]})
