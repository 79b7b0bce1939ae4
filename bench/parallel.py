"""The default solve of the busy network at 100,000 tasks, on one and two threads and Dask workers."""

from collections.abc import Callable

import numpy as np
from cases import print_table, timed, workload
from distributed import Client, LocalCluster

from cats_fast import Plan, Problem, solve

REPEATS = 3
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def on_threads(problem: Problem, count: int) -> tuple[Plan, float]:
    return timed(solve, problem, threads=count)


def on_workers(problem: Problem, count: int) -> tuple[Plan, float]:
    with (
        LocalCluster(n_workers=count, threads_per_worker=1, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        client.run(solve, Problem([(0, 2, 1)]))  # loads the package
        return timed(solve, problem, executor=client)


def compare(run: Callable[[Problem, int], tuple[Plan, float]], problem: Problem, expected: Plan) -> list[str]:
    """Taking turns, so that a busy moment on the machine does not fall on one side."""
    plans, seconds = zip(*(run(problem, count) for count in [1, 2] * REPEATS), strict=True)
    for plan in plans:
        assert all(map(np.array_equal, plan.assignments.values(), expected.assignments.values()))
    slow, fast = np.median(seconds[::2]), np.median(seconds[1::2])
    return [f"{slow:.1f}", f"{fast:.1f}", f"{slow / fast:.2f}"]


if __name__ == "__main__":
    problem = Problem(*workload("busy", 10**5))
    expected, runs = solve(problem), {"threads": on_threads, "Dask workers": on_workers}
    rows = [[name, *compare(run, problem, expected)] for name, run in runs.items()]
    print_table(["", "one, seconds", "two, seconds", "speed-up"], rows)
