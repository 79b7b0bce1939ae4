"""Stores: waiting for a recharge, fine times and amounts, errors, and large problems."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import numpy as np
import pytest
from oracles import assert_same_plan, rows_of
from samples import passes, workload

from cats_fast import InputError, NoPlanError, Problem, reference, solve, verify

METHODS = ["auto", "optimal", "cats"]


def recharge(*rows):
    return [{"time": time, "amount": amount} for time, amount in rows]


def solved(problem, *arguments, **options):
    verify(problem, plan := solve(problem, *arguments, **options))
    return plan


@pytest.mark.parametrize("method", METHODS)
def test_a_task_longer_than_the_store_straddles_a_recharge(method):
    plan = solved(Problem([(0, 100, 6)], capacity=3, recharge=recharge((40, 3))), method)
    assert rows_of(plan.intervals) == [(0, 37, 43)]


@pytest.mark.parametrize("method", METHODS)
def test_ticks_become_as_fine_as_the_stores_need(method):
    plan = solved(Problem([(0, 100, 5)], capacity=2.5, recharge=recharge((40.25, 2.5))), method)
    assert rows_of(plan.intervals) == [(0, 37.75, 42.75)]


def test_a_recharge_between_ticks_is_kept_where_it_is():
    """A tick later, less would spill over, and the second task would fit."""
    problem = Problem([(0, 4, 4), (5, 8, 3)], capacity=4, recharge=recharge((2 + 1 / 3, 9)))
    assert solved(problem, partial=True).unserved["task"].tolist() == [0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("deadline", [None, 1e300, 10**15 + 0.5])
@pytest.mark.parametrize("more", [{}, {"warm_up": {0: 0.5}}, {"split": 1}])
def test_a_task_without_a_near_deadline_waits_for_a_recharge(method, deadline, more):
    tasks = [(0, 4, 3.5), (5.25, deadline, 3)]
    plan = solved(Problem(tasks, capacity=4, recharge=recharge((1000, 4)), **more), method)
    assert plan.assignments["end"][1] > 1000


def test_timestamps_with_nanoseconds_and_no_deadline():
    first = np.datetime64("2025-01-01", "ns")
    rows = {"time": [first + np.timedelta64(200 * 86_400 * 10**9 + 7, "ns")], "amount": [60]}
    tasks = {"begin": [first, first + np.timedelta64(1, "h")], "end": [first + np.timedelta64(1, "m"), None]}
    plan = solved(Problem(tasks | {"length": [60, 60]}, capacity=60, recharge=rows))
    assert plan.assignments["start"][1] >= rows["time"][0]


def test_a_fit_that_only_finer_ticks_allow_is_not_called_impossible():
    size = 2 + 1 / 30
    with pytest.raises(NoPlanError) as raised:
        solve(Problem([(0, 100, 4)], capacity=size, recharge=recharge((40 + 1 / 3, 9))), "optimal")
    assert not raised.value.proved


@pytest.mark.parametrize("slack", [0, 20])
def test_the_error_names_the_node_and_when_it_runs_dry(slack):
    day, minute = datetime(2025, 1, 1), timedelta(minutes=1)
    tasks = [
        (day + 60 * hour * minute, day + (60 * hour + 30 + slack) * minute, 30 * minute) for hour in range(4)
    ]
    rows = recharge((day + 55 * minute, 1800), (day + 115 * minute, 600), (day + 175 * minute, 9000))
    with pytest.raises(NoPlanError, match=r"roof \(capacity .*, runs dry at 2025-01-01 02:[123]") as raised:
        solve(Problem(tasks, [["roof"]] * 4, capacity=1800, recharge=rows))
    assert (raised.value.proved, raised.value.nodes, raised.value.tasks[0]) == (True, ["roof"], 2)


def test_a_reason_says_when_the_node_would_run_dry():
    problem = Problem(
        [(0, 4, 4), (10, 14, 4), (20, 24, 4)],
        capacity=4,
        recharge=recharge((5, 1), (15, 9)),
        priority=[2, 1, 1],
    )
    assert rows_of(solved(problem, partial=True).unserved) == [
        (1, "needs r = 1 node but has room on 0: node 0 would run dry at 11 (it would add 4)")
    ]


def test_what_has_started_may_have_emptied_a_store():
    tasks = [(0, 6, 6), (10, 20, 2)]
    problem = Problem(tasks, capacity=4, recharge=recharge((8, 9)))
    for partial in False, True:
        with pytest.raises(NoPlanError, match="runs dry at 4"):
            solve(problem, running=solve(Problem(tasks)), now=7, partial=partial)


def test_the_reference_refuses_by_name():
    with pytest.raises(InputError, match="the reference takes no recharge"):
        reference.solve(Problem([(0, 4, 4)], capacity=4, recharge=recharge((2, 1))))


@pytest.mark.long
@pytest.mark.parametrize("method", ["auto", "cats"])
@pytest.mark.parametrize("scale", [1, 10**6])
def test_many_tasks_fit_stores_that_the_usual_plan_would_empty(method, scale):
    tasks, candidates, r = workload("busy", 8000, grid=(8, 8), horizon=400)
    usual, tasks = solve(Problem(tasks, candidates, r)), tasks * scale
    amount = int(1.3 * usual.loads["volume"].mean() / 50) * scale
    rows = {"time": np.arange(1, 50) * 8200 * scale, "amount": [amount] * 49}
    problem = Problem(tasks, candidates, r, capacity=10 * amount, recharge=rows)
    assert usual.loads["volume"].max() * scale > 59 * amount
    plan = solved(problem, method, threads=1)
    assert method == "cats" or plan.lower_bound <= plan.volume < 1.05 * usual.volume * scale
    with ThreadPoolExecutor(3) as pool:
        assert_same_plan(solve(problem, method, executor=pool), plan)


@pytest.mark.parametrize("seconds", [0, 0.05, 0.3])
def test_a_partial_plan_cut_off_by_the_clock_keeps_the_stores(seconds):
    rows = {"time": np.arange(1, 50) * 8000, "amount": [2000] * 49}
    problem = Problem(*workload("busy", 8000, grid=(8, 8), horizon=400), capacity=20_000, recharge=rows)
    assert 0 < len(solved(problem, time_limit=seconds, partial=True).unserved["task"]) < 8000


def test_passes_keep_a_daily_allowance(small_budget):
    windows = passes(60, days=30, slot=7200)
    days, allowance = Problem(windows=windows).begin.min() + np.arange(1, 30) * 86_400, 1500
    problem = Problem(windows=windows, capacity=allowance, recharge={"time": days, "amount": [np.inf] * 29})
    plan = solved(problem, partial=True)
    assert plan.loads["volume"].max() <= 30 * allowance
    assert len(plan.unserved["task"]) < len(problem) / 10


def test_a_solar_year_serves_the_summer_and_beats_taking_tasks_in_order():
    rng, hour = np.random.default_rng(0), np.arange(365 * 24)
    sun = (-np.cos(2 * np.pi * hour / 24) - 0.8 * np.cos(2 * np.pi * hour / len(hour))).clip(0) * rng.uniform(
        0, 500, len(hour)
    )
    time, length, priority = (
        np.datetime64("2025-01-01", "h") + hour,
        rng.integers(300, 1200, len(hour)),
        rng.choice([1, 4], len(hour)),
    )
    tasks = {"begin": time, "end": time + np.timedelta64(1, "h"), "length": length, "priority": priority}
    problem = Problem(tasks, [range(10)] * len(hour), capacity=7200, recharge={"time": time, "amount": sun})
    left_out = solved(problem, partial=True).unserved["task"]
    level, missed = np.full(10, 7200.0), 0
    for gain, needed, worth in zip(sun, length, priority, strict=True):
        level = np.minimum(level + gain, 7200)
        missed += worth * (level.max() < needed)
        level[level.argmax()] -= needed * (level.max() >= needed)
    assert 0 < priority[left_out].sum() <= missed
    assert "2025-06" not in time[left_out].astype("M8[M]").astype(str)
