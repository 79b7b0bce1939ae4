"""Solve one saved workload with whichever cats_fast this Python has, and print the figures as JSON."""

import json
import sys
import time

import numpy as np

from cats_fast import Problem, solve, verify

if __name__ == "__main__":
    saved, limit = np.load(sys.argv[1]), json.loads(sys.argv[2])
    tasks, candidates = saved["tasks"], saved["candidates"]
    solve(Problem(tasks[:100], candidates[:100], 2))
    by_cats = solve(problem := Problem(tasks, candidates, 2), "cats").volume
    began = time.perf_counter()
    plan = solve(problem, time_limit=limit)
    seconds = time.perf_counter() - began
    verify(problem, plan)
    json.dump([seconds, plan.volume, plan.gap, 1 - plan.volume / by_cats], sys.stdout)
