"""Testing the bounds of a plan that may have been made for another problem."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from cats_fast._compile.costs import cost_of
from cats_fast._compile.goal_bounds import busiest_node, priorities_of
from cats_fast._input.problem import Problem, data_of
from cats_fast._model.intervals import total
from cats_fast._plans.accounts import accounts_of
from cats_fast._plans.bounds import is_above, serve_the_same
from cats_fast._plans.matching import matched
from cats_fast._plans.plan import Plan
from cats_fast._solving.solve import solve
from cats_fast._values.errors import CatsError
from cats_fast._values.inputs import Method, Objective

_MOST_TASKS_TO_SEARCH = 5000
"""Beyond it, a search would take longer than the report."""


def is_bound_refuted(problem: Problem, plan: Plan, present: Mapping[str, Any]) -> bool:
    """Whether a fresh plan beats one. `present` has `solve`'s options to re-plan."""
    method: Method = "auto" if len(problem) <= _MOST_TASKS_TO_SEARCH else "cats"
    is_partial = bool(len(plan.unserved["task"]))
    if is_partial and method == "cats":  # it would hardly serve the same tasks
        return False
    tasks = data_of(problem)
    if present.get("now") is not None:  # its rows may be on other nodes
        tasks = matched(tasks, plan).tasks
    # By objective: the bound, and what it is on.
    bounds: dict[Objective, tuple[float | None, Callable[[Plan], float]]] = {
        "volume": (plan.lower_bound, lambda own: own.volume),
        "cost": (plan.cost_bound, lambda own: cost_of(tasks, own)),
        "balance": (
            plan.busiest_bound,
            lambda own: busiest_node(tasks, own).share * busiest_node(tasks, plan).unit,
        ),
    }
    for measure, (bound, amount_of) in bounds.items():
        if not (bound or (is_partial and plan.priority_bound is not None and measure == "volume")):
            continue
        objective: Objective = measure if method == "auto" else "volume"
        try:
            with warnings.catch_warnings(action="ignore"):
                fresh = solve(problem, method, objective=objective, partial=is_partial, **present)
            amount = amount_of(fresh)
        except CatsError:
            continue
        if fresh.status == "interrupted":
            raise KeyboardInterrupt
        serves_more = plan.priority_bound is not None and is_above(
            total(priorities_of(tasks)[accounts_of(data_of(problem), fresh).is_served]), plan.priority_bound
        )
        if serves_more or (serve_the_same(plan, fresh) and is_above(bound, amount)):
            return True
    return False
