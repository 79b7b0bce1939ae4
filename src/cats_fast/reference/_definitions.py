"""Definitions 1 and 8 to 11."""

from typing import NamedTuple


class Task(NamedTuple):
    """Definition 1: `length` of continuous sampling inside `[begin, end]`."""

    begin: int
    end: int
    length: int

    def sampled_from(self, earliest: int) -> tuple[int, int]:
        """The task's interval in a block that starts then."""
        start = max(self.begin, earliest)
        return start, start + self.length


Placement = dict[tuple[int, int], tuple[int, int]]
"""The interval of each (task, node), both by position."""


def satisfies(one: Task, other: Task) -> bool:
    """Definition 8: whether sampling `one` can serve all of `other`."""
    common = min(one.end, other.end) - max(one.begin, other.begin)
    return min(one.length, common) >= other.length


def data_sharing(one: Task, other: Task) -> int:
    """Definition 9."""
    common = min(one.end, other.end) - max(one.begin, other.begin)
    # A task that is satisfied shares its whole length; otherwise the two share their common window.
    return min(common, one.length, other.length) if common > 0 else 0


def combination(one: Task, other: Task) -> Task:
    """Definitions 10 and 11."""
    for outer, inner in ((one, other), (other, one)):
        if satisfies(outer, inner):  # Eqs. 8 and 9
            spare = outer.length - inner.length
            begin = max(outer.begin, max(one.begin, other.begin) - spare)
            end = min(outer.end, min(one.end, other.end) + spare)
            return Task(begin, end, outer.length)
    early, late = sorted((one, other), key=lambda task: (task.end, task.begin))
    begin, end = early.end - early.length, late.begin + late.length  # Eq. 7, corrected
    return Task(begin, end, end - begin)


def union(intervals: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Definition 3's ⊎, over any number of intervals."""
    merged: list[tuple[int, int]] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def sampled_by_node(placement: Placement) -> dict[int, list[tuple[int, int]]]:
    intervals: dict[int, list[tuple[int, int]]] = {}
    for (_, node), interval in placement.items():
        intervals.setdefault(node, []).append(interval)
    return {node: union(own) for node, own in intervals.items()}


def volume(intervals: list[tuple[int, int]]) -> int:
    return sum(end - start for start, end in intervals)
