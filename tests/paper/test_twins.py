"""The native functions and the reference give the same plans, errors and signatures."""

import inspect

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from samples import workload
from strategies import networks, restated, task_lists

import cats_fast
from cats_fast import InputError, Problem, reference, verify
from cats_fast._input.workloads import WORKLOADS

seeds = st.integers(0, 3) | st.integers(-(2**70), 2**70)
node_names = st.sampled_from([int, str, "n{}".format, lambda node: 2**62 - 10**9 * node, lambda node: -node])


def assert_twins_agree(problem, method, seed=0):
    plan = cats_fast.solve(problem, method, seed)
    assert_same_plan(plan, reference.solve(problem, method, seed))
    verify(problem, plan)


@given(task_lists(14, points=True).flatmap(restated))
def test_combine_and_combine_2(tasks):
    plan = cats_fast.combine(tasks)
    verify(Problem(tasks), plan)
    for twin in (cats_fast.combine_2, reference.combine, reference.combine_2):
        assert_same_plan(plan, twin(tasks))


@given(networks(12, 5, points=True), seeds)
def test_allocating_functions(network, seed):
    assert_same_plan(cats_fast.cats(*network), reference.cats(*network))
    assert_same_plan(cats_fast.prune(*network, seed), reference.prune(*network, seed))
    assert_same_plan(cats_fast.random_allocation(*network, seed), reference.random_allocation(*network, seed))


@pytest.mark.parametrize("method", ["cats", "prune", "random", "ga", "dp"])
@given(data=st.data(), seed=seeds, name=node_names)
def test_methods_in_any_unit_and_with_any_ids(method, data, seed, name):
    tasks, candidates, r = data.draw(networks(14, 5, points=True, equal_lengths=method == "dp"))
    named = [list(map(name, nodes)) for nodes in candidates]
    ids = [f"t{-task}" for task in range(len(tasks))]
    assert_twins_agree(Problem(data.draw(restated(tasks)), named, r, ids=ids), method, seed)


@given(networks(10, 24, points=True), seeds)
def test_long_candidate_lists(network, seed):
    for method in ("cats", "prune", "random"):
        assert_twins_agree(Problem(*network), method, seed)


@pytest.mark.parametrize("method", ["cats", "prune", "random", "ga", "dp"])
@pytest.mark.parametrize("origin", [-(2**63), -(2**61), 2**62 - 1])
def test_the_widest_span_and_largest_total(method, origin):
    length, last = 2**60, origin + 2**62
    windows = [(origin, origin + length), (origin, last), (last - length, last), (origin + 1, last - 1)]
    assert_twins_agree(Problem([(*window, length) for window in windows], [[0, 1]] * 4), method)


@pytest.mark.parametrize("method", ["cats", "prune", "random", "ga", "dp"])
def test_no_tasks_give_an_empty_plan(method):
    problem = Problem([], [], 2)
    assert_twins_agree(problem, method)
    plan = cats_fast.solve(problem, method)
    assert (plan.volume, len(plan.assignments["task"]), len(plan.intervals["node"])) == (0, 0, 0)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("combine", ([(0, 2, 3)],)),
        ("combine_2", ([(0, 2)],)),
        ("cats", ([(0, 2, 1)], [[4]], 2)),
        ("prune", ([(0, 2, 1)], [[4, 4]], 1)),
        ("prune", ([(0, 2, 1)], [[4, 5]], 1, 0.5)),
        ("random_allocation", ([(0, 2, 1)], [[4], [5]], 1)),
        ("data_sharing", ((0, 2, 1), (3, 2, 1))),
        ("combine_pair", ((0, 2, -1), (0, 2, 1))),
        ("sharing_matrix", ([(0, float("nan"), 1)],)),
        ("solve", ([(0, 2, 1)],)),
        ("solve", (Problem([(0, 2, 1)]), "best")),
        ("solve", (Problem([(0, 2, 1)]), "cats", 0, -1)),
        ("solve", (Problem([(0, 2, 1), (0, 2, 2)]), "dp")),
    ],
)
def test_errors(function, arguments):
    errors = []
    for side in (cats_fast, reference):
        with pytest.raises(InputError) as caught:
            getattr(side, function)(*arguments)
        errors.append((caught.type, str(caught.value)))
    assert errors[0] == errors[1]


@pytest.mark.parametrize("name", sorted(set(reference.__all__) - {"solve"}))
def test_signatures(name):
    native, plain = getattr(cats_fast, name), getattr(reference, name)
    assert native is plain or inspect.signature(native) == inspect.signature(plain)


def test_the_native_solve_only_adds_keywords():
    native, plain = (inspect.signature(side.solve).parameters for side in (cats_fast, reference))
    assert [native[name] for name in plain] == list(plain.values())
    assert list(native)[:4] == list(plain)[:4]
    assert {native[name].kind for name in native.keys() - plain.keys()} == {inspect.Parameter.KEYWORD_ONLY}


def test_a_gap_inside_a_group_is_not_counted():
    tasks = [(0, 70, 9), (25, 53, 2), (33, 66, 8), (46, 57, 5), (54, 60, 5), (62, 127, 9)]
    assert_twins_agree(Problem(tasks), "cats")
    assert cats_fast.combine(tasks).volume == 18


@pytest.mark.parametrize("name", WORKLOADS)
@pytest.mark.parametrize("grid", [None, (32, 32)])
def test_stated_volumes_hold_where_rare_cases_occur(name, grid):
    problem = Problem(*workload(name, 100_000, grid=grid))
    for method in ("cats", "random", "ga"):
        verify(problem, cats_fast.solve(problem, method))
