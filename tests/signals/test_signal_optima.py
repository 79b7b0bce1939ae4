"""Tiny problems with signals and budgets, against their twins and an independent exact program."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from signal_cases import SIGNALS, TICKS, Optimum, random_site, rows_of, worth_of
from strategies import drawn

from cats_fast import NoPlanError, Problem, reference, solve, verify
from cats_fast._engines.auto.prices import mended

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEARCHES = st.sampled_from(["auto", "optimal"])


def is_optimal(site, method="auto", objective="volume", present=None):
    """Asserts that the plans are valid, that none is missed, and that no bound or proof is false."""
    present, problem, cost = present or {}, site.problem(), site.cost if objective == "cost" else None
    now, rows = present.get("now", -99), rows_of(present["running"]) if present else []
    started = [row for row in rows if site.steps(*row).start < now]
    optimum = Optimum(site, started, now, present.get("failed", ()))
    best = optimum.best(cost)

    def judged(plan):
        verify(problem, plan, **present)
        own, unserved = worth_of(site, plan, cost, started), plan.unserved["task"].tolist()
        least = best[1] if own == best else optimum.cost_without(unserved, cost)
        assert (plan.cost_bound if cost else plan.lower_bound) <= least
        assert own == best or plan.status == "feasible"
        return own == best

    plan = solve(problem, method, objective=objective, partial=True, **present)
    assert plan.priority_bound >= best[0]
    assert not any("time ran out" in reason for reason in plan.unserved["reason"])
    if best[0] < sum(task.priority for task in site.tasks):
        with pytest.raises(NoPlanError):
            solve(problem, method, objective=objective, **present)
        return judged(plan)
    assert not len(plan.unserved["task"])
    return judged(plan) & judged(solve(problem, method, objective=objective, **present))


def twin_of(site, signal):
    """One signal's tasks as a problem without signals, on the nodes that have it; and which they are."""
    chosen = [at for at, task in enumerate(site.tasks) if task.signal == signal]
    tasks = [site.tasks[at] for at in chosen]
    able = [
        [node for node in own.nodes if signal in (None, *site.hears.get(node, [signal]))] for own in tasks
    ]
    windows = [(at, *row) for at, own in zip(chosen, tasks, strict=True) for row in own.windows]
    nodes = {node for own in able for node in own}
    return Problem(
        [own[:3] for own in tasks],
        able,
        [own.r for own in tasks],
        ids=chosen,
        windows=windows or None,
        closed=site.closed or None,
        warm_up={node: max(site.warm_up.get(node, 0), site.warm_up.get(signal, 0)) for node in nodes},
    )


@given(drawn(random_site, budgets=False, extras=True), st.sampled_from(["cats", "auto", "optimal"]))
def test_without_budgets_it_equals_a_problem_for_each_signal(site, method):
    plan = solve(problem := site.problem(), method, partial=True)
    verify(problem, plan)
    twins = [twin_of(site, signal) for signal in {task.signal for task in site.tasks}]
    apart = [solve(twin, method, partial=True) for twin in twins]
    assert worth_of(site, plan)[1] == sum(own.volume for own in apart)
    assert plan.unserved["task"].tolist() == sorted(task for own in apart for task in own.unserved["task"])
    assert problem.unshared_volume == sum(twin.unshared_volume for twin in twins)
    assert method != "cats" or sorted(rows_of(plan)) == sorted(row for own in apart for row in rows_of(own))
    assert method != "optimal" or plan.status == "optimal"


@given(
    drawn(random_site, budgets=False, extras=True),
    st.sampled_from(["cats", "prune", "random", "ga"]),
    st.integers(0, 9),
)
def test_the_paper_s_methods_equal_the_reference(site, method, seed):
    problem = site.problem()
    assert_same_plan(*(twin(problem, method, seed, partial=True) for twin in (solve, reference.solve)))


@given(drawn(random_site, most_tasks=5, recharges=False), st.sampled_from(["cats", "prune", "optimal"]))
def test_the_paper_s_methods_and_the_reference_keep_the_budgets(site, method):
    problem, best = site.problem(), Optimum(site).best()
    for twin in solve, reference.solve:
        verify(problem, plan := twin(problem, method, partial=True))
        assert worth_of(site, plan) == best or method != "optimal"


@pytest.mark.long
@pytest.mark.parametrize("first", [0, 250])
def test_the_default_is_optimal_on_nearly_all_of_500(first):
    hits = sum(is_optimal(random_site(Random(seed))) for seed in range(first, first + 250))
    print(f"{hits} of 250 optimal")
    assert hits >= 243


@given(drawn(random_site, most_tasks=5, extras=True), SEARCHES, st.sampled_from(["volume", "cost"]))
def test_budgets_go_with_windows_downtime_warm_ups_and_costs(site, method, objective):
    assert is_optimal(site, method, objective) or method == "auto"


@given(drawn(random_site, most_tasks=5, extras=True), st.integers(0, 8), st.booleans(), SEARCHES)
def test_rows_that_have_started_draw_on_the_budgets(site, now, fails, method):
    present = {
        "running": solve(site.problem(), "random", partial=True),
        "now": now,
        "failed": ["mast"] * fails,
    }
    assert is_optimal(site, method, present=present) or method == "auto"


@given(drawn(random_site, most_tasks=4, recharges=False), SEARCHES)
def test_balance_levels_the_largest_share_of_any_budget(site, method):
    site.budgets = {key: 3 * size + 1 for key, size in site.budgets.items()}
    if (least := Optimum(site).peak()) is None:
        return
    plan = solve(problem := site.problem(), method, objective="balance")
    verify(problem, plan)
    peak, loads = site.peak(rows := rows_of(plan)), dict(zip(*plan.loads.values(), strict=True))
    fullest = [key[0] for key, left in site.lowest(rows).items() if left == (1 - peak) * site.budgets[key]]
    assert plan.busiest_bound <= max(map(loads.get, fullest)) * least / peak + 1e-6
    assert method == "auto" or (plan.status, peak) == ("optimal", pytest.approx(least))
    assert (
        method == "auto" or site.peak(rows_of(reference.solve(problem, method, objective="balance"))) == peak
    )


@given(drawn(random_site, most_tasks=4, extras=True), st.sampled_from([0.25, 1000, 10**9, 1 / 3]))
def test_the_unit_of_time_loses_no_plan(site, unit):
    plan = solve(problem := site.problem(unit), partial=True)
    verify(problem, plan)
    served = sum(task.priority for at, task in enumerate(site.tasks) if at not in plan.unserved["task"])
    assert plan.priority_bound >= (best := Optimum(site).best())[0]
    assert site.recharge or (served, plan.volume) == (best[0], pytest.approx(best[1] * unit))


@given(
    drawn(random_site, most_tasks=4, extras=True),
    st.sampled_from([{"split": 1}, {"jitter": 0, "stay": True}]),
)
def test_hand_over_and_rules_keep_the_budgets(site, options):
    site.tasks = [
        task._replace(length=max(task.length, 1), end=task.end + 1, windows=()) for task in site.tasks
    ]
    site.tasks = [task._replace(end=min(task.end, TICKS.stop)) for task in site.tasks]
    plan = solve(problem := site.problem(**options), partial=True)
    verify(problem, plan)
    if "split" in options:
        assert plan.priority_bound >= Optimum(site).best()[0]
    else:
        assert worth_of(site, plan)[0] <= Optimum(site).best()[0]


def planted(seed, slack, visits=0, count=4000, nodes=30):
    """A problem whose budgets hold `slack` times what a plan for other costs uses; and that plan."""
    rng, rates = (
        np.random.default_rng(seed),
        {"signal": SIGNALS, "rate": [96e3, 500e3, 4], "current": [10.5, 17, 0.3]},
    )
    begin, length = rng.integers(0, horizon := 60 * count // nodes, count), rng.integers(20, 200, count)
    tasks = np.column_stack([begin, begin + length + rng.integers(0, 600, count), length])
    near = (rng.integers(0, nodes, (count, 1)) + rng.random((count, 6)).argsort()[:, :3]) % nodes
    free = Problem(
        tasks, near, signal=rng.choice(SIGNALS, count), cost=dict(enumerate(rng.uniform(1, 2, nodes)))
    )
    on, cuts = (
        (plan := solve(free, objective="cost")).intervals,
        np.linspace(0, horizon + 800, visits + 2).round(),
    )

    def most(name):
        rate = np.array(rates[name]) @ (on["signal"] == np.array(SIGNALS)[:, None])
        used = (rate * (on["end"].clip(*ends) - on["start"].clip(*ends)) for ends in pairwise(cuts))
        return slack * np.max([np.bincount(on["node"], own, nodes) for own in used], axis=0)

    limits = {"storage": np.ceil(most("rate")), "battery": np.ceil(most("current") / 3.6) / 1000}
    recharge = [{"time": time, "amount": "inf", "budget": name} for time in cuts[1:-1] for name in limits]
    limits = {name: dict(enumerate(sizes)) for name, sizes in limits.items()}
    return free.replace(signals=rates, recharge=recharge or None, cost=None, **limits), plan


@pytest.mark.parametrize("visits", [0, 4])
def test_a_planted_plan_s_budgets_are_met_with_little_room(visits):
    problem, known = planted(0, 1.05, visits)
    verify(problem, plan := solve(problem))
    assert plan.lower_bound <= plan.volume <= 1.02 * known.volume


def test_prices_hold_the_signals_that_share_a_budget_near_it(monkeypatch):
    overloads = []

    def noting(search, schedule):
        overloads.append(search.goal.overload(schedule) / schedule.volume)
        return mended(search, schedule)

    problem = planted(1, 1.05)[0]
    monkeypatch.setattr("cats_fast._engines.auto.prices.mended", noting)
    solve(problem)
    assert overloads[0] < 0.005


def test_a_task_displaces_one_of_another_signal_on_the_same_card():
    assert all(is_optimal(random_site(Random(seed))) for seed in (77, 340, 419, 628))
