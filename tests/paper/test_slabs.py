"""Slabs of time give the plan of the whole, even with margins so narrow that they often disagree."""

import numpy as np
import pytest
from hypothesis import given
from oracles import assert_same_plan
from samples import workload
from strategies import UNITS, networks

from cats_fast import Problem, reference, solve
from cats_fast._engines.paper import methods, slabs


@pytest.fixture
def agreed(monkeypatch):
    """Whether each run of slabs held."""
    outcomes = []

    def watched(*arguments):
        loads = slabs.combine_slabs(*arguments)
        outcomes.append(loads is not None)
        return loads

    monkeypatch.setattr(methods, "combine_slabs", watched)
    return outcomes


@pytest.fixture
def narrow(monkeypatch):
    monkeypatch.setattr(methods, "BRIEF_OFFERS", 0)
    tuning = {"margin": 1, "least_width": 1, "least_tasks": 2, "most_overlap": 100, "most_crowding": 100}
    for name, value in tuning.items():
        monkeypatch.setattr(slabs._Tuning, name, value)


def in_one_run(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(methods, "cut_into_slabs", lambda *_: [])
        return solve(problem, "cats")


@pytest.mark.parametrize("unit", ["whole", "near the lowest int64", "near the highest int64", "huge steps"])
@given(networks(20, 3, min_tasks=6))
def test_against_the_reference(narrow, unit, network):
    problem = Problem([UNITS[unit](*task) for task in network.tasks], network.candidates, network.r)
    assert_same_plan(solve(problem, "cats"), reference.solve(problem, "cats"))


@pytest.mark.long
@pytest.mark.parametrize("nodes", [2, 3, 5])
@pytest.mark.parametrize("margin", [1, 2])
def test_whether_they_agree_or_not(narrow, monkeypatch, agreed, nodes, margin):
    monkeypatch.setattr(slabs._Tuning, "margin", margin)
    monkeypatch.setattr(slabs._Tuning, "least_tasks", 20)
    rng, count = np.random.default_rng(nodes), 60
    for _ in range(150):
        begin, length = (
            rng.integers(0, rng.integers(30, 90), count),
            rng.integers(rng.integers(1, 4), 4, count),
        )
        tasks = np.column_stack([begin, begin + length + rng.integers(0, 3, count), length])
        candidates = rng.random((count, nodes)).argsort()[:, :3]
        problem = Problem(tasks, candidates, rng.integers(1, 3, count))
        assert_same_plan(solve(problem, "cats", threads=2), in_one_run(problem))
    assert set(agreed) == {True, False}


@pytest.mark.parametrize(("grid", "outcomes"), [((32, 32), [True]), ((5, 1), [])])
def test_the_usual_margins_hold_and_crowded_nodes_are_not_cut(agreed, grid, outcomes):
    problem = Problem(*workload("sparse", 50_000, grid=grid))
    assert_same_plan(solve(problem, "cats"), in_one_run(problem))
    assert agreed == outcomes


def test_periodic_tasks_carry_a_choice_past_any_margin(agreed):
    begin = 2 * np.arange(50_001)
    tasks = np.column_stack([begin, begin + 15, np.full(len(begin), 3)])
    problem = Problem(tasks, [[0, 1]] * len(begin))
    assert_same_plan(solve(problem, "cats"), in_one_run(problem))
    assert agreed == [False]
