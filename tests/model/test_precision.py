"""A far or missing deadline, or a fine now, costs the other tasks nothing, and rounding proves nothing."""

import math
import pickle
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import network_optimum, one_node_optimum
from strategies import networks, task_lists

from cats_fast import InvalidPlanError, NoPlanError, Plan, Problem, combine_pair, read_problem, solve, verify
from cats_fast._values.scalars import in_unit

pytestmark = pytest.mark.filterwarnings("error")

NOON = datetime(2024, 7, 1, 12)


@given(
    networks(5, 3, min_tasks=1), st.sampled_from([None, math.inf, 1e15, 1e300, 2**63 - 1, 10**30]), st.data()
)
def test_a_far_deadline_loses_nothing(network, far, data):
    """40 is past every begin plus every length, and brute force can try it."""
    chosen = data.draw(st.sets(st.integers(0, len(network.tasks) - 1), min_size=1, max_size=2))
    near = [(b, 40 if task in chosen else e, own) for task, (b, e, own) in enumerate(network.tasks)]
    problem = Problem([(b / 8, far if e == 40 else e / 8, own / 8) for b, e, own in near], *network[1:])
    for own in problem, pickle.loads(pickle.dumps(problem)):
        verify(own, plan := solve(own, "optimal"))
        assert (plan.volume * 8, plan.status, plan.resolution) == (
            network_optimum(near, *network[1:]),
            "optimal",
            None,
        )


def test_a_far_begin_loses_nothing():
    plan = solve(Problem([(-1e16, 9, 0.25), (3.125, 3.375, 0.25)]))
    assert (plan.volume, plan.resolution) == (0.25, None)


@pytest.mark.parametrize(
    "far", ["", "NA", "never", "9999-12-31", "9999-12-31 23:59:59.999999999", "2262-04-11 23:47:16"]
)
def test_no_deadline_beside_nanoseconds(file, far):
    fine = "2024-07-01 12:00:00.000000001,2024-07-01 12:00:05.000000001,5"
    tasks = f"begin,end,length\n1960-01-01,{far},5\n{fine}\n"
    problem = read_problem(file(tasks))
    verify(problem, plan := solve(problem))
    assert (plan.volume, plan.status) == (5, "optimal")


@pytest.mark.parametrize("far", ["", "inf", "1e30", "9" * 19])
def test_no_deadline_beside_large_whole_numbers(file, far):
    late = 1_700_000_000_000_000_001
    problem = read_problem(file(f"begin,end,length\n{late - 99},{far},3\n{late},{late + 3},3\n"))
    assert solve(problem).assignments["start"].tolist() == [late, late]


@pytest.mark.parametrize(
    ("tasks", "later"),
    [
        ([(0, None, 2), (1, 3, 2)], 10**6),
        (np.array([(0, 1e15, 0.5), (1, 1.5, 0.5)]), 10**6),
        (
            pd.DataFrame({"begin": [NOON] * 2, "end": [None, NOON + timedelta(1)], "length": 2}),
            np.datetime64("2200-01-01", "ns") + np.timedelta64(1, "ns"),
        ),
    ],
)
def test_a_task_without_a_deadline_may_run_at_any_later_time(tasks, later):
    problem = Problem(tasks)
    first = Problem({name: getattr(problem, name)[:1] for name in ("begin", "end", "length")})
    verify(first, plan := solve(first, now=later), now=later)
    assert plan.assignments["start"][0] == later


def test_a_far_deadline_excuses_no_short_row():
    rows = {"task": [0], "node": [0], "start": [0.0], "end": [0.25]}
    with pytest.raises(InvalidPlanError, match="not its length"):
        verify(Problem([(0, 1e16, 0.5)]), Plan(rows, 0.25))


def test_a_combination_keeps_a_far_deadline():
    assert combine_pair((0, 1e15, 0.5), (0.25, 1e15, 0.5)) == (0.25, 1e15, 0.5)


@pytest.mark.long
@given(task_lists(5), st.integers(0, 12))
def test_a_now_between_ticks_is_used_exactly(tasks, quarters):
    ahead = tuple((max(4 * b, quarters), 4 * e, 4 * own) for b, e, own in tasks)
    if any(e - b < own for b, e, own in ahead):
        with pytest.raises(NoPlanError, match="can no longer fit"):
            solve(Problem(tasks), now=quarters / 4)
    else:
        plan = solve(Problem(tasks), now=quarters / 4)
        assert (4 * plan.volume, plan.status) == (one_node_optimum(ahead), "optimal")


@pytest.mark.parametrize(
    ("origin", "now"), [(0, 1 / 3), (1_700_000_000, 1_700_000_000.3333333), (2**60, 0.5)]
)
def test_a_now_with_endless_digits_rounds_nothing_else(origin, now):
    problem = Problem([(origin, origin + 2, 1), (origin + 5, origin + 8, 3)])
    verify(problem, plan := solve(problem, now=now), now=now)
    assert (plan.assignments["start"][1], plan.assignments["end"][1], plan.volume) == (
        origin + 5,
        origin + 8,
        4,
    )
    assert plan.status == ("optimal" if now < origin else "feasible")


@given(networks(5, 3, points=True), st.sampled_from([3, 7, math.pi]))
def test_rounding_decides_no_peak_and_is_never_called_optimal(network, divisor):
    whole = solve(Problem(*network), "optimal", objective="balance")
    plan = solve(
        Problem(np.reshape(network.tasks, (-1, 3)) / divisor, *network[1:]), "optimal", objective="balance"
    )
    assert plan.volume * divisor == pytest.approx(whole.volume)
    assert (plan.status == "optimal") == (plan.resolution is None)


def test_balance_sees_capacities_finer_than_a_tick():
    plan = solve(
        Problem([(0, 9, 2)], [["a", "b"]], capacity={"a": 2.1, "b": 2.9}), "optimal", objective="balance"
    )
    assert plan.loads["node"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("unit", "first", "last"),
    [
        ("Y", "1678", "2262"),
        ("M", "1677-10", "2262-04"),
        ("D", "1677-09-22", "2262-04-11"),
        ("s", "1677-09-21T00:12:44", "2262-04-11T23:47:16"),
    ],
)
def test_only_times_past_the_range_of_nanoseconds_are_lost(unit, first, last):
    inside, step = np.array([first, last], f"M8[{unit}]"), np.timedelta64(1, unit)
    times, lost = in_unit(np.array([*inside, inside[0] - step, inside[1] + step]), "M8[ns]")
    assert lost.tolist() == [False, False, True, True]
    assert times.view(np.int64).tolist() == [
        *(own * 10**9 for own in inside.astype("M8[s]").view(np.int64).tolist()),
        0,
        0,
    ]
