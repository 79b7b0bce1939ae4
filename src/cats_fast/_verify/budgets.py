"""The rule that no budget is overdrawn, in all or at any time."""

from collections.abc import Iterator

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.limits import Budget
from cats_fast._plans.levels import drawn_by, store_levels
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.time_grid import moved
from cats_fast._values.units import simplest

_SHARE_FOR_NOISE, _FLOAT_NOISE = 1e-9, 1e-12
_VERBS = {"capacity": "samples", "storage": "records", "battery": "draws"}


def overdrafts(
    budget: Budget, intervals: Columns, node_ids: Array, noise: float
) -> Iterator[tuple[int, str]]:
    """Each node that is overdrawn, and how. Its volume may be off by `noise`, if its times are floats."""
    noise *= float(max(budget.rates, default=1))
    drawn, sizes = drawn_by(budget, intervals).tolist(), budget.limits.numbers
    over = [node for node, pair in enumerate(zip(drawn, sizes, strict=True)) if not is_at_most(*pair, noise)]
    if over and budget.recharge:  # only these nodes can run dry
        yield from _dry_stores(budget, intervals, np.array(over), node_ids, noise)
        return
    for node in over:
        use = f"{_VERBS[budget.name]} {budget.amounts(node, drawn[node], sizes[node])[0]}"
        yield node, f"node {node_ids[node]} {use}, over its {budget.name} of {budget.size(node)}"


def is_at_most(amount: float, limit: float, noise: float) -> bool:
    is_inexact = isinstance(amount, float) or isinstance(limit, float)
    return bool(amount <= limit or (is_inexact and amount - limit <= max(_FLOAT_NOISE * abs(amount), noise)))


def _dry_stores(
    budget: Budget, intervals: Columns, nodes: Int64s, node_ids: Array, noise: float
) -> Iterator[tuple[int, str]]:
    """Floats may also be off by a little of the store."""
    for node, (time, before, _, rate) in zip(
        nodes.tolist(), store_levels(budget, intervals, nodes), strict=True
    ):
        is_exact = before.dtype.kind != "f" and not noise
        is_dry = before < (0 if is_exact else -noise - _SHARE_FOR_NOISE * budget.limits.numbers[node])
        if is_dry.any():
            at, axis = int(is_dry.argmax()), budget.axis
            lack = -before.item(at) if rate[at] == 1 else -before.item(at) / rate.item(at)
            since = moved(time[at : at + 1], -simplest(np.array([round(lack, 9) or lack])))[0]
            yield (
                node,
                (
                    f"node {node_ids[node]} {budget.runs_out} at {axis.time(since)}, "
                    f"but is on until {axis.time(time[at])} with no recharge; "
                    f"its {budget.name.replace('capacity', 'store')} holds {budget.size(node)}"
                ),
            )
