"""What `verify` makes of costs, stores and pieces."""

import contextlib
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

import numpy as np
import pytest
from helpers import plan_with
from hypothesis import given, settings
from hypothesis import strategies as st

from cats_fast import InputError, InvalidPlanError, Problem, verify
from cats_fast._input.problem import data_of
from cats_fast._plans.plan import plan_of
from cats_fast._verify.running import running_of

MIDNIGHT = datetime(2025, 6, 1)
# How a tick is written as a time, and as an amount.
SCALES = {
    "whole": (int, int),
    "tenths": (lambda tick: tick / 10, lambda ticks: ticks / 10),
    "thirds": (lambda tick: 100 + tick / 3, lambda ticks: ticks / 3),
    "large": (lambda tick: 2**60 + tick, int),
    "dates": (lambda tick: np.datetime64(MIDNIGHT + timedelta(seconds=tick / 4)), lambda ticks: ticks / 4),
}
scales = st.sampled_from(list(SCALES)).map(SCALES.get)
many = settings(max_examples=max(300, settings().max_examples))


def left_out(*tasks):
    return {"task": np.array(tasks, np.int64), "reason": np.array(["full"] * len(tasks), object)}


def outcome(is_valid, match=None):
    return contextlib.nullcontext() if is_valid else pytest.raises(InvalidPlanError, match=match)


TWO = {"tasks": [(0, 9, 4), (0, 9, 2)], "candidates": [["a"], ["b"]]}
TWO_ROWS = (0, "a", 1, 5), (1, "b", 1, 3)


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({}, 6),
        ({"cost": {"a": 3}}, 14),
        ({"cost": {"a": 0.1, "b": 0}}, 0.4),
        ({"cost": {"a": 3}, "warm_up": 1}, 18),
        ({"cost": 2**52}, 6 * 2**52),
    ],
)
def test_a_stated_cost_is_that_of_the_rows(options, cost):
    problem = Problem(**TWO, **options)
    plan = plan_with(*TWO_ROWS, warm_up=options.get("warm_up") and {"a": 1, "b": 1})
    verify(problem, plan)
    verify(problem, replace(plan, cost=cost, cost_bound=cost))
    with pytest.raises(InvalidPlanError, match=f"states a cost of {cost + 1}, but its rows cost"):
        verify(problem, replace(plan, cost=cost + 1))
    with pytest.raises(InvalidPlanError, match="is above its cost"):
        verify(problem, replace(plan, cost=cost, cost_bound=cost + 1))


def test_a_cost_is_converted_with_the_plans_unit():
    problem = Problem({"begin_s": [0], "end_s": [600], "length_s": [120]}, cost=3)
    verify(problem, plan_with((0, 0, 1, 3), unit="min", cost=6, cost_bound=6))
    with pytest.raises(InvalidPlanError, match="cost of 420, but its rows cost 360"):
        verify(problem, plan_with((0, 0, 1, 3), unit="min", cost=7))


def first_dry_tick(capacity, ticks_on, recharges):
    store = capacity
    for tick in range(-3, 30):
        for time, amount in recharges:
            store = min(store + amount, capacity) if time == tick else store
        if (store := store - (tick in ticks_on)) < 0:
            return tick
    return None


@pytest.mark.long
@many
@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 9), st.integers(0, 4)), min_size=1, max_size=5),
    st.lists(
        st.tuples(
            st.sampled_from(["a", "b", None]), st.integers(-1, 12), st.sampled_from([0, 1, 2, 3, np.inf])
        ),
        min_size=1,
        max_size=8,
    ),
    st.fixed_dictionaries({"a": st.integers(0, 6), "b": st.integers(2, 6)}),
    st.integers(0, 1),
    scales,
)
def test_stores_equal_a_count_tick_by_tick(rows, recharges, capacity, warm_up, scale):
    time, amount = scale
    problem = Problem(
        [(time(start), time(start + length), amount(length)) for _, start, length in rows],
        [["a", "b"]] * len(rows),
        capacity={node: amount(own) for node, own in capacity.items()},
        warm_up=amount(warm_up),
        recharge=[(node, time(at), own if own == np.inf else amount(own)) for node, at, own in recharges],
    )
    placed = [
        (task, node, time(start), time(start + length)) for task, (node, start, length) in enumerate(rows)
    ]
    plan = plan_with(*placed, warm_up=dict.fromkeys("ab", amount(warm_up)))
    dry = {}
    for node in "ab":
        on = {
            tick
            for own, start, length in rows
            if own == node
            for tick in range(start - warm_up, start + length)
        }
        gains = [(at, own) for named, at, own in recharges if named in (node, None)]
        if (tick := first_dry_tick(capacity[node], on, gains)) is not None:
            dry[node] = tick
    when = "".join(
        f"node {node} runs dry at {f'{time(tick)},' * (amount is int)}" for node, tick in [*dry.items()][:1]
    )
    with outcome(not dry, when):
        verify(problem, plan)


def test_a_store_that_runs_dry_is_named_with_its_date():
    hours = [np.datetime64(MIDNIGHT + timedelta(hours=own)) for own in (22, 27)]
    options = {"capacity": timedelta(hours=2), "recharge": [{"time": "00:00", "amount": "90min"}]}
    with pytest.raises(InvalidPlanError, match="node 0 runs dry at 2025-06-02 01:30:00, but is on until"):
        verify(Problem([(*hours, 5 * 3600)], **options), plan_with((0, 0, *hours)))


def test_large_whole_stores_are_exact():
    full, times = 2**60 + 1, [*range(1, 20), 2**60]
    problem = Problem([(0, 2**61 + 2, 2**61 + 2)], capacity=full, recharge={"time": times, "amount": full})
    with pytest.raises(InvalidPlanError, match=f"runs dry at {2**61 + 1},"):
        verify(problem, plan_with((0, 0, 0, 2**61 + 2)))


@st.composite
def handed_over(draw):
    """One task, and a plan in pieces with at most one number changed."""
    r, split = draw(st.integers(1, 2)), draw(st.sampled_from([1, 2, 1, 2, 1, None]))
    sizes = draw(st.lists(st.integers(split or 1, 2), min_size=2, max_size=3))
    nodes, rows = iter(draw(st.permutations("abcdef"))), []
    for replica in range(r):
        edges = accumulate(draw(st.permutations(sizes)), initial=draw(st.integers(1, 3)))
        rows += [[next(nodes), start, end, replica] for start, end in pairwise(edges)]
    windows = [[node, start, end + draw(st.integers(0, 1))] for node, start, end, _ in rows]
    if draw(st.booleans()):
        changed = draw(st.sampled_from(rows + windows))
        place = draw(st.integers(0, len(changed) - 1))
        changed[place] = (
            abs(changed[place] + draw(st.sampled_from([-1, 1]))) if place else draw(st.sampled_from("abg"))
        )
    closed = draw(st.none() | st.tuples(st.sampled_from("abcdef"), st.integers(0, 8)))
    windows = draw(st.sampled_from([None, windows]))
    return sum(sizes), r, split, windows, closed, draw(st.integers(0, 1)), draw(st.permutations(rows))


def keeps_the_rules(length, r, split, windows, closed, warm_up, rows):
    if len({row[0] for row in rows}) < len(rows) or {row[3] for row in rows} != set(range(r)):
        return False
    for node, start, end, _ in rows:
        is_inside = windows is None or any(on == node and a <= start and end <= b for on, a, b in windows)
        is_closed = closed is not None and closed[0] == node and closed[1] in range(start - warm_up, end)
        if (
            node == "g"
            or is_closed
            or not is_inside
            or start < 1
            or end > 9
            or end - start < (split or length)
        ):
            return False
    for replica in range(r):
        ticks = sorted(tick for _, start, end, own in rows if own == replica for tick in range(start, end))
        if ticks != list(range(ticks[0], ticks[0] + length)):
            return False
    return True


@pytest.mark.long
@many
@given(handed_over(), scales)
def test_pieces_equal_a_check_tick_by_tick(case, scale):
    (length, r, split, windows, closed, warm_up, rows), (time, amount) = case, scale
    problem = Problem(
        [(time(1), time(9), amount(length))],
        [list("abcdef")],
        r,
        split=split and amount(split),
        windows=windows and [(0, node, time(begin), time(end)) for node, begin, end in windows],
        closed=closed and [(closed[0], time(closed[1]), time(closed[1] + 1))],
        warm_up=amount(warm_up),
    )
    placed = [(0, node, time(start), time(end), replica) for node, start, end, replica in rows]
    with outcome(keeps_the_rules(*case)):
        verify(problem, plan_with(*placed, warm_up=dict.fromkeys("abcdef", amount(warm_up))))


def one_task(r=1, **options):
    return Problem([(0, 20, 6)], [list("abcd")], r, **{"split": 2} | options)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (
            [("a", 0, 3, 0), ("b", 4, 7, 0)],
            "node b: this piece starts at 4, but the one before it, on node a, ends at 3",
        ),
        ([("a", 0, 4, 0), ("b", 3, 6, 0)], "this piece starts at 3"),
        ([("a", 0, 3, 0), ("b", 3, 5, 0)], "its pieces from 0 to 5 do not add up to its length, 6"),
        ([("a", 0, 3, 0)], "0 to 3 is not its length, 6"),
        ([("a", 0, 5, 0), ("b", 5, 6, 0)], "node b: the piece from 5 to 6 is shorter than its split, 2"),
        ([("a", 0, 3, 0), ("a", 3, 6, 0)], "more than once"),
        ([("a", 0, 3, 1), ("b", 3, 6, 1)], "its replica is 1, but with r = 1 replicas count from 0 to 0"),
        ([("a", 0, 3, 0), ("b", 3, 6, 0), ("c", 0, 6, 1)], r"has 2 replica\(s\), but needs r = 1"),
        ([("a", 0, 6, -1)], "whole number from 0"),
        ([("a", 0, 6, 0.5)], "whole number from 0"),
        ([("a", 0, 3), ("b", 3, 6)], "0 to 3 is not its length"),
    ],
)
def test_a_broken_rule_of_pieces_is_named(rows, complaint):
    with pytest.raises(InvalidPlanError, match=complaint):
        verify(one_task(), plan_with(*[(0, *row) for row in rows]))


def test_pieces_need_a_split():
    with pytest.raises(InvalidPlanError, match="one of 2 pieces of a replica, but the task has no split"):
        verify(one_task(split=None), plan_with((0, "a", 0, 3, 0), (0, "b", 3, 6, 0)))


@pytest.mark.parametrize(
    ("steps", "resolution", "is_valid"), [(7, 1e-6, True), (9, 1e-6, False), (7, None, False)]
)
def test_rounded_pieces_may_be_off_by_a_few_steps(steps, resolution, is_valid):
    first = 1_700_000_000
    problem = Problem([(first, first + 20, 6)], [["a", "b"]], split=3)
    joint = round(first + 3 - steps * 1e-6, 6)
    plan = plan_with((0, "a", first, joint, 0), (0, "b", joint, first + 6, 0), resolution=resolution)
    with outcome(is_valid, "shorter than its split"):
        verify(problem, plan)


RUNNING = plan_with((0, "a", 0, 2, 0), (0, "b", 2, 4, 0), (0, "c", 4, 6, 0))


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([("a", 0, 2, 0), ("b", 2, 6, 0)], None),
        ([("a", 0, 2, 0), ("d", 2, 4, 0), ("b", 4, 6, 0)], None),
        ([("a", 0, 3, 0), ("b", 3, 6, 0)], "lasts until 2, but the plan changes that"),
        ([("a", 0, 6)], "lasts until 2"),
        ([("b", 1, 7, 0)], "it started at 0, but the plan moves it"),
    ],
)
def test_a_started_piece_stays(rows, complaint):
    with outcome(complaint is None, complaint):
        verify(one_task(), plan_with(*[(0, *row) for row in rows]), running=RUNNING, now=1)


def test_started_pieces_count_as_one_replica():
    running = running_of(data_of(one_task()), RUNNING, 3, ())
    assert (running.fixed.replica.tolist(), running.future.replica.tolist()) == ([0, 0], [0])
    assert (running.is_under_way.tolist(), running.needs.tolist()) == ([True, True], [1])


def test_started_pieces_must_join():
    with pytest.raises(InputError, match=r"running plan does not fit .* this piece starts at 3"):
        verify(one_task(), RUNNING, running=plan_with((0, "a", 0, 2, 0), (0, "b", 3, 5, 0)), now=4)


def test_started_pieces_stay_in_their_replicas():
    running = plan_with((0, "a", 0, 3, 0), (0, "b", 3, 6, 0), (0, "c", 0, 3, 1), (0, "d", 3, 6, 1))
    rows = running.assignments
    verify(one_task(2), plan_of(rows | {"replica": 1 - rows["replica"]}), running=running, now=4)
    with pytest.raises(InvalidPlanError, match="changes the pieces before it"):
        verify(one_task(2), plan_of(rows | {"replica": np.array([0, 1, 1, 0])}), running=running, now=4)


def test_a_piece_that_warms_up_holds_those_before_it():
    running = plan_with((0, "a", 5, 8, 0), (0, "b", 8, 11, 0), warm_up={"b": 6})
    assert running_of(data_of(one_task(warm_up={"b": 6})), running, 3, ()).fixed.node_ids.tolist() == [
        "a",
        "b",
    ]


@pytest.mark.parametrize(("kept", "is_valid"), [(1, False), (2, True), (3, False)])
def test_an_unserved_task_keeps_just_its_started_pieces(kept, is_valid):
    rows = [*zip(*RUNNING.assignments.values(), strict=True)][:kept]
    with outcome(is_valid, "is listed as unserved|the plan moves it"):
        verify(one_task(), plan_with(*rows, unserved=left_out(0)), running=RUNNING, now=3)
