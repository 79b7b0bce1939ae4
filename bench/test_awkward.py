"""Inputs that trouble simpler designs. The yardstick is the same function on its slowest workload."""

from functools import cache

import numpy as np
import pytest
from cases import NAMES, least_seconds, workload

import cats_fast
from cats_fast import Problem, verify

COUNT = 10**5


def awkward(shape):
    tasks, candidates, r = workload("busy", COUNT)
    index = np.arange(COUNT)
    if shape == "identical":
        tasks = np.tile([0, 9000, 5000], (COUNT, 1))
    elif shape == "nested":
        tasks = np.column_stack([index, 2 * COUNT - index, np.minimum(tasks[:, 2], 2 * (COUNT - index))])
    elif shape == "wide_over_short":
        short = np.column_stack([30 * index, 30 * index + 20, np.full(COUNT, 20)])
        wide = np.column_stack([tasks[:, 0] % 1000, 30 * COUNT - tasks[:, 1] % 1000, 1 + tasks[:, 2] % 40])
        tasks = np.where(index[:, None] % 2, short, wide)
    elif shape == "same_five_nodes":
        candidates = np.tile(np.arange(5), (COUNT, 1))
    else:
        order = np.argsort(tasks[:, 0])[:: 1 if shape == "sorted" else -1]
        tasks, candidates = tasks[order], candidates[order]
    return tasks, candidates, r


@cache
def slowest_workload(function):
    inputs = [workload(name, COUNT, network=function != "combine") for name in NAMES]
    return max(inputs, key=lambda own: least_seconds(lambda: getattr(cats_fast, function)(*own), 3))


@pytest.mark.parametrize(
    "shape", ["identical", "nested", "wide_over_short", "same_five_nodes", "sorted", "reversed"]
)
@pytest.mark.parametrize("function", ["combine", "cats", "random_allocation", "prune"])
def test_awkward(measure, function, shape):
    arguments, run = awkward(shape)[: 1 if function == "combine" else 3], getattr(cats_fast, function)
    slowest = slowest_workload(function)
    verify(Problem(*arguments), measure(lambda: run(*arguments), lambda: run(*slowest), "x slowest workload"))
