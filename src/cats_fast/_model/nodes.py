"""The nodes of a deployment."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cats_fast._model.node_columns import (
    by_axis,
    for_each_node,
    in_metres,
    in_seconds,
    node_numbers,
    plain_costs,
)
from cats_fast._model.pickles import State, attributes_in, versioned
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, repeated_positions
from cats_fast._values.inputs import Id, Ids, Labelled, Time
from cats_fast._values.units import Amount

EARTH_RADIUS_METRES = 6_371_008.8


class NodeDetails(NamedTuple):
    """What is known of nodes beyond their public columns.

    seconds: the capacities that came with a unit, and NaN for the others. `texts` has them as written.
    degrees: latitude and longitude, where `positions` has x and y.
    source, places: the file, as in "nodes.csv, line", and each node's line in it.
    skipped: the ids of the rows that were left out.
    warm_seconds: as `seconds`, for the warm-ups.
    service_axis: the fields of the `Axis` of `start` and `end`.
    """

    seconds: Floats | None = None
    texts: dict[float, str] | None = None
    degrees: Floats | None = None
    source: str | None = None
    places: Int64s | None = None
    skipped: Array | None = None
    warm_seconds: Floats | None = None
    service_axis: tuple[str | None, ...] = ()

    @property
    def file_prefix(self) -> str:
        """For a complaint about the whole file."""
        return "" if self.source is None else f"{self.source.rpartition(',')[0]}: "


class Nodes:
    """Node ids, with optional positions, sensing ranges, capacities, warm-ups, costs and dates of service.

    `positions` has a row per node: `(x, y)`, `(x, y, z)`, or `(latitude, longitude)` in degrees when
    `geographic` is set. Distances on the globe are in metres. A capacity or a warm-up that is a duration is
    kept in seconds, and a plain number is in the tasks' unit. A node is closed before its `start` and after
    its `end`. `cost` is that of a unit of volume on the node. NaN or NaT marks a missing value. Columns with
    labels are matched with `ids` by them.
    """

    __module__ = "cats_fast"

    def __init__(
        self,
        ids: Ids,
        positions: ArrayLike | None = None,
        *,
        geographic: bool = False,
        range: ArrayLike | Labelled | None = None,
        capacity: ArrayLike | Labelled | None = None,
        warm_up: ArrayLike | Labelled | None = None,
        start: Iterable[Time | str | None] | Labelled | None = None,
        end: Iterable[Time | str | None] | Labelled | None = None,
        cost: ArrayLike | Labelled | None = None,
    ) -> None:
        self.ids: Array = as_ids(ids, "node ids")
        if repeats := repeated_positions(self.ids):
            raise InputError(f"node {self.ids[repeats[0]]} is listed twice")
        count = len(self.ids)
        given = {"positions": positions, "range": range, "capacity": capacity, "warm_up": warm_up}
        positions, range, capacity, warm_up, start, end, cost = (
            for_each_node(values, name, ids, self.ids)
            for name, values in (given | {"start": start, "end": end, "cost": cost}).items()
        )
        capacity, seconds = in_seconds(capacity, "capacity")
        warm_up, warm_seconds = in_seconds(warm_up, "warm_up")
        self._details = NodeDetails(seconds, warm_seconds=warm_seconds)
        self.start: Array | None = None
        self.end: Array | None = None
        if start is not None or end is not None:
            from cats_fast._model.service import service_in_memory

            self.start, self.end, axis = service_in_memory(self.ids, start, end)
            self._details = self._details._replace(service_axis=tuple(axis))
        point_shapes = [(count, 2)] if geographic else [(count, 2), (count, 3)]
        self.positions = node_numbers(in_metres(by_axis(positions, geographic)), "positions", point_shapes)
        self.geographic = geographic
        self.range = node_numbers(in_metres(range), "range", [(count,)])
        self.capacity = node_numbers(capacity, "capacity", [(count,)])
        self.warm_up = node_numbers(warm_up, "warm_up", [(count,)])
        self.cost = node_numbers(plain_costs(cost, self.ids), "cost", [(count,)])
        self._check_values()

    def _check_values(self) -> None:
        if self.positions is not None:
            self._refuse(np.isinf(self.positions).any(axis=1), "position {} is not finite", self.positions)
            if self.geographic:
                latitude = self.positions[:, 0]
                self._refuse(np.abs(latitude) > 90, "latitude {} is not between -90 and 90", latitude)
        for name in ("range", "capacity", "warm_up", "cost"):
            if (values := getattr(self, name)) is not None:
                self._refuse(values < 0, f"{name} {{}} is negative", values)
                if name in ("warm_up", "cost"):
                    self._refuse(np.isinf(values), f"{name} {{}} is not finite", values)

    def _refuse(self, bad: Mask | np.bool_, complaint: str, values: Floats) -> None:
        if bad.any():
            node = bad.argmax()
            raise InputError(f"node {self.ids[node]}: {complaint.format(values[node].tolist())}")

    def __getstate__(self) -> State:
        return versioned({"attributes": vars(self) | {"_details": tuple(self._details)}})

    def __setstate__(self, state: State) -> None:
        vars(self).update(dict.fromkeys(("warm_up", "start", "end", "cost")) | attributes_in(state, "Nodes"))
        self._details = NodeDetails(*vars(self).get("_details", ()))

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Nodes: {len(self):,}, {'without' if self.positions is None else 'with'} positions>"


def details_of(nodes: Nodes) -> NodeDetails:
    details: NodeDetails = vars(nodes)["_details"]
    return details


def with_details(nodes: Nodes, details: NodeDetails) -> Nodes:
    vars(nodes).update(_details=details)
    return nodes


def cost_fault_of(nodes: Nodes) -> str | None:
    """Why their file's column of costs cannot be read. It is no detail, as older readers count those."""
    fault: str | None = vars(nodes).get("_cost_fault")
    return fault


def with_cost_fault(nodes: Nodes, fault: str) -> Nodes:
    vars(nodes).update(_cost_fault=fault)
    return nodes


def listed_amounts(nodes: Nodes, name: Literal["capacity", "warm_up"]) -> dict[Id, Amount]:
    """For each node that has one."""
    if (column := getattr(nodes, name)) is None:
        return {}
    # The column is public, and a value that was put there since is a plain number.
    details, numbers = details_of(nodes), np.asarray(column, np.float64)
    seconds = details.seconds if name == "capacity" else details.warm_seconds
    timed = np.zeros(len(nodes), np.bool_) if seconds is None else numbers == seconds
    return {
        node: Amount(
            int(own) if own.is_integer() else own,
            *(("s", (details.texts or {}).get(own)) if has_unit else ()),
        )
        for node, own, has_unit in zip(nodes.ids.tolist(), numbers.tolist(), timed.tolist(), strict=True)
        if own < math.inf
    }


def given_positions(nodes: Nodes, prefix: str = "") -> Floats:
    """Refuses nodes of which none can have a position, with `prefix` before the cause."""
    if not len(nodes):
        raise InputError(f"{prefix}there are no nodes")
    if nodes.positions is None:
        raise InputError(f"{prefix}the nodes have no positions; they need x and y, or latitude and longitude")
    return nodes.positions


def positions_of_all(nodes: Nodes) -> Floats:
    """Refuses a node that has no position."""
    positions = given_positions(nodes)
    if (lacking := nodes.ids[np.isnan(positions).any(axis=1)]).size:
        raise InputError(f"there is no position for node {listing(lacking, len(lacking))}")
    return positions


def on_globe(degrees: Floats) -> Floats:
    """Points in space, in metres. Straight lines between them rank as great circles do."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    axes = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    points: Floats = EARTH_RADIUS_METRES * np.column_stack(axes)
    return points
