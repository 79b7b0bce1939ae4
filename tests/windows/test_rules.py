"""What `verify` and re-planning make of windows."""

import pickle

import pytest
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan, rows_of
from samples import passes
from strategies import UNITS
from window_cases import Case, assert_keeps_the_rules, cases, optimum

from cats_fast import InputError, InvalidPlanError, NoPlanError, Problem, solve, verify

CASE = Case(
    [(2, 40, 4)],
    [["a", "b", "d"]],
    [1],
    [(0, "a", 0, 6, None), (0, "a", 6, 9, None), (0, "b", 30, 50, 7), (0, "c", 0, 9, None)],
)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        (("a", 4, 8), "in none of its windows on this node; the nearest is from 0 to 6"),
        (("a", 0, 4), "outside its window from 2 to 40"),
        (("b", 30, 34), "is not its length, 7"),
        (("b", 36, 43), "outside its window from 2 to 40"),
        (("c", 2, 6), "not one of its candidates"),
        (("d", 2, 6), "no window on this node"),
    ],
)
def test_verify_names_the_rule(row, complaint):
    with pytest.raises(InvalidPlanError, match=f"task 0 on node {row[0]}: .*{complaint}"):
        verify(CASE.problem(), plan_with((0, *row)))


@given(cases(points=True).filter(optimum), st.data())
def test_verify_accepts_exactly_what_the_rules_allow(case, data):
    rows = rows_of(solve(case.problem(), "cats").assignments)
    at = data.draw(st.integers(0, len(rows) - 1))
    task, old_node, start, end = rows[at]
    node, shift, longer = data.draw(
        st.tuples(st.sampled_from([old_node, *case.nodes]), st.integers(-3, 3), st.sampled_from([0, 0, 1]))
    )
    rows[at] = task, node, start + shift, end + shift + longer
    if rows[at][2:] in case.placements(task, node) and len({row[:2] for row in rows}) == len(rows):
        verify(case.problem(), plan_with(*rows))
    else:
        with pytest.raises(InvalidPlanError):
            verify(case.problem(), plan_with(*rows))


def left_of(case, running, now, failed):
    """The problem that re-planning solves, written out by hand."""
    started = [row for row in rows_of(running.assignments) if row[2] < now]
    left = Case(
        [(*row[2:], row[3] - row[2]) for row in started],
        [[row[1]] for row in started],
        [1] * len(started),
        [],
    )
    for task, r in enumerate(case.r):
        taken = [row[1] for row in started if row[0] == task]
        if r > len(taken):
            left.rows.extend(
                (len(left.r), node, start, end, end - start)
                for node in set(case.nodes) - {*taken, *failed}
                for start, end in case.placements(task, node)
                if start >= now
            )
            left.tasks.append((None, None, 1))
            left.candidates.append([])
            left.r.append(r - len(taken))
    return left._replace(capacity=case.capacity)


@pytest.mark.filterwarnings("ignore:tasks of the running plan", "ignore:failed nodes")
@given(
    (cases(4, points=True) | cases(4, limited=True)).filter(optimum),
    st.integers(0, 8),
    st.lists(st.integers(0, 2), max_size=1),
)
def test_replanning_finds_the_best_that_is_left(case, now, failed):
    problem = case.problem()
    present = {"running": solve(problem, "random"), "now": now, "failed": failed}
    if (best := optimum(left_of(case, **present))) is None:
        with pytest.raises(NoPlanError):
            solve(problem, "optimal", **present)
        return
    plan = solve(problem, "optimal", **present)
    verify(problem, plan, **present)
    assert_keeps_the_rules(case, plan)
    assert plan.volume == best


@given(
    cases(8, points=True).filter(optimum),
    st.sampled_from(list(UNITS)),
    st.integers(0, 9),
    st.sampled_from(["auto", "cats"]),
)
def test_the_running_plan_can_always_go_on(small_budget, case, unit, now, method):
    problem = case.problem(UNITS[unit])
    present = {"running": solve(problem, "random"), "now": UNITS[unit](now, now, 0)[0]}
    verify(problem, solve(problem, method, **present), **present)


def test_a_task_that_has_missed_its_windows_is_named():
    with pytest.raises(
        NoPlanError, match=r"from 1 on\ntask 0 needs r = 1 node but has 0.*\n.*in the way: b"
    ) as raised:
        solve(CASE._replace(tasks=[(3, 40, 4)]).problem(), now=1, failed=["b"])
    assert (raised.value.proved, raised.value.tasks, raised.value.nodes) == (True, [0], ["b"])


def test_a_start_outside_the_windows_is_refused():
    with pytest.raises(InputError, match=r"initial plan is not valid.*none of its windows"):
        solve(CASE.problem(), initial=plan_with((0, "a", 4, 8)))


def test_a_problem_pickles_under_a_version_that_older_readers_refuse():
    problem = Problem(windows=passes(5), r=2)
    again = pickle.loads(pickle.dumps(problem))
    assert_same_plan(solve(again, "cats"), solve(problem, "cats"))
    verify(again, solve(again))
    assert (problem.__getstate__()["version"], Problem([]).__getstate__()["version"]) == (2, 1)
    assert b"cats_fast._" not in pickle.dumps(problem)
