"""The most that each node may sample."""

import math
from functools import cache
from types import NoneType
from typing import Any, NamedTuple

from cats_fast._model.nodes import Nodes, capacity_amounts
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.errors import listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Capacity, Id
from cats_fast._values.messages import warn
from cats_fast._values.units import Amount, amount_of


class Capacities(NamedTuple):
    """A number for each node, in the tasks' unit and infinite without a limit, and how some were written."""

    numbers: list[int | float]
    texts: dict[float, str]

    def shown(self, node: int, axis: Axis) -> str:
        return self.texts.get(self.numbers[node]) or axis.amount(self.numbers[node])


def node_capacities(
    capacity: Capacity | None, node_ids: Array, axis: Axis, begin: Array, nodes: Nodes | None = None
) -> Capacities | None:
    """From one amount or amounts by node, and from the nodes' own. The smallest holds."""
    listed = {} if nodes is None else capacity_amounts(nodes)
    if capacity is None and not listed:
        return None
    texts: dict[float, str] = {}

    @cache
    def number(amount: Amount) -> int | float:
        own = axis.number(amount, begin)
        if amount.text or (axis.unit and not amount.unit):
            texts[own] = amount.text or Axis(axis.unit).amount(own)
        return own

    given = (
        _by_node(capacity, node_ids if nodes is None else nodes.ids) if hasattr(capacity, "items") else None
    )
    # A defaultdict has an amount for the nodes that it does not list.
    for_all = capacity if given is None else (getattr(capacity, "default_factory", None) or NoneType)()
    common = math.inf if for_all is None else number(amount_of(for_all, "capacity"))
    numbers = [common] * len(node_ids)
    for amounts in filter(None, (given, listed)):
        positions = positions_of(as_ids(amounts.keys(), "nodes"), node_ids)
        for position, amount in zip(positions.tolist(), amounts.values(), strict=True):
            if position >= 0:
                numbers[position] = min(math.inf if amounts is given else numbers[position], number(amount))
    return Capacities(numbers, texts)


def _by_node(capacity: Any, known: Array) -> dict[Id, Amount]:
    pairs = list(capacity.items())
    keys = as_ids([node for node, _ in pairs], "the nodes of capacity")
    if unknown := keys[positions_of(keys, known) < 0].tolist():
        names = listing(unknown, len(unknown))
        warn(f"capacity names nodes that no task can use, so it limits nothing there: {names}")
    # As in a nodes file, a gap in a Series is no limit.
    gaps = capacity.isna().tolist() if hasattr(capacity, "isna") else [False] * len(pairs)
    return {
        node: amount_of(value, f"the capacity of node {node}")
        for node, (_, value), is_gap in zip(keys.tolist(), pairs, gaps, strict=True)
        if not is_gap
    }
