"""Sweeps: one node's choice, the choice of nodes, and the plans and bounds that prices give."""

import math
from functools import cache
from itertools import combinations, pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest
from generators import grid_candidates, heavy_tasks, on_own_clocks, planted_blocks, scattered_candidates
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from samples import passes, workload
from strategies import networks, restated, task_lists
from window_cases import assert_keeps_the_rules, cases, optimum

from cats_fast import Problem, solve, verify
from cats_fast._compile.plans import plan_from
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.crowds import crowd_of
from cats_fast._engines.lagrangian.sweeps import run_sweeps
from cats_fast._engines.lanes import most_lanes
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run
from cats_fast._engines.workers import Workers
from cats_fast._input.problem import data_of
from cats_fast._native import lagrangian
from cats_fast._native.core import StopFlag
from cats_fast._values.instance import Outcome

WIDTHS = 1, 4, 8


def income(bids, start, end):
    return sum(price for a, c, length, price in bids if start <= a and end >= c and end - start >= length)


def best_profit(bids):
    """Of blocks that do not touch, each from some latest start to any end."""
    last = max(a + length for a, _, length, _ in bids)

    @cache
    def best_from(start):
        ends = range(start + 1, last + 1) if any(bid[0] == start for bid in bids) else ()
        profits = (income(bids, start, end) - (end - start) + best_from(end + 1) for end in ends)
        return max([best_from(start + 1), *profits]) if start < last else 0

    return best_from(0)


def bids_of(tasks, prices):
    return sorted(
        (e - length, b + length, length, p) for (b, e, length), p in zip(tasks, prices, strict=False)
    )


def assert_pays_as_stated(bids, profit, blocks):
    assert all(one[1] < other[0] for one, other in pairwise(blocks))
    assert sum(income(bids, *block) - (block[1] - block[0]) for block in blocks) >= profit


@given(task_lists(20, min_tasks=1), st.lists(st.integers(1, 5), min_size=20, max_size=20))
def test_a_node_chooses_the_best_blocks(tasks, prices):
    first = min(begin for begin, _, _ in tasks)
    bids = bids_of([(b - first, e - first, length) for b, e, length in tasks], prices)
    for is_exhaustive, width in product((False, True), WIDTHS):
        profit, blocks = lagrangian.choose_blocks(bids, is_exhaustive, width)
        assert_pays_as_stated(bids, profit, blocks)
        assert profit == best_profit(bids)


@pytest.mark.parametrize("horizon", [30, 300, 30_000])
@pytest.mark.parametrize("seed", range(5))
def test_in_a_crowd_it_claims_no_more_than_it_earns_at_any_width(horizon, seed):
    rng = np.random.default_rng(seed)
    tasks = heavy_tasks(400, rng, network=True)
    tasks[:, :2] += (rng.integers(0, horizon, 400) - tasks[:, 0])[:, None]
    bids = bids_of(tasks.tolist(), rng.integers(1, tasks[:, 2] + 2).tolist())
    one, *others = (lagrangian.choose_blocks(bids, False, width) for width in WIDTHS)
    assert others == [one, one]
    assert one[0] > 0
    assert_pays_as_stated(bids, *one)
    assert one[0] >= 0.95 * lagrangian.choose_blocks(bids, True, 8)[0]


def test_a_crowd_of_small_bids_pays_for_a_block():
    bids = bids_of([(i, 2000 + i, 100) for i in range(500)], [1] * 500)
    profit, blocks = lagrangian.choose_blocks(bids, False, 8)
    assert profit >= 390
    assert_pays_as_stated(bids, profit, blocks)


@given(networks(12, 7, min_tasks=1), st.lists(st.integers(1, 3), min_size=7, max_size=7), st.integers(0, 5))
def test_the_cheapest_nodes_that_give_each_task_enough(network, costs, seed):
    instance = compile_tasks(data_of(Problem(*network))).instance
    costs, lists = (
        np.array(costs[: instance.node_count], float),
        np.split(instance.candidates, instance.offers[1:-1]),
    )

    def is_cover(nodes):
        return all(
            len(nodes & set(own)) >= need for own, need in zip(lists, np.diff(instance.rows), strict=True)
        )

    sets = (set(own) for size in range(len(costs) + 1) for own in combinations(range(len(costs)), size))
    least = min(costs[list(nodes)].sum() for nodes in sets if is_cover(nodes))
    first, best = (lagrangian.cover_by_nodes(instance, costs, seed, work, StopFlag()) for work in (0, 50_000))
    assert is_cover(set(first.nonzero()[0]))
    assert is_cover(set(best.nonzero()[0]))
    assert costs[best].sum() == least


def lagrangian_plan(problem, count, *, is_stopped=False, seconds=math.inf, overestimate=1):
    compiled = compile_tasks(data_of(problem))
    volume = solve(problem, "cats").volume if len(problem) > 100 else compiled.instance.length.sum()
    with Workers() as workers:
        if is_stopped:
            workers.stop.request()
        run = Run(
            Request("auto", 0, False, math.inf, workers, None), 1, SimpleNamespace(volume_and_bound=tuple)
        )
        schedule = run_sweeps(compiled.instance, overestimate * volume, 0, count, seconds, run)
    return plan_from(compiled, Outcome(schedule), "auto")


@given(networks(25, 6, min_tasks=1), st.data(), st.integers(1, 9), st.booleans())
def test_its_plan_is_valid_at_any_moment_in_any_unit(network, data, count, is_stopped):
    problem = Problem(data.draw(restated(network.tasks)), network.candidates, network.r)
    verify(problem, lagrangian_plan(problem, count, is_stopped=is_stopped))


@given(cases().filter(optimum), st.integers(1, 9), st.booleans())
def test_so_it_is_with_windows(case, count, is_stopped):
    assert_keeps_the_rules(case, lagrangian_plan(case.problem(), count, is_stopped=is_stopped))


def busy(count=6000):
    return workload("busy", count, grid=(8, 8), horizon=400)


def test_a_few_sweeps_are_far_below_cats():
    problem = Problem(*busy())
    short, long = (
        lagrangian_plan(problem, count).volume / solve(problem, "cats").volume for count in (5, 40)
    )
    assert long < 0.78 < short < 0.84


@pytest.mark.parametrize(("unit", "gap"), [(10**6, 0), (1, 10**15), (10**6, 10**16)])
def test_times_beyond_32_bits_lose_nothing(unit, gap):
    tasks, candidates, r = busy(3000)
    both = np.vstack([candidates, candidates])
    near, far = (
        lagrangian_plan(
            Problem(np.vstack([tasks * scale, tasks * scale + (apart, apart, 0)]), both, r), 30
        ).volume
        for scale, apart in ((1, 10**6), (unit, 10**6 * unit + gap))
    )
    assert far / unit == pytest.approx(near, rel=0.01)


def problems_of_each_kind():
    tasks, candidates, r = busy()
    rng = np.random.default_rng(0)
    return {
        "busy": Problem(tasks, candidates, r),
        "dense": Problem(*workload("dense", 6000, grid=(8, 8))),
        "heavy": Problem(heavy_tasks(6000, rng, network=True), grid_candidates(6000, rng, shape=(12, 12)), 2),
        "capacities": Problem(tasks, candidates, r, capacity=200_000),
        "clocks": Problem({"length": tasks[:, 2]}, r=r, windows=on_own_clocks(tasks, candidates, rng)),
        "passes": Problem(windows=passes(150), r=2),
    }


@pytest.mark.parametrize("kind", ["busy", "dense", "heavy", "capacities", "clocks", "passes"])
def test_neither_vectors_nor_threads_change_the_plan(monkeypatch, small_budget, kind):
    problem = problems_of_each_kind()[kind]
    plan = solve(problem)
    verify(problem, plan)
    for lanes, threads in (1, 1), (4, 3):
        monkeypatch.setenv("CATS_FAST_LANES", str(lanes))
        assert lagrangian.usable_width(most_lanes()) <= lanes
        assert_same_plan(plan, solve(problem, threads=threads))


@pytest.mark.parametrize("text", ["", "many", "-1", "9" * 30, "²"])
def test_any_other_width_means_the_widest(monkeypatch, text):
    monkeypatch.setenv("CATS_FAST_LANES", text)
    assert most_lanes() == 8


def test_a_crowd_leaves_whole_nodes_off(monkeypatch):
    monkeypatch.setattr("cats_fast._engines.allowance.default_work", lambda offers: 1400 * offers)
    problem = Problem(*workload("dense", 20_000, grid=(14, 14)))
    plan = solve(problem)
    monkeypatch.setattr("cats_fast._engines.lagrangian.first_plan._Tuning.least_crowd", math.inf)
    assert plan.volume < 0.99 * solve(problem).volume
    assert plan.gap < 0.22


def test_a_crowd_is_annealed_unless_chosen_nodes_serve_it(monkeypatch, caplog):
    monkeypatch.setattr("cats_fast._engines.allowance.default_work", lambda offers: 1400 * offers)
    caplog.set_level("INFO", "cats_fast")
    solve(Problem(*workload("dense", 20_000, grid=(14, 14))))
    assert "annealing" not in caplog.text
    [tasks] = workload("wide", 4000, grid=None, horizon=400)
    solve(Problem(tasks, np.random.default_rng(0).random((4000, 400)).argsort()[:, :60]))
    assert "annealing" in caplog.text


def test_nodes_that_change_over_time_are_not_chosen_once(small_budget):
    """Each task lists a node that is idle otherwise, and one of two hubs that take turns."""
    rng = np.random.default_rng(0)
    [tasks] = workload("dense", 12_000, grid=None)
    is_late = rng.random(len(tasks)) < 0.5
    tasks[is_late, :2] += 70_000
    problem = Problem(tasks, np.column_stack([is_late, rng.integers(2, 12, len(tasks))]))
    assert solve(problem).volume <= 1.01 * solve(Problem(tasks)).volume


def test_with_many_near_candidates_a_few_busy_nodes_beat_many_idle_ones(monkeypatch):
    monkeypatch.setattr("cats_fast._engines.allowance.default_work", lambda offers: 1400 * offers)
    rng = np.random.default_rng(0)
    tasks = workload("busy", 6000, grid=(8, 8), horizon=150)[0]
    problem = Problem(tasks, grid_candidates(6000, rng, 20, (11, 11)), 2)
    volume = solve(problem).volume
    monkeypatch.setattr("cats_fast._engines.lagrangian.first_plan._Tuning.idle_share", 1)
    assert volume < 0.97 * solve(problem).volume


@pytest.mark.parametrize("period", [2, 3, 4])
def test_tasks_without_a_near_deadline_make_no_crowd(period):
    tasks, candidates, r = busy(4000 * period)
    plain = crowd_of(compile_tasks(data_of(Problem(tasks, candidates, r))).instance)
    tasks[::period, 1] = 10**9
    assert crowd_of(compile_tasks(data_of(Problem(tasks, candidates, r))).instance) < 2.5 * plain


def test_the_bound_sees_capacities():
    """The hub could serve all at once, but has room for only a tenth of the time."""
    begin = np.arange(0, 1000, 10).repeat(4)
    tasks = np.column_stack([begin, begin + 10, np.full(400, 10)])
    candidates = [[0, 1 + task % 4] for task in range(400)]
    plan = solve(Problem(tasks, candidates, capacity={0: 100}))
    assert solve(Problem(tasks, candidates)).volume == 1000
    assert 0.97 * plan.volume < plan.lower_bound <= plan.volume == 100 + 4 * 900


@pytest.mark.parametrize("seconds", [0, 0.05])
def test_the_clock_ends_a_run_of_any_length(seconds):
    problem = Problem(*busy())
    verify(problem, lagrangian_plan(problem, 10**12, seconds=seconds))


def test_a_run_that_fits_its_time_stays_as_it_is():
    problem = Problem(*busy())
    assert_same_plan(lagrangian_plan(problem, 20), lagrangian_plan(problem, 20, seconds=10**6))


def test_prices_find_their_scale_from_a_poor_first_plan():
    problem = Problem(*busy())
    assert lagrangian_plan(problem, 40, overestimate=10).volume < 1.04 * lagrangian_plan(problem, 40).volume


@pytest.mark.parametrize("seed", range(3))
def test_planted_blocks_are_found_and_bounded(seed):
    tasks, candidates, volume = planted_blocks(2500, np.random.default_rng(seed), 24, 80, 20)
    problem = Problem(tasks, candidates)
    plan = solve(problem)
    verify(problem, plan)
    assert solve(problem, "cats").volume > 2 * volume
    assert 0.75 * volume < plan.lower_bound <= plan.volume < 1.06 * volume


def test_nodes_that_share_most_tasks_do_not_choose_at_once():
    rng = np.random.default_rng(0)
    problem = Problem(busy(2000)[0], scattered_candidates(2000, rng, 60, 150))
    assert lagrangian_plan(problem, 20).volume < 0.7 * solve(problem, "cats").volume
