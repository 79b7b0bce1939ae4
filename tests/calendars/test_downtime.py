"""Downtime, dates of service and warm-ups: their twins, and what `verify` makes of them."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby

import pytest
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st
from mixed_cases import assert_keeps_the_rules, mixed_cases
from oracles import assert_same_plan, candidates_of, rows_of
from strategies import networks

from cats_fast import (
    InputError,
    InvalidPlanError,
    Nodes,
    NoPlanError,
    Problem,
    read_problem,
    reference,
    solve,
    solve_many,
    verify,
)


@given(networks(), st.integers(1, 3), st.sampled_from(["cats", "prune", "random", "ga", "auto"]))
def test_an_even_warm_up_equals_longer_tasks(network, warm_up, method):
    tasks, candidates, r = network
    problem = Problem(tasks, candidates, r, warm_up=warm_up)
    twin = Problem([(begin - warm_up, end, length + warm_up) for begin, end, length in tasks], candidates, r)
    plan, twins = solve(problem, method), solve(twin, method)
    verify(problem, plan)
    assert (rows_of(plan.intervals), plan.volume, plan.lower_bound) == (
        rows_of(twins.intervals),
        twins.volume,
        twins.lower_bound,
    )
    assert rows_of(plan.assignments) == [
        (task, node, start + warm_up, end) for task, node, start, end in rows_of(twins.assignments)
    ]
    assert problem.unshared_volume == twin.unshared_volume


@given(mixed_cases(limited=False))
def test_downtime_and_warm_ups_equal_windows_cut_by_hand(mixed):
    windows = [
        (task, node, start - mixed.warm_up[node], end, end - start + mixed.warm_up[node])
        for task in range(len(mixed.r))
        for node in mixed.warm_up
        for start, end in mixed.rows(task, node)
    ]
    names = ("task", "node", "begin", "end", "length")
    table = [dict(zip(names, row, strict=True)) for row in windows]
    twin = Problem({"length": [1] * len(mixed.r)}, [[*mixed.warm_up]] * len(mixed.r), mixed.r, windows=table)
    plan, twins = (solve(own, "optimal", partial=True) for own in (mixed.problem(), twin))
    assert (plan.volume, plan.unserved["task"].tolist()) == (twins.volume, twins.unserved["task"].tolist())


@given(
    networks(),
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 12), st.integers(1, 3)), max_size=4),
    st.sampled_from(["cats", "prune", "ga"]),
)
def test_the_papers_methods_take_the_widest_piece(network, stretches, method):
    tasks, candidates, r = (
        [(begin, end + 1, length + 1) for begin, end, length in network.tasks],
        *network[1:],
    )
    closed = [
        (node, begin, begin + width)
        for node, begin, width in stretches
        if any(node in own for own in candidates)
    ]

    def pieces(node, begin, end):
        shut = {step for own, *times in closed if own == node for step in range(*times)}
        runs = (list(run) for is_shut, run in groupby(range(begin, end), shut.__contains__) if not is_shut)
        return [(begin, begin), *((run[0], run[-1] + 1) for run in runs)]

    windows = [
        (task, node, *own)
        for task, times in enumerate(tasks)
        for node in candidates[task]
        for own in pieces(node, *times[:2])
    ]
    plan = solve(Problem(tasks, candidates, r, closed=closed), method, partial=True)
    twins = solve(Problem(tasks, candidates, r, windows=windows or None), method, partial=True)
    assert_same_plan(plan, replace(twins, unserved=twins.unserved | {"reason": plan.unserved["reason"]}))
    assert_same_plan(
        plan, reference.solve(Problem(tasks, candidates, r, closed=closed), method, partial=True)
    )


@given(mixed_cases(limited=False, points=True), st.data())
def test_verify_accepts_just_the_rows_that_the_rules_allow(mixed, data):
    problem = mixed.problem()
    plan = solve(problem, "cats", partial=True)
    if rows := rows_of(plan.assignments):
        at, shift = data.draw(st.integers(0, len(rows) - 1)), data.draw(st.integers(-3, 3))
        task, node, start, end = rows[at]
        rows[at] = task, node, start + shift, end + shift
        moved = plan_with(*rows, volume=0, warm_up=plan.warm_up, unserved=plan.unserved)
        moved.volume = int(moved.loads["volume"].sum())
        if rows[at][2:] in mixed.rows(task, node):
            verify(problem, moved)
            assert_keeps_the_rules(mixed, moved)
        else:
            with pytest.raises(InvalidPlanError, match=f"task {task} on node {node}"):
                verify(problem, moved)


def test_verify_names_the_downtime_and_the_warm_up():
    problem = Problem([(0, 20, 4)], [["a"]], closed=[("a", 3, 9)], warm_up=2)
    verify(problem, good := plan_with((0, "a", 11, 15), volume=6))
    with pytest.raises(
        InvalidPlanError, match="8 to 14, with its warm-up, meets the node's downtime from 3 to 9"
    ):
        verify(problem, plan_with((0, "a", 10, 14), volume=6))
    with pytest.raises(InvalidPlanError, match="states a volume of 4, but its rows sample 6"):
        verify(problem, replace(good, volume=4))
    with pytest.raises(InvalidPlanError, match="has a warm-up of 1, but the problem has 2"):
        verify(problem, replace(good, warm_up={"a": 1}))
    with pytest.raises(InvalidPlanError, match="node a samples 6, over its capacity of 5"):
        verify(Problem([(0, 20, 4)], [["a"]], warm_up=2, capacity=5), good)
    with pytest.raises(InvalidPlanError, match="it warms up at 9, before now, 10"):
        verify(problem, good, now=10)


def test_a_task_without_a_deadline_waits_for_its_node():
    problem = Problem([(0, None, 5), (1, 1e15, 0.5)], closed=[(0, None, 1000)], warm_up=0.1)
    verify(problem, plan := solve(problem))
    assert (plan.volume, plan.resolution, plan.intervals["start"].min() >= 1000) == (5.1, None, True)


def test_downtime_that_leaves_too_few_nodes_is_a_proof():
    problem = Problem(
        [(0, 10, 4)], [["a", "b"]], 2, closed={"node": ["b"], "begin": [3], "end": [9]}, warm_up={"b": 1}
    )
    with pytest.raises(
        NoPlanError,
        match="has 1: node b is closed from 3 to 9, which leaves 4 for a length of 4 and a warm-up of 1",
    ) as error:
        solve(problem)
    assert (error.value.proved, error.value.nodes, error.value.tasks) == (True, ["b"], [0])


def test_clock_times_close_each_day():
    problem = Problem(
        [{"begin": "22:00", "end": "03:00", "length": "1h"}],
        closed=[(None, "21:00", "00:30"), (None, "01:30", "02:30")],
    )
    assert rows_of(solve(problem).intervals) == [(0, 24.5 * 3600, 25.5 * 3600)]


def test_batches_keep_warm_ups_and_downtime():
    problems = [
        Problem([(0, 9, 2)], **own)
        for own in ({}, {"warm_up": 3}, {"closed": [(0, 0, 7)]}, {"closed": [(0, 0, 8)]})
    ]
    plans = solve_many(problems, "cats", partial=True)
    assert [(plan.volume, len(plan.unserved["task"])) for plan in plans] == [(2, 0), (5, 0), (2, 0), (0, 1)]
    assert [plan.assignments["start"].tolist() for plan in solve_many(problems[:3], "cats")] == [
        [0],
        [0],
        [7],
    ]


def test_dp_counts_warm_ups_in_its_equal_lengths():
    assert solve(Problem([(0, 9, 2), (1, 9, 2)], warm_up=1), "dp").volume == 3
    with pytest.raises(InputError, match="dp needs equal lengths, warm-ups included"):
        solve(Problem([(0, 9, 2)], [[0, 1]], warm_up={0: 1}), "dp")


@given(st.data(), st.integers(1, 3), st.integers(0, 2))
def test_the_nearest_nodes_are_those_that_can_serve(file, data, k, warm_up):
    count, day = data.draw(st.integers(3, 20)), st.none() | st.integers(0, 30)
    service = [
        sorted(own) if None not in own else own
        for own in data.draw(st.lists(st.tuples(day, day), min_size=count, max_size=count))
    ]
    starts, ends = zip(*service, strict=True)
    nodes = Nodes(range(count), [(node**2, 0) for node in range(count)], start=starts, end=ends)
    problem = read_problem(
        file("x,y,begin,end,length\n-1,0,0,30,3"), nodes=nodes, k=k, every=10, warm_up=warm_up
    )

    def can_serve(node, begin):
        start, end = service[node]
        return max(begin, -99 if start is None else start + warm_up) + 3 <= min(
            begin + 10, 99 if end is None else end
        )

    ranked = [sorted(range(count), key=lambda node: not can_serve(node, begin)) for begin in (0, 10, 20)]
    assert candidates_of(problem) == [sorted(own[:k]) for own in ranked]
    closed = [
        (node, *own)
        for node, (start, end) in enumerate(service)
        for own in [(None, start), (end, None)]
        if own != (None, None)
    ]
    used = set().union(*candidates_of(problem))
    twin = Problem(
        [(begin, begin + 10, 3) for begin in (0, 10, 20)],
        candidates_of(problem),
        ids=problem.ids,
        closed=[own for own in closed if own[0] in used],
        warm_up=warm_up,
    )
    assert solve(problem, "optimal", partial=True).volume == solve(twin, "optimal", partial=True).volume


def test_dates_of_service_and_warm_ups_come_from_nodes(file):
    noon = datetime(2025, 5, 1, 12, tzinfo=UTC)
    path = file("candidates,begin,end,length\na b,2025-05-01T11:00Z,2025-05-01T13:00Z,50min")
    in_memory = Nodes(
        ["a", "b"],
        start={"a": noon},
        end=[None, noon - timedelta(minutes=11)],
        warm_up={"a": timedelta(minutes=10)},
    )
    listed = file(
        "id,start,end,warm-up (min)\na,2025-05-01 14:00+02:00,,10\nb,,2025-05-01T11:49Z,", "nodes.csv"
    )
    for nodes in in_memory, listed:
        plan = solve(read_problem(path, nodes=nodes, warm_up="1s"))
        assert (rows_of(plan.intervals), plan.warm_up) == (
            [("a", datetime(2025, 5, 1, 12), datetime(2025, 5, 1, 13))],
            {"a": 600},
        )


@pytest.mark.parametrize(
    ("start", "warning"),
    [
        ("2025-05-01", "not used, as each is a timestamp without a time zone and each other time a number"),
        ("spring", "line 2: start 'spring' is not"),
        ("01/02/2025", "not used"),
    ],
)
def test_dates_of_service_that_cannot_be_compared_are_passed_over(file, start, warning):
    with pytest.warns(UserWarning, match=warning):
        problem = read_problem(
            file("candidates,begin,end,length\na,0,9,2"), nodes=file(f"id,start\na,{start}", "nodes.csv")
        )
    assert solve(problem).volume == 2


@pytest.mark.parametrize("warm_up", ["1min", {"a": "1min"}])
def test_a_warm_up_with_a_unit_warns_that_plain_times_are_seconds(file, warm_up):
    with pytest.warns(UserWarning, match="beside a warm-up with a unit its times are seconds"):
        read_problem(file("begin,end,length,candidates\n1000,9000,200,a\n"), warm_up=warm_up)
