"""Section 7's threshold: allocate task by task, never past a node's capacity."""

from typing import NamedTuple

from cats_fast.reference._definitions import Placement, Task, union, volume
from cats_fast.reference._network import Network
from cats_fast.reference._one_node import ranked_groups

_ATTEMPTS = 50


class Limits(NamedTuple):
    """The size of each budget, and by node the budgets that it draws on, each with its rate."""

    sizes: list[int]
    draws: list[list[tuple[int, int]]]

    def drawn(self, loads: dict[int, int]) -> list[int]:
        drawn = [0] * len(self.sizes)
        for node, load in loads.items():
            for budget, rate in self.draws[node]:
                drawn[budget] += rate * load
        return drawn

    def overloaded(self, loads: dict[int, int]) -> list[int]:
        drawn = self.drawn(loads)
        return [node for node in loads if not self.has_room(drawn, node, 0)]

    def has_room(self, drawn: list[int], node: int, added: int) -> bool:
        return all(drawn[budget] + rate * added <= self.sizes[budget] for budget, rate in self.draws[node])


def _cheapest_start(task: Task, sampled: list[tuple[int, int]]) -> tuple[int, int]:
    """The least volume that the task adds to a node, and the start that achieves it."""
    near = [(start, end) for start, end in sampled if start < task.end and end > task.begin]
    latest = task.end - task.length
    starts = {task.begin, *(min(max(start, task.begin), latest) for start, _ in near)}
    return min(
        (volume(union([*near, (start, start + task.length)])) - volume(near), start) for start in starts
    )


def fit_within(network: Network, limits: Limits) -> Placement | None:
    """Give each task, longest first, its cheapest nodes that have room. One that finds too few goes
    first in the next attempt, and its candidates cost the others more."""
    offers = network.offers
    order = [group.members[0] for group in ranked_groups([min(own.values()) for own in offers])]
    weight = [1] * len(limits.draws)
    for _ in range(_ATTEMPTS):
        sampled: list[list[tuple[int, int]]] = [[] for _ in weight]
        drawn = [0] * len(limits.sizes)
        placement: Placement = {}
        stuck = []
        for task in order:
            options = []
            for node, own in offers[task].items():
                added, start = _cheapest_start(own, sampled[node])
                if limits.has_room(drawn, node, added):
                    options.append((added * weight[node], volume(sampled[node]) + added, node, start, added))
            if len(options) < network.r[task]:
                stuck.append(task)
            for _, _, node, start, added in sorted(options)[: network.r[task]]:
                for budget, rate in limits.draws[node]:
                    drawn[budget] += rate * added
                placement[task, node] = offers[task][node].sampled_from(start)
                sampled[node] = union([*sampled[node], placement[task, node]])
        if not stuck:
            return placement
        order = list(dict.fromkeys(stuck + order))
        for node in {node for task in stuck for node in offers[task]}:
            weight[node] += 1
    return None
