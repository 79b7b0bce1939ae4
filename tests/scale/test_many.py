"""solve_many."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from samples import paper_problem
from strategies import networks, restated

from cats_fast import InputError, NoPlanError, Problem, solve, solve_many


@pytest.mark.parametrize("method", ["cats", "auto"])
def test_each_plan_is_that_of_solve(method):
    problems = [paper_problem(count) for count in (30, 0, 5, 12, 1)]
    for problem, plan in zip(problems, solve_many(iter(problems), method, 3), strict=True):
        assert_same_plan(plan, solve(problem, method, 3))


@given(st.lists(networks(6, 3), min_size=1, max_size=4), st.data())
def test_joining_small_problems_changes_no_plan(parts, data):
    problems = [Problem(data.draw(restated(tasks)), candidates, r) for tasks, candidates, r in parts] * 16
    for problem, plan in zip(problems[:4], solve_many(problems, "cats", threads=1), strict=False):
        assert_same_plan(plan, solve(problem, "cats"))


def test_a_bad_problem_does_not_stop_the_rest():
    problems = [Problem([(0, 5, 5)], capacity=1), "tasks.csv", Problem([(0, 5, 2)])]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for executor in (None, pool):
            impossible, wrong, plan = solve_many(problems, executor=executor)
            assert (type(impossible), impossible.proved, impossible.nodes) == (NoPlanError, True, [0])
            assert (type(wrong), plan.volume) == (InputError, 2)


def test_a_running_job_is_not_asked_again_whenever_another_ends():
    futures = []

    class Wide:
        _max_workers = 100

        def submit(self, job):
            futures.append(Mock(wraps=pool.submit(job)))
            return futures[-1]

    problems = [paper_problem(count % 7 + 20) for count in range(100)]
    with ThreadPoolExecutor(1) as pool:
        plans = solve_many(problems, time_limit=0.002, executor=Wide())
    assert [len(set(plan.assignments["task"])) for plan in plans] == list(map(len, problems))
    assert len(futures) == 100
    assert max(future.done.call_count for future in futures) <= 2


def test_bad_arguments_are_raised_once():
    assert solve_many([]) == []
    with pytest.raises(InputError, match="unknown method"):
        solve_many([], "best")
    with pytest.raises(InputError, match="list of Problems"):
        solve_many(paper_problem(3))


def test_problems_and_plans_pickle():
    problem = paper_problem(20, capacity=10**5)
    assert_same_plan(solve(pickle.loads(pickle.dumps(problem))), pickle.loads(pickle.dumps(solve(problem))))
