"""The linear program of a cover by blocks, with each pool as one node. It gains blocks until none pays.

The sweeps' prices only come near its optimum, and a proof needs that to the tick.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import gather_ranges


class _Tuning:
    # A block is looked for among so many tasks from its start on, within the limit on all starts' together.
    most_entries, fewest_tasks_ahead = 2_000_000, 100
    # Blocks are chosen by prices so far from the guess toward the program's, which swing at first.
    trust = (0.02, 0.2, 1.0)
    # Once few starts pay, the profit would only move next door, so the best blocks of those near join too.
    starts_per_last_few, reach = 10, 6
    # Against the longest task: a profit beyond the solver's rounding, and the cost of a block that is none.
    least_profit, no_block = 1e-9, 1e12
    whole_within = 1e-6


class Solution(NamedTuple):
    """`blocks` has the start and the tasks of each, once for each use; or none, if any is used in part."""

    prices: Floats
    blocks: list[tuple[int, Int64s]]


def is_small_enough(task_count: int) -> bool:
    return task_count * _Tuning.fewest_tasks_ahead <= _Tuning.most_entries


class _Chains:
    """A row for each task's latest start, of the tasks that a block from there serves as it grows.

    A block is known by the flat position of its last task.
    """

    def __init__(self, pools: Instance) -> None:
        self.starts, count = pools.end - pools.length, pools.size
        self.width, self.unit = min(count, _Tuning.most_entries // count), float(pools.length.max())
        ahead = np.arange(count)[:, None] + np.arange(self.width)
        tasks = np.minimum(ahead, count - 1)
        is_real = (ahead < count) & (pools.candidates[tasks] == pools.candidates[:, None])
        lengths = np.maximum(pools.begin[tasks] - self.starts[:, None], 0) + pools.length[tasks]
        costs = np.where(is_real, lengths / self.unit, _Tuning.no_block)
        order = costs.argsort(axis=1, kind="stable")
        self.tasks, self.costs = np.take_along_axis(tasks, order, 1), np.take_along_axis(costs, order, 1)
        self.own_blocks = (order == 0).ravel().nonzero()[0]

    def profits(self, prices: Floats) -> Floats:
        profits: Floats = prices[self.tasks].cumsum(axis=1) - self.costs
        return profits

    def served(self, blocks: Int64s) -> tuple[Int64s, Int64s]:
        """The offsets of the blocks' lists of tasks, and the lists."""
        offsets, positions = gather_ranges(blocks - blocks % self.width, blocks + 1)
        return offsets, self.tasks.ravel()[positions]

    def profitable(self, prices: Floats, guessed_profits: Floats) -> Int64s:
        profits = self.profits(prices)
        pays = profits > _Tuning.least_profit
        [rows] = np.nonzero(pays.any(axis=1))
        guessed, change = guessed_profits[rows], profits[rows] - guessed_profits[rows]
        places = [
            np.where(pays[rows], guessed + own * change, -np.inf).argmax(axis=1) for own in _Tuning.trust
        ]
        blocks: Int64s = np.unique(rows * self.width + np.array(places))
        if len(rows) * _Tuning.starts_per_last_few > len(pays):
            return blocks
        near = np.unique(
            (rows[:, None] + np.arange(-_Tuning.reach, _Tuning.reach + 1)).clip(0, len(pays) - 1)
        )
        best = np.argsort(-profits[near], axis=1, kind="stable")[:, : _Tuning.reach]
        others = (near[:, None] * self.width + best).ravel()
        return np.union1d(blocks, others[self.costs.ravel()[others] < _Tuning.no_block])

    def lowered(self, prices: Floats) -> Floats:
        """Each price cut by the largest share of profit in a block with its task, so that none pays."""
        income = np.maximum(prices[self.tasks].cumsum(axis=1), self.costs)
        kept = np.ones(len(prices))
        np.minimum.at(
            kept, self.tasks, np.minimum.accumulate((self.costs / income)[:, ::-1], axis=1)[:, ::-1]
        )
        return prices * kept


def solve_cover(pools: Instance, needs: Int64s, guess: Floats, most_work: int, stop: StopFlag) -> Solution:
    """The tasks come by node and latest start. `guess` has prices near the best for one node each.

    The unknowns are running sums of prices, in which even a long block has few terms. Work is the solver's
    pivots times its terms.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, eye_array, vstack

    chains, count = _Chains(pools), pools.size
    differences = (eye_array(count) - eye_array(count, k=-1)).tocsr()
    prices = guess = guess / chains.unit
    terms, guessed_profits = -differences, chains.profits(guess)
    blocks, added, work = np.zeros(0, np.int64), chains.own_blocks, 0
    while len(added) and work < most_work and not stop.is_due():
        offsets, tasks = chains.served(added)
        serves = csr_array((np.ones(len(tasks)), tasks, offsets), (len(added), count))
        terms = vstack([terms, serves @ differences])  # type: ignore[list-item]
        blocks = np.append(blocks, added)
        result = linprog(  # type: ignore[call-overload]
            -needs @ differences,
            terms,
            np.append(np.zeros(count), chains.costs.ravel()[blocks]),
            bounds=(None, None),
            method="highs-ds",
            options={"time_limit": max(stop.seconds_left(), 0), "maxiter": most_work // terms.nnz},
        )
        if not result.success:
            break
        prices = np.maximum(differences @ result.x, 0)
        added = np.setdiff1d(chains.profitable(prices, guessed_profits), blocks)
        work += result.nit * terms.nnz
        if not len(added):
            return Solution(
                prices * chains.unit, _whole_blocks(chains, blocks, -result.ineqlin.marginals[count:])
            )
    best = max(chains.lowered(prices), chains.lowered(guess), key=lambda own: float(own @ needs))
    return Solution(best * chains.unit, [])


def _whole_blocks(chains: _Chains, blocks: Int64s, uses: Floats) -> list[tuple[int, Int64s]]:
    if np.abs(uses - uses.round()).max() > _Tuning.whole_within:
        return []
    used = np.sort(blocks.repeat(uses.round().astype(np.int64)))
    offsets, tasks = chains.served(used)
    return list(
        zip(chains.starts[used // chains.width].tolist(), np.split(tasks, offsets[1:-1]), strict=True)
    )
