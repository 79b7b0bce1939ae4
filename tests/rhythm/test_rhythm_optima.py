"""Tiny problems that mix the rules with everything else, against an independent exact program."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rhythm_cases import Optimum, loads_of, priority_of, random_study, rows_of
from strategies import drawn

from cats_fast import NoPlanError, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def is_optimal(study, method="auto", objective="volume", present=None):
    """Asserts that the plans are valid, that none is missed, and that no bound or proof is false."""
    present, problem, cost = present or {}, study.problem(), study.cost if objective == "cost" else {}
    now, rows = present.get("now", -99), rows_of(present["running"]) if present else []
    started = [row for row in rows if row[2] - study.warm_up.get(row[1], 0) < now]
    optimum = Optimum(study, started, now, present.get("failed", ()))

    def judged(plan, best):
        verify(problem, plan, **present)
        own = (
            priority_of(study, plan),
            sum(cost.get(node, 1) * load for node, load in loads_of(study, plan, started).items()),
        )
        unserved = plan.unserved["task"].tolist()
        # No plan for the same tasks is below an optimal one, which saves most of HiGHS's time.
        least = best[1] if own == best else optimum.cost_without(unserved, cost)
        assert plan.lower_bound <= (optimum.cost_without(unserved) if cost else least)
        assert not cost or plan.cost_bound <= least
        assert own == best or plan.status == "feasible"
        assert method == "auto" or plan.status == "optimal"
        return own == best

    best, plan = optimum.best(cost), solve(problem, method, objective=objective, partial=True, **present)
    assert plan.priority_bound >= best[0]
    assert not any("time ran out" in reason for reason in plan.unserved["reason"])
    if best[0] < sum(study.asks[at].priority for at, _ in study.tasks().values()):
        with pytest.raises(NoPlanError) as raised:
            solve(problem, method, objective=objective, **present)
        assert raised.value.proved
        return judged(plan, best)
    assert not len(plan.unserved["task"])
    return judged(plan, best) & judged(solve(problem, method, objective=objective, **present), best)


@pytest.mark.long
@pytest.mark.parametrize("first", [0, 250])
def test_the_default_is_optimal_on_nearly_all_of_500(first):
    hits = sum(is_optimal(random_study(Random(seed))) for seed in range(first, first + 250))
    print(f"{hits} of 250 optimal")
    assert hits >= 243


@given(drawn(random_study, most_asks=3, points=True), st.sampled_from(["volume", "cost"]))
def test_optimal_proves_both_goals(study, objective):
    assert is_optimal(study, "optimal", objective)


@pytest.mark.long
@given(drawn(random_study, most_asks=3, recharges=True), st.sampled_from(["auto", "optimal"]))
def test_stores_are_kept(study, method):
    assert is_optimal(study, method) or method == "auto"


@pytest.mark.long
@given(
    drawn(random_study, most_asks=3), st.integers(0, 20), st.booleans(), st.sampled_from(["auto", "optimal"])
)
def test_the_rules_hold_from_now_on(study, now, fails, method):
    free = replace(study, asks=[replace(ask, jitter=None, stay=False) for ask in study.asks])
    present = {
        "running": solve(free.problem(), partial=True),
        "now": now,
        "failed": study.asks[0].nodes[:fails],
    }
    assert is_optimal(study, method, present=present) or method == "auto"


@pytest.mark.long
@given(drawn(random_study, most_asks=3), st.sampled_from(["auto", "optimal"]))
def test_balance_has_a_true_bound(study, method):
    study = replace(study, capacity={}, closed=[], asks=[replace(ask, windows=[]) for ask in study.asks])
    plan, least = solve(study.problem(), method, objective="balance"), Optimum(study).peak()
    assert plan.busiest_bound <= least <= max(loads_of(study, plan).values())
    assert method == "auto" or (plan.status, plan.busiest_bound) == ("optimal", least)


@pytest.mark.long
@given(drawn(random_study, most_asks=3), st.sampled_from([0.1, 0.25, 10**9, 1 / 3]))
def test_the_unit_of_time_changes_no_plan_s_worth(study, unit):
    study = replace(study, capacity={}, closed=study.closed * (unit != 1 / 3))
    study.asks = [replace(ask, windows=ask.windows * (unit > 0.2 and unit != 1 / 3)) for ask in study.asks]
    plan = solve(problem := study.problem(unit), partial=True)
    verify(problem, plan)
    priority, volume = Optimum(study).best()
    assert priority_of(study, plan) == priority
    assert plan.volume == pytest.approx(volume * unit)
