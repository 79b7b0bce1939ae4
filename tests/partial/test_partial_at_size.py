"""Partial plans of inputs that take the paths of large ones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracles import assert_same_plan
from samples import passes, workload

from cats_fast import Problem, solve, verify


def halved(arguments, share=0.5, **options):
    """With capacities at a share of the loads of the plan without any."""
    problem = Problem(*arguments, **options)
    loads = solve(problem).loads
    capacity = dict.fromkeys(problem.node_ids.tolist(), 0) | dict(
        zip(loads["node"].tolist(), (share * loads["volume"]).tolist(), strict=True)
    )
    return Problem(*arguments, capacity=capacity, **options), capacity


def could_be_added(arguments, capacity, plan):
    """By the time already sampled in each placement. Some best one starts or ends with a block."""
    (tasks, candidates, r), blocks = arguments, plan.intervals
    by_node = {
        node: np.column_stack([blocks["start"], blocks["end"]])[blocks["node"] == node] for node in capacity
    }

    def fits(node, begin, end, length):
        own = by_node[node]
        starts = np.concatenate([[begin], own[:, 0], own[:, 1] - length]).clip(begin, end - length)[:, None]
        shared = (
            (np.minimum(own[:, 1], starts + length) - np.maximum(own[:, 0], starts)).clip(min=0).sum(axis=1)
        )
        return np.diff(own).sum() + length - shared.max() <= capacity[node]

    return [
        task
        for task in plan.unserved["task"]
        if sum(fits(node, *tasks[task]) for node in candidates[task]) >= r
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", ["busy", "sparse", "dense", "wide"])
def test_nothing_more_fits_and_the_default_beats_greed(small_budget, name):
    arguments = workload(name, 6000, horizon=None if name == "dense" else 600)
    priority = np.arange(6000) % 3 + 1
    problem, capacity = halved(arguments, priority=priority)
    plan, greedy = (solve(problem, time_limit=limit, partial=True) for limit in (None, 0))
    for own in plan, greedy:
        verify(problem, own)
        assert could_be_added(arguments, capacity, own) == []
    assert 0 < priority[plan.unserved["task"]].sum() < priority[greedy.unserved["task"]].sum()


def test_threads_and_executors_change_nothing(small_budget):
    problem, _ = halved(workload("busy", 6000, horizon=600))
    plan = solve(problem, partial=True, threads=1)
    with ThreadPoolExecutor(2) as pool:
        for options in {"threads": 3}, {"executor": pool}:
            assert_same_plan(plan, solve(problem, partial=True, **options))


def test_windows_with_many_offers(small_budget):
    problem, _ = halved((), windows=passes(60, slot=7200))
    verify(problem, plan := solve(problem, partial=True))
    assert 0 < len(plan.unserved["task"]) < len(problem) / 2


@pytest.mark.parametrize("share", [1.1, 3])
def test_all_are_served_where_the_usual_search_serves_all(share):
    problem, _ = halved(workload("dense", 300), share)
    plan = solve(problem, partial=True)
    assert (len(plan.unserved["task"]), plan.volume) == (0, pytest.approx(solve(problem).volume, rel=0.03))


@pytest.mark.long
@pytest.mark.parametrize("stop_at", [0, 0.3, 0.7])
def test_ctrl_c_keeps_a_plan_to_which_nothing_can_be_added(small_budget, stop_at):
    arguments, fractions = workload("busy", 6000, horizon=600), []
    problem, capacity = halved(arguments)

    def interrupt(progress):
        fractions.append(progress.fraction)
        if progress.fraction >= stop_at:
            raise KeyboardInterrupt

    verify(problem, plan := solve(problem, partial=True, progress=interrupt))
    assert (plan.status, fractions, could_be_added(arguments, capacity, plan)) == (
        "interrupted",
        sorted(fractions),
        [],
    )
