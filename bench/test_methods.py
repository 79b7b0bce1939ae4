"""Every method on every workload, from arrays to a plan, beside the reference."""

from functools import partial

import numpy as np
import pytest
from cases import NAMES, workload

import cats_fast
from cats_fast import Problem, reference, solve, verify

each_workload = pytest.mark.parametrize("name", NAMES)
FUNCTIONS = ["combine", "cats", "random_allocation", "prune"]
FORMS = ["arrays", "lists", "tuples"]


def in_form(form, arguments):
    """Tasks as lists or tuples, and candidates as lists."""
    if form == "arrays":
        return arguments
    tasks, *others = (own.tolist() if isinstance(own, np.ndarray) else own for own in arguments)
    return list(map(tuple, tasks)) if form == "tuples" else tasks, *others


def call_of(side, function, arguments):
    if function == "solve":
        return lambda: side.solve(Problem(*arguments), "cats")
    return partial(getattr(side, function), *arguments)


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


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("function", [*FUNCTIONS, "solve"])
def test_10_tasks(measure, function, form):
    arguments = in_form(form, workload("busy", 10, network=function != "combine"))
    native, plain = (call_of(side, function, arguments) for side in (cats_fast, reference))
    assert np.array_equal(
        measure(native, plain, "x reference").assignments["start"], plain().assignments["start"]
    )


@pytest.mark.parametrize("form", ["lists", "tuples"])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_lists_at_1000(measure, function, form):
    arrays = workload("busy", 1000, network=function != "combine")
    on_lists, on_arrays = (call_of(cats_fast, function, own) for own in (in_form(form, arrays), arrays))
    assert measure(on_lists, on_arrays, "x arrays").volume == on_arrays().volume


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
    assert plan.gap <= 0.01 if name == "heavy" else plan.status == "optimal"


@each_workload
def test_auto(measure, name, count):
    arguments = workload(name, count)
    plan = measure(lambda: solve(Problem(*arguments)), arguments[0], rounds=1)
    verify(Problem(*arguments), plan)
    assert plan.volume <= cats_fast.cats(*arguments).volume
