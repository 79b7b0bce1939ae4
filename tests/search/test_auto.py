"""The default method: its plans, its bound and its status."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan, network_optimum
from samples import paper_problem, workload
from strategies import networks, restated

from cats_fast import Problem, solve, verify
from cats_fast._input.workloads import WORKLOADS


def assert_brackets_the_optimum(network, seed):
    problem, optimum = Problem(*network), network_optimum(*network)
    plan = solve(problem, seed=seed)
    verify(problem, plan)
    assert plan.lower_bound <= optimum <= plan.volume <= solve(problem, "cats").volume
    assert (plan.status == "optimal") == (plan.lower_bound == plan.volume)


@given(networks(6, 3, points=True), st.integers(0, 5))
def test_bound_and_volume_bracket_the_optimum(network, seed):
    assert_brackets_the_optimum(network, seed)


@given(networks(6, 3, points=True), st.integers(0, 5))
def test_they_do_so_in_regions_and_pieces_too(small_regions, network, seed):
    assert_brackets_the_optimum(network, seed)


@given(networks(25, 8, points=True), st.data())
def test_valid_and_no_worse_than_cats_in_any_unit(small_regions, small_budget, network, data):
    problem = Problem(data.draw(restated(network.tasks)), network.candidates, network.r)
    plan = solve(problem)
    verify(problem, plan)
    assert plan.volume <= solve(problem, "cats").volume * (1 + 1e-5 * bool(plan.resolution))


def test_well_below_cats_and_close_to_its_bound():
    problem = paper_problem(300)
    plan = solve(problem)
    verify(problem, plan)
    assert plan.volume < 0.88 * solve(problem, "cats").volume
    assert plan.gap < 0.05


def test_a_finer_unit_saves_as_much():
    tasks, candidates, r = workload("dense", 200)
    whole = tasks // 1000 + (0, 1, 1)
    whole[:, 1] = np.maximum(whole[:, 1], whole[:, 0] + whole[:, 2])
    fine = whole * 1000 + np.random.default_rng(0).integers(0, 50, whole.shape) * (-1, 1, -1)
    problems = [Problem(times, candidates, r) for times in (whole, fine)]
    coarse, jittered = (solve(problem).volume / solve(problem, "cats").volume for problem in problems)
    assert jittered == pytest.approx(coarse, abs=0.04)


@pytest.mark.parametrize("name", WORKLOADS)
def test_threads_do_not_change_the_plan(name, small_budget):
    problem = Problem(*workload(name, 20_000, grid=(16, 16)))
    plan = solve(problem, threads=1)
    verify(problem, plan)
    assert plan.volume < solve(problem, "cats").volume
    assert_same_plan(plan, solve(problem, threads=5))


def test_the_seed_decides_the_plan():
    problem = paper_problem(100)
    one, again, other = (solve(problem, seed=seed) for seed in (1, 1, 2))
    assert_same_plan(one, again)
    assert not np.array_equal(one.assignments["start"], other.assignments["start"])


def test_no_tasks():
    plan = solve(Problem([]))
    assert (plan.volume, plan.lower_bound, plan.status, plan.gap) == (0, 0, "optimal", 0)
