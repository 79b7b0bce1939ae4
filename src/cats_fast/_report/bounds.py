"""Testing the bounds of a plan that may have been made for another problem."""

import warnings
from collections.abc import Mapping
from typing import Any

from cats_fast._compile.costs import cost_of
from cats_fast._input.problem import Problem, data_of
from cats_fast._plans.bounds import is_above, serve_the_same
from cats_fast._plans.plan import Plan
from cats_fast._solving.solve import solve
from cats_fast._values.errors import CatsError
from cats_fast._values.inputs import Method, Objective

_MOST_TASKS_TO_SEARCH = 5000
"""Beyond it, a search would take longer than the report."""


def is_bound_refuted(problem: Problem, plan: Plan, present: Mapping[str, Any]) -> bool:
    """Whether a fresh plan for the same tasks goes below one. `present` has `solve`'s options to re-plan."""
    method: Method = "auto" if len(problem) <= _MOST_TASKS_TO_SEARCH else "cats"
    is_partial = bool(len(plan.unserved["task"]))
    if is_partial and method == "cats":  # it would hardly serve the same tasks
        return False
    bounds: dict[Objective, float | None] = {"volume": plan.lower_bound, "cost": plan.cost_bound}
    for measure in filter(bounds.get, bounds):
        objective: Objective = measure if method == "auto" else "volume"
        try:
            with warnings.catch_warnings(action="ignore"):
                fresh = solve(problem, method, objective=objective, partial=is_partial, **present)
            amount = fresh.volume if measure == "volume" else cost_of(data_of(problem), fresh)
        except CatsError:
            continue
        if fresh.status == "interrupted":
            raise KeyboardInterrupt
        if serve_the_same(plan, fresh) and is_above(bounds[measure], amount):
            return True
    return False
