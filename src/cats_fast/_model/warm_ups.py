"""How long each node must be on before it samples."""

from typing import Any

import numpy as np

from cats_fast._model.checked import Checked
from cats_fast._model.node_amounts import amounts_given
from cats_fast._model.nodes import Nodes, listed_amounts
from cats_fast._model.plan import Plan, remeasured
from cats_fast._model.plan_rows import on_axis_of
from cats_fast._model.times import TaskTimes
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id
from cats_fast._values.messages import named
from cats_fast._values.ruler import moved
from cats_fast._values.units import simplest

MEASURED = "_measured_volume"
"""The attribute with the rows' volume, in a plan whose file states neither a volume nor warm-ups."""


def node_warm_ups(warm_up: Any, tasks: Checked, nodes: Nodes | None) -> Array | None:
    """Amounts by node come first, then the nodes' own, and then one amount for all. None if all are 0."""
    listed = {} if nodes is None else listed_amounts(nodes, "warm_up")
    if warm_up is None and not listed:
        return None
    for_all, given = amounts_given(warm_up, "warm_up", tasks.node_ids if nodes is None else nodes.ids)
    common = 0 if for_all is None else tasks.axis.number(for_all, tasks.begin)
    numbers = np.full(len(tasks.node_ids) + 1, common, np.float64)  # the last takes those of other nodes
    for amounts in filter(None, (listed, given)):
        known = {own: tasks.axis.number(own, tasks.begin) for own in set(amounts.values())}
        numbers[positions_of(as_ids(amounts.keys(), "nodes"), tasks.node_ids)] = [
            *map(known.get, amounts.values())
        ]
    if numbers.max() >= 2**53:
        raise InputError(f"{named('warm_up')} is too large: {tasks.axis.amount(numbers.max())}")
    return simplest(numbers[:-1]) if numbers[:-1].any() else None


def times_on(tasks: Checked) -> TaskTimes:
    """The tasks' times, from the earliest that a node may be switched on for each."""
    begin = tasks.begin
    if tasks.warm_up is not None and tasks.size:
        begin = moved(begin, -tasks.warm_up.max(keepdims=True))
    return TaskTimes([begin, tasks.end, tasks.length], tasks.axis, tasks.endless)


def by_node(tasks: Checked, used: Array) -> dict[Id, int | float] | None:
    """As a plan has them, for the nodes with these ids."""
    if tasks.warm_up is None:
        return None
    amounts = np.append(tasks.warm_up, 0)[positions_of(used, tasks.node_ids)]
    return {node: own for node, own in zip(used.tolist(), amounts.tolist(), strict=True) if own} or None


def with_warm_ups_of(tasks: Checked, plan: Plan) -> Plan:
    """Bare rows from a file get the problem's, and with them its unit."""
    if tasks.warm_up is None or plan.warm_up or getattr(plan, MEASURED, None) != plan.volume:
        return plan
    return remeasured(on_axis_of(tasks, plan), warm_up=by_node(tasks, plan.loads["node"]))
