"""What `jitter` and `stay` mean: twins with known answers, `verify`, errors and reasons."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import plan_with

from cats_fast import InputError, InvalidPlanError, NoPlanError, Problem, reference, solve, solve_many, verify


def birds(**options):
    """Three slots of 10. Fixed tasks tempt the first to be late on a, and the second to be early on b."""
    tasks = {
        "id": ["birds", "x", "y"],
        "begin": [0, 8, 10],
        "end": [30, 10, 12],
        "length": 3 * [2],
        "every": [10, None, None],
        "count": [3, None, None],
    }
    return Problem(tasks, [["a", "b"], ["a"], ["b"]], **options)


@pytest.mark.parametrize("method", ["auto", "optimal"])
@pytest.mark.parametrize(
    ("rules", "volume"),
    [
        ({}, 6),
        ({"jitter": 8}, 6),
        ({"jitter": 7}, 7),
        ({"jitter": 7.5}, 6.5),
        ({"jitter": 0}, 8),
        ({"stay": True}, 8),
        ({"stay": [False, True, True], "jitter": {"x": 0}}, 6),
    ],
)
def test_a_twin_with_a_known_answer(rules, volume, method):
    verify(problem := birds(**rules), plan := solve(problem, method))
    assert plan.lower_bound <= plan.volume == volume
    assert plan.status == "optimal" or method == "auto"


@pytest.mark.parametrize("begin", [0, -(2**62)])
def test_replicas_start_together_after_their_own_warm_ups(begin):
    closed = {"node": ["a", "b"], "begin": [begin - 9, 50], "end": [45, 90]}
    problem = Problem([(begin, None, 4)], [["a", "b"]], 2, jitter=0, warm_up={"a": 7, "b": 1}, closed=closed)
    verify(problem, plan := solve(problem))
    first, second = plan.assignments["start"].tolist()
    assert (first, plan.volume) == (second, 16)
    assert first >= 91


def test_a_task_without_a_deadline_waits_for_a_late_offset():
    tasks = {"begin": [0, 95, 100], "end": [200, 100, None], "length": [5, 5, 5], "every": [100, None, None]}
    plan = solve(Problem(tasks, count=[2, None, None], jitter=0), "optimal")
    assert (plan.volume, plan.assignments["start"].tolist()) == (10, [95, 195, 95, 195])


def test_an_offset_counts_from_the_slot_and_not_from_a_window_in_it():
    windows = {"task": ["t"] * 2, "begin": [2, 10], "end": [4, 20]}
    tasks = {"id": ["t"], "begin": [0.5], "end": [20.5], "length": [2]}
    plan = solve(Problem(tasks, windows=windows, every=10, jitter=0))
    assert plan.assignments["start"].tolist() == [2, 12]


def plan_of_birds(*rows):
    timed = [(f"birds#{at + 1}", node, start, start + 2) for at, (node, start) in enumerate(rows)]
    return plan_with(*timed, ("x", "a", 8, 10), ("y", "b", 10, 12))


def test_verify_names_the_rows_that_break_a_rule():
    plan = plan_of_birds(("a", 3), ("b", 11), ("a", 24))
    verify(birds(jitter=3), plan)
    complaint = (
        "request birds: task birds#2 starts at 11 on node b, and task birds#3 starts at 24 on node a; "
        "the offsets in their slots differ by 3, over its jitter of 2.9"
    )
    with pytest.raises(InvalidPlanError, match=complaint):
        verify(birds(jitter=2.9), plan)
    complaint = "request birds must stay on 1 node, but task birds#1 is on node a, task birds#2 is on node b"
    with pytest.raises(InvalidPlanError, match=complaint):
        verify(birds(stay=True), plan)
    with pytest.raises(InputError, match="the initial plan is not valid: request birds must stay"):
        solve(birds(stay=True), initial=plan)
    with pytest.raises(InvalidPlanError, match=r"task 0: .* the starts differ by 1, over its jitter of 0"):
        verify(Problem([(0, 9, 2)], [[1, 2]], 2, jitter=0), plan_with((0, 1, 0, 2), (0, 2, 1, 3)))


def test_ids_that_look_like_occurrences_are_not_tied():
    problem = Problem([(0, 2, 2), (13, 15, 2)], [["a"], ["b"]], ids=["t#1", "t#2"], jitter=0, stay=True)
    assert solve(problem).volume == 4


def test_rows_that_have_started_are_free_of_the_rules():
    problem, running = birds(jitter=0, stay=True), plan_of_birds(("a", 3), ("a", 13), ("a", 23))
    present = {"running": running, "now": 9.5, "failed": ["a"]}
    with pytest.warns(UserWarning, match="under way on a failed node"):
        verify(problem, plan := solve(problem, **present), **present)
    assert plan.assignments["start"].tolist()[:3] == [3, 10, 20]
    with pytest.raises(InvalidPlanError, match="request birds"):
        verify(problem, plan)
    with pytest.raises(InvalidPlanError, match="request birds must stay"):
        verify(problem, plan_of_birds(("a", 3), ("b", 13), ("a", 23)), running=running, now=5)


def test_an_initial_plan_is_never_lost():
    initial = plan_of_birds(("a", 8), ("a", 18), ("a", 28))
    assert solve(birds(jitter=0, stay=True), time_limit=0, initial=replace(initial)).volume == 8


def visited(**options):
    """Slot 3 of 50 is closed on a, and slot 40 on b. Both are open only early in slot 7, and late in 9."""
    closed = {"node": ["a", "b", None, None], "begin": [20, 390, 63, 80], "end": [30, 400, 70, 85]}
    tasks = {"id": ["owls"], "begin": [0], "end": [500], "length": [2]}
    return Problem(tasks, [["a", "b"]], every=10, closed=closed, **options)


@pytest.mark.parametrize(
    ("rules", "tasks", "lines"),
    [
        (
            {"stay": True},
            [3, 40],
            ["keep to stay", "owls#3 fits only on node b\n", "owls#40 fits only on node a\n"],
        ),
        (
            {"jitter": 3},
            [7, 9],
            ["keep to jitter 3", "owls#9 fits only on nodes a, b at offsets from 5 to 8"],
        ),
    ],
)
def test_a_clash_names_the_request_and_the_occurrences(rules, tasks, lines):
    with pytest.raises(NoPlanError, match="that is proved: request owls cannot keep to") as raised:
        solve(visited(**rules))
    assert (raised.value.proved, raised.value.tasks) == (True, [f"owls#{nth}" for nth in tasks])
    assert all(line in str(raised.value) for line in lines)
    assert solve(visited(jitter=4)).volume == 100


def test_every_request_that_clashes_is_named():
    closed = {"node": ["a", "b"], "begin": [0, 10], "end": [10, 20]}
    problem = Problem([(0, 20, 2)] * 3, ["a b"] * 3, ids=[*"xyz"], every=10, closed=closed, stay=True)
    with pytest.raises(NoPlanError, match=r"(?s)request x cannot.*their rules: request y, request z\n"):
        solve(problem)


def test_a_partial_plan_says_which_rule_is_in_the_way():
    plan = solve(problem := visited(stay=True, jitter=0), partial=True)
    verify(problem, plan)
    assert (len(plan.unserved["task"]), plan.priority_bound) == (2, 48)
    for reason in plan.unserved["reason"]:
        assert "with jitter 0 and stay, request owls is on node" in reason
        assert "and this task fits only on node" in reason


def test_a_capacity_that_only_hopping_would_fit_is_named():
    with pytest.raises(
        NoPlanError, match="no plan fits the capacities with stay, and that is proved"
    ) as raised:
        solve(Problem([(0, 40, 2)], [["a", "b"]], every=10, capacity=6, stay=True))
    assert raised.value.nodes == ["a", "b"]
    assert "requests in the way: 0\n" in str(raised.value)
    assert "a request that stays needs 8 on each of its nodes" in str(raised.value)


def test_the_busiest_node_has_a_whole_request_that_stays():
    plan = solve(Problem([(0, 40, 2)], [["a", "b"]], every=10, stay=True), objective="balance")
    assert plan.busiest_bound == 8


@pytest.mark.parametrize("rules", [{"jitter": 0}, {"stay": True}])
def test_what_cannot_keep_a_rule_is_refused_by_name(rules):
    [name], problem = rules, Problem([(0, 9, 4)], **rules)
    for method in "cats", "prune", "random", "ga", "dp":
        with pytest.raises(InputError, match=f"{name} needs the method auto or optimal, not {method}"):
            solve(problem, method)
    assert all(isinstance(own, InputError) for own in solve_many([problem, problem], "cats"))
    with pytest.raises(InputError, match=f"the reference takes no {name}"):
        reference.solve(problem)
    with pytest.raises(InputError, match=f"{name} cannot go with split"):
        problem.replace(split=1)


def test_rules_that_are_off_everywhere_are_none():
    problem = Problem([(0, 9, 4)] * 2, jitter=[None, np.inf], stay=False)
    assert (problem.jitter, problem.stay, solve(problem, "cats").volume) == (None, None, 4)
