"""The nodes of a deployment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cats_fast._input.nodes.arguments import (
    by_axis,
    for_each_node,
    in_metres,
    in_plain_unit,
    in_seconds,
    node_numbers,
    plain_numbers,
    signal_lists,
)
from cats_fast._input.nodes.details import ColumnDetails, NodeDetails, from_nodes_state, nodes_state
from cats_fast._model.pickles import State
from cats_fast._values.arrays import Array, Floats, Mask
from cats_fast._values.errors import InputError, listing
from cats_fast._values.fields import AMOUNT_FIELDS, NODE_RULES
from cats_fast._values.ids import as_ids, positions_of, repeated_positions
from cats_fast._values.inputs import Duration, Id, Ids, Labelled, Number, Time
from cats_fast._values.measures import MEASURES
from cats_fast._values.units import Amount

EARTH_RADIUS_METRES = 6_371_008.8


class Nodes:
    """The nodes of a deployment, with what is known of each.

    Each column has a value for each node, and NaN or NaT marks a missing one. A column with labels, such as
    a mapping or a Series, is matched with `ids` by them. Each parameter is also an attribute.

    Parameters
    ----------
    ids : sequence of int or str
        The nodes' names.
    positions : array_like, optional
        A row for each node: `(x, y)`, `(x, y, z)`, or `(latitude, longitude)` in degrees.
    geographic : bool, default False
        Whether the positions are latitudes and longitudes. Distances on the globe are in metres.
    range : array_like or mapping, optional
        How far each node can sense.
    capacity, warm_up : array_like or mapping, optional
        The most that each node may sample, and how long it must be on before it samples. A duration, or
        text such as "1h", is kept in seconds. A plain number is in the tasks' unit.
    start, end : sequence or mapping, optional
        Each node is closed before its `start` and after its `end`.
    cost : array_like or mapping, optional
        What a unit of volume costs on each node.
    signals : sequence or mapping, optional
        What each node can measure, as a list of names or as text such as "audio ultrasound". A node that
        lists none can measure everything.
    storage, battery : array_like or mapping, optional
        The bytes that each node may record, and the charge that its sampling may use. Give text such as
        "32GB" and "2600mAh", or plain numbers of bytes and mAh, which is how they are kept. The problem's
        ``signals`` say how fast each is used.

    Raises
    ------
    InputError
        If a value cannot be used. The message names the node.

    Examples
    --------
    >>> import cats_fast
    >>> nodes = cats_fast.Nodes(["a", "b", "c"], [(0, 0), (10, 0), (50, 0)], capacity={"a": 30})
    >>> tasks = {"begin": [0], "end": [10], "length": [4], "x": [8], "y": [0]}
    >>> cats_fast.Problem(tasks, nodes=nodes, k=2).candidates
    (('a', 'b'),)
    """

    __module__ = "cats_fast"

    capacity: Floats | None
    warm_up: Floats | None
    cost: Floats | None
    storage: Floats | None
    battery: Floats | None
    start: Array | None
    end: Array | None

    def __init__(
        self,
        ids: Ids,
        positions: ArrayLike | None = None,
        *,
        geographic: bool = False,
        range: ArrayLike | Labelled | None = None,
        capacity: Iterable[Duration | str | None] | ArrayLike | Labelled | None = None,
        warm_up: Iterable[Duration | str | None] | ArrayLike | Labelled | None = None,
        start: Iterable[Time | str | None] | Labelled | None = None,
        end: Iterable[Time | str | None] | Labelled | None = None,
        cost: ArrayLike | Labelled | None = None,
        signals: Iterable[Iterable[Id] | Id | None] | Labelled | None = None,
        storage: Iterable[Number | str | None] | ArrayLike | Labelled | None = None,
        battery: Iterable[Number | str | None] | ArrayLike | Labelled | None = None,
    ) -> None:
        given = dict(locals())
        self.ids: Array = as_ids(ids, "node ids")
        if repeats := repeated_positions(self.ids):
            raise InputError(f"node {self.ids[repeats[0]]} is listed twice")
        count, columns = len(self.ids), {}
        positions, range, start, end = (
            for_each_node(given[name], name, ids, self.ids) for name in ("positions", "range", "start", "end")
        )
        self.start = self.end = None
        service_axis: tuple[str | None, ...] = ()
        if start is not None or end is not None:
            from cats_fast._input.nodes.service import service_in_memory

            self.start, self.end, axis, _ = service_in_memory(self.ids, start, end)
            service_axis = tuple(axis)
        point_shapes = [(count, 2)] if geographic else [(count, 2), (count, 3)]
        self.positions = node_numbers(in_metres(by_axis(positions, geographic)), "positions", point_shapes)
        self.geographic = geographic
        self.range = node_numbers(in_metres(range), "range", [(count,)])
        self.signals = signal_lists(for_each_node(signals, "signals", ids, self.ids), self.ids)
        for name in NODE_RULES:
            values = for_each_node(given[name], name, ids, self.ids)
            if name in AMOUNT_FIELDS and values is not None:
                values, seconds = in_seconds(values, name)
                columns[name] = ColumnDetails(seconds)
            elif name in MEASURES and values is not None:
                values, texts = in_plain_unit(values, name, self.ids)
                columns[name] = ColumnDetails(texts=texts)
            else:
                values = plain_numbers(values, name, self.ids)
            setattr(self, name, node_numbers(values, name, [(count,)]))
        self._details = NodeDetails(columns, service_axis=service_axis)
        self._check_values()

    def _check_values(self) -> None:
        if self.positions is not None:
            self._refuse(np.isinf(self.positions).any(axis=1), "position {} is not finite", self.positions)
            if self.geographic:
                latitude = self.positions[:, 0]
                self._refuse(np.abs(latitude) > 90, "latitude {} is not between -90 and 90", latitude)
        if self.range is not None:
            self._refuse(self.range < 0, "range {} is negative", self.range)
        for name, rule in NODE_RULES.items():
            if (values := getattr(self, name)) is not None:
                is_too_low = values <= 0 if rule.above_zero else values < 0
                self._refuse(is_too_low, f"{name} {{}} {rule.above_zero or 'is negative'}", values)
                self._refuse(
                    np.isinf(values) & (values != rule.default), f"{name} {{}} is not finite", values
                )

    def _refuse(self, bad: Mask | np.bool_, complaint: str, values: Floats) -> None:
        if bad.any():
            node = bad.argmax()
            raise InputError(f"node {self.ids[node]}: {complaint.format(values[node].tolist())}")

    def __getstate__(self) -> State:
        return nodes_state(vars(self))

    def __setstate__(self, state: State) -> None:
        vars(self).update(from_nodes_state(state))

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Nodes: {len(self):,}, {'without' if self.positions is None else 'with'} positions>"


def details_of(nodes: Nodes) -> NodeDetails:
    details: NodeDetails = vars(nodes)["_details"]
    return details


def column_details(nodes: Nodes, name: str) -> ColumnDetails:
    return details_of(nodes).columns.get(name, ColumnDetails())


def listed_amounts(nodes: Nodes, name: str) -> dict[Id, Amount]:
    """For each node that has one."""
    if (column := getattr(nodes, name)) is None:
        return {}
    # The column is public, and a value that was put there since is a plain number.
    (seconds, texts, *_), numbers = column_details(nodes, name), node_numbers(column, name, [(len(nodes),)])
    assert numbers is not None
    timed = np.zeros(len(nodes), np.bool_) if seconds is None else numbers == seconds
    return {
        node: Amount(
            int(number) if number.is_integer() else number,
            "s" if has_unit else None,
            (texts or {}).get(number) if has_unit or name in MEASURES else None,
        )
        for node, number, has_unit in zip(nodes.ids.tolist(), numbers.tolist(), timed.tolist(), strict=True)
        if number < math.inf
    }


def giving_way(nodes: Nodes, arguments: Mapping[str, Any]) -> Nodes:
    """A copy without these fields' values: for the nodes that a mapping names, or else for all."""
    bare, details = copy(nodes), details_of(nodes)
    columns = dict(details.columns)
    for name, argument in arguments.items():
        if (column := getattr(nodes, name)) is not None and hasattr(argument, "items"):
            named = as_ids([node for node, _ in argument.items()], f"the nodes of {name}")
            setattr(bare, name, np.where(positions_of(nodes.ids, named) < 0, column, np.nan))
        else:
            setattr(bare, name, None)
            columns.pop(name, None)
    vars(bare).update(_details=details._replace(columns=columns))
    return bare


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
