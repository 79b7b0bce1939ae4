"""The nodes of a deployment."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cats_fast._model.pickles import State, attributes_in, versioned
from cats_fast._values.arrays import Array, Floats, Mask
from cats_fast._values.columns import is_masked
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Ids

EARTH_RADIUS_METRES = 6_371_008.8


class Nodes:
    """Node ids, with optional positions, sensing ranges and capacities. NaN marks a missing value.

    `positions` has a row per node: `(x, y)`, `(x, y, z)`, or `(latitude, longitude)` in degrees when
    `geographic` is set. Distances on the globe are in metres.
    """

    __module__ = "cats_fast"

    def __init__(
        self,
        ids: Ids,
        positions: ArrayLike | None = None,
        *,
        geographic: bool = False,
        range: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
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
        self._check_values()

    def _check_values(self) -> None:
        if self.positions is not None:
            self._refuse(np.isinf(self.positions).any(axis=1), "position {} is not finite", self.positions)
            if self.geographic:
                latitude = self.positions[:, 0]
                self._refuse(np.abs(latitude) > 90, "latitude {} is not between -90 and 90", latitude)
        for name, values in (("range", self.range), ("capacity", self.capacity)):
            if values is not None:
                self._refuse(values < 0, f"{name} {{}} is negative", values)

    def _refuse(self, bad: Mask | np.bool_, complaint: str, values: Floats) -> None:
        if bad.any():
            node = bad.argmax()
            raise InputError(f"node {self.ids[node]}: {complaint.format(values[node].tolist())}")

    def __getstate__(self) -> State:
        return versioned({"attributes": vars(self)})

    def __setstate__(self, state: State) -> None:
        vars(self).update(attributes_in(state, "Nodes"))

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Nodes: {len(self):,}, {'without' if self.positions is None else 'with'} positions>"


def positions_of_all(nodes: Nodes) -> Floats:
    """Refuses a node that has no position."""
    if not len(nodes):
        raise InputError("there are no nodes")
    if nodes.positions is None:
        raise InputError("the nodes have no positions; they need x and y, or latitude and longitude")
    if (lacking := nodes.ids[np.isnan(nodes.positions).any(axis=1)]).size:
        raise InputError(f"there is no position for node {listing(lacking, len(lacking))}")
    return nodes.positions


def on_globe(degrees: Floats) -> Floats:
    """Points in space, in metres. Straight lines between them rank as great circles do."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    axes = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    points: Floats = EARTH_RADIUS_METRES * np.column_stack(axes)
    return points


def _numbers(values: Any, name: str, shapes: list[tuple[int, int]] | list[tuple[int]]) -> Floats | None:
    if values is None:
        return None
    try:
        array = np.array(
            values.astype(float).filled(np.nan) if is_masked(values) else values, dtype=np.float64
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"node {name} must be numbers: {error}") from None
    if array.shape not in shapes:
        raise InputError(f"node {name} must have shape {' or '.join(map(str, shapes))}, not {array.shape}")
    return array
