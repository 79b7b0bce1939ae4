"""Section 7's threshold: allocate task by task, never past a node's capacity."""

from cats_fast.reference._definitions import Placement, Task, union, volume
from cats_fast.reference._network import Network
from cats_fast.reference._one_node import ranked_groups

_ATTEMPTS = 50


def _cheapest_start(task: Task, sampled: list[tuple[int, int]]) -> tuple[int, int]:
    """The least volume that the task adds to a node, and the start that achieves it."""
    near = [(start, end) for start, end in sampled if start < task.end and end > task.begin]
    latest = task.end - task.length
    starts = {task.begin, *(min(max(start, task.begin), latest) for start, _ in near)}
    return min(
        (volume(union([*near, (start, start + task.length)])) - volume(near), start) for start in starts
    )


def fit_within(network: Network, capacity: list[int]) -> Placement | None:
    """Give each task, longest first, its cheapest nodes that have room. One that finds too few goes
    first in the next attempt, and its candidates cost the others more."""
    offers = network.offers
    order = [group.members[0] for group in ranked_groups([min(own.values()) for own in offers])]
    weight = [1] * len(capacity)
    for _ in range(_ATTEMPTS):
        sampled: list[list[tuple[int, int]]] = [[] for _ in capacity]
        placement: Placement = {}
        stuck = []
        for task in order:
            options = []
            for node, own in offers[task].items():
                added, start = _cheapest_start(own, sampled[node])
                if (load := volume(sampled[node]) + added) <= capacity[node]:
                    options.append((added * weight[node], load, node, start))
            if len(options) < network.r[task]:
                stuck.append(task)
            for _, _, node, start in sorted(options)[: network.r[task]]:
                placement[task, node] = offers[task][node].sampled_from(start)
                sampled[node] = union([*sampled[node], placement[task, node]])
        if not stuck:
            return placement
        order = list(dict.fromkeys(stuck + order))
        for node in {node for task in stuck for node in offers[task]}:
            weight[node] += 1
    return None
