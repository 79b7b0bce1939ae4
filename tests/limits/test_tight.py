"""Limits just above a known plan's loads, and what is left when time runs out."""

import logging

import numpy as np
import pytest
from generators import random_passes
from oracles import assert_same_plan
from samples import workload
from tightness import around_its_best, decoys

from cats_fast import Problem, solve, verify
from cats_fast._engines.workers import interrupted_by
from cats_fast._native.core import StopFlag


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_the_set_cover_finds_a_plan_that_annealing_misses(seed):
    verify(problem := around_its_best(decoys(seed, 400, 12), 0.03), solve(problem))


@pytest.mark.long
def test_that_plan_is_the_same_on_any_threads():
    problem = around_its_best(decoys(0, 400, 12), 0.03)
    assert_same_plan(solve(problem, threads=1), solve(problem, threads=3))


def test_passes_fit_a_twentieth_above_their_best():
    problem = around_its_best({"windows": random_passes(40, np.random.default_rng(0), slot=4 * 3600)}, 0.05)
    verify(problem, solve(problem))


@pytest.fixture(scope="module")
def network():
    return workload("busy", 8000, grid=(12, 12), horizon=250)


def test_prices_need_no_repair_on_a_large_network(network, caplog):
    free = solve(Problem(*network))
    problem = Problem(*network, capacity=int(1.15 * free.loads["volume"].mean()))
    with caplog.at_level(logging.INFO, "cats_fast"):
        verify(problem, plan := solve(problem))
    assert "prices" in caplog.text
    assert "repair" not in caplog.text
    assert plan.volume < 1.04 * free.volume


def test_balance_brings_the_busiest_node_near_the_mean(network):
    free, plan = (solve(Problem(*network), objective=objective) for objective in ("volume", "balance"))
    assert plan.loads["volume"].max() < 1.17 * free.loads["volume"].mean()


def test_balance_does_not_chase_an_aim_that_leaves_tasks_short():
    """Many tasks share each block, so a node that is held too hard drops them all at once."""
    rng = np.random.default_rng(0)
    every, length, first = rng.choice([30, 60, 120], 120), rng.integers(1, 11, 120), rng.integers(0, 25, 120)
    rows = [
        (begin, begin + period, own, node)
        for period, own, node in zip(every, length, first, strict=True)
        for begin in range(0, 2 * 1440, period)
    ]
    tasks, node = np.array(rows)[:, :3], np.array(rows)[:, 3:]
    plan = solve(Problem(tasks, (node + np.array([0, 1, 5])) % 25), objective="balance")
    assert plan.loads["volume"].max() < 1.3 * plan.busiest_bound


def long_windows(count):
    """Each window spans thousands of recharges, and few tasks fit."""
    rng, hours = np.random.default_rng(0), np.arange(0, 365 * 86400, 3600)
    begin = rng.integers(0, 180 * 86400, count)
    tasks = np.column_stack([begin, begin + 180 * 86400, rng.integers(30, 600, count)])
    recharge = {"time": hours, "amount": np.ones(len(hours), int)}
    return Problem(tasks, (np.arange(count)[:, None] + np.arange(3)) % 5, capacity=400, recharge=recharge)


@pytest.mark.parametrize("method", ["auto", "cats"])
def test_a_plan_without_time_is_valid_and_says_why_it_lacks_tasks(method):
    verify(problem := long_windows(6000), plan := solve(problem, method, time_limit=0, partial=True))
    reasons = plan.unserved["reason"]
    assert len(plan.assignments["task"]) > 100
    assert "would run dry" in " ".join(reasons[:50])
    assert reasons[-1] == "needs r = 1 node but found no room before time ran out"


def test_a_fill_that_is_stopped_says_which_tasks_it_never_tried(monkeypatch):
    """With nothing placed, each has room."""

    def unfilled(instance, rows, *_):
        rows.node[:] = -1

    monkeypatch.setattr("cats_fast._engines.served.native.admit", unfilled)
    plan = solve(Problem([(0, 10, 6), (20, 30, 6)], capacity=8), time_limit=0, partial=True)
    assert set(plan.unserved["reason"]) == {
        "needs r = 1 node and has room, but time ran out before it was tried"
    }


def test_an_interrupt_during_the_reasons_keeps_the_plan(network):
    problem, flag = Problem(*network, capacity=20_000), StopFlag()
    with interrupted_by(flag):
        plan = solve(problem, partial=True, progress=lambda own: own.fraction == 1 and flag.request())
    verify(problem, plan)
    assert (plan.status, plan.unserved["reason"][-1][-12:]) == ("interrupted", "time ran out")
    assert "is full" in plan.unserved["reason"][0]


def test_slow_reasons_come_in_turns_and_stay_the_same(monkeypatch):
    problem = long_windows(40)
    at_once = solve(problem, "cats", partial=True).unserved["reason"].tolist()
    monkeypatch.setattr("cats_fast._compile.full_nodes._SECONDS_AT_ONCE", 0)
    assert solve(problem, "cats", partial=True).unserved["reason"].tolist() == at_once
    assert len(at_once) > 2


def test_with_wide_windows_no_block_slides_for_more_than_its_tasks_are_worth():
    arguments = workload("wide", 12_000, grid=(11, 11))
    problem = Problem(*arguments, capacity=int(solve(Problem(*arguments)).loads["volume"].mean() / 2))
    own, papers = (len(solve(problem, method, partial=True).unserved["task"]) for method in ("auto", "cats"))
    assert own < papers
