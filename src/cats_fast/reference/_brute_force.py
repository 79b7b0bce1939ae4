"""The optimum of tiny inputs, by trying every allocation and every grouping."""

import math
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, product

from cats_fast.reference._definitions import Placement, Task, combination
from cats_fast.reference._network import Network, tasks_by_node

MOST_TASKS = 12
MOST_ALLOCATIONS = 1_000_000


def is_tiny(network: Network) -> bool:
    choices = (math.comb(len(nodes), r) for nodes, r in zip(network.candidates, network.r, strict=True))
    return len(network.tasks) <= MOST_TASKS and math.prod(choices) <= MOST_ALLOCATIONS


def optimum(network: Network, capacity: list[int], balance_by: list[int] | None = None) -> Placement | None:
    """The least volume within the capacities, or None if there is no plan.

    With `balance_by`, the largest load relative to it is minimised first.
    """

    @cache
    def merged(members: tuple[int, ...]) -> Task:
        return reduce(combination, (network.tasks[member] for member in members))

    @cache
    def best_grouping(members: tuple[int, ...]) -> tuple[int, list[tuple[int, ...]]]:
        if not members:
            return 0, []
        options = []
        for size in range(len(members)):
            for companions in combinations(members[1:], size):
                group = (members[0], *companions)
                cost, groups = best_grouping(tuple(other for other in members if other not in group))
                options.append((cost + merged(group).length, [group, *groups]))
        return min(options)

    best, best_cost = None, (Fraction(0), 0)
    choices = [
        list(map(list, combinations(nodes, r)))
        for nodes, r in zip(network.candidates, network.r, strict=True)
    ]
    for allocation in product(*choices):
        nodes = {node: best_grouping(tuple(own)) for node, own in tasks_by_node(list(allocation)).items()}
        if any(load > capacity[node] for node, (load, _) in nodes.items()):
            continue
        ratios = [Fraction(load, balance_by[node]) for node, (load, _) in nodes.items()] if balance_by else []
        cost = max(ratios, default=Fraction(0)), sum(load for load, _ in nodes.values())
        if best is None or cost < best_cost:
            best, best_cost = nodes, cost
    if best is None:
        return None
    return {
        (task, node): max(network.tasks[task].begin, merged(group).begin)
        for node, (_, groups) in best.items()
        for group in groups
        for task in group
    }
