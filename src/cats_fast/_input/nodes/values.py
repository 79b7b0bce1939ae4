"""A field for each node, from its argument and the nodes' column."""

from __future__ import annotations

from collections.abc import Mapping
from types import NoneType
from typing import Any, NamedTuple

import numpy as np

from cats_fast._input.nodes.nodes import Nodes, column_details, listed_amounts
from cats_fast._input.spec import Spec
from cats_fast._input.values.given import single_amount
from cats_fast._model.limits import Limits
from cats_fast._model.problem_data import ProblemData, unless_unused
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError, listing
from cats_fast._values.fields import AMOUNT_FIELDS, NODE_RULES
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id
from cats_fast._values.messages import named, warn
from cats_fast._values.units import SECONDS_IN, Amount, simplest


class NodeArgument(NamedTuple):
    """The amount for the nodes that are not listed, if any, and those of the others. A gap is None."""

    for_all: Amount | None
    by_node: dict[Id, Amount | None]


def node_arguments(spec: Spec) -> dict[str, NodeArgument]:
    return {name: _node_argument(name, spec) for name in NODE_RULES if name in spec.values}


def _node_argument(name: str, spec: Spec) -> NodeArgument:
    given, conventions = spec.values[name], spec.conventions_for("tasks")
    if not hasattr(given, "items"):
        return NodeArgument(single_amount(name, given, named(name), conventions), {})
    pairs = list(given.items())
    node_ids = as_ids([node for node, _ in pairs], f"the nodes of {name}").tolist()
    # As in a file, a Series may have gaps. In `Problem`, a dict's NaN must not undo a limit or a cost.
    may_be_nan = NODE_RULES[name].merge == "fills" or spec.conventions is not None
    gaps = given.isna() if hasattr(given, "isna") else [may_be_nan and value != value for _, value in pairs]
    by_node = {
        node: None if is_gap else single_amount(name, value, f"the {name} of node {node}", conventions)
        for node, (_, value), is_gap in zip(node_ids, pairs, gaps, strict=True)
    }
    # A defaultdict has an amount for the nodes that it does not list.
    default = (getattr(given, "default_factory", None) or NoneType)()
    return NodeArgument(None if default is None else single_amount(name, default, name, conventions), by_node)


def with_node_values(
    tasks: ProblemData, arguments: Mapping[str, NodeArgument], nodes: Nodes | None
) -> ProblemData:
    names = arguments if nodes is None else NODE_RULES
    merged: dict[str, Any] = {name: _merged(name, arguments.get(name), tasks, nodes) for name in names}
    return tasks._replace(**merged) if merged else tasks


def _merged(
    name: str, argument: NodeArgument | None, tasks: ProblemData, nodes: Nodes | None
) -> Limits | Array | str | None:
    """Where a node would go by a column that cannot be read, it is the reason why."""
    rule, axis, count = NODE_RULES[name], tasks.axis, len(tasks.node_ids)
    listed, fault = (
        ({}, None) if nodes is None else (listed_amounts(nodes, name), column_details(nodes, name).fault)
    )
    if listed and nodes is not None and (per := column_details(nodes, name).per):
        listed = _for_one_unit(name, listed, per, axis)
    if argument is None and not listed:
        return fault if count else None
    for_all, by_node = argument or (None, {})
    if by_node:
        _warn_of_unknown_nodes(name, by_node, tasks.node_ids if nodes is None else nodes.ids)
    known: dict[Amount, int | float] = {}
    texts: dict[float, str] = {}

    def number(amount: Amount) -> int | float:
        if amount not in known:
            known[amount] = axis.number(amount, tasks.begin)
            is_bare_time = name in AMOUNT_FIELDS and axis.unit and not amount.unit
            if rule.merge == "least" and (amount.text or is_bare_time):
                texts[known[amount]] = amount.text or Axis(axis.unit).amount(known[amount])
        return known[amount]

    def by_position(amounts: Mapping[Id, Amount | None]) -> dict[int, int | float]:
        if not amounts:
            return {}
        places = positions_of(as_ids(amounts.keys(), "nodes"), tasks.node_ids).tolist()
        pairs = zip(places, amounts.values(), strict=True)
        return {place: number(amount) for place, amount in pairs if place >= 0 and amount is not None}

    numbers = [rule.default if for_all is None else number(for_all)] * count
    given, column = by_position(by_node), by_position(listed)
    merged = column | given if rule.merge == "fills" or for_all is None else given
    for node, value in merged.items():
        numbers[node] = value
    if rule.merge == "fills" and for_all is not None and not by_node and 0 < count == len(column):
        warn(f"every node has its own {name}, so {named(name)} has no effect")
    if fault and (rule.merge == "least" or (for_all is None and len(merged) < count)):
        return fault
    if rule.merge == "least":
        for node, limit in column.items():
            numbers[node] = min(numbers[node], limit)
        return Limits(numbers, texts)
    if name in AMOUNT_FIELDS and (most := max(known.values(), default=0)) >= 2**53:
        raise InputError(f"{named(name)} is too large: {axis.amount(float(most))}")
    return unless_unused(name, simplest(np.array(numbers, np.float64))) if argument or merged else None


def _for_one_unit(name: str, rates: dict[Id, Amount], per: str, axis: Axis) -> dict[Id, Amount]:
    if axis.unit is None:
        warn(f"each node's {name} is per {per}, so the times, which have no unit, are taken to be in {per}")
        return rates
    share = SECONDS_IN[axis.unit] / SECONDS_IN[per]
    return {node: Amount(rate.number * share.numerator / share.denominator) for node, rate in rates.items()}


def _warn_of_unknown_nodes(name: str, by_node: Mapping[Id, object], known: Array) -> None:
    node_ids = as_ids(by_node.keys(), "nodes")
    if unknown := node_ids[positions_of(node_ids, known) < 0].tolist():
        effect = "limits nothing" if NODE_RULES[name].merge == "least" else "has no effect"
        warn(
            f"{name} names nodes that no task can use, so it {effect} there: {listing(unknown, len(unknown))}"
        )
