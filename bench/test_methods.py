"""Every method on every workload, from arrays to a plan, beside the reference."""

import numpy as np
import pytest
from cases import workload

import cats_fast
from cats_fast import Problem, reference, solve, verify
from cats_fast._model.workloads import WORKLOADS

each_workload = pytest.mark.parametrize("name", WORKLOADS)
FUNCTIONS = ["combine", "cats", "random_allocation", "prune"]


@each_workload
@pytest.mark.parametrize("function", FUNCTIONS)
def test_paper(measure, function, name, count):
    arguments = workload(name, count, network=function != "combine")
    verify(Problem(*arguments), measure(lambda: getattr(cats_fast, function)(*arguments), arguments[0]))


@each_workload
@pytest.mark.parametrize("function", FUNCTIONS)
def test_reference_at_1000(measure, function, name):
    arguments = workload(name, 1000, network=function != "combine")
    native = getattr(cats_fast, function)
    plan = measure(
        lambda: getattr(reference, function)(*arguments), lambda: native(*arguments), "x native", 1
    )
    assert np.array_equal(plan.assignments["start"], native(*arguments).assignments["start"])


@each_workload
@pytest.mark.parametrize("method", ["ga", "dp"])
def test_baseline(measure, method, name, count):
    [tasks] = workload(name, count, network=False)
    if method == "dp":
        tasks = np.column_stack([tasks[:, 0], tasks[:, 1] - tasks[:, 2] + 5000, np.full(count, 5000)])
    verify(Problem(tasks), measure(lambda: solve(Problem(tasks), method), tasks))


@each_workload
def test_exact(measure, name, count):
    [tasks] = workload(name, count, network=False)
    plan = measure(lambda: solve(Problem(tasks)), tasks)
    verify(Problem(tasks), plan)
    assert plan.status == "optimal"


@each_workload
def test_auto(measure, name, count):
    arguments = workload(name, count)
    plan = measure(lambda: solve(Problem(*arguments)), arguments[0], rounds=1)
    verify(Problem(*arguments), plan)
    assert plan.volume <= cats_fast.cats(*arguments).volume
