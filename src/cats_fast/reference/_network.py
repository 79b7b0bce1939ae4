"""Allocation over a network: RANDOM, PRUNE and CATS, and then the point tasks."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from cats_fast.reference._definitions import Placement, Task, data_sharing, sampled_by_node
from cats_fast.reference._one_node import Group, QuadList, ranked_groups


class Network(NamedTuple):
    """Definition 2, widened: a task has a list of windows on each of its candidates, which ascend."""

    windows: list[dict[int, list[Task]]]
    r: list[int]

    def widest(self) -> list[dict[int, Task]]:
        """What the paper's methods see of each task on each candidate."""
        return [
            {
                node: min(own, key=lambda task: (task.begin - task.end, task.begin, task.length))
                for node, own in nodes.items()
            }
            for nodes in self.windows
        ]


def _splitmix(value: int) -> int:
    value = (value + 0x9E3779B97F4A7C15) % 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return value ^ value >> 31


def _drawn_nodes(network: Network, task: int, seed: int) -> list[int]:
    task_seed = _splitmix(_splitmix(seed) ^ task)
    return sorted(network.windows[task], key=lambda node: _splitmix(task_seed ^ node))[: network.r[task]]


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
    offers = network.widest()
    on_node = {node: set(members) for node, members in tasks_by_node(offers).items()}
    allocation = []
    for task, nodes in enumerate(offers):
        scores = {}
        for node in nodes:
            on_node[node].remove(task)
            scores[node] = max(
                (data_sharing(nodes[node], offers[other][node]) for other in on_node[node]), default=0
            )
        if any(scores.values()):
            kept = sorted(nodes, key=scores.__getitem__, reverse=True)[: network.r[task]]
        else:
            kept = _drawn_nodes(network, task, seed)
        for node in kept:
            on_node[node].add(task)
        allocation.append(kept)
    return allocation


def schedule_each_node(
    network: Network, allocation: list[list[int]], schedule: Callable[[list[Task]], list[int]]
) -> Placement:
    offers = network.widest()
    return {
        (task, node): offers[task][node].sampled_from(start)
        for node, members in tasks_by_node(allocation).items()
        for task, start in zip(members, schedule([offers[member][node] for member in members]), strict=True)
    }


def cats(network: Network) -> Placement:
    """Algorithm 4, with candidates as in Theorem 3's proof. Offers rank as tasks do, and then by node."""
    offers, quads = network.widest(), QuadList()
    listed = [(task, node) for task, nodes in enumerate(offers) for node in nodes]
    open_offers: list[dict[int, Group]] = [{} for _ in offers]
    for group in ranked_groups([offers[task][node] for task, node in listed]):
        task, node = listed[group.members[0]]
        open_offers[task][node] = offer = Group(group.task, group.rank, [task])
        quads.add(offer, node)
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


def place_points(network: Network, placement: Placement) -> None:
    """Add tasks of length 0: in sampled time, else at an instant in use, else at their end."""
    sampled = sampled_by_node(placement)
    points = [task for task, r in enumerate(network.r) if r]
    popularity = Counter(node for task in points for node in network.windows[task])
    last_instant: dict[int, int] = {}

    def option(window: Task, node: int) -> tuple[int, int, int, int]:
        for start, end in sampled.get(node, ()):
            if start <= window.end and end >= window.begin:
                return 0, 0, node, max(start, window.begin)
        if node in last_instant and window.begin <= last_instant[node] <= window.end:
            return 1, 0, node, last_instant[node]
        return 2, -popularity[node], node, window.end

    def last_end(task: int) -> int:
        return max(window.end for own in network.windows[task].values() for window in own)

    for task in sorted(points, key=last_end):
        options = sorted(
            min(option(window, node) for window in own) for node, own in network.windows[task].items()
        )
        for is_instant, _, node, time in options[: network.r[task]]:
            placement[task, node] = time, time
            if is_instant:
                last_instant[node] = time
