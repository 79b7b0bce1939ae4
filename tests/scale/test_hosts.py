"""Solving inside other people's programs: threads, forks, and places where nothing can be written."""

import gc
import multiprocessing
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import run_python
from oracles import assert_same_plan
from samples import paper_problem, workload

import cats_fast
from cats_fast import Problem, solve
from cats_fast._native import core

METHODS = ["auto", "cats", "prune", "random"]


def test_eight_threads_at_once(small_budget):
    problem = Problem(*workload("busy", 7000))
    with ThreadPoolExecutor(8) as pool:
        plans = list(pool.map(lambda method: solve(problem, method), 2 * METHODS))
    for method, plan in zip(2 * METHODS, plans, strict=True):
        assert_same_plan(plan, solve(problem, method))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child(small_budget):
    problem = Problem(*workload("busy", 7000))
    plans = [solve(problem, method) for method in METHODS]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        for method, plan in zip(METHODS, plans, strict=True):
            assert_same_plan(pool.apply_async(solve, (problem, method)).get(100), plan)


def test_no_writable_install_or_home(tmp_path):
    package = tmp_path / "cats_fast"
    shutil.copytree(Path(cats_fast.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(Path(core.__file__).parent, package / "_native", dirs_exist_ok=True)
    # A file in each cache folder's place stops even root from writing there.
    (package / "_kernels" / "__pycache__").touch()
    (tmp_path / "home").touch()
    home = str(tmp_path / "home")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "HOME": home, "XDG_CACHE_HOME": home}
    environment.pop("NUMBA_CACHE_DIR", None)
    code = "import cats_fast; print(cats_fast.sharing_matrix([(0, 5, 2), (1, 4, 3)]).tolist())"
    assert run_python(code, env=environment, cwd=tmp_path) == "[[2, 2], [2, 3]]"


def test_solves_leave_no_objects_or_threads_behind(small_budget):
    problem = paper_problem(300)

    def objects_after(solves):
        for seed in range(solves):
            solve(problem, seed=seed)
        for thread in threading.enumerate():
            if thread.name.startswith("cats_fast"):
                thread.join(30)
                assert not thread.is_alive()
        gc.collect()
        return len(gc.get_objects())

    before = objects_after(3)
    assert objects_after(100) - before < 100


def test_importing_and_solving_load_nothing_heavy():
    code = """
import sys, cats_fast
cats_fast.solve(cats_fast.Problem([(0, 5, 2), (1, 4, 3)], [[0, 1]] * 2))
print(sorted({"numba", "scipy", "polars", "matplotlib", "ortools", "dask", "rich"} & set(sys.modules)))
"""
    assert run_python(code) == "[]"


def test_a_plain_problem_loads_no_calendar_and_no_partial_planning():
    code = """
import sys, cats_fast
cats_fast.solve(cats_fast.Problem([(0, 5, 2), (1, 4, 3)], [[0, 1]] * 2))
print(*sys.modules)
"""
    parts = {part for name in run_python(code).split() if "cats_fast" in name for part in name.split(".")}
    assert "_compile" in parts
    assert not parts & {"calendar", "partial", "unserved", "obstacles", "warm_up", "replanning"}
