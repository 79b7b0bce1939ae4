"""`verify` accepts valid plans at any scale, and names the rule that any other breaks."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import UNITS, networks

from cats_fast import InputError, InvalidPlanError, Plan, Problem, verify

TASKS = [(2, 10, 4), (4, 12, 4)]
ROWS = [("a", "x", 4, 8), ("a", "y", 2, 6), ("b", "x", 5, 9)]
each_unit = pytest.mark.parametrize("unit", UNITS)


def amount(unit, steps):
    length = UNITS[unit](0, 0, steps)[2]
    return length.total_seconds() if unit == "timestamps" else length


def problem_in(unit, **options):
    tasks = [UNITS[unit](*task) for task in TASKS]
    return Problem(tasks, [["x", "y", "z"], ["x", "y"]], [2, 1], ids=["a", "b"], **options)


def plan_in(unit, rows=ROWS, volume=9, **options):
    times = [UNITS[unit](start, end, 0)[:2] for _, _, start, end in rows]
    if unit == "timestamps":
        times = [[np.datetime64(time.replace(tzinfo=None)) for time in pair] for pair in times]
    start, end = np.reshape(times, (-1, 2)).T
    task, node = ([row[index] for row in rows] for index in (0, 1))
    return Plan({"task": task, "node": node, "start": start, "end": end}, amount(unit, volume), **options)


def rejected(pattern):
    return pytest.raises(InvalidPlanError, match=pattern)


@each_unit
@pytest.mark.parametrize(
    ("rows", "pattern"),
    [
        ([("b", "x", 3, 7)], "task b on node x: .* is outside its window"),
        ([("b", "x", 9, 13)], "task b on node x: .* is outside its window"),
        ([("b", "x", 5, 8)], "task b on node x: .* is not its length"),
        ([("b", "x", 5, 10)], "task b on node x: .* is not its length"),
        ([("b", "x", 9, 5)], "task b on node x: .* is not its length"),
        ([("b", "z", 5, 9)], "task b on node z: the node is not one of its candidates"),
        ([("b", "w", 5, 9)], "task b on node w: the node is not one of its candidates"),
        ([("b", "x", 5, 9)] * 2, "task b on node x: it is assigned to this node more than once"),
        ([], re.escape("task b is on 0 node(s), but needs r = 1")),
        ([("b", "x", 5, 9), ("b", "y", 5, 9)], re.escape("task b is on 2 node(s), but needs r = 1")),
        ([("c", "x", 5, 9)], "task c on node x: the problem has no such task"),
    ],
)
def test_broken_rows(unit, rows, pattern):
    with rejected(pattern):
        verify(problem_in(unit), plan_in(unit, ROWS[:2] + rows))


@each_unit
def test_the_stated_volume(unit):
    verify(problem_in(unit), plan_in(unit))
    for volume in (8, 10):
        with rejected("states a volume of .*, but its rows sample"):
            verify(problem_in(unit), plan_in(unit, volume=volume))


@each_unit
def test_capacity(unit):
    verify(problem_in(unit, capacity={"x": amount(unit, 5)}), plan_in(unit))
    with rejected("node x samples .*, over its capacity"):
        verify(problem_in(unit, capacity=amount(unit, 4)), plan_in(unit))


@each_unit
def test_the_bound(unit):
    verify(problem_in(unit), plan_in(unit, lower_bound=amount(unit, 9)))
    with rejected("lower bound, .*, is above its volume"):
        verify(problem_in(unit), plan_in(unit, lower_bound=amount(unit, 10)))


def test_one_step_in_a_huge_number_is_noticed():
    plan = plan_in("huge steps")
    plan.volume += 1
    with rejected("states a volume"):
        verify(problem_in("huge steps"), plan)
    plan.assignments["end"][2] -= 1
    with rejected("is not its length"):
        verify(problem_in("huge steps"), plan)


def test_missing_numbers_are_rejected():
    plan = plan_in("tenths", volume=float("nan"))
    with rejected("states a volume of nan"):
        verify(problem_in("tenths"), plan)
    plan.assignments["start"][0] = np.nan
    with rejected("task a on node x"):
        verify(problem_in("tenths"), plan)


def test_what_is_not_a_plan_of_this_problem():
    problem, plan = problem_in("whole"), plan_in("whole")
    with pytest.raises(InputError, match="expected a Plan"):
        verify(problem, plan.assignments)
    with rejected("times must be numbers"):
        verify(problem, plan_in("timestamps"))
    plan.assignments["end"] = plan.assignments["end"][:2]
    with rejected("columns differ in length"):
        verify(problem, plan)
    del plan.assignments["end"]
    with rejected("no column 'end'"):
        verify(problem, plan)


@given(networks(10, 4, points=True), st.sampled_from(list(UNITS)), st.randoms(use_true_random=True))
def test_any_valid_plan_in_any_order_has_exactly_one_volume(network, unit, rng):
    rows = []
    for task, ((begin, end, length), nodes, r) in enumerate(zip(*network, strict=True)):
        for node in rng.sample(nodes, r):
            start = rng.randint(begin, end - length)
            rows.append((task, node, start, start + length))
    rng.shuffle(rows)
    volume = len({(node, step) for _, node, start, end in rows for step in range(start, end)})
    problem = Problem([UNITS[unit](*task) for task in network.tasks], network.candidates, network.r)
    verify(problem, plan_in(unit, rows, volume))
    with rejected("states a volume"):
        verify(problem, plan_in(unit, rows, volume + 1))
