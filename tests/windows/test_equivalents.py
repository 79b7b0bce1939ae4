"""Problems with windows beside others whose plans they must share."""

from random import Random

import numpy as np
import pytest
from generators import on_own_clocks, on_paired_nodes
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan, rows_of
from samples import passes, workload
from strategies import UNITS, networks
from window_cases import assert_keeps_the_rules, cases, optimum, random_case

from cats_fast import NoPlanError, Problem, reference, solve, solve_many, verify
from cats_fast._compile.stage import compile_tasks
from cats_fast._input.problem import data_of

PAPER = ["cats", "prune", "random", "ga"]


def assert_twins_agree(problem, method, seed):
    [native] = solve_many([problem], method, seed)
    if isinstance(native, NoPlanError):
        with pytest.raises(NoPlanError, match=str(native).partition("\n")[0]):
            reference.solve(problem, method, seed)
        return
    assert_same_plan(native, reference.solve(problem, method, seed))
    verify(problem, native)


@pytest.mark.parametrize("method", PAPER)
@given(case=cases(14, 5, points=True), unit=st.sampled_from(list(UNITS)), seed=st.integers(0, 3))
def test_the_papers_methods_equal_the_reference(method, case, unit, seed):
    assert_twins_agree(case.problem(UNITS[unit]), method, seed)


def test_they_put_rounded_times_back_into_the_same_window():
    assert_twins_agree(random_case(Random(8812602), 14, 5, points=True).problem(UNITS["thirds"]), "cats", 0)


@given(cases(14, 4, horizon=40, points=True, equal=True), st.sampled_from(["dp", *PAPER]))
def test_they_do_so_with_equal_lengths_and_in_parts(small_regions, case, method):
    assert_twins_agree(case.problem(), method, 0)


@pytest.mark.parametrize("method", ["dp", *PAPER])
def test_they_do_so_on_a_day_of_passes(method):
    assert_twins_agree(Problem(windows=passes(40, slot=6 * 3600), r=2), method, 0)


@given(networks(12, 4, points=True, min_tasks=1), st.sampled_from(PAPER), st.booleans())
def test_the_same_window_on_every_node_gives_the_plain_plan(network, method, names_nodes):
    tasks, candidates, r = network
    rows = [
        {"task": task, "node": node, "begin": begin, "end": end}
        for task, (begin, end, _) in enumerate(tasks)
        for node in (candidates[task] if names_nodes else [None])
    ]
    lengths = {"length": [task[2] for task in tasks]}
    problem, plain = Problem(lengths, None if names_nodes else candidates, r, windows=rows), Problem(*network)
    assert_same_plan(solve(problem, method), solve(plain, method))
    for column in ("begin", "end", "length", "node_ids", "unshared_volume"):
        np.testing.assert_array_equal(getattr(problem, column), getattr(plain, column), strict=True)


@pytest.mark.parametrize("method", PAPER)
def test_the_papers_methods_take_the_widest_row_and_the_earliest_on_a_tie(method):
    windows = {"task": [0] * 4, "begin": [0, 30, 10, 50], "end": [4, 38, 18, 90]}
    plan = solve(Problem([(None, 55, 3)], windows=windows), method)
    assert 10 <= plan.assignments["start"][0] <= 15


@given(cases(points=True).filter(optimum), st.randoms(use_true_random=True))
def test_the_order_of_rows_does_not_change_the_papers_plans(case, rng):
    shuffled = case._replace(rows=rng.sample(case.rows, len(case.rows)))
    plan = solve(case.problem(), "cats")
    assert_keeps_the_rules(case, plan)
    assert rows_of(plan.assignments) == rows_of(solve(shuffled.problem(), "cats").assignments)


@pytest.mark.parametrize(("twin", "r"), [(on_own_clocks, 2), (on_paired_nodes, 1)])
def test_twins_of_a_network_get_its_volume(monkeypatch, twin, r):
    monkeypatch.setattr("cats_fast._engines.allowance.default_work", lambda offers: 700 * offers)
    tasks, candidates, _ = workload("busy", 8000, grid=(10, 10), horizon=300)
    problem = Problem({"length": tasks[:, 2]}, r=r, windows=twin(tasks, candidates, np.random.default_rng(0)))
    plan, plain = solve(problem), solve(Problem(tasks, candidates, r))
    verify(problem, plan)
    assert plan.volume == pytest.approx(plain.volume, rel=0.025)
    assert plan.lower_bound == pytest.approx(plain.lower_bound, rel=0.03)


def test_many_problems_get_the_plans_that_each_would():
    problems = [Problem(windows=passes(count)) for count in (2, 3)] + [Problem([(0, 5, 2)])]
    for plan, problem in zip(solve_many(problems, "cats"), problems, strict=True):
        assert_same_plan(plan, solve(problem, "cats"))


def test_a_plain_problem_keeps_one_window_per_task():
    instance = compile_tasks(data_of(Problem(*workload("busy", 50)))).instance
    assert (instance.by_offer, len(instance.begin)) == (False, 50)
