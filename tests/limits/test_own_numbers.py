"""Limits hold in the user's own numbers, and a valid initial plan is never lost."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from cats_fast import InvalidPlanError, NoPlanError, Plan, Problem, solve, verify
from cats_fast._values.instance import OverloadError

THIRDS = [(hour, hour + 1, 1 / 3) for hour in range(24)]
MIDNIGHT = datetime(2025, 3, 1)
EXACT_FITS = {
    "thirds": (THIRDS, {"capacity": 8}),
    "many sevenths": ([(day, day + 1, 1 / 7) for day in range(700)], {"capacity": 100}),
    "far thirds": ([(10**6 + begin, 10**6 + end, third) for begin, end, third in THIRDS], {"capacity": 8}),
    "a store": (THIRDS, {"capacity": 4, "recharge": {"time": [12], "amount": [4]}}),
    "a warm-up": ([(hour, hour + 1, 1 / 6) for hour in range(0, 48, 2)], {"capacity": 8, "warm_up": 1 / 6}),
    "a product": ([(step, step + 1, 0.7) for step in range(3)], {"capacity": 0.7 * 3}),
    "timestamps": (
        [
            (MIDNIGHT + timedelta(seconds=begin), MIDNIGHT + timedelta(seconds=end), third)
            for begin, end, third in THIRDS
        ],
        {"capacity": 8},
    ),
    "a split": (THIRDS, {"capacity": 8, "split": 1 / 9}),
}


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("method", ["auto", "cats", "prune"])
@pytest.mark.parametrize("name", EXACT_FITS)
def test_what_just_fits_is_planned(name, method, partial):
    tasks, limits = EXACT_FITS[name]
    plan = solve(problem := Problem(tasks, **limits), method, partial=partial)
    verify(problem, plan)
    assert len(plan.assignments["task"]) == len(tasks)


@pytest.mark.parametrize("method", ["auto", "cats"])
def test_what_is_just_over_is_not(method):
    problem = Problem(THIRDS, capacity=8 - 1e-9)
    with pytest.raises(NoPlanError):
        solve(problem, method)
    verify(problem, plan := solve(problem, method, partial=True))
    assert len(plan.unserved["task"]) == 1


def test_room_for_rounding_never_makes_a_plan_invalid():
    """Far from 0 the ticks are coarse, and each offer brings room, whether or not it is taken."""
    tasks = [(1e9 + step / 7, 1e9 + 300, 1 / 3) for step in range(600)]
    problem = Problem([*tasks, (2e9, 2e9 + 1, 1 / 3)], capacity=2 / 3 - 1e-3)
    verify(problem, plan := solve(problem, partial=True))
    assert plan.unserved["task"].tolist() == [600]


def test_verify_allows_no_more_than_the_rounding_of_lengths():
    tasks, _ = EXACT_FITS["timestamps"]
    with pytest.raises(InvalidPlanError, match="over its capacity"):
        verify(Problem(tasks, capacity=8 - 1e-7), solve(Problem(tasks)))


def failing(error):
    def run_method(*_):
        raise error

    return run_method


@pytest.mark.parametrize("objective", ["volume", "balance", "cost"])
@pytest.mark.parametrize(
    ("error", "status"), [(OverloadError([0], proved=False), "feasible"), (KeyboardInterrupt, "interrupted")]
)
def test_a_search_that_finds_nothing_returns_the_initial_plan(monkeypatch, objective, error, status):
    problem = Problem(THIRDS, capacity=8, cost={0: 2}, warm_up=0)
    initial = solve(Problem(THIRDS))
    monkeypatch.setattr("cats_fast._solving.whole.run_method", failing(error))
    verify(problem, plan := solve(problem, objective=objective, initial=initial))
    assert (plan.volume, plan.status, plan.method) == (initial.volume, status, "auto")
    assert plan.cost == (pytest.approx(16) if objective == "cost" else None)


def between_ticks(**more):
    """Each task fits only if it is half done at a recharge. So many rows keep their whole ticks."""
    begin = 10 * np.arange(2100)
    recharge = {"time": np.append(begin + 1.5, begin + 5), "amount": np.ones(2 * len(begin))}
    problem = Problem(
        np.column_stack([begin, begin + 3, np.full(2100, 2)]), capacity=1, recharge=recharge, **more
    )
    rows = {"task": np.arange(2100), "node": np.zeros(2100, int), "start": begin + 0.5, "end": begin + 2.5}
    verify(problem, initial := Plan(rows))
    return problem, initial


@pytest.mark.parametrize("options", [{}, {"partial": True}, {"objective": "balance"}])
def test_an_initial_plan_between_the_ticks_stands(options):
    problem, initial = between_ticks()
    verify(problem, plan := solve(problem, initial=initial, time_limit=0.2, **options))
    assert (plan.volume, len(plan.unserved["task"])) == (4200, 0)
    assert plan.priority_bound == (2100 if "partial" in options else None)


def test_no_bound_is_below_what_a_plan_between_the_ticks_serves():
    problem, _ = between_ticks()
    assert solve(problem, partial=True).priority_bound == 2100


def test_an_initial_plan_over_a_limit_is_only_a_start():
    problem = Problem([(0, 5, 3), (10, 15, 3)], [[0, 1]] * 2, capacity=3)
    verify(problem, solve(problem, initial=Plan([(0, 0, 0, 3), (1, 0, 10, 13)])))
    with pytest.raises(NoPlanError):
        solve(Problem([(0, 5, 3), (10, 15, 3)], capacity=3), initial=Plan([(0, 0, 0, 3), (1, 0, 10, 13)]))
