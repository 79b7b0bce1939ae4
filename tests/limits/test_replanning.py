"""Re-planning around a running plan, the present time and failed nodes."""

from datetime import UTC, datetime
from random import Random

import numpy as np
import pytest
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st
from mixed_cases import random_mixed
from oracles import rows_of
from samples import workload
from strategies import UNITS, networks

from cats_fast import InputError, InvalidPlanError, NoPlanError, Problem, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore:tasks of the running plan", "ignore:failed nodes")


def is_possible(network, started, now, failed):
    for task, ((_, end, length), nodes, r) in enumerate(zip(*network, strict=True)):
        used = {node for own, node, _, _ in started if own == task}
        if len(used) < r and (end - length < now or len(set(nodes) - used - failed) < r - len(used)):
            return False
    return True


@pytest.mark.parametrize("method", ["auto", "cats", "prune", "optimal"])
@given(
    networks(9, 4, points=True), st.integers(0, 9), st.integers(0, 8), st.sets(st.integers(0, 3), max_size=1)
)
def test_the_past_stays_and_the_rest_is_ahead(method, network, known, now, failed):
    running = solve(Problem(*(column[:known] for column in network)), "random")
    started = {row for row in rows_of(running.assignments) if row[2] < now}
    problem, present = Problem(*network), {"running": running, "now": now, "failed": failed}
    if not is_possible(network, started, now, failed):
        with pytest.raises(NoPlanError, match="proved"):
            solve(problem, method, **present)
        return
    plan = solve(problem, method, **present)
    verify(problem, plan, **present)
    rows = rows_of(plan.assignments)
    assert rows == sorted(rows)
    assert started <= set(rows)
    assert all(start >= now and node not in failed for _, node, start, _ in set(rows) - started)


@given(networks(8, 3, min_tasks=1), st.sampled_from(list(UNITS)), st.integers(0, 20))
def test_replanning_a_plan_in_any_unit_costs_nothing(network, unit, moment):
    problem = Problem([UNITS[unit](*task) for task in network.tasks], network.candidates, network.r)
    running = solve(problem)
    present = {"running": running, "now": UNITS[unit](moment, moment, 0)[0]}
    plan = solve(problem, **present)
    verify(problem, plan, **present)
    assert plan.volume <= running.volume * (1 + 1e-4 * bool(running.resolution))


def test_a_new_task_shares_what_is_under_way():
    running = solve(Problem([(0, 10, 10)], [["b"]], ids=["old"]))
    problem = Problem([(0, 10, 10), (0, 30, 4)], [["b"], ["a", "b"]], ids=["old", "new"])
    plan = solve(problem, running=running, now=4.5)
    assert rows_of(plan.assignments) == [("old", "b", 0, 10), ("new", "b", 4.5, 8.5)]
    assert (plan.volume, plan.status) == (10, "optimal")


def test_started_work_counts_against_capacity():
    running = solve(Problem([(0, 5, 5)], [[0]]))
    problem = Problem([(0, 5, 5), (10, 20, 3)], [[0], [0, 1]], capacity=6)
    assert rows_of(solve(problem, running=running, now=8).loads) == [(0, 5), (1, 3)]


def test_a_few_new_tasks_leave_most_of_a_large_plan_alone(small_budget):
    tasks, candidates, r = workload("busy", 12_000, grid=(12, 12), horizon=400)
    now = 100_000
    tasks[-20:, :2] += now
    running, problem = solve(Problem(tasks[:-20], candidates[:-20], r)), Problem(tasks, candidates, r)
    plan = solve(problem, running=running, now=now)
    verify(problem, plan, running=running, now=now)
    assert (plan.assignments["node"][:-40] == running.assignments["node"]).mean() > 0.8
    assert plan.volume < running.volume + r * tasks[-20:, 2].sum() / 2


def test_verify_knows_the_rules():
    problem = Problem([(0, 20, 4), (0, 20, 4)], [[0], [1]])
    early, late = solve(problem), solve(problem, now=10)
    with pytest.raises(InvalidPlanError, match="task 0 on node 0: it started at 0, but the plan moves it"):
        verify(problem, late, running=early, now=1)
    with pytest.raises(InvalidPlanError, match="starts at 0, before now, 1"):
        verify(problem, early, now=1)
    with pytest.raises(InvalidPlanError, match="task 1 on node 1: the node has failed"):
        verify(problem, early, failed=[1])


def test_what_is_dropped_or_cut_short_is_reported():
    tasks, candidates = [(0, 4, 4), (9, 20, 4)], [[0], [0]]
    running = solve(Problem(tasks, candidates))
    with pytest.warns(UserWarning, match="no longer among the tasks, and are dropped: 1"):
        solve(Problem(tasks[:1], candidates[:1]), running=running, now=2)
    with pytest.warns(UserWarning, match="under way on a failed node, and stay: 0"):
        solve(Problem(tasks, [[0], [0, 1]]), running=running, now=2, failed=[0])


def test_bad_arguments():
    problem = Problem([(0, 4, 4)], ids=["a"])
    running, dated = solve(problem), Problem([(np.datetime64("2024-01-01"), np.datetime64("2024-01-02"), 5)])
    for tasks, options, message in [
        (problem, {"running": running}, "give now"),
        (problem, {"now": "soon"}, "now must be a number"),
        (problem, {"now": float("nan")}, "now must be a number"),
        (dated, {"now": 5}, "now must be a timestamp"),
        (dated, {"now": datetime(2024, 1, 1, tzinfo=UTC)}, "time zone"),
        (
            problem,
            {"running": running, "now": 1, "steady": True, "method": "cats"},
            "steady needs the method",
        ),
        (problem, {"running": plan_with(("a", 0, 4, 2)), "now": 1}, "task a on node 0: it ends before"),
    ]:
        with pytest.raises(InputError, match=message):
            solve(tasks, **options)


@pytest.mark.parametrize("failed", [(), [], None, set(), np.array([], int)])
def test_no_failed_nodes_is_no_replanning(failed):
    problem = Problem([(0, 9, 4)], [[0, 1]])
    assert solve(problem, initial=solve(problem), failed=failed).volume == 4


@pytest.mark.parametrize("seed", [63, 255, 603, 836])
def test_a_full_node_still_fits_once_its_rows_are_rounded_again(seed):
    problem = random_mixed(Random(seed), points=True).problem(lambda own: own / 3)
    present = {"running": solve(problem), "now": 5 / 3}
    verify(problem, solve(problem, **present), **present)


def test_room_for_rounding_never_lets_a_node_over_its_capacity():
    """Many offers on the node make that room larger than what `verify` lets pass."""
    tasks = [(1000 + 1 / 3, 1000 + 2 / 3, 1 / 3)] * 500
    running = solve(Problem(tasks))
    with pytest.raises(NoPlanError):
        solve(Problem(tasks, capacity=1 / 3 - 1e-10), running=running, now=1001)
