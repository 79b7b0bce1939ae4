"""Allocation over a network: RANDOM, PRUNE and CATS, and then the point tasks."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from cats_fast.reference._definitions import Placement, Task, data_sharing, sampled_by_node
from cats_fast.reference._one_node import Group, QuadList, ranked_groups

Windows = dict[int, list[Task]]
"""A task's, by node."""


class Network(NamedTuple):
    """Definition 2, widened: `offers` has a task's widest window on each of its candidates, which ascend.

    narrower: by task and node, any other windows, the widest first. The paper's methods never see them.
    """

    offers: list[dict[int, Task]]
    r: list[int]
    narrower: list[dict[int, list[Task]]]

    def windows(self, task: int) -> Windows:
        return {node: [own, *self.narrower[task].get(node, ())] for node, own in self.offers[task].items()}


def _splitmix(value: int) -> int:
    value = (value + 0x9E3779B97F4A7C15) % 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return value ^ value >> 31


def _drawn_nodes(network: Network, task: int, seed: int) -> list[int]:
    task_seed = _splitmix(_splitmix(seed) ^ task)
    return sorted(network.offers[task], key=lambda node: _splitmix(task_seed ^ node))[: network.r[task]]


def tasks_by_node(allocation: Sequence[Iterable[int]]) -> dict[int, list[int]]:
    on_node: dict[int, list[int]] = {}
    for task, nodes in enumerate(allocation):
        for node in nodes:
            on_node.setdefault(node, []).append(task)
    return on_node


def random_allocation(network: Network, seed: int) -> list[list[int]]:
    return [_drawn_nodes(network, task, seed) for task in range(len(network.r))]


def pruned_allocation(network: Network, seed: int) -> list[list[int]]:
    """Algorithm 3, lines 1 to 10."""
    offers = network.offers
    on_node = {
        node: {task: offers[task][node] for task in own} for node, own in tasks_by_node(offers).items()
    }
    allocation = []
    for task, nodes in enumerate(offers):
        scores = {}
        for node, own in nodes.items():
            del on_node[node][task]
            scores[node] = max((data_sharing(own, other) for other in on_node[node].values()), default=0)
        if any(scores.values()):
            kept = sorted(nodes, key=scores.__getitem__, reverse=True)[: network.r[task]]
        else:
            kept = _drawn_nodes(network, task, seed)
        for node in kept:
            on_node[node][task] = nodes[node]
        allocation.append(kept)
    return allocation


def schedule_each_node(
    network: Network, allocation: list[list[int]], schedule: Callable[[list[Task]], list[int]]
) -> Placement:
    offers = network.offers
    return {
        (task, node): offers[task][node].sampled_from(start)
        for node, members in tasks_by_node(allocation).items()
        for task, start in zip(members, schedule([offers[member][node] for member in members]), strict=True)
    }


def cats(network: Network) -> Placement:
    """Algorithm 4, with candidates as in Theorem 3's proof. A task has a rank for each distinct window."""
    offers, quads = network.offers, QuadList()
    windows = [(task, own) for task, nodes in enumerate(offers) for own in set(nodes.values())]
    open_offers: list[dict[int, Group]] = [{} for _ in offers]
    for group in ranked_groups([own for _, own in windows]):
        task = group.members[0] = windows[group.members[0]][0]
        for node, own in offers[task].items():
            if own == group.task:
                open_offers[task][node] = group
                quads.add(group, node)
    short_of = list(network.r)

    def withdraw(task: int) -> None:
        for node, offer in sorted(open_offers[task].items())[short_of[task] :]:
            quads.remove(offer, node)

    while merge := quads.merge_best():
        node, *pair = merge
        for task in (group.members[0] for group in pair if len(group.members) == 1):
            del open_offers[task][node]
            short_of[task] -= 1
            if short_of[task] == 0:
                withdraw(task)
    for task, lacking in enumerate(short_of):
        if lacking:
            withdraw(task)
    return {
        (task, node): offers[task][node].sampled_from(group.task.begin)
        for node, groups in quads.groups.items()
        for group in groups
        for task in group.members
    }


def place_points(points: dict[int, tuple[Windows, int]], placement: Placement) -> None:
    """Add tasks of length 0, on `r` nodes: in sampled time, else at an instant in use, else at their end."""
    sampled = sampled_by_node(placement)
    popularity = Counter(node for windows, _ in points.values() for node in windows)
    last_instant: dict[int, int] = {}

    def option(window: Task, node: int) -> tuple[int, int, int, int]:
        for start, end in sampled.get(node, ()):
            if start <= window.end and end >= window.begin:
                return 0, 0, node, max(start, window.begin)
        if node in last_instant and window.begin <= last_instant[node] <= window.end:
            return 1, 0, node, last_instant[node]
        return 2, -popularity[node], node, window.end

    def last_end(task: int) -> int:
        return max(window.end for own in points[task][0].values() for window in own)

    for task in sorted(points, key=last_end):
        windows, r = points[task]
        options = sorted(min(option(window, node) for window in own) for node, own in windows.items())
        for is_instant, _, node, time in options[:r]:
            placement[task, node] = time, time
            if is_instant:
                last_instant[node] = time
