"""Random problems on the paper's distributions, for `cats-fast generate`."""

from typing import NamedTuple

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._values.arrays import Int64s

TICKS_PER_UNIT = 1000
GRID_SIDE = 32
GRID_METRES = 2.0  # the paper's Fig. 14
_LONGEST = 10
_DENSE_HORIZON = 50


class Workload(NamedTuple):
    """The horizon per task, on one node and on the network (None: the paper's fixed horizon)."""

    one_node_spacing: float | None
    network_spacing: float | None
    most_slack: int = 10


WORKLOADS = {
    "dense": Workload(None, None),
    "busy": Workload(1 / 10, 1 / 250),
    "sparse": Workload(5, 1 / 10),
    "wide": Workload(3, 1 / 50, most_slack=70),
}


def random_tasks(
    name: str, count: int, rng: "np.random.Generator", *, network: bool, horizon: float | None = None
) -> Int64s:
    """Rows of `(begin, end, length)`, in thousandths."""
    workload = WORKLOADS[name]
    spacing = workload.network_spacing if network else workload.one_node_spacing
    if horizon is None:
        horizon = _DENSE_HORIZON if spacing is None else spacing * count
    begin = rng.integers(0, round(horizon * TICKS_PER_UNIT), count, endpoint=True)
    length = rng.integers(1, _LONGEST * TICKS_PER_UNIT, count, endpoint=True)
    slack = rng.integers(0, workload.most_slack * TICKS_PER_UNIT, count, endpoint=True)
    return np.column_stack([begin, begin + length + slack, length])


def grid_nodes(shape: tuple[int, int] = (GRID_SIDE, GRID_SIDE), spacing: float = GRID_METRES) -> Nodes:
    """Node `i` is in column `i % width` and row `i // width`."""
    width, height = shape
    ids = np.arange(width * height)
    return Nodes(ids, spacing * np.column_stack([ids % width, ids // width]))
