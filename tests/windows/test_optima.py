"""The searching methods on windows, against optima found without them."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from samples import passes
from strategies import UNITS
from window_cases import HORIZON, assert_keeps_the_rules, cases, optimum, random_case

from cats_fast import NoPlanError, Problem, reference, solve, verify


def check(case, method="auto", solver=solve, **options):
    """Whether the plan, or the lack of one, is the best there is. Nothing that it states may be false."""
    problem, best = case.problem(), optimum(case)
    if best is None:
        with pytest.raises(NoPlanError):
            solver(problem, method, **options)
        return True
    plan = solver(problem, method, **options)
    verify(problem, plan)
    assert_keeps_the_rules(case, plan)
    assert (plan.lower_bound or 0) <= best <= plan.volume
    assert plan.status != "optimal" or plan.volume == best
    return plan.volume == best


@pytest.mark.long
@pytest.mark.parametrize("limited", [False, True])
def test_auto_is_nearly_always_optimal_and_misses_no_plan(limited):
    results = [check(random_case(Random(seed), limited=limited)) for seed in range(250)]
    assert np.mean(results) >= 0.97


@given(cases(points=True) | cases(points=True, limited=True), st.integers(0, 5))
def test_so_it_is_in_regions_and_with_point_tasks(small_regions, case, seed):
    check(case, seed=seed)


@given(cases(points=True) | cases(limited=True))
def test_optimal_finds_the_optimum_from_a_poor_start(small_budget, case):
    assert check(case, "optimal")


@given(cases(3, 2, points=True) | cases(3, 2, limited=True))
def test_the_references_brute_force_finds_it_too(case):
    assert check(case, "optimal", reference.solve)


@given(cases(limited=True), st.sampled_from(["cats", "prune", "random", "ga"]))
def test_the_papers_methods_are_repaired_with_every_row(case, method):
    check(case, method)


@given(cases(limited=True))
def test_without_cp_sat_a_proof_is_never_wrong(monkeypatch, small_budget, case):
    monkeypatch.setattr("cats_fast._engines.exact.cp_sat.find_spec", lambda _: None)
    try:
        assert_keeps_the_rules(case, solve(case.problem()))
    except NoPlanError as error:
        assert not error.proved or optimum(case) is None  # noqa: PT017


@pytest.mark.long
@given(cases().filter(optimum))
def test_balance_finds_the_least_peak_and_then_the_least_volume(case):
    peak = next(load for load in range(HORIZON + 1) if optimum(case, load) is not None)
    plan = solve(case.problem(), "optimal", objective="balance")
    assert_keeps_the_rules(case, plan)
    assert (plan.loads["volume"].max(), plan.volume, plan.status) == (peak, optimum(case, peak), "optimal")


@given(cases(25, 6, horizon=30, points=True), st.sampled_from(list(UNITS)))
def test_valid_and_no_worse_than_cats_in_any_unit(small_regions, small_budget, case, unit):
    problem = case.problem(UNITS[unit])
    if any(
        sum(bool(case.placements(task, node)) for node in case.nodes) < r for task, r in enumerate(case.r)
    ):
        with pytest.raises(NoPlanError, match="proved"):
            solve(problem)
        return
    plan = solve(problem)
    verify(problem, plan)
    assert plan.volume <= solve(problem, "cats").volume * (1 + 1e-5 * bool(plan.resolution))


@given(cases(points=True).filter(optimum))
def test_a_start_from_the_optimum_keeps_it(monkeypatch, case):
    best = solve(case.problem(), "optimal")
    with monkeypatch.context() as patch:
        patch.setattr("cats_fast._engines.allowance.default_work", lambda offers: 1)
        again = solve(case.problem(), initial=best)
    assert_keeps_the_rules(case, again)
    assert (again.volume, again.lower_bound is None) == (best.volume, False)


def rows(*listed):
    return [dict(zip(("task", "node", "begin", "end", "length"), row, strict=True)) for row in listed]


def test_two_windows_on_one_node_are_not_two_replicas():
    others = ("x", "a", 0, 4, 4), ("y", "a", 10, 14, 4)
    windows = rows(*others, ("t", "a", 0, 4, 4), ("t", "a", 10, 14, 4), ("t", "b", 20, 24, 4))
    plan = solve(Problem(windows=windows, r={"x": 1, "y": 1, "t": 2}))
    assert (plan.volume, plan.status) == (12, "optimal")


def test_one_node_with_a_choice_of_windows_is_not_proved_by_the_first_choice():
    plan = solve(Problem(windows=rows(("x", 0, 20, 24, 4), ("t", 0, 0, 9, 4), ("t", 0, 20, 24, 4))))
    assert (plan.volume, plan.lower_bound) == (4, 4)


def test_repeated_rows_do_not_weaken_the_bound():
    table = passes(15)
    twice = {name: np.concatenate([column, column]) for name, column in table.items()}
    assert solve(Problem(windows=twice)).lower_bound >= 0.98 * solve(Problem(windows=table)).lower_bound


def test_the_cover_helps_where_tasks_have_many_offers(monkeypatch):
    problem = Problem(windows=passes(80))
    plan = solve(problem)
    verify(problem, plan)
    monkeypatch.setattr("cats_fast._engines.auto.local_search._Tuning.cover_share", 0)
    assert plan.volume < solve(problem).volume


@pytest.mark.parametrize("objective", ["volume", "balance"])
def test_threads_do_not_change_the_plan(small_budget, objective):
    problem = Problem(windows=passes(60, days=10, slot=7200), r=2)
    plan = solve(problem, threads=1, objective=objective)
    verify(problem, plan)
    assert len(problem) > 6000
    assert_same_plan(plan, solve(problem, threads=5, objective=objective))
