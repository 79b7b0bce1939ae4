"""The default solve of the busy network at 100,000 tasks, on one and two threads and Dask workers."""

import numpy as np
from cases import print_table, timed, workload
from distributed import Client, LocalCluster

from cats_fast import Problem, solve

REPEATS = 3


def cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def compare(name: str, problem: Problem, one: dict, two: dict) -> list[str]:
    """Taking turns, so that a busy moment on the machine does not fall on one side."""
    expected, seconds = solve(problem), []
    for options in [one, two] * REPEATS:
        plan, took = timed(solve, problem, **options)
        assert all(map(np.array_equal, plan.assignments.values(), expected.assignments.values()))
        seconds.append(took)
    slow, fast = min(seconds[::2]), min(seconds[1::2])
    return [name, f"{slow:.1f}", f"{fast:.1f}", f"{slow / fast:.2f}"]


if __name__ == "__main__":
    problem = Problem(*workload("busy", 10**5))
    rows = [compare("threads", problem, {"threads": 1}, {"threads": 2})]
    with cluster(1) as small, cluster(2) as large, Client(small) as one, Client(large) as two:
        rows.append(compare("Dask workers", problem, {"executor": one}, {"executor": two}))
    print_table(["", "one, seconds", "two, seconds", "speed-up"], rows)
