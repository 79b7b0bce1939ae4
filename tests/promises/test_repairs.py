"""A repair of capacities is part of a paper method's plan, which stays as release 0.1.0 made it."""

import hashlib

import numpy as np
import pytest

from cats_fast import Problem, solve

MIXERS = (7919, 9001), (104_729, 101), (15_485_863, 103), (1_299_709, 61)


def large_repair(method):
    """Enough tasks for regions, from arithmetic that no library's version can change."""
    task = np.arange(8000)
    begin, length, slack, first = (task * task * prime // 97 % top for prime, top in MIXERS)
    tasks = np.column_stack([begin, begin + length + slack + 1, length + 1])
    candidates = (first[:, None] + [0, 1, 8, 9]) % 64
    most = solve(Problem(tasks, candidates, 2), method).loads["volume"].max()
    rows = solve(Problem(tasks, candidates, 2, capacity=int(0.93 * most)), method).assignments
    return hashlib.sha256(str([rows["node"].tolist(), rows["start"].tolist()]).encode()).hexdigest()[:16]


@pytest.mark.parametrize(("method", "digest"), [("cats", "9e6ad0a3a426d161"), ("prune", "f449fbceb6ee534f")])
def test_a_repair_in_regions_keeps_its_rows(method, digest):
    assert large_repair(method) == digest


def large_partial_plan(method, count):
    task = np.arange(count)
    begin, length, slack, first = (task * task * prime // 97 % top for prime, top in MIXERS)
    tasks = np.column_stack([begin, begin + length + 3 * slack + 1, length + 1])
    problem = Problem(
        tasks, (first[:, None] + [0, 1, 8, 9]) % 64, 2, capacity=count // 4, priority=task % 3 + 1
    )
    rows = solve(problem, method, partial=True).assignments
    return hashlib.sha256(
        str([rows[name].tolist() for name in ("task", "node", "start")]).encode()
    ).hexdigest()[:16]


@pytest.mark.parametrize(
    ("method", "count", "digest"), [("cats", 6000, "7d88091f3e0965e2"), ("prune", 900, "b774fa9d8a24378b")]
)
def test_a_partial_plan_keeps_the_tasks_and_rows_of_release_0_2_0(method, count, digest):
    assert large_partial_plan(method, count) == digest
