"""One node is solved to optimality."""

from functools import cache

import numpy as np
import pytest
from generators import heavy_tasks
from hypothesis import given
from hypothesis import strategies as st
from oracles import one_node_optimum, rows_of
from samples import paper_problem, workload
from strategies import UNITS, task_lists

from cats_fast import Problem, combine, reference, solve, verify
from cats_fast._input.workloads import WORKLOADS
from cats_fast._native.core import StopFlag
from cats_fast._native.exact import schedule_exactly
from cats_fast._values.instance import Instance

NO_WORK, AMPLE_WORK = (0, 0), (10**6, 10**8)


@st.composite
def heavy_lists(draw, most_tasks):
    """Lengths and slack over many scales, from few enough values that they tie."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = rng.integers(2, most_tasks + 1)
    begin = rng.integers(0, count * draw(st.sampled_from([1, 4, 16])), count)
    length = np.ceil(rng.lognormal(1, draw(st.sampled_from([0.5, 1.2, 2])), count)).astype(np.int64)
    slack = (length * rng.lognormal(draw(st.integers(0, 3)), draw(st.integers(0, 1)), count)).astype(np.int64)
    return np.column_stack([begin, begin + length + slack, length]).tolist()


def by_recurrence(tasks):
    """The longest task of a gap starts at its begin or at a latest start, and splits the rest in two."""

    @cache
    def least(low, high):
        inside = [(b, e, length) for b, e, length in tasks if b + length > low and e - length < high]
        if low >= high or not inside:
            return 0
        begin, end, length = max(inside, key=lambda task: task[2])
        starts = {begin} | {e - own for _, e, own in inside if begin <= e - own <= end - length}
        return min(
            least(low, start) + min(start + length, high) - max(start, low) + least(start + length, high)
            for start in starts
        )

    return least(min(task[0] for task in tasks), max(task[1] for task in tasks))


def volume_of(starts, tasks):
    volume, reach = 0, min(starts)
    for start, (begin, end, length) in sorted(zip(starts, tasks, strict=True)):
        assert begin <= start <= end - length
        volume += max(start + length - max(start, reach), 0)
        reach = max(reach, start + length)
    return volume


def natively(tasks, to_sweep, to_recur, stop=None):
    """The floor and the volume, from tasks that start at their begins."""
    begin, end, length = np.array(tasks, np.int64).T.copy()
    rows, starts = np.arange(len(tasks) + 1), begin.copy()
    instance = Instance(begin, end, length, rows, np.zeros(len(tasks), np.int32), rows, 1)
    [floor], is_optimal = schedule_exactly(instance, starts, to_sweep, to_recur, stop or StopFlag())
    volume = volume_of(starts.tolist(), tasks)
    assert floor <= volume <= volume_of(begin.tolist(), tasks)
    assert floor == volume or not is_optimal
    return int(floor), volume


def heavy(count, seed=0):
    return heavy_tasks(count, np.random.default_rng(seed), network=False)


@given(task_lists(8, points=True))
def test_equals_every_placement_tried(tasks):
    problem = Problem(tasks)
    plan = solve(problem)
    verify(problem, plan)
    assert (plan.volume, plan.lower_bound, plan.status) == (*[one_node_optimum(tuple(tasks))] * 2, "optimal")


@given(task_lists(8), st.sampled_from(list(UNITS)))
def test_equals_every_grouping_tried_in_any_unit(tasks, unit):
    problem = Problem([UNITS[unit](*task) for task in tasks])
    plan = solve(problem)
    verify(problem, plan)
    assert plan.volume == pytest.approx(
        reference.solve(problem, "optimal").volume, rel=1e-5 * bool(plan.resolution), abs=0
    )
    assert plan.status == ("feasible" if plan.resolution else "optimal")


@given(task_lists(8, min_tasks=1))
def test_the_plain_recurrence_equals_every_placement_tried(tasks):
    assert by_recurrence(tasks) == one_node_optimum(tuple(tasks))


@given(heavy_lists(40) | task_lists(30, min_tasks=1))
def test_each_solver_alone_equals_the_plain_recurrence(tasks):
    optimum = by_recurrence(tasks)
    assert natively(tasks, AMPLE_WORK, NO_WORK) == (optimum, optimum)
    assert natively(tasks, NO_WORK, AMPLE_WORK) == (optimum, optimum)


@given(heavy_lists(150))
def test_any_budget_brackets_the_optimum(tasks):
    optimum, volume = natively(tasks, NO_WORK, AMPLE_WORK)
    assert optimum == volume
    for work in (0, 10, 30, 100, 300, 1000):
        floor, volume = natively(tasks, (work, 0), NO_WORK)
        assert floor <= optimum <= volume


@given(heavy_lists(40), st.booleans())
def test_the_largest_ticks_do_not_overflow(tasks, at_the_top):
    span = max(end for _, end, _ in tasks)
    step = 2**62 // max(span, sum(length for _, _, length in tasks))
    origin = 2**63 - 1 - span * step if at_the_top else -(2**63)
    scaled = [(origin + b * step, origin + e * step, length * step) for b, e, length in tasks]
    optimum = by_recurrence(tasks) * step
    assert natively(scaled, AMPLE_WORK, NO_WORK) == (optimum, optimum)
    for work in (0, 30):
        floor, volume = natively(scaled, (work, 0), NO_WORK)
        assert floor <= optimum <= volume


@pytest.mark.parametrize("seed", range(3))
def test_heavy_tails_are_proved(seed):
    problem = Problem(heavy(20_000, seed))
    plan = solve(problem)
    verify(problem, plan)
    assert (plan.status, plan.lower_bound) == ("optimal", plan.volume)


def test_a_long_heavy_stretch_equals_its_mirror_image():
    tasks = heavy(10_000).tolist()
    floor, volume = natively(tasks, AMPLE_WORK, NO_WORK)
    assert natively([(-e, -b, length) for b, e, length in tasks], AMPLE_WORK, NO_WORK) == (volume, floor)


def test_too_little_work_still_gives_a_close_floor_and_schedule():
    tasks = heavy(10_000).tolist()
    optimum, _ = natively(tasks, AMPLE_WORK, NO_WORK)
    floor, volume = natively(tasks, (800, 0), NO_WORK)
    assert 0.8 * optimum < floor < optimum <= volume < 1.1 * optimum


def test_the_floor_spans_a_stretch_of_like_tasks():
    tasks = [(begin, begin + 5000, 1000) for begin in range(0, 40_000, 2)]
    floor, volume = natively(tasks, (300, 0), NO_WORK)
    assert floor >= 0.75 * volume


@pytest.mark.parametrize("opening", [0, 1])
def test_thousands_of_nested_windows_share_one_block(opening):
    count = 5000
    tasks = [(-opening * 10 * size, 10 * count * size, size) for size in range(1, count + 1)]
    assert natively(tasks, (5000, 0), NO_WORK) == (count, count)


def test_a_stop_keeps_the_starts_and_claims_no_proof():
    tasks, stop = heavy(1000).tolist(), StopFlag()
    stop.request()
    floor, volume = natively(tasks, AMPLE_WORK, AMPLE_WORK, stop)
    assert floor < volume == volume_of([begin for begin, _, _ in tasks], tasks)


@pytest.mark.parametrize("name", WORKLOADS)
def test_large_inputs_are_proved(name):
    [tasks] = workload(name, 70_000, grid=None)
    plan = solve(Problem(tasks))
    verify(Problem(tasks), plan)
    assert plan.status == "optimal"
    assert plan.lower_bound == plan.volume <= combine(tasks).volume


def test_a_long_chain_needs_no_recursion():
    count = 50_000
    length = np.arange(count) + 10
    begin = (length + 1).cumsum() - length
    plan = solve(Problem(np.column_stack([begin, begin + length + 2, length])))
    assert plan.status == "optimal"


def test_a_stretch_over_the_work_cap_keeps_a_valid_schedule(monkeypatch, small_budget):
    problem = Problem(*workload("wide", 3000, grid=None))
    optimum = solve(problem).volume
    monkeypatch.setattr("cats_fast._engines.exact.one_node._Tuning.work_to_sweep", NO_WORK)
    monkeypatch.setattr("cats_fast._engines.exact.one_node._Tuning.work_to_recur", NO_WORK)
    plan = solve(problem)
    verify(problem, plan)
    assert plan.status == "feasible"
    assert plan.lower_bound <= optimum <= plan.volume <= solve(problem, "cats").volume


def test_each_node_of_a_network_plan_is_optimal(small_budget):
    problem = paper_problem(600)
    plan = solve(problem)
    tasks = np.column_stack([problem.begin, problem.end, problem.length])
    for node, load in rows_of(plan.loads):
        own = plan.assignments["task"][plan.assignments["node"] == node]
        assert solve(Problem(tasks[own])).volume == load
