"""Bounds on the priority, the busiest node and the days: that they hold, and that they are shown and kept."""

import pickle
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import openpyxl
import pytest
from battery_cases import UNITS, Optima, SplitOptima, checked, random_scarce, random_split, worth_of
from samples import workload

from cats_fast import Plan, Problem, read_plan, sim, solve, write_plan, write_report
from cats_fast._input.workloads import grid_nodes
from cats_fast.sim._energy import MOTES

BOUNDS = "priority_bound", "busiest_bound", "lifetime_bound"
SEEDS = [range(30), *(pytest.param(range(first, first + 250), marks=pytest.mark.long) for first in (30, 280))]


def tiny(seed):
    """A problem, and its kind of exact program. One in four has a split."""
    return (
        (random_split(Random(seed)), SplitOptima)
        if seed % 4 == 3
        else (random_scarce(Random(seed), 5), Optima)
    )


@pytest.mark.parametrize("seeds", SEEDS)
def test_no_plan_serves_more_than_the_priority_bound(seeds):
    is_tight = []
    for seed in seeds:
        scarce, optima = tiny(seed)
        plan, (best, _) = checked(scarce), optima(scarce, {}).best
        assert worth_of(scarce, plan)[0] <= best <= plan.priority_bound <= sum(scarce.mixed.priority), seed
        is_tight += [best == plan.priority_bound] * len(plan.unserved["task"][:1])
        in_unit = solve(scarce.problem(*UNITS[("tenths", "thirds", "far thirds")[seed % 3]]), partial=True)
        assert best <= in_unit.priority_bound, seed
    assert np.mean(is_tight) > 0.6


@pytest.mark.parametrize("seeds", SEEDS)
def test_no_plan_has_its_busiest_node_below_the_bound(seeds):
    shares = []
    for seed in seeds:
        scarce, optima = tiny(seed)
        sizes = scarce.mixed.capacity and dict.fromkeys(scarce.mixed.capacity, 3 + seed % 7)
        scarce = scarce._replace(mixed=scarce.mixed._replace(case=scarce.mixed.case._replace(capacity=sizes)))
        plan = checked(scarce, objective="balance")
        served = set(range(len(scarce.mixed.r))) - set(plan.unserved["task"].tolist())
        least = next(most for most in range(14) if optima(scarce, {}, most).cost_of(served) is not None)
        assert plan.busiest_bound <= least <= max(plan.loads["volume"], default=0), seed
        shares += [plan.busiest_bound / least] if least else []
    assert np.mean(shares) > 0.75


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 120), marks=pytest.mark.long)])
def test_with_unequal_capacities_it_is_on_the_fullest_nodes_share(seeds):
    for seed in seeds:
        tasks, candidates, r = workload("busy", 9, grid=(3, 2), horizon=20, seed=seed)
        capacity = dict(enumerate(np.random.default_rng(seed).integers(30_000, 90_000, 6).tolist()))
        problem = Problem(
            tasks, candidates, r, capacity={node: capacity[node] for node in np.unique(candidates).tolist()}
        )
        plan, best = (solve(problem, method, objective="balance") for method in ("auto", "optimal"))
        (_, node), (least, _) = (
            max((load / capacity[node], node) for node, load in zip(*own.loads.values(), strict=True))
            for own in (plan, best)
        )
        assert 0.4 * least < plan.busiest_bound / capacity[node] <= least * (1 + 1e-12), seed


@pytest.mark.parametrize("split", [None, 30])
@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 250), marks=pytest.mark.long)])
def test_no_plan_outlasts_the_lifetime_bound(seeds, split):
    """The windows have no slack, so each choice of nodes is one plan."""
    model = sim.EnergyModel(grid_nodes((3, 2), 4), 0, mac="lpl", period=1, duration=2000)
    for seed in seeds:
        rng = Random(seed)
        tasks = [
            (begin, begin + length, length)
            for begin, length in ((rng.randrange(900), rng.randint(60, 900)) for _ in range(4))
        ]
        candidates = [rng.sample(range(1, 6), 2) for _ in tasks]
        problem = Problem(tasks, candidates, split=split)
        plan, rates = solve(problem, objective="lifetime", energy=model), model.rates(problem)

        def most_joules(own, problem=problem, rates=rates):
            loads = dict(zip(*own.loads.values(), strict=True))
            seconds = np.array([loads.get(node, 0) for node in problem.node_ids]).repeat(
                np.diff(rates.offsets)
            )
            return (rates.idle + np.bincount(rates.battery, rates.drain * seconds, len(rates.idle))).max()

        rivals = [
            Plan([(task, node, *tasks[task][:2]) for task, node in enumerate(nodes)])
            for nodes in product(*candidates)
        ]
        days = MOTES["telosb"].battery_joules * 2000 / 86400 / min(map(most_joules, [plan, *rivals]))
        assert (
            max(days, model.predict(plan).lifetime_days)
            <= plan.lifetime_bound * (1 + 1e-9)
            < (4 if split else 2.5) * days
        ), seed


@pytest.fixture(scope="module")
def network():
    return workload("busy", 3000, grid=(8, 8), horizon=200)


def test_they_are_near_on_a_network(network):
    priority = np.arange(3000) % 3 + 1
    plan = solve(Problem(*network, capacity=40_000, priority=priority), partial=True)
    served = priority.sum() - priority[plan.unserved["task"]].sum()
    assert served < plan.priority_bound < min(1.13 * served, priority.sum())
    plan = solve(Problem(*network), objective="balance")
    assert plan.busiest_bound < plan.loads["volume"].max() < 1.15 * plan.busiest_bound


@pytest.mark.parametrize(
    ("priority", "bound"), [(None, 1), ([10, 30], 30), ([0.1, 0.3], 0.3), ([1 / 3, 2 / 7], 1 / 3)]
)
def test_the_priority_bound_is_in_the_users_numbers(priority, bound):
    plan = solve(Problem([(0, 10, 6), (20, 30, 6)], capacity=6, priority=priority), partial=True)
    assert bound <= plan.priority_bound == pytest.approx(bound, rel=0.02)
    assert isinstance(plan.priority_bound, type(bound))


def test_only_the_calls_that_prove_one_state_it():
    problem = Problem([(0, 10, 6), (20, 30, 6)], capacity=12)
    for plan in solve(problem), solve(problem, "cats", partial=True):
        assert [getattr(plan, name) for name in BOUNDS] == [None] * 3
    assert solve(problem, partial=True).priority_bound == 2


BOUNDED = Plan([("owl", "a", 2, 6)], 4, 3, priority_bound=7.5, busiest_bound=3, lifetime_bound=1 / 3)


@pytest.mark.parametrize("suffix", ["json", "parquet", "xlsx", "pickle"])
def test_files_keep_them(tmp_path, suffix):
    if suffix != "pickle":
        write_plan(BOUNDED, path := tmp_path / f"plan.{suffix}")
    read = pickle.loads(pickle.dumps(BOUNDED)) if suffix == "pickle" else read_plan(path)
    assert [getattr(read, name) for name in BOUNDS] == [7.5, 3, 1 / 3]


def test_a_plan_without_them_is_stored_as_before(tmp_path):
    write_plan(plan := replace(BOUNDED, **dict.fromkeys(BOUNDS)), path := tmp_path / "plan.json")
    assert not any(name in path.read_text() or name.encode() in pickle.dumps(plan) for name in BOUNDS)


def test_an_edited_bound_in_a_workbook_is_not_believed(tmp_path):
    write_plan(BOUNDED, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    next(row for row in book["summary"] if row[0].value == "priority_bound")[1].value = 1
    book.save(path)
    assert read_plan(path).priority_bound is None


def test_the_summary_the_json_and_the_report_show_them(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("wind.csv").write_text(
        "begin,end,length,priority,candidates\n0,10,6,1,a b\n20,30,6,5,a b\n40,50,6,2,a b\n"
    )
    Path("nodes.csv").write_text("id,capacity,x,y\na,6,0,0\nb,9,4,0\n")
    partial = "solve wind.csv --nodes nodes.csv --partial"
    values = run(f"{partial} --objective balance --json")
    assert (values["priority_served"], values["priority_bound"]) == (7, 7)
    assert (values["fullest_node"], values["busiest_gap"]) == ("a", 1 - values["busiest_bound"] / 6)
    assert "priority bound  7 (gap 0.0%)" in run(f"{partial} --objective balance --report balance.html")
    assert "busiest bound" in Path("balance.html").read_text()
    lifetime = f"{partial} --objective lifetime --sink a"
    values = run(f"{lifetime} --json")
    assert values["predicted_lifetime_days"] <= values["lifetime_bound"]
    assert "lifetime bound" in run(f"{lifetime} --report lifetime.html")
    assert "lifetime bound" in Path("lifetime.html").read_text()


def test_a_report_drops_the_priority_bound_of_a_tighter_problem(tmp_path):
    tasks = [(0, 10, 6), (20, 30, 6), (40, 50, 6)]
    plan = solve(Problem(tasks, capacity=6), partial=True)
    with pytest.warns(UserWarning, match="bound is left out"):
        write_report(Problem(tasks, capacity=12), plan, tmp_path / "plan.html")


def test_downtime_that_only_the_model_knows_does_not_cost_the_plan():
    closed = {"node": [1], "begin": [0], "end": [50]}
    model = sim.EnergyModel(grid_nodes((2, 1), 4), 0, closed=closed)
    assert solve(Problem([(0, 100, 100)], [[1]]), objective="lifetime", energy=model).lifetime_bound > 0


def test_the_priority_bound_is_the_same_on_one_thread(network):
    problem = Problem(*network, capacity=40_000)
    one, more = (solve(problem, partial=True, threads=threads) for threads in (1, 2))
    assert one.priority_bound == more.priority_bound < len(problem)
