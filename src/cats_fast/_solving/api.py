"""The paper's algorithms as functions. `cats_fast.reference` has the same ones in plain Python."""

from cats_fast._input.problem import Problem, one_node_problem
from cats_fast._plans.plan import Plan
from cats_fast._solving.solve import solve
from cats_fast._values.inputs import Candidates, Capacity, Copies, Tasks


def combine(tasks: Tasks) -> Plan:
    """COMBINE (Algorithm 1): on one node, keep merging the two groups that share the most."""
    return solve(one_node_problem(tasks), "cats")


def combine_2(tasks: Tasks) -> Plan:
    """COMBINE_2 (Algorithm 2): COMBINE's plan in linear memory, which the native `combine` has already."""
    return combine(tasks)


def cats(tasks: Tasks, candidates: Candidates | None, r: Copies, *, capacity: Capacity | None = None) -> Plan:
    """CATS (Algorithm 4): keep merging the best pair on any node, until each task has `r` nodes."""
    return solve(Problem(tasks, candidates, r, capacity=capacity), "cats")


def prune(
    tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0, *, capacity: Capacity | None = None
) -> Plan:
    """PRUNE (Algorithm 3): keep each task on the `r` nodes where it shares the most, then COMBINE."""
    return solve(Problem(tasks, candidates, r, capacity=capacity), "prune", seed)


def random_allocation(tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0) -> Plan:
    """RANDOM: keep each task on `r` candidates drawn at random, then COMBINE."""
    return solve(Problem(tasks, candidates, r), "random", seed)
