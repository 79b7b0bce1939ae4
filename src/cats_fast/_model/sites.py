"""The positions that gave the tasks their candidates."""

from typing import NamedTuple

from cats_fast._values.arrays import Array, Floats, Int64s, Mask


class Sites(NamedTuple):
    """`points` has a row for each task, and `positions` one for each node. Without `k`, ranges decide.

    signal, is_able: each task's, and by signal which nodes have it, in node order; if the nodes list any.
    """

    points: Floats
    k: int | None
    node_ids: Array
    positions: Floats
    geographic: bool
    range: Floats | None
    signal: Int64s | None
    is_able: Mask | None
