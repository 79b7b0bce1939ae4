"""The tightest bound that prices give for pools, and a plan that meets it if the linear program has one."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from cats_fast._engines.alike.program import is_small_enough, solve_cover
from cats_fast._engines.lanes import most_lanes
from cats_fast._engines.search.regions import search_whole
from cats_fast._engines.search.steps import NO_LIMITS
from cats_fast._native import bound, core, exact, lagrangian
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.instance import Instance, Rows, Schedule


class _Tuning:
    sweeps_to_guess = 500
    # Tasks that share nothing get programs of their own. All the work takes a few seconds.
    least_part, most_work = 100, 1_000_000_000


_ONE_STEP, _NO_WORK = (1, 0, 0, 0, 0), (0, 0, 0)


def settle_pools(
    instance: Instance, pools: Instance, volume: int, stop: StopFlag
) -> tuple[int, Schedule | None]:
    """`volume` is that of some plan. The bound is checked on the instance, and is 0 for too many tasks."""
    needs = np.diff(instance.rows)
    [tasks] = _undominated(pools, needs).nonzero()
    if not is_small_enough(len(tasks)):
        return 0, None
    kept, prices, blocks = pools.subset(tasks)[0], np.zeros(instance.size), []
    guess, *_ = lagrangian.bounding_prices(
        kept, None, volume / needs.mean(), _Tuning.sweeps_to_guess, math.inf, most_lanes(), stop
    )
    for part in core.split_into_parts(kept, _Tuning.least_part):
        part = part[np.lexsort(((kept.end - kept.length)[part], kept.candidates[part]))]
        own, work = tasks[part], _Tuning.most_work * len(part) // len(tasks)
        prices[own], found = solve_cover(pools.subset(own)[0], needs[own], guess[part], work, stop)
        blocks.append([(start, own[served]) for start, served in found])
    least = math.ceil(bound.tighten_bound(instance, prices, _ONE_STEP, stop))
    rows = _rows_in(instance, pools, chain.from_iterable(blocks)) if all(blocks) else None
    if rows is None or least >= volume:
        return least, None
    return least, search_whole(instance, rows.with_loads(np.zeros(0, np.int64)), NO_LIMITS, 0, _NO_WORK, stop)


def _undominated(pools: Instance, needs: Int64s) -> Mask:
    """A task needs no price if whatever serves another, which needs as many nodes, serves it too."""
    kept = np.zeros(pools.size, np.bool_)
    for need in np.unique(needs):
        [tasks] = (needs >= need).nonzero()
        kept[tasks] |= exact.undominated(pools.subset(tasks)[0]) & (needs[tasks] == need)
    return kept


def _rows_in(instance: Instance, pools: Instance, blocks: Iterable[tuple[int, Int64s]]) -> Rows | None:
    """Each block goes on the first node that none of its tasks has yet. Rows in no block are on node -1."""
    rows, filled = instance.blank_rows(), instance.rows[:-1].copy()
    rows.node[:], rows.start[:] = -1, 0
    has_place = np.zeros((instance.size, np.diff(instance.offers).max()), np.bool_)
    for start, served in blocks:
        tasks = served[filled[served] < instance.rows[served + 1]]
        [free] = np.nonzero(~has_place[tasks].any(axis=0))
        offers = instance.offers[tasks] + (free[0] if len(free) else has_place.shape[1])
        if (offers >= instance.offers[tasks + 1]).any():
            return None
        has_place[tasks, offers - instance.offers[tasks]] = True
        own = filled[tasks]
        rows.node[own], rows.start[own] = instance.candidates[offers], np.maximum(pools.begin[tasks], start)
        if rows.offer is not None:
            rows.offer[own] = offers
        filled[tasks] += 1
    return rows
