"""The method optimal, and its CP-SAT model on its own."""

import signal
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import network_optimum
from samples import paper_problem, workload
from strategies import networks

from cats_fast import InputError, NoPlanError, Problem, solve, verify
from cats_fast._engines.exact import cp_sat


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr("cats_fast._engines.auto.driver.search_stages", lambda *_: ())


@given(networks(6, 3, points=True), st.sampled_from([1, 1000, 2**40]))
def test_the_model_alone_finds_the_optimum(no_search, network, step):
    tasks = [[time * step - 5 for time in task[:2]] + [task[2] * step] for task in network.tasks]
    problem = Problem(tasks, network.candidates, network.r)
    plan = solve(problem, "optimal")
    verify(problem, plan)
    optimum = step * network_optimum(*network)
    assert (plan.volume, plan.lower_bound, plan.status) == (optimum, optimum, "optimal")


def test_it_closes_the_gap_that_auto_leaves():
    problem = Problem(*workload("dense", 40, grid=(4, 4)))
    auto, plan = solve(problem), solve(problem, "optimal")
    verify(problem, plan)
    assert plan.status == "optimal"
    assert auto.lower_bound <= plan.lower_bound == plan.volume <= auto.volume


def test_out_of_time_is_not_called_optimal():
    problem = paper_problem(600)
    plan = solve(problem, "optimal", time_limit=0.05)
    verify(problem, plan)
    assert plan.status == "feasible"


def test_ctrl_c_stops_the_solver(monkeypatch, no_search):
    run = cp_sat._run

    def run_and_interrupt(*arguments):
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        return run(*arguments)

    monkeypatch.setattr(cp_sat, "_run", run_and_interrupt)
    problem = paper_problem(400)
    plan = solve(problem, "optimal")
    verify(problem, plan)
    assert plan.status == "interrupted"


def test_a_large_network_is_refused():
    with pytest.raises(InputError, match="5,000 tasks are too many"):
        solve(paper_problem(5000), "optimal")


def test_a_missing_solver_is_named(monkeypatch):
    monkeypatch.setattr(cp_sat, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs OR-Tools"):
        solve(paper_problem(5), "optimal")


def test_time_too_short_for_the_solver_goes_to_the_search(monkeypatch):
    limits = []
    monkeypatch.setattr(cp_sat.CpSat, "seconds_to_start", lambda _: 1000)
    monkeypatch.setattr(
        "cats_fast._engines.allowance.timed_rounds", lambda seconds, *_, **__: limits.append(seconds) or ()
    )
    solve(paper_problem(100), "optimal", time_limit=500)
    assert limits[0] > 400


def test_numbers_too_large_for_the_solver_lose_no_plan():
    tasks, candidates, r = workload("dense", 60, grid=(3, 2))
    tasks = tasks * 2**42 + [0, 1, 1]
    with pytest.warns(UserWarning, match="too many digits"):
        plan = solve(problem := Problem(tasks, candidates, r), "optimal", objective="balance")
    verify(problem, plan)
    with pytest.raises(NoPlanError, match="not proved"):
        solve(Problem(tasks, candidates, r, capacity=int(0.95 * plan.volume / 6)))
