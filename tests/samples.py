"""Seeded problems that are too large for Hypothesis."""

import numpy as np
from generators import grid_candidates, random_passes

from cats_fast import Problem
from cats_fast._input.workloads import random_tasks


def workload(name, count, *, grid=(10, 5), horizon=None, seed=0):
    """The arguments of a Problem on a grid, or with no grid on one node."""
    rng = np.random.default_rng(seed)
    tasks = random_tasks(name, count, rng, network=grid is not None, horizon=horizon)
    return (tasks,) if grid is None else (tasks, grid_candidates(count, rng, shape=grid), 2)


def paper_problem(count=200, **options):
    """Like the paper's testbed: 50 nodes, and times in thousandths."""
    return Problem(*workload("dense", count), **options)


def passes(satellites, **options):
    return random_passes(satellites, np.random.default_rng(0), **options)
