"""Answers found without any of the package's algorithms, by trying every whole-number placement."""

from functools import cache
from itertools import combinations, product

import numpy as np

from cats_fast._input.problem import data_of


def placements(task):
    """Each way to sample a task, as a set of unit steps held in the bits of an int."""
    begin, end, length = task
    return [((1 << length) - 1) << start for start in range(begin, end - length + 1)]


def most_shared(x, y):
    return max((one & other).bit_count() for one in placements(x) for other in placements(y))


@cache
def one_node_optimum(tasks):
    unions = {0}
    for task in tasks:
        unions = {union | steps for union in unions for steps in placements(task)}
    return min(union.bit_count() for union in unions)


def network_optimum(tasks, candidates, r):
    def volume(allocation):
        on_node = {}
        for task, nodes in zip(tasks, allocation, strict=True):
            for node in nodes:
                on_node.setdefault(node, []).append(task)
        return sum(one_node_optimum(tuple(own)) for own in on_node.values())

    return min(map(volume, product(*map(combinations, candidates, r))))


def rows_of(table):
    return list(zip(*(column.tolist() for column in table.values()), strict=True))


def assert_same_plan(one, other):
    for name in ("assignments", "intervals", "loads", "unserved"):
        own, others = getattr(one, name), getattr(other, name)
        assert list(own) == list(others)
        for column in own:
            np.testing.assert_array_equal(own[column], others[column], f"{name} {column}", strict=True)
    for name in ("volume", "lower_bound", "status", "method", "resolution", "timezone", "warm_up"):
        assert repr(getattr(one, name)) == repr(getattr(other, name))


def candidates_of(problem):
    offsets, codes, node_ids = data_of(problem).candidates
    return [own.tolist() for own in np.split(node_ids[codes], offsets[1:-1])]
