"""Tiny mixed problems against an exact program that shares nothing with the package."""

from datetime import datetime, timedelta
from random import Random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mixed_cases import (
    Optima,
    assert_keeps_the_rules,
    could_be_added,
    mixed_cases,
    random_mixed,
    served_by,
    worth_of,
)
from oracles import assert_same_plan, rows_of

from cats_fast import NoPlanError, reference, solve, verify

PAPERS = ("cats", "prune", "random", "ga")
UNITS = {
    "tenths": (lambda own: own / 10,),
    "thirds": (lambda own: own / 3,),
    "far thirds": (lambda own: 1000 + own / 3, lambda own: own / 3),
    "timestamps": (
        lambda own: datetime(2025, 3, 1) + timedelta(seconds=own / 4),
        lambda own: timedelta(seconds=own / 4),
    ),
}


def checked(mixed, *arguments, **options):
    plan = solve(problem := mixed.problem(), *arguments, partial=True, **options)
    verify(problem, plan)
    assert_keeps_the_rules(mixed, plan)
    assert could_be_added(mixed, plan) == []
    assert all(any(map(str.isdigit, reason)) for reason in plan.unserved["reason"])
    return plan


@pytest.mark.long
def test_the_default_is_optimal_on_nearly_all_of_500():
    hits = partial = 0
    for seed in range(500):
        mixed = random_mixed(Random(seed), limited=seed % 5 > 0)
        plan, optima = checked(mixed), Optima(mixed)
        is_optimal = worth_of(mixed, plan) == optima.best
        assert plan.lower_bound <= optima.volume_of(served_by(mixed, plan)), seed
        assert is_optimal or plan.status == "feasible", seed
        if optima.volume_of(range(len(mixed.r))) is None:
            with pytest.raises(NoPlanError, match="partial=True"):
                solve(mixed.problem())
        else:
            assert not len(plan.unserved["task"]), seed
            assert_keeps_the_rules(mixed, solve(mixed.problem()))
        hits, partial = hits + is_optimal, partial + bool(len(plan.unserved["task"]))
    assert hits >= 485
    assert 150 < partial < 450


@given(mixed_cases(points=True))
def test_optimal_proves_both_goals(mixed):
    plan = checked(mixed, "optimal")
    assert (worth_of(mixed, plan), plan.status, plan.gap) == (Optima(mixed).best, "optimal", 0)


@pytest.mark.long
@given(mixed_cases(most_tasks=4), st.integers(3, 8))
def test_balance_comes_after_the_priority(mixed, capacity):
    mixed = mixed._replace(case=mixed.case._replace(capacity=dict.fromkeys(mixed.capacity, capacity)))
    plan, (priority, _) = checked(mixed, "optimal", objective="balance"), Optima(mixed).best
    peak = next(most for most in range(capacity + 1) if Optima(mixed, most).best[0] == priority)
    assert (max(plan.loads["volume"], default=0), plan.status) == (peak, "optimal")
    assert worth_of(mixed, plan) == Optima(mixed, peak).best
    assert worth_of(mixed, checked(mixed, objective="balance"))[0] <= priority


@given(mixed_cases(points=True), st.sampled_from(PAPERS))
def test_the_papers_methods_leave_out_nothing_that_fits(mixed, method):
    assert checked(mixed, method).lower_bound is None


@given(mixed_cases(points=True, limited=False), st.sampled_from(PAPERS))
def test_the_reference_agrees(mixed, method):
    native, plain = (side(mixed.problem(), method, partial=True) for side in (solve, reference.solve))
    assert_same_plan(native, plain)
    assert rows_of(native.unserved) == rows_of(plain.unserved)


@given(mixed_cases(most_tasks=4))
def test_the_references_brute_force_is_optimal(mixed):
    plan = reference.solve(mixed.problem(), "optimal", partial=True)
    assert_keeps_the_rules(mixed, plan)
    assert worth_of(mixed, plan) == Optima(mixed).best
    assert_keeps_the_rules(mixed, greedy := reference.solve(mixed.problem(), partial=True))
    verify(mixed.problem(), greedy)


@given(mixed_cases(points=True), st.sampled_from(list(UNITS)))
def test_any_unit_serves_as_much(mixed, unit):
    problem = mixed.problem(*UNITS[unit])
    verify(problem, plan := solve(problem, "optimal", partial=True))
    if "thirds" not in unit:  # where rounding can decide whether a task just fits
        assert worth_of(mixed, plan)[0] == Optima(mixed).best[0]


@given(mixed_cases(points=True), st.sampled_from(PAPERS), st.sampled_from([None, 0]))
def test_an_initial_plan_is_never_made_worse(mixed, method, limit):
    for initial in checked(mixed, method), checked(mixed, "optimal"):
        before, volume = worth_of(mixed, initial)
        after, new = worth_of(mixed, checked(mixed, "auto", 0, limit, initial=initial))
        assert (after, -new) >= (before, -volume)


@given(
    mixed_cases(points=True),
    st.integers(0, 9),
    st.booleans(),
    st.sampled_from([None, *UNITS]),
    st.sampled_from(["auto", "cats", "optimal"]),
)
@example(random_mixed(Random(1235), points=True), 8, False, "thirds", "auto")  # rounded over a capacity
@example(random_mixed(Random(50767), points=True), 7, False, "thirds", "auto")  # switched on at a whole time
def test_replanning_keeps_what_has_started(mixed, now, fails, unit, method):
    time, *_ = ways = UNITS.get(unit, (int,))
    problem = mixed.problem(*ways)
    running = solve(problem, partial=True)
    present = {"running": running, "now": time(now), "failed": problem.node_ids[:1].tolist() * fails}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cats_fast._verify.running._warn", lambda *_: None)
        plan = solve(problem, method, partial=True, **present)
        verify(problem, plan, **present)
    if unit is None:
        started = [row for row in rows_of(running.assignments) if row[2] - mixed.warm_up[row[1]] < now]
        new = set(rows_of(plan.assignments)) - set(started)
        assert set(started) <= set(rows_of(plan.assignments))
        assert all(start - mixed.warm_up[node] >= now for _, node, start, _ in new)
        assert fails or method == "cats" or worth_of(mixed, plan)[0] >= worth_of(mixed, running)[0]


@pytest.mark.filterwarnings("ignore:tasks of the running plan", "ignore:.*failed")
def test_started_rows_fit_their_capacity_in_finer_ticks_too():
    problem = random_mixed(Random(173), points=True).problem(*UNITS["thirds"])
    present = {"running": solve(problem, "cats", partial=True), "now": 5 / 3, "failed": [0]}
    verify(problem, solve(problem, partial=True, **present), **present)
