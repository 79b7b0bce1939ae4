"""Volume, bound and time of each method, beside CP-SAT started cold on two models.

Without files, it makes problems on the paper's testbed settings.
"""

import argparse
import os
from pathlib import Path

import numpy as np
from cases import paper_tasks, print_table, timed
from generators import grid_candidates
from ortools.sat.python import cp_model
from time_indexed import time_indexed_model

from cats_fast import Problem, read_problem, solve, verify
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.exact.block_model import BlockModel, count_terms
from cats_fast._input.problem import data_of

MOST_STEPS, MOST_TERMS = 500_000, 2_000_000
RUNS = {
    "random": ("random", None),
    "prune": ("prune", None),
    "cats": ("cats", None),
    "auto": ("auto", None),
    "auto, 1 s": ("auto", 1),
    "auto, 10 s": ("auto", 10),
}


def testbed(count: int) -> Problem:
    rng = np.random.default_rng(count)
    return Problem(paper_tasks(count, rng), grid_candidates(count, rng, shape=(10, 5)), 2)


def cp_sat(model: cp_model.CpModel, unit: int, seconds: float) -> str:
    solver = cp_model.CpSolver()
    # Fewer than eight workers leave out its neighbourhood searches.
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = max(os.cpu_count(), 8), seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "no plan"
    volume, bound = solver.objective_value * unit, solver.best_objective_bound * unit
    return f"{volume:.0f} ≥ {bound:.0f}, {solver.wall_time:.0f} s"


def column(problem: Problem, seconds: float) -> list[str]:
    cells, instance = [], compile_tasks(data_of(problem)).instance
    solve(problem, "prune")  # loads numba
    for method, limit in RUNS.values():
        plan, took = timed(solve, problem, method, time_limit=limit)
        verify(problem, plan)
        cells.append(f"{plan.volume}{'' if plan.gap is None else f' ≥ {plan.lower_bound}'}, {took:.2g} s")
    steps = int((instance.end - instance.begin) @ np.diff(instance.offers))
    cells.append(cp_sat(time_indexed_model(instance), 1, seconds) if steps <= MOST_STEPS else "too large")
    if count_terms(instance) > MOST_TERMS:
        return [*cells, "too large"]
    blocks = BlockModel(instance, lambda: None)
    blocks.model.minimize(sum(blocks.loads))
    return [*cells, cp_sat(blocks.model, blocks.unit, seconds)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="tasks in whole numbers, with candidates")
    parser.add_argument("-r", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=30, help="for CP-SAT")
    args = parser.parse_args()
    problems = {path.stem: read_problem(path, r=args.r) for path in args.files}
    problems = problems or {f"{count} tasks": testbed(count) for count in (100, 300, 600, 3000)}
    rows = zip(
        [*RUNS, "CP-SAT, time-indexed", "CP-SAT, blocks"],
        *(column(problem, args.seconds) for problem in problems.values()),
        strict=True,
    )
    print_table(["volume ≥ bound, time", *problems], list(map(list, rows)))
