"""The nodes of a deployment."""

from typing import Any

import numpy as np

from cats_fast._model.arrays import Array, Floats
from cats_fast._model.errors import InputError
from cats_fast._model.ids import as_ids, repeated_positions


class Nodes:
    """Node ids, with optional positions, sensing ranges and capacities. NaN marks a missing value.

    `positions` has a row per node: `(x, y)`, `(x, y, z)`, or `(latitude, longitude)` in degrees when
    `geographic` is set. Distances on the globe are in metres.
    """

    def __init__(
        self,
        ids: Any,
        positions: Any = None,
        *,
        geographic: bool = False,
        range: Any = None,
        capacity: Any = None,
    ) -> None:
        self.ids: Array = as_ids(ids, "node ids")
        if repeats := repeated_positions(self.ids):
            raise InputError(f"node {self.ids[repeats[0]]} is listed twice")
        count = len(self.ids)
        point_shapes = [(count, 2)] if geographic else [(count, 2), (count, 3)]
        self.positions = _numbers(positions, "positions", point_shapes)
        self.geographic = geographic
        self.range = _numbers(range, "range", [(count,)])
        self.capacity = _numbers(capacity, "capacity", [(count,)])

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Nodes: {len(self):,}, {'without' if self.positions is None else 'with'} positions>"


def _numbers(values: Any, name: str, shapes: list[tuple[int, int]] | list[tuple[int]]) -> Floats | None:
    if values is None:
        return None
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"node {name} must be numbers: {error}") from None
    if array.shape not in shapes:
        raise InputError(f"node {name} must have shape {' or '.join(map(str, shapes))}, not {array.shape}")
    return array
