"""Scheduling on one node. Each function returns a start for each task."""

import heapq
from dataclasses import dataclass
from itertools import combinations, count

from cats_fast.reference._definitions import Task, combination, data_sharing


@dataclass(eq=False)
class Group:
    """A task made by combining its members. Its rank is the smallest of theirs."""

    task: Task
    rank: int
    members: list[int]

    def merged_with(self, other: "Group") -> "Group":
        return Group(
            combination(self.task, other.task), min(self.rank, other.rank), self.members + other.members
        )


def ranked_groups(tasks: list[Task]) -> list[Group]:
    """A group for each task, by rank: longest first, then by begin, end and position."""
    order = sorted(range(len(tasks)), key=lambda i: (-tasks[i].length, tasks[i].begin, tasks[i].end))
    return [Group(tasks[member], rank, [member]) for rank, member in enumerate(order)]


def tie_break(one: Group, other: Group, node: int = 0) -> tuple[int, int, int]:
    """Among pairs that share equally, the smallest of these merges first. The paper leaves it open."""
    if other.rank < one.rank:
        one, other = other, one
    return other.rank, node, one.task.begin


class QuadList:
    """The live groups of each node, and a quad for every two on one node that overlap."""

    def __init__(self) -> None:
        self.groups: dict[int, dict[Group, None]] = {}
        self._quads: list[tuple[int, tuple[int, int, int], int, Group, Group]] = []
        self._serial = count()

    def add(self, group: Group, node: int) -> None:
        neighbours = self.groups.setdefault(node, {})
        for other in neighbours:
            if sharing := data_sharing(group.task, other.task):
                quad = (-sharing, tie_break(group, other, node), next(self._serial), group, other)
                heapq.heappush(self._quads, quad)
        neighbours[group] = None

    def remove(self, group: Group, node: int) -> None:
        del self.groups[node][group]

    def merge_best(self) -> tuple[int, Group, Group] | None:
        """Replace the pair that shares the most by its combination. None when no pair is left."""
        while self._quads:
            _, (_, node, _), _, one, other = heapq.heappop(self._quads)
            if one in self.groups[node] and other in self.groups[node]:
                self.remove(one, node)
                self.remove(other, node)
                self.add(one.merged_with(other), node)
                return node, one, other
        return None


def _starts(tasks: list[Task], groups: list[Group]) -> list[int]:
    """A finished group is sampled from its begin."""
    starts = {
        member: max(tasks[member].begin, group.task.begin) for group in groups for member in group.members
    }
    return [starts[member] for member in range(len(tasks))]


def combine(tasks: list[Task]) -> list[int]:
    """Algorithm 1, with its full quad list."""
    quads = QuadList()
    for group in ranked_groups(tasks):
        quads.add(group, 0)
    while quads.merge_best():
        pass
    return _starts(tasks, list(quads.groups.get(0, ())))


def combine_2(tasks: list[Task]) -> list[int]:
    """Algorithm 2: keeps no quads, and looks for the best pair anew each round."""
    groups = ranked_groups(tasks)
    while len(groups) > 1:
        one, other = min(
            combinations(groups, 2),
            key=lambda pair: (-data_sharing(pair[0].task, pair[1].task), tie_break(*pair)),
        )
        if data_sharing(one.task, other.task) == 0:
            break
        groups.remove(one)
        groups.remove(other)
        groups.append(one.merged_with(other))
    return _starts(tasks, groups)


def ga(tasks: list[Task]) -> list[int]:
    """Fang et al.'s greedy algorithm: the task that ends first is sampled with all that overlap it."""
    starts = [0] * len(tasks)
    left = sorted(range(len(tasks)), key=lambda i: tasks[i].end)
    while left:
        first_end = tasks[left[0]].end
        batch = [i for i in left if tasks[i].begin < first_end]
        left = [i for i in left if tasks[i].begin >= first_end]
        start = min(tasks[i].end - tasks[i].length for i in batch)
        for i in batch:
            starts[i] = max(tasks[i].begin, start)
    return starts


def dp(tasks: list[Task]) -> list[int]:
    """Fang et al.'s dynamic program, for equal lengths: the cheapest partition into runs."""
    kept: list[Task] = []  # those whose window contains no other's
    for task in sorted(tasks, key=lambda task: (task.end, -task.begin)):
        if not kept or task.begin > kept[-1].begin:
            kept.append(task)
    costs: list[int] = [0]
    plans: list[list[Task]] = [[]]
    for position, last in enumerate(kept):
        blocks = [combination(first, last) for first in kept[: position + 1]]
        best = min(range(position + 1), key=lambda first: costs[first] + blocks[first].length)
        costs.append(costs[best] + blocks[best].length)
        plans.append([*plans[best], blocks[best]])
    return [
        next(
            max(task.begin, block.begin)
            for block in plans[-1]
            if block.begin + block.length >= task.begin + task.length
        )
        for task in tasks
    ]
