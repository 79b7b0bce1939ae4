"""Capacities and the balance objective."""

from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan, rows_of
from samples import paper_problem, workload
from strategies import networks

from cats_fast import NoPlanError, Problem, reference, solve, verify
from cats_fast._engines.exact import cp_sat
from cats_fast._input.problem import data_of

pytestmark = pytest.mark.filterwarnings("ignore:capacity names nodes")


@st.composite
def capped_problems(draw):
    """Capacities near the loads of a free plan, so that they often bind and sometimes cannot be met."""
    network = draw(networks(6, 3, min_tasks=1, points=True))
    busiest = int(solve(Problem(*network), "cats").loads["volume"].max())
    amounts = st.integers(max(busiest - 4, 0), busiest + 1)
    capacity = draw(amounts | st.dictionaries(st.integers(0, 2), amounts))
    return Problem(*network, capacity=capacity)


def best_or_none(problem, **options):
    try:
        return reference.solve(problem, "optimal", **options)
    except NoPlanError:
        return None


def peak(problem, plan):
    limits = dict(zip(problem.node_ids.tolist(), data_of(problem).capacity.numbers, strict=True))
    largest = max((limit for limit in limits.values() if limit < float("inf")), default=1)
    return max(Fraction(load, max(min(limits[node], largest), 1)) for node, load in rows_of(plan.loads))


@pytest.mark.parametrize("method", ["auto", "cats", "prune", "random", "optimal"])
@given(capped_problems())
def test_a_plan_exactly_when_one_exists(method, problem):
    if (best := best_or_none(problem)) is None:
        with pytest.raises(NoPlanError, match="that is proved") as caught:
            solve(problem, method)
        assert caught.value.proved
        assert caught.value.nodes
        assert caught.value.tasks
        return
    plan = solve(problem, method)
    verify(problem, plan)
    assert (plan.lower_bound or 0) <= best.volume <= plan.volume
    assert plan.status == "optimal" or method != "optimal"
    assert plan.volume == best.volume or plan.status != "optimal"
    verify(problem, reference.solve(problem, method))


@given(capped_problems())
def test_without_cp_sat_a_proof_is_never_wrong(small_regions, monkeypatch, problem):
    monkeypatch.setattr(cp_sat, "find_spec", lambda name: None)
    try:
        verify(problem, solve(problem))
    except NoPlanError as error:
        claims_proof = error.proved
    else:
        claims_proof = False
    assert not (claims_proof and best_or_none(problem))


@given(capped_problems())
def test_balance_against_brute_force(problem):
    if (best := best_or_none(problem, objective="balance")) is None:
        return
    wanted = peak(problem, best), best.volume
    for method in ("auto", "optimal"):
        plan = solve(problem, method, objective="balance")
        verify(problem, plan)
        assert plan.lower_bound <= best_or_none(problem).volume
        assert (peak(problem, plan), plan.volume) >= wanted
        assert (peak(problem, plan), plan.volume) == wanted or plan.status != "optimal"
    assert plan.status == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_auto_is_close_to_optimal_under_limits(seed):
    tasks, candidates, r = workload("dense", 14, grid=(3, 3), horizon=25, seed=seed)
    free = Problem(tasks, candidates, r)
    level, found = (solve(free, method, objective="balance") for method in ("optimal", "auto"))
    least_peak = level.loads["volume"].max()
    assert least_peak <= found.loads["volume"].max() <= 1.05 * least_peak
    capped = Problem(tasks, candidates, r, capacity=1.15 * least_peak)
    best = solve(capped, "optimal").volume
    assert best <= solve(capped).volume <= 1.1 * best


def test_a_loose_capacity_leaves_the_papers_plans_alone():
    for method in ("cats", "prune"):
        assert_same_plan(solve(paper_problem(capacity=10**6), method), solve(paper_problem(), method))


@pytest.mark.parametrize(("grid", "horizon"), [((16, 16), 150), ((3, 3), 5000)])
def test_capacities_hold_across_regions(small_budget, grid, horizon):
    arguments = workload("busy", 7000, grid=grid, horizon=horizon)
    capacity = 0.85 * solve(Problem(*arguments), "cats").loads["volume"].max()
    problem = Problem(*arguments, capacity=capacity)
    for method in ("cats", "auto"):
        plan = solve(problem, method)
        verify(problem, plan)
        assert plan.loads["volume"].max() <= capacity


def test_the_error_names_what_is_in_the_way():
    tasks, candidates = [(0, 4, 4), (10, 14, 4), (0, 30, 1)], [["a"], ["a"], ["a", "b"]]
    with pytest.raises(NoPlanError, match="node a needs 8") as caught:
        solve(Problem(tasks, candidates, ids=["x", "y", "z"], capacity=7))
    assert (caught.value.nodes, caught.value.tasks) == (["a"], ["x", "y"])


def test_too_little_room_in_all_is_proved_at_size():
    with pytest.raises(NoPlanError, match="must sample at least") as caught:
        solve(paper_problem(600, capacity=12_000), "cats")
    assert caught.value.proved


def test_a_failed_search_is_not_called_a_proof():
    with pytest.raises(NoPlanError, match="not proved") as caught:
        solve(paper_problem(600, capacity=21_000), time_limit=0)
    assert not caught.value.proved


def test_an_easy_repair_is_part_of_the_first_plan():
    problem = paper_problem(600, capacity=35_000)
    assert solve(paper_problem(600), "cats").loads["volume"].max() > 35_000
    verify(problem, solve(problem, time_limit=0))


def test_capacity_beside_timestamps_is_a_duration():
    noon, hour = datetime(2024, 1, 1, 12), timedelta(hours=1)
    tasks = [(noon + 2 * shift * hour, noon + (2 * shift + 1) * hour, hour) for shift in range(2)]
    assert rows_of(solve(Problem(tasks, [[0, 1]] * 2, capacity=1.5 * hour)).loads) == [(0, 3600), (1, 3600)]


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_a_length_with_endless_decimals_fits_an_equal_capacity(origin):
    problem = Problem([(origin, origin + 1, 3 / 7)], capacity=3 / 7)
    verify(problem, solve(problem))
    with pytest.raises(NoPlanError, match="that is proved"):
        solve(Problem([(origin, origin + 1, 3 / 7)], capacity=0.42))
