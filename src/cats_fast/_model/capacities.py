"""The most that each node may sample."""

import math
from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Capacity
from cats_fast._values.scalars import as_doubles


def node_capacities(capacity: Capacity, node_ids: Array) -> list[int | float]:
    """An amount for each node; infinite where there is no limit."""
    if not isinstance(capacity, Mapping):
        return [capacity_amount(capacity, "capacity")] * len(node_ids)
    amounts: list[int | float] = [math.inf] * len(node_ids)
    positions = positions_of(as_ids(capacity.keys(), "the nodes of capacity"), node_ids)
    for position, (node, value) in zip(positions, capacity.items(), strict=True):
        amount = capacity_amount(value, f"the capacity of node {node}")
        if position >= 0:
            amounts[position] = amount
    return amounts


def capacity_amount(value: object, name: str) -> int | float:
    amount: Any = value
    if isinstance(value, timedelta):
        amount = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        amount = None if np.datetime_data(value.dtype)[0] in ("Y", "M") else value / np.timedelta64(1, "s")
    elif isinstance(value, np.floating):
        [amount] = as_doubles(np.array([value]))
    elif isinstance(value, Decimal) and not value.is_nan():
        amount = float(value)
    if isinstance(amount, bool) or not isinstance(amount, Real) or amount < 0 or amount != amount:
        raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    return int(amount) if isinstance(amount, int | np.integer) else float(amount)
