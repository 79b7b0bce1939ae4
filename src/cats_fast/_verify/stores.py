"""The level of each node's store over time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import EACH_NODE, Recharge
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.time_grid import TimeGrid, grid_for, moved
from cats_fast._values.units import simplest

_SHARE_FOR_NOISE = 1e-9


class Levels(NamedTuple):
    """A store just `before` and just `after` each time at which it is switched or recharged.

    Between two times it stays level, or falls by 1 per unit of time. A plan that is not valid goes below 0.
    """

    time: Array
    before: Array
    after: Array


def store_levels(tasks: ProblemData, intervals: Columns, nodes: Int64s) -> Iterator[Levels]:
    """For each of these nodes, which have capacities. `intervals` are a plan's, with nodes as positions."""
    assert tasks.capacity is not None
    start, end = intervals["start"], intervals["end"]
    recharge = tasks.recharge or Recharge(nodes[:0], start[:0], nodes[:0])
    grid = grid_for(start, end, recharge.time)
    start, end, time = map(grid.ticks, (start, end, recharge.time))
    for_each = _rows_of(recharge.node, EACH_NODE)
    for node in nodes.tolist():
        on, for_node = _rows_of(intervals["node"], node), _rows_of(recharge.node, node)
        times, amounts = (
            np.concatenate([column[for_each], column[for_node]]) for column in (time, recharge.amount)
        )
        yield _levels(grid, tasks.capacity.numbers[node], (start[on], end[on]), times, amounts)


def _rows_of(ascending: Int64s, node: int) -> slice:
    return slice(*ascending.searchsorted([node, node + 1]))


def _levels(grid: TimeGrid, capacity: float, on: tuple[Array, Array], time: Array, amount: Array) -> Levels:
    """Whole numbers stay whole."""
    ticks, count = np.concatenate([*on, time]), len(on[0])
    order = np.argsort(ticks, kind="stable")
    ticks, is_on = ticks[order], np.repeat([1, -1, 0], [count, count, len(time)])[order].cumsum() > 0
    used = np.zeros_like(ticks)
    used[1:] = np.subtract(ticks[1:], ticks[:-1], out=used[1:], where=is_on[:-1])
    full = simplest(
        np.array([capacity], np.int64 if type(capacity) is int and capacity < 2**63 else np.float64)
    )
    gained = np.concatenate([np.zeros(2 * count, np.int64), _at_most(amount, full)])[order]
    used = simplest(grid.amounts(used))
    if used.dtype.kind == gained.dtype.kind == "i" and gained.sum(dtype=np.float64) >= 2**62:
        gained = gained.astype(object)
    # What is missing from a full store is the sum so far, less its lowest: that much has spilled over.
    spent = np.cumsum(used - gained)
    after = full - (spent - np.minimum(np.minimum.accumulate(spent), 0))
    return Levels(grid.times(ticks), np.concatenate([full, after])[:-1] - used, after)


def _at_most(amount: Array, full: Array) -> Array:
    amount = simplest(np.where(is_filling := amount >= full, 0, amount))
    return np.where(is_filling, full, amount)


def check_stores(tasks: ProblemData, intervals: Columns, nodes: Int64s, noise: float) -> None:
    """Floats may be off by `noise`, and by a little of the capacity."""
    assert tasks.capacity is not None
    for node, (time, before, _) in zip(nodes.tolist(), store_levels(tasks, intervals, nodes), strict=True):
        is_exact = before.dtype.kind != "f" and not noise
        is_dry = before < (0 if is_exact else -noise - _SHARE_FOR_NOISE * tasks.capacity.numbers[node])
        if is_dry.any():
            at, axis = int(is_dry.argmax()), tasks.axis
            lack = np.array([round(-before.item(at), 9) or -before.item(at)])
            raise InvalidPlanError(
                f"node {tasks.node_ids[node]} runs dry at {axis.time(moved(time[at : at + 1], -lack)[0])}, "
                f"but is on until {axis.time(time[at])} with no recharge; "
                f"its store holds {tasks.capacity.shown(node, axis)}"
            )
