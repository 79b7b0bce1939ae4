"""One node is solved to optimality."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import one_node_optimum, rows_of
from samples import paper_problem, workload
from strategies import UNITS, task_lists

from cats_fast import Problem, combine, reference, solve, verify
from cats_fast._model.workloads import WORKLOADS


@given(task_lists(8, points=True))
def test_equals_every_placement_tried(tasks):
    problem = Problem(tasks)
    plan = solve(problem)
    verify(problem, plan)
    assert (plan.volume, plan.lower_bound, plan.status) == (*[one_node_optimum(tuple(tasks))] * 2, "optimal")


@given(task_lists(8), st.sampled_from(list(UNITS)))
def test_equals_every_grouping_tried_in_any_unit(tasks, unit):
    problem = Problem([UNITS[unit](*task) for task in tasks])
    plan = solve(problem)
    verify(problem, plan)
    assert plan.volume == pytest.approx(
        reference.solve(problem, "optimal").volume, rel=1e-5 * bool(plan.resolution), abs=0
    )
    assert plan.status == ("feasible" if plan.resolution else "optimal")


@pytest.mark.parametrize("name", WORKLOADS)
def test_large_inputs_are_proved(name):
    [tasks] = workload(name, 70_000, grid=None)
    plan = solve(Problem(tasks))
    verify(Problem(tasks), plan)
    assert plan.status == "optimal"
    assert plan.lower_bound == plan.volume <= combine(tasks).volume


def test_a_long_chain_needs_no_recursion():
    count = 50_000
    length = np.arange(count) + 10
    begin = (length + 1).cumsum() - length
    plan = solve(Problem(np.column_stack([begin, begin + length + 2, length])))
    assert plan.status == "optimal"


def test_a_stretch_over_the_work_cap_keeps_a_valid_schedule(monkeypatch, small_budget):
    problem = Problem(*workload("wide", 3000, grid=None))
    optimum = solve(problem).volume
    monkeypatch.setattr("cats_fast._engines.exact.one_node._Tuning.work_per_offer", 0)
    monkeypatch.setattr("cats_fast._engines.exact.one_node._Tuning.spare_work", 0)
    plan = solve(problem)
    verify(problem, plan)
    assert plan.status == "feasible"
    assert plan.lower_bound <= optimum <= plan.volume <= solve(problem, "cats").volume


def test_each_node_of_a_network_plan_is_optimal(small_budget):
    problem = paper_problem(600)
    plan = solve(problem)
    tasks = np.column_stack([problem.begin, problem.end, problem.length])
    for node, load in rows_of(plan.loads):
        own = plan.assignments["task"][plan.assignments["node"] == node]
        assert solve(Problem(tasks[own])).volume == load
