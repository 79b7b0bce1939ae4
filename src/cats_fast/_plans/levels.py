"""What a plan takes from each node's budgets: in all, and over time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cats_fast._model.intervals import Columns, as_amounts
from cats_fast._model.limits import Budget
from cats_fast._model.recharge import EACH_NODE, Recharge
from cats_fast._plans.earlier import signals_of
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.lists import runs_of
from cats_fast._values.time_grid import TimeGrid, grid_for
from cats_fast._values.units import simplest


class Levels(NamedTuple):
    """A store just `before` and just `after` each time at which it is switched or recharged.

    Up to each time it falls at that one's `rate`. A plan that is not valid goes below 0.
    """

    time: Array
    before: Array
    after: Array
    rate: Array


class Use(NamedTuple):
    """By node: what it takes from a budget in all, and the most that is ever missing from its full store."""

    in_all: Array
    at_most: Floats


def drawn_by(budget: Budget, intervals: Columns) -> Array:
    """By node. `intervals` are a plan's, with nodes and any signals as positions."""
    return budget.drawn(
        intervals["node"], signals_of(intervals), as_amounts(intervals["end"] - intervals["start"])
    )


def store_levels(budget: Budget, intervals: Columns, nodes: Int64s) -> Iterator[Levels]:
    """For each of these nodes, which have the budget."""
    start, end, rate = intervals["start"], intervals["end"], budget.plain_rates[signals_of(intervals)]
    recharge = budget.recharge or Recharge(nodes[:0], start[:0], nodes[:0])
    grid = grid_for(start, end, recharge.time)
    start, end, time = map(grid.ticks, (start, end, recharge.time))
    for_each = _rows_of(recharge.node, EACH_NODE)
    for node in nodes.tolist():
        on, for_node = _rows_of(intervals["node"], node), _rows_of(recharge.node, node)
        times, amounts = (
            np.concatenate([column[for_each], column[for_node]]) for column in (time, recharge.amount)
        )
        yield _levels(grid, budget.limits.numbers[node], (start[on], end[on]), rate[on], times, amounts)


def use_of(budget: Budget, intervals: Columns) -> Use:
    most = (drawn := drawn_by(budget, intervals)) * 1.0
    if budget.recharge and len(nodes := np.flatnonzero((drawn > 0) & budget.limits.is_limited)):
        for node, levels in zip(nodes.tolist(), store_levels(budget, intervals, nodes), strict=True):
            most[node] = budget.limits.numbers[node] - levels.before.min()
    return Use(drawn, most)


def _rows_of(ascending: Int64s, node: int) -> slice:
    return slice(*ascending.searchsorted([node, node + 1]))


def _levels(
    grid: TimeGrid, size: float, on: tuple[Array, Array], rate: Array, time: Array, amount: Array
) -> Levels:
    """Whole numbers stay whole."""
    ticks, count = np.concatenate([*on, time]), len(on[0])
    order = np.argsort(ticks, kind="stable")
    ticks, is_on = ticks[order], np.repeat([1, -1, 0], [count, count, len(time)])[order].cumsum() > 0
    used = np.zeros_like(ticks)
    used[1:] = np.subtract(ticks[1:], ticks[:-1], out=used[1:], where=is_on[:-1])
    steps = np.concatenate([rate, -rate, np.zeros(len(time), rate.dtype)])[order]
    rate = (steps.cumsum() - steps).clip(min=0)
    full = simplest(np.array([size], np.int64 if type(size) is int and size < 2**63 else np.float64))
    gained = np.concatenate([np.zeros(2 * count, np.int64), _at_most(amount, full)])[order]
    used = simplest(grid.amounts(used) * rate)
    if used.dtype.kind == gained.dtype.kind == "i" and gained.sum(dtype=np.float64) >= 2**62:
        gained = gained.astype(object)
    # What is missing from a full store is the sum so far, less its lowest: that much has spilled over.
    spent = np.cumsum(used - gained)
    after = full - (spent - np.minimum(np.minimum.accumulate(spent), 0))
    return Levels(grid.times(ticks), np.concatenate([full, after])[:-1] - used, after, rate)


def _at_most(amount: Array, full: Array) -> Array:
    amount = simplest(np.where(is_filling := amount >= full, 0, amount))
    return np.where(is_filling, full, amount)


def level_line(time: Floats, levels: Levels, full: float, span: tuple[float, float], columns: int) -> Floats:
    """Its corners, from one end of the span to the other. `time` has the levels' times on a chart's axis."""
    time = time.repeat(2)
    level = np.column_stack([levels.before, levels.after]).ravel().astype(np.float64)
    first, last = np.interp(span, time, level, left=full) if len(time) else (full, full)
    is_seen = (time > span[0]) & (time <= span[1])
    line = np.column_stack([np.r_[span[0], time[is_seen], span[1]], np.r_[first, level[is_seen], last]])
    return _thinned(line, span, columns)


def _thinned(line: Floats, span: tuple[float, float], columns: int) -> Floats:
    """The corners that show: the first, the last, the lowest and the highest in each column."""
    if len(line) <= 4 * columns:
        return line
    column = ((line[:, 0] - span[0]) / (span[1] - span[0]) * columns).astype(np.int64)
    offsets, level = runs_of(column), line[:, 1]
    kept = [offsets[:-1], offsets[1:] - 1]
    for extreme in (np.minimum, np.maximum):
        [reaching] = (level == extreme.reduceat(level, offsets[:-1]).repeat(np.diff(offsets))).nonzero()
        kept.append(reaching[reaching.searchsorted(offsets[:-1])])
    return line[np.unique(kept)]
