"""A problem with `r = 1` as a set cover: tasks are the rows, and blocks on a node are the columns."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cats_fast import Plan


class Block(NamedTuple):
    """A time for which a node is on, and all the tasks that fit in it."""

    node: int
    start: int
    length: int
    tasks: np.ndarray


def candidate_blocks(tasks: np.ndarray, candidates: np.ndarray) -> Iterator[Block]:
    """Enough blocks that the cheapest cover is an optimal plan.

    A block can move right until it starts at the latest start of one of its tasks, and can shrink until it
    ends with one. A block with idle time in it is left out, as its parts cost less.
    """
    begin, end, length = tasks.T
    latest = end - length
    for node in np.unique(candidates).tolist():
        offered = (candidates == node).any(axis=1).nonzero()[0]
        for start in np.unique(latest[offered]).tolist():
            able = offered[latest[offered] >= start]
            able = able[np.argsort(np.maximum(begin[able], start) + length[able], kind="stable")]
            starts = np.maximum(begin[able], start)
            ends = starts + length[able]
            first = np.argmax(latest[able] == start)  # a shorter block could move further right
            idle = starts[None, :] > np.r_[start, ends[:-1]][:, None]  # task j starts after task i - 1 ends
            # Tasks 0 to j leave a hole if, for some i up to j, all of the tasks i to j start that late.
            is_ahead = np.tri(len(able), k=-1, dtype=bool)
            has_hole = (np.logical_and.accumulate(idle | is_ahead, axis=1) & ~is_ahead).any(axis=0)
            for last in (np.r_[ends[:-1] < ends[1:], True] & ~has_hole).nonzero()[0]:
                if last >= first:
                    yield Block(node, start, int(ends[last]) - start, able[: last + 1])


def plan_of(cover: Iterable[Block], tasks: np.ndarray) -> Plan:
    """Each task runs as early as it can in one of the blocks that cover it."""
    begin, _, length = tasks.T
    node, start = np.full((2, len(tasks)), -1)
    for block in cover:
        node[block.tasks], start[block.tasks] = block.node, np.maximum(begin[block.tasks], block.start)
    return Plan({"task": np.arange(len(tasks)), "node": node, "start": start, "end": start + length})
