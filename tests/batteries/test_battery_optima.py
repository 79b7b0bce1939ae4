"""Tiny problems with costs, recharging, warm-ups and priorities, against an independent exact program."""

from random import Random

import pytest
from battery_cases import (
    UNITS,
    Optima,
    assert_keeps_the_rules,
    checked,
    random_scarce,
    replicas_in,
    worth_of,
)
from hypothesis import given
from hypothesis import strategies as st
from strategies import drawn

from cats_fast import NoPlanError, reference, solve, verify


@pytest.mark.long
def test_the_default_is_optimal_on_nearly_all_of_500():
    hits = partial = 0
    for seed in range(500):
        scarce = random_scarce(Random(seed), limited=seed % 5 > 0)
        plan, optima = checked(scarce, objective="cost"), Optima(scarce, scarce.cost)
        is_optimal, served = worth_of(scarce, plan) == optima.best, list(replicas_in(plan))
        assert plan.cost_bound <= optima.cost_of(served), seed
        assert plan.lower_bound <= Optima(scarce, {}).cost_of(served), seed
        assert is_optimal or plan.status == "feasible", seed
        if (least := optima.cost_of(range(len(scarce.mixed.r)))) is None:
            with pytest.raises(NoPlanError, match="partial=True"):
                solve(scarce.problem(), objective="cost")
        else:
            assert not len(plan.unserved["task"]), seed
            whole = checked(scarce, objective="cost", partial=False)
            assert whole.cost_bound <= least, seed
            assert whole.cost == least or whole.status == "feasible", seed
        hits, partial = hits + is_optimal, partial + bool(len(plan.unserved["task"]))
    print(f"{hits} of 500 optimal; {partial} partial")
    assert hits >= 485
    assert 150 < partial < 450


@given(drawn(random_scarce, points=True), st.sampled_from(["volume", "cost"]))
def test_optimal_proves_both_goals(scarce, objective):
    plan = checked(scarce, "optimal", objective=objective)
    best = Optima(scarce, scarce.cost if objective == "cost" else {}).best
    assert (worth_of(scarce, plan), plan.status) == (best, "optimal")
    assert (plan.lower_bound if plan.cost is None else plan.cost_bound) == best[1]


@pytest.mark.long
@given(drawn(random_scarce), st.sampled_from(["auto", "optimal", "cats", "prune"]))
def test_a_plan_is_refused_only_where_none_exists(scarce, method):
    if Optima(scarce, {}).cost_of(range(len(scarce.mixed.r))) is not None:
        checked(scarce, method, partial=False)
        return
    with pytest.raises(NoPlanError) as raised:
        solve(scarce.problem(), method)
    assert raised.value.proved


@given(drawn(random_scarce, points=True), st.sampled_from(["auto", "cats", "ga"]))
def test_no_task_that_is_left_out_would_fit(scarce, method):
    plan = checked(scarce, method)
    rows = [row for own in replicas_in(plan).values() for replica in own for row in replica]
    for task in plan.unserved["task"].tolist():
        fitting = {
            row[0]
            for [row] in scarce.replicas(task)
            if scarce.stays_charged(row[0])[scarce.steps_of([*rows, row])[row[0]]]
        }
        assert len(fitting) < scarce.mixed.r[task]


@pytest.mark.long
@given(drawn(random_scarce, most_tasks=4), st.integers(2, 6))
def test_balance_keeps_the_stores(scarce, size):
    case = scarce.mixed.case._replace(capacity=dict.fromkeys(scarce.mixed.capacity, size))
    scarce = scarce._replace(mixed=scarce.mixed._replace(case=case))
    plan, (priority, _) = checked(scarce, "optimal", objective="balance"), Optima(scarce, {}).best
    peak = next(most for most in range(14) if Optima(scarce, {}, most).best[0] == priority)
    assert (max(plan.loads["volume"], default=0), plan.status) == (peak, "optimal")
    assert worth_of(scarce, plan) == Optima(scarce, {}, peak).best


@given(drawn(random_scarce, most_tasks=4))
def test_the_references_brute_force_finds_the_least_cost(scarce):
    scarce = scarce._replace(recharge=[])
    plan = reference.solve(scarce.problem(), "optimal", objective="cost", partial=True)
    assert_keeps_the_rules(scarce, plan)
    assert worth_of(scarce, plan) == Optima(scarce, scarce.cost).best


@pytest.mark.long
@given(drawn(random_scarce, points=True), st.sampled_from(list(UNITS)), st.sampled_from(["auto", "optimal"]))
def test_any_unit_serves_as_much(scarce, unit, method):
    problem = scarce.problem(*UNITS[unit])
    verify(problem, plan := solve(problem, method, objective="cost", partial=True))
    if method == "optimal" and "thirds" not in unit:  # where rounding can decide whether a task just fits
        assert worth_of(scarce, plan)[0] == Optima(scarce, scarce.cost).best[0]


@pytest.mark.long
@given(drawn(random_scarce), st.sampled_from(["volume", "cost", "balance"]))
def test_regions_keep_the_rules(small_regions, small_budget, scarce, objective):
    plan = checked(scarce, objective=objective)
    assert plan.lower_bound <= Optima(scarce, {}).cost_of(replicas_in(plan))
    assert plan.cost is None or plan.cost_bound <= Optima(scarce, scarce.cost).cost_of(replicas_in(plan))


@pytest.mark.long
@given(drawn(random_scarce, points=True), st.sampled_from([None, 0]))
def test_an_initial_plan_is_never_made_dearer(scarce, limit):
    initial = checked(scarce, "optimal", objective="cost")
    plan = checked(scarce, "auto", 0, limit, objective="cost", initial=initial)
    assert worth_of(scarce, plan) == worth_of(scarce, initial)


@pytest.mark.filterwarnings("ignore:tasks of the running plan")
@given(
    drawn(random_scarce, points=True),
    st.integers(0, 9),
    st.booleans(),
    st.sampled_from([None, *UNITS]),
    st.sampled_from(["auto", "optimal"]),
)
def test_replanning_counts_what_was_drawn_before(scarce, now, fails, unit, method):
    time, *_ = ways = UNITS.get(unit, (int,))
    running = solve(problem := scarce.problem(*ways), partial=True)
    present = {"running": running, "now": time(now), "failed": problem.node_ids[:1].tolist() * fails}
    verify(problem, plan := solve(problem, method, objective="cost", partial=True, **present), **present)
    if unit is None and not fails:
        served = set(replicas_in(plan)) - set(plan.unserved["task"].tolist())
        assert sum(scarce.mixed.priority[task] for task in served) >= worth_of(scarce, running)[0]
