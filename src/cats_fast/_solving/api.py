"""The paper's algorithms as functions. `cats_fast.reference` has the same ones in plain Python."""

from typing import Any

from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem, one_node_problem
from cats_fast._solving.solve import solve


def combine(tasks: Any) -> Plan:
    """COMBINE (Algorithm 1): on one node, keep merging the two groups that share the most."""
    return solve(one_node_problem(tasks), "cats")


def combine_2(tasks: Any) -> Plan:
    """COMBINE_2 (Algorithm 2): COMBINE's plan in linear memory, which the native `combine` has already."""
    return combine(tasks)


def cats(tasks: Any, candidates: Any, r: Any, *, capacity: Any = None) -> Plan:
    """CATS (Algorithm 4): keep merging the best pair on any node, until each task has `r` nodes."""
    return solve(Problem(tasks, candidates, r, capacity=capacity), "cats")


def prune(tasks: Any, candidates: Any, r: Any, seed: int = 0, *, capacity: Any = None) -> Plan:
    """PRUNE (Algorithm 3): keep each task on the `r` nodes where it shares the most, then COMBINE."""
    return solve(Problem(tasks, candidates, r, capacity=capacity), "prune", seed)


def random_allocation(tasks: Any, candidates: Any, r: Any, seed: int = 0) -> Plan:
    """RANDOM: keep each task on `r` candidates drawn at random, then COMBINE."""
    return solve(Problem(tasks, candidates, r), "random", seed)
