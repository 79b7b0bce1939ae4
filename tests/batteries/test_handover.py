"""Hand-over against brute force."""

from random import Random

import pytest
from battery_cases import (
    UNITS,
    SplitOptima,
    checked,
    drawn,
    random_split,
    replicas_in,
    worth_of,
)
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import NoPlanError, solve, verify

OBJECTIVES = st.sampled_from(["volume", "cost"])


def optima_of(scarce, objective, *more):
    return SplitOptima(scarce, scarce.cost if objective == "cost" else {}, *more)


def test_the_default_is_optimal_on_nearly_all_of_500_and_never_worse_than_whole_tasks():
    hits = gains = 0
    for seed in range(500):
        scarce, objective = random_split(Random(seed)), ("volume", "cost")[seed % 2]
        plan, optima = checked(scarce, objective=objective), optima_of(scarce, objective)
        priority, spent = worth = worth_of(scarce, plan)
        assert (plan.lower_bound if plan.cost is None else plan.cost_bound) <= optima.cost_of(
            replicas_in(plan)
        ), seed
        assert worth == optima.best or plan.status == "feasible", seed
        whole_priority, whole_spent = worth_of(
            scarce, checked(scarce._replace(split=None), objective=objective)
        )
        assert (priority, -spent) >= (whole_priority, -whole_spent), seed
        if optima.cost_of(range(len(scarce.split))) is None:
            with pytest.raises(NoPlanError, match="partial=True"):
                solve(scarce.problem())
        else:
            checked(scarce, partial=False)
        hits, gains = hits + (worth == optima.best), gains + (worth != (whole_priority, whole_spent))
    print(f"{hits} of 500 optimal; {gains} gain by hand-over")
    assert hits >= 485
    assert gains > 100


@given(drawn(random_split), OBJECTIVES)
def test_optimal_proves_both_goals(scarce, objective):
    plan = checked(scarce, "optimal", objective=objective)
    assert (worth_of(scarce, plan), plan.status) == (optima_of(scarce, objective).best, "optimal")
    assert (plan.lower_bound, plan.cost_bound)[objective == "cost"] == worth_of(scarce, plan)[1]


@given(drawn(random_split), OBJECTIVES)
def test_the_model_finds_the_optimum_without_the_search(monkeypatch, scarce, objective):
    monkeypatch.setattr("cats_fast._engines.handover.driver._Run._anneal", lambda _: None)
    assert (
        worth_of(scarce, checked(scarce, "optimal", objective=objective)) == optima_of(scarce, objective).best
    )


@given(drawn(random_split), st.sampled_from(["auto", "optimal"]))
def test_a_plan_is_refused_only_where_none_exists(scarce, method):
    if optima_of(scarce, "volume").cost_of(range(len(scarce.split))) is not None:
        checked(scarce, method, partial=False)
        return
    with pytest.raises(NoPlanError) as raised:
        solve(scarce.problem(), method)
    assert raised.value.proved


@given(drawn(random_split, most_tasks=2), st.sampled_from(["auto", "optimal"]))
def test_balance_shares_a_task_out(scarce, method):
    case = scarce.mixed.case._replace(capacity=None)
    scarce = scarce._replace(mixed=scarce.mixed._replace(case=case), recharge=[])
    plan, (priority, _) = checked(scarce, method, objective="balance"), optima_of(scarce, "volume").best
    peak = next(most for most in range(14) if optima_of(scarce, "volume", most).best[0] == priority)
    assert max(plan.loads["volume"], default=0) == peak
    assert method == "auto" or worth_of(scarce, plan) == optima_of(scarce, "volume", peak).best


@given(drawn(random_split), st.sampled_from(list(UNITS)))
def test_any_unit_serves_as_much(scarce, unit):
    problem = scarce.problem(*UNITS[unit])
    verify(problem, plan := solve(problem, objective="cost", partial=True))
    if (
        not scarce.mixed.capacity or "thirds" not in unit
    ):  # where rounding can decide whether a task just fits
        assert worth_of(scarce, plan)[0] >= optima_of(scarce, "volume").best[0]


@given(drawn(random_split), st.sampled_from([None, 0]))
def test_an_initial_plan_is_never_made_worse(scarce, limit):
    initial = checked(scarce, "optimal")
    assert worth_of(scarce, checked(scarce, "auto", 0, limit, initial=initial)) == worth_of(scarce, initial)


@pytest.mark.filterwarnings("ignore:tasks of the running plan")
@given(
    drawn(random_split),
    st.integers(0, 9),
    st.booleans(),
    st.sampled_from([None, None, *UNITS]),
    st.sampled_from(["auto", "optimal"]),
)
def test_replanning_goes_on_from_the_pieces_that_have_started(scarce, now, fails, unit, method):
    time, *_ = ways = UNITS.get(unit, (int,))
    running = solve(problem := scarce.problem(*ways), partial=True)
    present = {"running": running, "now": time(now), "failed": problem.node_ids[-1:].tolist() * fails}
    verify(problem, plan := solve(problem, method, 0, 5, partial=True, **present), **present)
    if not fails:
        left_out = [
            sum(scarce.mixed.priority[task] for task in own.unserved["task"]) for own in (plan, running)
        ]
        assert left_out[0] <= left_out[1]
