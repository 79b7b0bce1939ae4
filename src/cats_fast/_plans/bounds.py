"""Whether a plan's stated bounds can hold beside another plan.

A plan does not know its problem, so its bound may be that of a narrower one, or of other tasks served.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cats_fast._plans.plan import GOAL_BOUNDS, Plan
from cats_fast._values.messages import quoted, warn

BOUNDS = ("lower_bound", "cost_bound", *GOAL_BOUNDS)
_FLOAT_NOISE = 1e-9


def is_above(bound: float | None, amount: float) -> bool:
    return bound is not None and bound > amount * (1 + _FLOAT_NOISE)


def bounds_that_hold(amounts: Mapping[str, float], bounds: Mapping[str, float]) -> dict[str, float]:
    """Both are by the plan's name. Warns of each bound that is above some plan's amount."""
    best = min(amounts, key=amounts.__getitem__)
    for name, bound in bounds.items():
        if is_above(bound, amounts[best]):
            warn(
                f"the bound of {quoted(name)} is left out, as {quoted(best)} is below it: "
                "they serve other tasks, or are plans of different problems"
            )
    return {name: bound for name, bound in bounds.items() if not is_above(bound, amounts[best])}


def without_bounds(plan: Plan) -> Plan:
    none: dict[str, Any] = dict.fromkeys(BOUNDS)
    return replace(plan, **none)


def serve_the_same(one: Plan, other: Plan) -> bool:
    first, second = (set(map(str, plan.unserved["task"].tolist())) for plan in (one, other))
    return first == second
