"""One entry point for every method."""

from typing import Any

import numpy as np

from cats_fast._model.instance import Schedule
from cats_fast._model.options import check_equal_lengths, check_options, check_problem
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._native import engines
from cats_fast._solving.paper import schedule_by
from cats_fast._solving.workers import Workers


def solve(
    problem: Problem,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    executor: Any = None,
) -> Plan:
    """Plan a problem."""
    check_problem(problem)
    check_options(method, seed, time_limit)
    if method == "dp":
        check_equal_lengths(problem)
    whole = instance = problem._instance
    if not whole.length.all():
        instance, rows = whole.subset(whole.length.nonzero()[0])
    with Workers(threads, executor) as workers:
        schedule = schedule_by("cats" if method == "auto" else method, instance, int(seed) % 2**64, workers)
    if instance is not whole:
        node, start = np.full(whole.rows[-1], -1, np.int32), np.zeros(whole.rows[-1], np.int64)
        node[rows], start[rows] = schedule.node, schedule.start
        engines.place_points(whole, node, start)
        schedule = Schedule(node, start, schedule.loads)
    return problem._plan(schedule, method)
