"""Seeded inputs large enough for radix sorts, several levels of bitset, and splitting into parts."""

import numpy as np
import pytest
from oracles import assert_same_plan

import cats_fast
from cats_fast import Problem, reference, solve, verify
from cats_fast._native import core


def random_tasks(rng, count, horizon, longest=10, most_slack=10, shortest=0):
    begin, length = rng.integers(0, horizon, count), rng.integers(shortest, longest + 1, count)
    return np.column_stack([begin, begin + length + rng.integers(0, most_slack + 1, count), length])


def random_choices(rng, count, nodes, most):
    sizes = rng.integers(1, most + 1, count)
    return [rng.choice(nodes, size, replace=False) for size in sizes], rng.integers(1, sizes.clip(max=3) + 1)


@pytest.mark.parametrize(
    ("count", "horizon", "longest", "most_slack"),
    [
        pytest.param(300, 50, 10, 10, id="dense"),
        pytest.param(600, 600, 10, 10, id="busy"),
        pytest.param(600, 2000, 10, 70, id="wide"),
        pytest.param(400, 2**59, 2**52, 2**54, id="keys too wide for one radix round"),
    ],
)
def test_combine(count, horizon, longest, most_slack):
    tasks = random_tasks(np.random.default_rng(count), count, horizon, longest, most_slack)
    assert_same_plan(cats_fast.combine(tasks), reference.combine(tasks))


@pytest.mark.long
@pytest.mark.parametrize("method", ["cats", "prune", "random", "ga", "dp"])
@pytest.mark.parametrize(
    ("count", "horizon", "nodes", "most"),
    [
        pytest.param(300, 150, 4, 4, id="few nodes"),
        pytest.param(200, 100, 40, 30, id="long lists"),
        pytest.param(4500, 120, 300, 4, id="three levels of bitset"),
    ],
)
def test_network(method, count, horizon, nodes, most):
    rng = np.random.default_rng(count)
    tasks = random_tasks(rng, count, horizon, shortest=10 if method == "dp" else 0)
    problem = Problem(tasks, *random_choices(rng, count, nodes, most))
    plan = solve(problem, method, seed=7)
    assert_same_plan(plan, reference.solve(problem, method, seed=7))
    verify(problem, plan)


@pytest.mark.parametrize("method", ["cats", "prune", "random"])
def test_any_number_of_copies(method):
    rng = np.random.default_rng(3)
    candidates = rng.random((60, 40)).argsort()[:, :30]
    problem = Problem(random_tasks(rng, 60, 300, shortest=1), candidates, np.arange(60) % 30 + 1)
    assert_same_plan(solve(problem, method, seed=7), reference.solve(problem, method, seed=7))


@pytest.mark.parametrize("copies", [1, 2])
def test_a_part_whose_first_task_is_not_its_earliest(copies):
    """A part lists one set of nodes after another, so its times can lie far before those of its first."""
    tasks = random_tasks(np.random.default_rng(4), 12_000, 9000, shortest=1)
    tasks[:50, :2] += 2**62 - 10_000
    nodes = (np.arange(len(tasks)) >= 50)[:, None] * 2 + np.arange(copies)
    problem = Problem(tasks, nodes, 1)
    plan = solve(problem, "cats")
    verify(problem, plan)
    assert plan.volume == cats_fast.combine(tasks[:50]).volume + cats_fast.combine(tasks[50:]).volume


@pytest.fixture(scope="module")
def islands():
    """Bursts of tasks, some of whose windows just touch, on five sets of nodes that no task joins."""
    rng, count = np.random.default_rng(5), 60_000
    tasks = random_tasks(rng, count, 41, shortest=1)
    tasks[:, :2] += 60 * rng.integers(0, 40, (count, 1))
    candidates = rng.random((count, 12)).argsort()[:, :3] * 5 + rng.integers(0, 5, (count, 1))
    return Problem(tasks, candidates, rng.integers(1, 3, count))


@pytest.mark.parametrize("method", ["cats", "prune", "random"])
def test_parts_and_threads_do_not_change_the_plan(islands, method, monkeypatch):
    split, part_counts = core.split_into_parts, []

    def plan_with(least_size, threads):
        def counted_split(instance, asked):
            parts = split(instance, least_size or asked)
            part_counts.append(len(parts))
            return parts

        monkeypatch.setattr(core, "split_into_parts", counted_split)
        return solve(islands, method, threads=threads), part_counts[-1]

    whole, parts = plan_with(2 * len(islands), threads=1)
    assert parts == 1
    verify(islands, whole)
    for least_size, threads in [(None, 1), (None, 3), (1, 2)]:
        plan, parts = plan_with(least_size, threads)
        assert parts > 1
        assert_same_plan(plan, whole)
