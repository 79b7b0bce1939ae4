"""The most that each node may sample."""

import math
from functools import cache
from typing import NamedTuple

from cats_fast._model.node_amounts import amounts_given
from cats_fast._model.nodes import Nodes, listed_amounts
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Capacity
from cats_fast._values.units import Amount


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
    listed = {} if nodes is None else listed_amounts(nodes, "capacity")
    if capacity is None and not listed:
        return None
    texts: dict[float, str] = {}

    @cache
    def number(amount: Amount) -> int | float:
        own = axis.number(amount, begin)
        if amount.text or (axis.unit and not amount.unit):
            texts[own] = amount.text or Axis(axis.unit).amount(own)
        return own

    for_all, given = amounts_given(capacity, "capacity", node_ids if nodes is None else nodes.ids)
    common = math.inf if for_all is None else number(for_all)
    numbers = [common] * len(node_ids)
    for amounts in filter(None, (given, listed)):
        positions = positions_of(as_ids(amounts.keys(), "nodes"), node_ids)
        for position, amount in zip(positions.tolist(), amounts.values(), strict=True):
            if position >= 0:
                numbers[position] = min(math.inf if amounts is given else numbers[position], number(amount))
    return Capacities(numbers, texts)
