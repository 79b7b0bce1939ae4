"""An argument that is one amount for all nodes, or amounts by node."""

from types import NoneType
from typing import Any

from cats_fast._values.arrays import Array
from cats_fast._values.errors import listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id
from cats_fast._values.messages import warn
from cats_fast._values.units import Amount, amount_of

_IN_VAIN = {
    "capacity": "limits nothing there",
    "warm_up": "has no effect there",
    "cost": "has no effect there",
}


def amounts_given(given: Any, name: str, known: Array) -> tuple[Amount | None, dict[Id, Amount]]:
    """The amount for the nodes that are not listed, if any, and those of the others."""
    if not hasattr(given, "items"):
        return None if given is None else amount_of(given, name), {}
    pairs = list(given.items())
    keys = as_ids([node for node, _ in pairs], f"the nodes of {name}")
    if unknown := keys[positions_of(keys, known) < 0].tolist():
        warn(
            f"{name} names nodes that no task can use, so it {_IN_VAIN[name]}: "
            f"{listing(unknown, len(unknown))}"
        )
    # As in a nodes file, a Series may have gaps.
    gaps = given.isna().tolist() if hasattr(given, "isna") else [False] * len(pairs)
    amounts = {
        node: amount_of(value, f"the {name} of node {node}")
        for node, (_, value), is_gap in zip(keys.tolist(), pairs, gaps, strict=True)
        if not is_gap
    }
    # A defaultdict has an amount for the nodes that it does not list.
    for_all = (getattr(given, "default_factory", None) or NoneType)()
    return None if for_all is None else amount_of(for_all, name), amounts
