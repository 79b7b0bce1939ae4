"""What a plan takes from the nodes' budgets: the fullest of each kind, and their lines over time."""

from typing import Any

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.limits import Budget
from cats_fast._plans.levels import Use, level_line, store_levels, use_of
from cats_fast._report.amounts import amounts_in_words
from cats_fast._report.times import PageAxis
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.lists import offsets_of
from cats_fast._values.measures import DRAWN_AT

_MOST_LINES, _COLUMNS, _STEPS_OF_SHARE = 80, 200, 10**6


def _shares(budget: Budget, used: Array) -> Floats:
    sizes = np.array(budget.limits.numbers, np.float64)
    shares: Floats = np.divide(used, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    return shares


def fullest(budget: Budget, intervals: Columns, node_ids: Array) -> dict[str, Any] | None:
    """The node that ever uses the largest share, with amounts in bytes or mAh. None if nothing is used."""
    used = use_of(budget, intervals).at_most
    return fullest_of(budget, used, node_ids)


def fullest_of(budget: Budget, used: Floats, node_ids: Array) -> dict[str, Any] | None:
    if not (shares := _shares(budget, used)).any():
        return None
    node = int(shares.argmax())
    most, size = float(f"{used[node]:.13g}"), budget.limits.numbers[node]
    shown = f"{budget.amounts(node, most, size)[0]} of {budget.size(node)}"
    if budget.name not in DRAWN_AT:
        shown = " of ".join(amounts_in_words([most, size], budget.axis.unit))
    return {"node": node_ids.item(node), "used": most, "size": size, "share": most / size, "shown": shown}


def budget_chart(
    budget: Budget, on: Columns, intervals: Columns, use: Use, place: Int64s, axis: PageAxis
) -> dict[str, object] | None:
    """For the page's script. `on` has the plan's intervals, and `intervals` any earlier ones too.

    `place` has each node's position in the page.
    """
    if not len(on["node"]) or not (count := int(np.count_nonzero(_shares(budget, use.in_all)))):
        return None
    nodes = np.argsort(-_shares(budget, use.at_most), kind="stable")[: min(count, _MOST_LINES)]
    sizes = np.array(budget.limits.numbers, np.float64)[nodes]
    first, last = axis.numbers(np.array([on["start"].min(), on["end"].max()])).tolist()
    lines = [
        level_line(axis.numbers(levels.time), levels, size, (first, last), _COLUMNS) / [1, size]
        for levels, size in zip(store_levels(budget, intervals, nodes), sizes, strict=True)
    ]
    units = [budget.unit(node) for node in nodes.tolist()] if budget.name in DRAWN_AT else []
    time, share = np.concatenate(lines).T
    names = [unit.name for unit in units] or [str(axis.description()["unit"] or "")] * len(nodes)
    some = f"The fullest {len(nodes):,} of {count:,} nodes are drawn. " * (len(nodes) < count)
    return {
        "name": budget.name,
        "title": budget.name.capitalize(),
        "note": f"{some}Click a line to see its node.",
        "node": place[nodes],
        "size": sizes / np.array([float(unit.size) for unit in units] or 1),
        "unit": np.array(names, object),
        "offsets": offsets_of(np.array(list(map(len, lines)))),
        "time": time,
        "share": np.rint(share * _STEPS_OF_SHARE) / _STEPS_OF_SHARE,
    }


def use_in_words(budget: Budget, use: Use) -> list[str]:
    """By node, for storage or a battery."""
    drawn, most = use.in_all.tolist(), use.at_most.tolist()
    words = [""] * len(drawn)
    for node in budget.limits.is_limited.nonzero()[0].tolist():
        in_all, at_once = budget.amounts(node, drawn[node], most[node])
        words[node] = f"{budget.name}: {at_once} of {budget.size(node)} used"
        words[node] += f" at most, and {in_all} in all" * (in_all != at_once)
    return words
