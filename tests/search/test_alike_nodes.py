"""Networks in which tasks that share a candidate share them all."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import network_optimum
from samples import workload
from strategies import networks, task_lists

from cats_fast import Problem, solve, verify
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.alike.pools import pooled
from cats_fast._engines.alike.proof import settle_pools
from cats_fast._input.problem import data_of
from cats_fast._native.core import StopFlag

# Two copies of its best schedule cost 20. Blocks shared out among three nodes cost 19.
ODD_CYCLE = [(0, 8, 2), (5, 57, 7), (9, 23, 2), (17, 28, 2), (32, 49, 1)]


def instance_of(problem):
    return compile_tasks(data_of(problem)).instance


def on_all(tasks, nodes, r, **options):
    return Problem(tasks, np.tile(np.arange(nodes), (len(tasks), 1)), r, **options)


@given(networks(5, 4, min_tasks=1))
def test_pools_are_found_exactly(network):
    sets = [set(own) for own in network.candidates]
    is_pooled = all(one == other or not one & other for one in sets for other in sets)
    assert (pooled(instance_of(Problem(*network))) is not None) == is_pooled


@given(
    task_lists(6, min_tasks=1), st.lists(st.tuples(st.integers(1, 2), st.booleans()), min_size=6, max_size=6)
)
def test_the_program_brackets_the_optimum(tasks, kinds):
    r, candidates = (
        [need for need, _ in kinds[: len(tasks)]],
        [[3, 4] if own else [0, 1, 2] for _, own in kinds],
    )
    network = tasks, candidates[: len(tasks)], r
    instance, best = instance_of(Problem(*network)), network_optimum(*network)
    least, schedule = settle_pools(instance, pooled(instance), best + 1, StopFlag())
    assert 0.8 * best <= least <= best
    assert schedule is None or schedule.volume == best


@pytest.mark.parametrize("name", ["dense", "busy", "sparse", "wide"])
def test_many_tasks_on_the_same_nodes_are_proved(name):
    [tasks] = workload(name, 1000, grid=None)
    plan = solve(problem := on_all(tasks, 50, 2))
    verify(problem, plan)
    assert plan.status == "optimal"
    assert plan.volume <= 2 * solve(Problem(tasks)).volume


@pytest.mark.parametrize("as_windows", [False, True])
def test_copies_of_one_node_are_not_always_best(as_windows):
    tasks = np.vstack([np.add(ODD_CYCLE, (shift, shift, 0)) for shift in range(0, 10_000, 100)])
    problem = on_all(tasks, 50, 2)
    if as_windows:
        begin, end, length = tasks.repeat(50, axis=0).T
        task, node = np.divmod(np.arange(len(begin)), 50)
        problem = Problem(
            windows={"task": task, "node": node, "begin": begin, "end": end, "length": length}, r=2
        )
    plan = solve(problem)
    verify(problem, plan)
    assert solve(Problem(tasks)).volume == 100 * 10
    assert (plan.volume, plan.status) == (100 * 19, "optimal")


def test_windows_that_differ_are_no_pool():
    rows = {"task": [0, 0, 1, 1], "node": [0, 1, 0, 1], "begin": [0, 9, 0, 20], "end": [4, 13, 4, 24]}
    assert pooled(instance_of(Problem(windows={**rows, "length": [4] * 4}))) is None


def test_a_program_that_runs_out_of_work_still_bounds(monkeypatch):
    [tasks] = workload("wide", 1000, grid=None)
    best = solve(problem := on_all(tasks, 50, 2)).volume
    monkeypatch.setattr("cats_fast._engines.alike.proof._Tuning.most_work", 1)
    instance = instance_of(problem)
    least, schedule = settle_pools(instance, pooled(instance), best, StopFlag())
    assert 0.9 * best < least < best
    assert schedule is None


def test_copies_that_overload_a_node_are_not_taken(small_budget):
    [tasks] = workload("sparse", 500, grid=None)
    problem = on_all(tasks, 6, 2, capacity=solve(Problem(tasks)).volume // 2)
    verify(problem, solve(problem))
