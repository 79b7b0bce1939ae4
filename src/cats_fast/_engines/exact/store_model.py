"""The stores as CP-SAT constraints, over blocks whose starts and lengths are expressions."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import Budgets, Stores


class Stretch(NamedTuple):
    """`start` and `length` count the model's unit. Between the ticks `opens` and `closes` lies all of it."""

    node: int
    start: Any
    length: Any
    opens: int
    closes: int


def epochs_between(stores: Stores, budget: int, opens: int, closes: int) -> range:
    """Those that the time between two ticks meets. Epoch `k` ends with the budget's recharge `k`."""
    times = stores.time[stores.offsets[budget] : stores.offsets[budget + 1]]
    first, last = ((int(tick) - stores.origin) * stores.fine for tick in (opens, closes))
    return range(times.searchsorted(first, "right"), times.searchsorted(last) + 1)


def stores_of(budgets: Budgets, node: int) -> list[tuple[int, int]]:
    """Each recharged budget that the node draws on, with its rate."""
    if (stores := budgets.stores) is None:
        return []
    own = slice(*budgets.offsets[node : node + 2])
    draws = zip(budgets.budget[own].tolist(), budgets.rate[own].tolist(), strict=True)
    return [(budget, rate) for budget, rate in draws if stores.offsets[budget] < stores.offsets[budget + 1]]


def common_unit(budgets: Budgets, unit: int) -> int:
    """The ticks that also divide the stores' times and amounts."""
    if (stores := budgets.stores) is None:
        return unit
    if stores.fine > 1 or (budgets.rate > 1).any():
        return 1
    sizes = stores.size[np.diff(stores.offsets) > 0]
    return math.gcd(
        unit, int(np.gcd.reduce(np.concatenate([sizes, stores.time + stores.origin, stores.amount])))
    )


def add_stores(model: Any, budgets: Budgets, unit: int, stretches: Iterable[Stretch]) -> None:
    """Budgets without recharges are left to their sizes."""
    if (stores := budgets.stores) is None:
        return
    used: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    per_unit = unit * stores.fine
    for node, start, length, opens, closes in stretches:
        for budget, rate in stores_of(budgets, node):
            times = stores.time[stores.offsets[budget] :]
            epochs, most, before = (
                epochs_between(stores, budget, opens, closes),
                (closes - opens) * stores.fine,
                0,
            )
            for epoch in epochs[:-1]:
                elapsed, drawn = model.new_int_var(0, most, ""), model.new_int_var(0, most, "")
                model.add_max_equality(
                    elapsed, [0, int(times[epoch]) + stores.origin * stores.fine - start * per_unit]
                )
                model.add_min_equality(drawn, [elapsed, length * per_unit])
                used[budget][epoch].append(rate * (drawn - before))
                before = drawn
            for epoch in epochs[-1:]:  # a point at the moment of a recharge has none
                used[budget][epoch].append(rate * (length * per_unit - before))
    for budget, by_epoch in used.items():
        amounts = stores.amount[stores.offsets[budget] : stores.offsets[budget + 1]]
        _keep_above_zero(model, int(stores.size[budget]), amounts, by_epoch)


def _keep_above_zero(model: Any, size: int, amounts: Int64s, used: dict[int, list[Any]]) -> None:
    missing, last = 0, 0
    for epoch in sorted(used):
        gain, drawn = min(sum(amounts[last:epoch].tolist()), size), sum(used[epoch])
        earlier, missing, last = missing, model.new_int_var(0, size, ""), epoch
        model.add(missing >= drawn)
        model.add(missing >= earlier - gain + drawn)
