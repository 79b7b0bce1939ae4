"""Random tasks, candidates and windows that only the benchmarks and the tests need."""

import numpy as np
from scipy.spatial import KDTree

from cats_fast._input.nodes.nodes import positions_of_all
from cats_fast._input.workloads import GRID_SIDE, grid_nodes
from cats_fast._values.arrays import Int64s
from cats_fast._values.units import DAY

_HEAVY_SPACING = 26


def heavy_tasks(count: int, rng: np.random.Generator, *, network: bool) -> Int64s:
    """Rows of `(begin, end, length)` with log-normal lengths and slack, in whole numbers."""
    begin = rng.integers(0, count if network else _HEAVY_SPACING * count, count, endpoint=True)
    length = np.ceil(rng.lognormal(4, 1.2, count)).astype(np.int64)
    slack = (length * rng.lognormal(1, 1, count)).astype(np.int64)
    return np.column_stack([begin, begin + length + slack, length])


def grid_candidates(
    count: int, rng: np.random.Generator, k: int = 5, shape: tuple[int, int] = (GRID_SIDE, GRID_SIDE)
) -> Int64s:
    """The `k` of `grid_nodes` nearest to each of `count` uniform points."""
    points = rng.random((count, 2)) * np.subtract(shape, 1)
    nearest = KDTree(positions_of_all(grid_nodes(shape, 1))).query(points, k, workers=-1)[1]
    return np.asarray(nearest, dtype=np.int64).reshape(count, k)


def on_own_clocks(tasks: Int64s, candidates: Int64s, rng: np.random.Generator) -> dict[str, Int64s]:
    """Windows with the network's optimum: each node's clock is shifted, by up to ten horizons."""
    shifts = rng.integers(0, 10 * tasks[:, 1].max(), candidates.max() + 1)
    return _windows(tasks, candidates, shifts[candidates])


def on_paired_nodes(tasks: Int64s, candidates: Int64s, rng: np.random.Generator) -> dict[str, Int64s]:
    """Windows with the network's optimum at `r = 1`: random pairs of nodes, laid end to end on one."""
    node, half = np.divmod(rng.permutation(candidates.max() + 1)[candidates], 2)
    return _windows(tasks, node, half * tasks[:, 1].max())


def _windows(tasks: Int64s, nodes: Int64s, shifts: Int64s) -> dict[str, Int64s]:
    return {
        "task": np.arange(len(tasks)).repeat(nodes.shape[1]),
        "node": nodes.ravel(),
        "begin": (tasks[:, [0]] + shifts).ravel(),
        "end": (tasks[:, [1]] + shifts).ravel(),
    }


def random_passes(
    satellites: int, rng: np.random.Generator, days: int = 1, slot: int = DAY, stations: int = 30
) -> dict[str, Int64s]:
    """Windows of made-up passes, in seconds. Each satellite needs three minutes in each `slot`.

    It meets a station on a third of its orbits, always near the same point, for three to ten minutes.
    """
    period = rng.integers(5400, 6000, (satellites, 1, 1))
    orbit = np.arange(days * DAY // 5400)[:, None] + rng.random((satellites, 1, stations))
    begin = (orbit * period).astype(np.int64) + rng.integers(0, 120, orbit.shape)
    end = begin + rng.integers(180, 600, orbit.shape)
    is_seen = (rng.random(orbit.shape) < 1 / 3) & (begin // slot == end // slot) & (end < days * DAY)
    satellite, _, station = is_seen.nonzero()
    task = begin[is_seen] // slot * satellites + satellite
    return {
        "task": task,
        "node": station,
        "begin": begin[is_seen],
        "end": end[is_seen],
        "length": np.full(len(task), 180),
    }


def scattered_candidates(count: int, rng: np.random.Generator, k: int, nodes: int) -> Int64s:
    """`k` different nodes for each task, with no regard to place."""
    return rng.random((count, nodes)).argpartition(k - 1)[:, :k].copy()


def planted_blocks(
    count: int, rng: np.random.Generator, k: int, nodes: int, blocks: int
) -> tuple[Int64s, Int64s, int]:
    """Tasks and candidates that a few blocks can serve at `r = 1`, and the volume of those blocks.

    Block `i` is on node `i`, before the nodes are shuffled. Windows are about twenty times as long as tasks.
    """
    start, span = rng.integers(12_000, 72_000, blocks), rng.integers(360, 600, blocks)
    block = np.arange(count) % blocks
    length = rng.integers(span[block] * 3 // 5, span[block], endpoint=True)
    at = start[block] + rng.integers(0, span[block] - length, endpoint=True)
    before, after = rng.integers(0, 12_000, (2, count))
    decoys = (block[:, None] + 1 + scattered_candidates(count, rng, k - 1, nodes - 1)) % nodes
    candidates = np.sort(rng.permutation(nodes)[np.column_stack([block, decoys])])
    tasks, order = np.column_stack([at - before, at + length + after, length]), rng.permutation(count)
    return tasks[order], candidates[order], int(span.sum())


def periodic_tasks(requests: int, rng: np.random.Generator, days: int) -> tuple[Int64s, Int64s]:
    """Occurrences in seconds, and the request of each. A request repeats for the same hours of each day."""
    rows = []
    for _ in range(requests):
        period = 60 * rng.choice([5, 10, 15, 20, 30, 60])
        length = rng.choice([own for own in (30, 60, 120, 300, 600) if own <= period // 2])
        first, hours = 1800 * rng.integers(0, 32), rng.integers(2, 9)
        begin = (DAY * np.arange(days)[:, None] + first + np.arange(0, 3600 * hours, period)).ravel()
        rows.append(np.column_stack([begin, begin + period, np.full(len(begin), length)]))
    return np.vstack(rows), np.arange(requests).repeat(list(map(len, rows)))
