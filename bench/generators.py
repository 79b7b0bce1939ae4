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
