"""The optimum of tiny inputs, by trying every allocation, every window and every grouping."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, pairwise, product

from cats_fast.reference._capacity import Limits
from cats_fast.reference._definitions import Placement, Task, combination
from cats_fast.reference._network import Network, Windows

MOST_TASKS = 12
MOST_ALLOCATIONS = 1_000_000
_Members = tuple[tuple[int, Task], ...]
"""Tasks by position, each in one of its windows."""


def is_tiny(network: Network) -> bool:
    choices = (_count_choices(network.windows(task), r) for task, r in enumerate(network.r))
    return len(network.r) <= MOST_TASKS and math.prod(choices) <= MOST_ALLOCATIONS


def _count_choices(windows: Windows, r: int) -> int:
    ways = [1] + [0] * r  # by the number of nodes taken
    for own in windows.values():
        ways = [1, *(without + len(own) * fewer for fewer, without in pairwise(ways))]
    return ways[r]


def _choices(windows: Windows, r: int) -> list[list[tuple[int, Task]]]:
    """Each way to take `r` nodes, and a window on each."""
    return [
        list(zip(nodes, chosen, strict=True))
        for nodes in combinations(windows, r)
        for chosen in product(*map(windows.__getitem__, nodes))
    ]


def optimum(
    network: Network, limits: Limits, cost_of: Callable[[dict[int, int]], tuple[Fraction, int]]
) -> Placement | None:
    """The least cost within the limits, or None if there is no plan. The cost rises with each load."""

    @cache
    def merged(members: _Members) -> Task:
        return reduce(combination, (window for _, window in members))

    @cache
    def best_grouping(members: _Members) -> tuple[int, list[_Members]]:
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
    for allocation in product(*(_choices(network.windows(task), r) for task, r in enumerate(network.r))):
        on_node: dict[int, _Members] = {}
        for task, choice in enumerate(allocation):
            for node, window in choice:
                on_node[node] = (*on_node.get(node, ()), (task, window))
        nodes = {node: best_grouping(members) for node, members in on_node.items()}
        if limits.overloaded(loads := {node: load for node, (load, _) in nodes.items()}):
            continue
        cost = cost_of(loads)
        if best is None or cost < best_cost:
            best, best_cost = nodes, cost
    if best is None:
        return None
    return {
        (task, node): window.sampled_from(merged(group).begin)
        for node, (_, groups) in best.items()
        for group in groups
        for task, window in group
    }
