"""Stretches that repeat are planned once."""

import numpy as np
import pytest
from generators import on_own_clocks
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from samples import workload
from strategies import networks

from cats_fast import Problem, solve, verify
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.auto import repeats
from cats_fast._input.problem import data_of

DAY = 10**7


def days_of(kinds, *, count=1500):
    """A day of each of these kinds, with the tasks in no order."""
    days = [workload("busy", count, grid=(6, 6), horizon=150, seed=kind) for kind in kinds]
    tasks = np.vstack([tasks + np.array([DAY * day, DAY * day, 0]) for day, (tasks, *_) in enumerate(days)])
    order = np.random.default_rng(0).permutation(len(tasks))
    return tasks[order], np.vstack([candidates for _, candidates, _ in days])[order]


def counts_of(problem):
    found = repeats.repeats_of(compile_tasks(data_of(problem)).instance)
    return [(repeat.copies, repeat.instance.size) for repeat in found]


def test_days_are_grouped_by_how_often_they_occur():
    assert counts_of(Problem(*days_of([0, 1, 0, 0, 2, 0, 0, 1, 0, 0]), r=2)) == [
        (1, 1500),
        (2, 1500),
        (7, 1500),
    ]
    assert counts_of(Problem(*days_of([0, 1, 2]), r=2)) == []


@pytest.mark.parametrize("part", ["begin", "end", "length", "candidate", "r"])
@pytest.mark.parametrize("collides", [False, True])
def test_a_day_that_differs_in_one_number_is_no_copy(monkeypatch, part, collides):
    tasks, candidates = days_of([0] * 6)
    r, task = np.full(len(tasks), 2), (tasks[:, 1] - tasks[:, 0] - tasks[:, 2]).argmax()
    array, at = {"candidate": (candidates, (task, -1)), "r": (r, task)}.get(part) or (
        tasks,
        (task, ["begin", "end", "length"].index(part)),
    )
    array[at] += 100 if part == "candidate" else 1
    if collides:
        monkeypatch.setattr(repeats, "_mixed", lambda column, *_: np.ones(len(column), np.uint64))
    assert counts_of(Problem(tasks, candidates, r)) == ([] if collides else [(1, 1500), (5, 1500)])


@pytest.mark.parametrize("kind", ["plain", "costs", "clocks"])
def test_copies_cost_and_bound_as_one_does(small_budget, kind):
    def problem(days):
        tasks, candidates, r = workload("busy", 1500, grid=(6, 6), horizon=150)
        shifts = DAY * np.arange(days)
        if kind != "clocks":
            tasks = np.vstack([tasks + np.array([shift, shift, 0]) for shift in shifts])
            cost = {node: 1 + node % 3 for node in range(36)} if kind == "costs" else None
            return Problem(tasks, np.tile(candidates, (days, 1)), r, cost=cost)
        table = on_own_clocks(tasks, candidates, np.random.default_rng(0))
        origin = min(table["begin"])
        apart = (max(table["end"]) - origin) * np.arange(days)
        steps = {"task": 1500 * np.arange(days), "node": 0 * apart, "begin": apart, "end": apart}
        windows = {name: (step[:, None] + table[name]).ravel() for name, step in steps.items()}
        return Problem({"length": np.tile(tasks[:, 2], days)}, r=r, windows=windows)

    options = {"objective": "cost"} if kind == "costs" else {}
    one, week = solve(problem(1), **options), solve(problem(7), **options)
    verify(problem(7), week)
    assert_same_plan(week, solve(problem(7), threads=1, **options))
    score, bound = ("cost", "cost_bound") if options else ("volume", "lower_bound")
    for name in score, bound:
        assert getattr(week, name) % 7 == 0
        assert getattr(week, name) == pytest.approx(7 * getattr(one, name), rel=0.05)
    assert getattr(solve(problem(7), initial=week, seed=1, **options), score) <= getattr(week, score)


def test_capacities_tie_the_days_together(small_budget):
    problem = Problem(*days_of([0] * 4), r=2)
    capacity = int(0.9 * solve(problem).loads["volume"].max())
    limited = problem.replace(capacity=capacity)
    verify(limited, solve(limited))


@given(networks(5, 3, min_tasks=1), st.integers(2, 4), st.integers(0, 1))
def test_the_bound_and_plan_of_touching_copies_are_those_of_one(monkeypatch, network, count, gap):
    tasks = np.array(network.tasks)
    period = tasks[:, 1].max() - tasks[:, 0].min() + gap
    copies = np.vstack([tasks + np.array([day * period, day * period, 0]) for day in range(count)])
    r = network.r if isinstance(network.r, int) else list(network.r) * count
    problem = Problem(copies, list(network.candidates) * count, r)
    best = solve(Problem(*network), "optimal").volume
    with monkeypatch.context() as patch:
        patch.setattr("cats_fast._engines.allowance.SMALL_OFFERS", sum(map(len, network.candidates)))
        plan = solve(problem)
    verify(problem, plan)
    assert plan.lower_bound <= count * best == plan.volume
