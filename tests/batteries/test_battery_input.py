"""Costs, recharges and splits, as arguments of `Problem`."""

import pickle
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import rows_of

from cats_fast import InputError, Nodes, Problem
from cats_fast._input.problem import data_of

TASKS = [(0, 10, 4), (5, 30, 6)]
NODES = [["a", "b"], ["b", "c"]]
DATED = [(datetime(2025, 3, 1, 6), datetime(2025, 3, 3, 6), timedelta(minutes=10))]


def checked(tasks=TASKS, candidates=NODES, **options):
    return data_of(Problem(tasks, candidates, **options))


def recharges(*arguments, **options):
    recharge = checked(*arguments, **options).recharge
    return rows_of(recharge._asdict())


def windows(*rows):
    return [dict(zip(("task", "node", "begin", "end", "length"), row, strict=False)) for row in rows]


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        ({"b": 3, "c": 0}, [1, 3, 0]),
        (pd.Series({"c": 2.5, "a": np.nan}), [1.0, 1.0, 2.5]),
        (2, [2, 2, 2]),
        ({}, [1, 1, 1]),
    ],
)
def test_costs_are_by_node_and_1_by_default(cost, expected):
    own = checked(cost=cost).cost
    assert own.tolist() == expected
    assert own.dtype == np.array(expected).dtype


@pytest.mark.parametrize("bad", [-1, np.inf, "cheap", timedelta(seconds=2), True, 10**400])
def test_a_bad_cost_names_its_node(bad):
    with pytest.raises(InputError, match="cost of node b"):
        checked(cost={"a": 1, "b": bad})


@pytest.mark.parametrize("bad", [-1, np.inf, "cheap", timedelta(seconds=2)])
def test_a_bad_cost_of_nodes_names_its_node(bad):
    with pytest.raises(InputError, match="node b: cost"):
        Nodes(["a", "b"], cost={"b": bad})


def test_a_cost_of_an_unused_node_is_a_warning():
    with pytest.warns(UserWarning, match="no task can use.*z"):
        assert checked(cost={"z": 4}).cost.tolist() == [1, 1, 1]


def test_recharges_come_by_node_and_time_with_those_for_each_first():
    table = {"node": ["b", None, "a", "b", None], "time": [9, 7, 3, 2.5, 1], "amount": [1, 2, 3, 4, np.inf]}
    expected = [(-1, 1, np.inf), (-1, 7, 2), (0, 3, 3), (1, 2.5, 4), (1, 9, 1)]
    assert recharges(capacity=5, recharge=table) == expected
    assert recharges(capacity=5, recharge=pd.DataFrame(table)) == expected


def test_recharges_need_no_column_of_nodes():
    assert recharges(capacity={"a": 5}, recharge=[{"time": 3, "amount": 1}]) == [(-1, 3, 1)]


def test_recharges_of_unused_nodes_are_dropped():
    with pytest.warns(UserWarning, match="recharges nodes that no task can use: z"):
        assert checked(capacity=5, recharge=[("z", 3, 1)]).recharge is None


@pytest.mark.parametrize("empty", [[], {"time": [], "amount": []}])
@pytest.mark.parametrize("tasks", [TASKS[:1], DATED])
def test_an_empty_table_recharges_nothing(tasks, empty):
    assert checked(tasks, None, recharge=empty).recharge is None


@pytest.mark.parametrize(
    ("row", "capacity", "cause"),
    [
        (("a", 3, -1), 5, "amount '-1' is negative"),
        (("a", None, 1), 5, "time is missing"),
        (("a", 3, None), 5, "amount is missing"),
        (("a", 3, 1), {"b": 5}, "node 'a' has no capacity"),
        (("a", 3, 1), None, "node 'a' has no capacity"),
        ((None, 3, 1), None, "none has a capacity"),
        ((None, 3, 1), np.inf, "none has a capacity"),
        (("a", datetime(2025, 1, 1), 1), 5, "time .* is a timestamp without a time zone, but .* a number"),
    ],
)
def test_a_bad_recharge_names_its_row(row, capacity, cause):
    with pytest.raises(InputError, match=f"the table of recharge, row .*{cause}"):
        checked(capacity=capacity, recharge=[row])


@pytest.mark.parametrize("midnight", ["00:00", time(0)])
def test_a_clock_time_comes_back_each_day_in_the_problems_zone(midnight):
    tasks = [(DATED[0][0].replace(tzinfo=UTC), DATED[0][1].replace(tzinfo=UTC), 600)]
    table = [{"time": midnight, "amount": "5min"}]
    rows = recharges(tasks, None, capacity=600, recharge=table, timezone="Europe/Paris")
    assert rows[-2:] == [(-1, datetime(2025, 3, day, 23), 300) for day in (1, 2)]


def test_clock_times_and_timestamps_can_share_a_table():
    table = {"time": ["12:00", "2025-03-02 01:00:00.5"], "amount": [1, 2], "days": ["Sun", None]}
    assert recharges(DATED, None, capacity=600, recharge=table) == [
        (-1, datetime(2025, 3, 2, 1, 0, 0, 500_000), 2),
        (-1, datetime(2025, 3, 2, 12), 1),
    ]


@pytest.mark.parametrize(("bad", "cause"), [(None, "is missing"), ("sunrise", "'sunrise' is a sun time")])
def test_a_bad_time_beside_clock_times_is_named(bad, cause):
    with pytest.raises(InputError, match=f"time {cause}"):
        checked(DATED, None, capacity=600, recharge={"time": ["12:00", bad], "amount": [1, 2]})


def test_a_recharge_in_the_small_hours_reaches_a_task_of_the_night():
    tasks = [(time(22), time(2), timedelta(hours=1))]
    rows = recharges(tasks, None, capacity=600, recharge=[{"time": time(1), "amount": 5}])
    assert rows == [(-1, 3600, 5), (-1, 25 * 3600, 5)]


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        (2, [2, 2]),
        ([None, 1.5], [0, 1.5]),
        (np.array([np.nan, 6]), [0, 6]),
        ({1: 3}, [0, 3]),
        (pd.Series([timedelta(seconds=2), None]), [2, 0]),
        (["2s", timedelta(seconds=3)], [2, 3]),
    ],
)
def test_a_split_is_one_length_or_one_per_task(split, expected):
    assert checked(split=split).split.tolist() == expected


def test_without_any_split_there_is_none():
    assert checked(split=[None, None]).split is None


def test_one_split_fills_the_gaps_of_the_column_and_many_replace_it():
    tasks = {"begin_min": [0, 5], "end_min": [10, 30], "length_min": [4, 6], "split": ["90s", None]}
    assert checked(tasks).split.tolist() == [1.5, 0]
    assert checked(tasks, split="3min").split.tolist() == [1.5, 3]
    assert checked(tasks, split=[None, 2]).split.tolist() == [0, 2]


def test_float_noise_does_not_make_a_split_longer_than_its_task():
    assert checked([(0, 1, 0.3)], None, split=0.1 + 0.2).split.tolist() == [0.3]


def test_a_point_task_stays_whole():
    assert checked([(0, 10, 4), (5, 30, 0)], split=2).split.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("split", "message"),
    [
        (5, "task x: split 5 is longer than its length, 4"),
        ([1, 7], "task y: split 7 is longer than its length, 6"),
        ([1, 0], "task y: split '0' is not above 0"),
        ([-1, 1], "task x: split '-1' is not above 0"),
        ([1, "half"], "task y: split 'half' is not a finite number"),
        (0, "split must be above 0"),
        ([1], "2 tasks but 1 values of split"),
    ],
)
def test_a_bad_split_names_its_task(split, message):
    with pytest.raises(InputError, match=message):
        checked(split=split, ids=["x", "y"])


@pytest.mark.parametrize("cells", [["train", "test"], [True, False]])
def test_a_column_split_that_means_something_else_is_passed_over(cells):
    with pytest.warns(UserWarning, match="split is not read"):
        assert checked({"begin": [0, 5], "end": [10, 30], "length": [4, 6], "split": cells}).split is None


def test_a_split_task_needs_one_length():
    table = windows(("t", "a", 0, 9, 4), ("t", "b", 0, 9, 5))
    with pytest.raises(InputError, match=r"task t: .* differing lengths, 4 and 5"):
        Problem(windows=table, split=2)


def test_rows_that_hold_a_piece_survive_and_leave_the_ticks_alone():
    table = windows(("t", "a", 0, 3, 6), ("t", "b", 3, 9, 6), ("t", "c", 9, 10, 6))
    whole, split = (data_of(Problem(windows=table, split=own)) for own in (None, 2.5))
    assert split.windows.rows.node.tolist() == split.candidates.codes.tolist() == [0, 1, 2]
    assert (whole.windows.counts.too_short, split.windows.counts.too_short) == (2, 1)
    assert split.windows.usable.tolist() == whole.windows.usable.tolist() == [1]
    assert split.scale == whole.scale
    assert np.array_equal(split.ticks, whole.ticks)


@given(
    st.lists(
        st.tuples(st.sampled_from("abc"), st.integers(-3, 8), st.integers(0, 7)), min_size=1, max_size=5
    ),
    st.integers(1, 3),
    st.integers(5, 9),
)
def test_a_span_never_drops_what_some_order_of_pieces_serves(rows, split, last):
    def can_go_on(time, left, used):
        return left == 0 or any(
            can_go_on(time + size, left - size, {*used, node})
            for node, begin, width in rows
            for size in range(split, left + 1)
            if node not in used and begin <= time and time + size <= min(begin + width, last)
        )

    table = windows(*[("t", node, begin, begin + width, 5) for node, begin, width in rows])
    problem = Problem(windows=table, span=(0, last), split=split)
    assert len(problem) >= any(can_go_on(time, 5, set()) for time in range(last))


def test_occurrences_inherit_the_split():
    assert checked(every=10, span=(0, 25), split=[None, 3]).split.tolist() == [0, 0, 0, 3, 3]


@pytest.mark.parametrize(("split", "b_opens", "kept"), [(None, 3, 0), (2, 3, 1), (2, 4, 0), (4, 3, 0)])
def test_a_span_keeps_a_task_that_pieces_can_serve(split, b_opens, kept):
    table = windows(("t", "a", -9, 3, 6), ("t", "b", b_opens, 20, 6))
    problem = Problem(windows=table, span=(0, 7), split=split)
    assert (len(problem), problem.dropped) == (kept, 1 - kept)


def test_pickles_keep_costs_recharges_and_splits():
    problem = Problem(TASKS, NODES, capacity=5, cost={"a": 2}, recharge=[("b", 3, 1)], split=[2, None])
    copy = data_of(pickle.loads(pickle.dumps(problem)))
    assert (copy.cost.tolist(), copy.split.tolist()) == ([2, 1, 1], [2, 0])
    assert (copy.recharge.node.tolist(), copy.recharge.amount.tolist()) == ([1], [1])
    assert pickle.loads(pickle.dumps(Nodes([1, 2], cost=[3, 0]))).cost.tolist() == [3, 0]


def test_only_what_an_older_reader_would_misread_has_a_new_version():
    options = {}, {"cost": 2}, {"split": 2}, {"capacity": 5, "recharge": [("b", 3, 1)]}
    assert [Problem(TASKS, NODES, **own).__getstate__()["version"] for own in options] == [1, 1, 4, 4]
