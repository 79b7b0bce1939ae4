"""What a unit of volume costs on each node."""

import numpy as np

from cats_fast._model.node_amounts import amounts_given
from cats_fast._model.nodes import Nodes, cost_fault_of
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Cost
from cats_fast._values.units import Amount, simplest


def node_costs(cost: Cost | None, node_ids: Array, nodes: Nodes | None = None) -> Array | str | None:
    """The argument comes first, then the nodes' own, and then 1.

    Where a node would go by a column that cannot be read, it is the reason why.
    """
    for_all, given = amounts_given(cost, "cost", node_ids if nodes is None else nodes.ids)
    numbers = np.full(len(node_ids) + 1, np.nan if for_all is None else _plain(for_all, "cost"))
    if given:  # the last number takes those of other nodes
        places = positions_of(as_ids(given.keys(), "nodes"), node_ids)
        numbers[places] = [_plain(own, f"the cost of node {node}") for node, own in given.items()]
    numbers = numbers[:-1]
    if nodes is not None and (is_open := np.isnan(numbers)).any():
        if nodes.cost is not None:
            numbers[is_open] = np.append(nodes.cost, np.nan)[positions_of(node_ids, nodes.ids)][is_open]
        elif fault := cost_fault_of(nodes):
            return fault
    if cost is None and np.isnan(numbers).all():
        return None
    return simplest(np.where(np.isnan(numbers), 1.0, numbers))


def _plain(amount: Amount, name: str) -> float:
    if amount.unit or not amount.number <= np.finfo(np.float64).max.item():
        raise InputError(f"{name} must be a finite number without a unit, not {amount.text or amount.number}")
    return float(amount.number)
