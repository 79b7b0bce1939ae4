"""The objectives energy and lifetime."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
import pytest
from battery_cases import NODES, checked, random_scarce, random_split, replicas_in
from generators import grid_candidates
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan, rows_of
from samples import workload
from strategies import drawn
from window_cases import LOADS

from cats_fast import InputError, Nodes, NoPlanError, Problem, reference, sim, solve, solve_many, verify
from cats_fast._input.workloads import grid_nodes
from cats_fast._values.energy import EnergyRates

LINE = Nodes(["sink", "near", "far", "lost"], [(0, 0), (5, 0), (10, 0), (900, 0)])
STEADY = sim.make_links(LINE, sim.Channel(shadowing_db=0))


class Stated(NamedTuple):
    """`drain[node][battery]` in whole numbers, of which the largest divides the engine's steps."""

    drain: list
    idle: list

    def rates(self, problem):
        drain = np.array([self.drain[node] for node in problem.node_ids], float)
        offsets, batteries = np.arange(len(drain) + 1) * 3, np.tile(NODES, len(drain))
        joules = np.array([(10, 2, 5)[node] for node in problem.node_ids], float)
        return EnergyRates(
            np.ones(len(drain), bool), joules, offsets, batteries, drain.ravel(), np.array(self.idle, float)
        )

    def worth(self, loads):
        return max(np.array(self.idle) + np.array(loads) @ self.drain), np.dot(loads, (10, 2, 5))


def best_by_brute_force(scarce, stated):
    """None if not all tasks can be served."""
    states, lasts = {(0, 0, 0)}, [scarce.stays_charged(node) for node in NODES]
    for task, r in enumerate(scarce.mixed.r):
        chosen = (sum(own, ()) for own in product(scarce.replicas(task), repeat=r))
        ways = {
            tuple(scarce.steps_of(rows).values())
            for rows in chosen
            if len({row[0] for row in rows}) == len(rows)
        }
        joined = {tuple(map(int.__or__, state, way)) for state in states for way in ways}
        states = {own for own in joined if all(lasts[node][own[node]] for node in NODES)}
    return min((stated.worth(LOADS[list(own)]) for own in states), default=None)


@pytest.mark.long
@given(
    drawn(random_scarce, most_tasks=3) | drawn(random_split, most_tasks=2), st.randoms(use_true_random=False)
)
def test_lifetime_is_the_least_peak_and_then_the_fewest_joules(scarce, rng):
    drain = [[10 if node == battery else rng.choice([0, 0, 1, 4]) for battery in NODES] for node in NODES]
    stated = Stated(drain, [rng.choice([0, 0, 7]) for _ in NODES])
    if (best := best_by_brute_force(scarce, stated)) is None:
        return
    for method in "auto", "optimal":
        plan = checked(scarce, method, objective="lifetime", energy=stated, partial=False)
        loads = dict(rows_of(plan.loads))
        worth = stated.worth([loads.get(node, 0) for node in NODES])
        assert worth >= best
        assert (worth, plan.status) == (best, "optimal") or (method, plan.status) == ("auto", "feasible")


@pytest.mark.long
def test_the_default_finds_the_longest_lifetime_of_nearly_all_tiny_problems():
    stated, results = Stated([[10, 0, 0], [4, 10, 0], [4, 1, 10]], [0, 7, 0]), []
    for seed in range(150):
        scarce = random_scarce(Random(seed), 4, limited=False)
        if (best := best_by_brute_force(scarce, stated)) is not None:
            loads = dict(rows_of(checked(scarce, objective="lifetime", energy=stated).loads))
            results.append(stated.worth([loads.get(node, 0) for node in NODES]) == best)
    assert sum(results) >= 0.95 * len(results) > 70


@pytest.mark.long
def test_on_a_grid_energy_saves_joules_and_lifetime_adds_days():
    gains = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        begin, length, slack = (
            rng.integers(low, high, 400) for low, high in ((0, 21_600), (20, 200), (0, 200))
        )
        tasks = np.column_stack([begin, begin + length + slack, length])
        problem = Problem(tasks, grid_candidates(400, rng, 5, (10, 5)), 2)
        network, options = (grid_nodes((10, 5), 4), 0), {"mac": "lpl", "period": 10, "seed": seed}
        model, runs = sim.EnergyModel(*network, **options), {}
        for objective in "volume", "balance", "energy", "lifetime":
            verify(problem, plan := solve(problem, objective=objective, energy=model))
            run = runs[objective] = sim.simulate(plan, *network, **options)
            predicted = model.predict(plan)
            assert predicted.energy_joules == pytest.approx(run.energy_joules, rel=0.15)
            assert predicted.lifetime_days == pytest.approx(run.lifetime_days, rel=0.15)
        assert runs["energy"].energy_joules < runs["volume"].energy_joules
        others = max(runs[own].lifetime_days for own in ("volume", "balance"))
        gains.append(runs["lifetime"].lifetime_days / others)
    assert min(gains) > 1
    assert np.median(gains) > 1.15


@pytest.mark.parametrize("objective", ["energy", "lifetime"])
def test_regions_give_one_plan_anywhere(small_budget, objective):
    problem = Problem(*workload("busy", 8000, grid=(8, 8), horizon=400))
    model = sim.EnergyModel(grid_nodes((8, 8), 4), 0, mac="lpl", period=600)
    plan = solve(problem, objective=objective, energy=model, threads=1)
    verify(problem, plan)
    with ThreadPoolExecutor(3) as pool:
        assert_same_plan(solve(problem, objective=objective, energy=model, executor=pool), plan)
    assert_same_plan(*solve_many([problem], objective=objective, energy=model), plan)


def test_lifetime_uses_the_sinks_mains_power():
    problem = Problem([(0, 10, 10)], [["near", "sink"]])
    plan = solve(problem, objective="lifetime", energy=sim.EnergyModel(STEADY, "sink", mac="lpl"))
    assert plan.assignments["node"].tolist() == ["sink"]


@pytest.mark.parametrize(("unit", "hour"), [("h", 1), ("min", 60), ("ms", 3_600_000)])
def test_lifetime_weighs_idle_joules_in_the_models_unit(unit, hour):
    """Node a is off at first, so it has joules to spare: for some of the tasks, and not for all."""
    star = Nodes(["sink", "a", "b"], [(0, 0), (3, 0), (0, 3)])
    links = sim.make_links(star, sim.Channel(shadowing_db=0))

    def hours_on(unit, hour):
        tasks = [(begin * hour, (begin + 1) * hour, hour) for begin in (0, *range(20, 60, 2))]
        closed = {"node": ["a"], "begin": [0], "end": [19 * hour]}
        problem = Problem(tasks, [["sink"]] + [["a", "b"]] * 20, closed=closed)
        model = sim.EnergyModel(links, "sink", mac="lpl", duty_cycle=0.05, period=60, unit=unit)
        loads = solve(problem, objective="lifetime", energy=model).loads
        return dict(zip(loads["node"], loads["volume"] / hour, strict=True))

    in_seconds = hours_on("s", 3600)
    assert 10 < in_seconds["a"] < 20
    assert hours_on(unit, hour) == in_seconds


def test_a_plan_for_energy_is_as_brief_as_it_can_be():
    problem = Problem([(0, 50, 5), (100, 200, 5), (102, 300, 4)], [["near"]] * 3)
    plan = solve(problem, objective="energy", energy=sim.EnergyModel(STEADY, "sink"))
    assert rows_of(plan.intervals) == [("near", 45, 50), ("near", 101, 106)]


@pytest.mark.parametrize("objective", ["energy", "lifetime"])
@pytest.mark.parametrize("more", [{}, {"split": 1}, {"warm_up": {"far": 1}}, {"capacity": 50}])
def test_a_node_without_a_route_is_not_used(objective, more):
    options = {"objective": objective, "energy": sim.EnergyModel(STEADY, "sink", mac="lpl")}
    problem = Problem([(0, 9, 4), (0, 9, 4), (3, 3, 0)], [["lost"], ["far", "lost"], ["far", "lost"]], **more)
    with pytest.raises(NoPlanError, match=r"(?s)task 0 .*node lost has no route to the sink") as raised:
        solve(problem, **options)
    assert (raised.value.proved, raised.value.nodes, raised.value.tasks) == (True, ["lost"], [0])
    for initial in None, solve(problem):
        verify(problem, plan := solve(problem, partial=True, initial=initial, **options))
        assert replicas_in(plan).keys() == {1, 2}
        assert set(plan.assignments["node"]) == {"far"}
        assert "no route" in plan.unserved["reason"][0]


@pytest.mark.parametrize("more", [{}, {"split": 1}, {"warm_up": {"far": 1}}])
def test_what_has_started_stays_on_a_node_without_a_route(more):
    tasks = [(0, 4, 4), (10, 19, 4)]
    running = solve(Problem(tasks, [["lost"]] * 2))
    problem, present = Problem(tasks, [["far", "lost"]] * 2, **more), {"running": running, "now": 2}
    plan = solve(problem, objective="energy", energy=sim.EnergyModel(STEADY, "sink"), **present)
    verify(problem, plan, **present)
    assert plan.assignments["node"].tolist() == ["lost", "far"]


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda problem: solve(problem, objective="energy"), "needs energy=sim.EnergyModel"),
        (
            lambda problem: solve_many([problem], objective="lifetime", energy=LINE),
            "must be a sim.EnergyModel",
        ),
        (lambda problem: solve(problem, objective="energy", energy=sim.EnergyModel(LINE, "sink")), "other"),
        (
            lambda problem: reference.solve(problem, "optimal", objective="energy"),
            "reference has no objective",
        ),
    ],
)
def test_refusals(call, complaint):
    with pytest.raises(InputError, match=complaint):
        call(Problem([(0, 5, 2)], [["other"]]))


@pytest.fixture
def files(file):
    nodes = file("id,x,y\nsink,0,0\nnear,4,0\nfar,8,0\nlost,900,0\n", "nodes.csv")
    tasks = file("begin,end,length,candidates\n0,90,60,near far lost\n")
    return f"{tasks} --nodes {nodes}"


@pytest.mark.long
def test_the_command_predicts_what_it_then_simulates(run, files, tmp_path):
    network = f"--sink sink --mac lpl --period 2 --duty-cycle 0.02 -o {tmp_path}/plan.csv"
    text, values = (run(f"solve {files} --objective energy {network}{own}") for own in ("", " --json"))
    assert "J predicted\n" in text
    assert "days predicted; node near dies first" in text
    assert "node lost; not used" in text
    assert values["unreachable"] == ["lost"]
    result = run(
        f"simulate {tmp_path}/plan.csv {files.partition(' ')[2]} {network.partition(' -o')[0]} --json"
    )
    assert values["predicted_energy_joules"] == pytest.approx(result["energy_joules"], rel=0.05)
    assert values["predicted_lifetime_days"] == pytest.approx(result["lifetime_days"], rel=0.05)
    assert "wake-ups are not counted" in run(f"solve {files} --objective lifetime --sink sink")
    assert "wake-ups are not counted" in run(
        f"compare {files} --objective lifetime --sink sink --methods auto"
    )


def test_a_batch_solves_again_when_the_network_changes(run, files, file, tmp_path):
    gains = "".join(f"gain {one} {other} -60\n" for one, other in ((0, 1), (1, 0), (1, 2), (2, 1)))
    tasks, links = file("begin,end,length,candidates\n0,90,60,1 2\n"), file(gains, "gains.txt")
    command = f"solve {tasks} --links {links} --sink 0 --objective energy -o {tmp_path}/plans/ --json"
    assert [run(command)[key] for key in ("solved", "unchanged")] == [1, 1]
    assert run(f"{command} --mac lpl")["solved"] == 1
    links.write_text(gains.replace("60", "61"))
    [result] = run(f"{command} --mac lpl")["results"]
    assert (result["reused"], result["first_to_die"]) == (False, 1)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--objective energy", "--objective energy needs --sink"),
        ("--mac lpl", "--mac needs --sink"),
        ("--objective lifetime --sink nowhere", "the sink nowhere is not one of the nodes"),
    ],
)
def test_the_commands_refusals(run, files, options, complaint):
    assert complaint in run(f"solve {files} {options}", 2)


@pytest.mark.filterwarnings("error")
def test_a_first_plan_that_drains_no_battery_leaves_the_weights_in_range():
    tasks = workload("busy", 300)[0] / 7
    problem = Problem(tasks, [["sink"], ["sink", "near"], ["sink"]] * 100)
    plan = solve(problem, objective="lifetime", energy=sim.EnergyModel(STEADY, "sink", mac="lpl"))
    assert plan.loads["node"].tolist() == ["sink"]
