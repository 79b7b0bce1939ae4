"""Costs, lifetime, recharging and hand-over, each beside the plain problem's solve."""

from batteries import recharged
from cases import workload

from cats_fast import Problem, sim, solve, verify
from cats_fast._input.workloads import grid_nodes


def beside_plain(measure, plain, problem, **options):
    plan = measure(lambda: solve(problem, **options), lambda: solve(plain), "x plain", 1)
    verify(problem, plan)
    return plan


def test_cost(measure, count):
    plain = Problem(*(arguments := workload("busy", count)))
    costs = {node: 1 + node % 5 for node in plain.node_ids.tolist()}
    plan = beside_plain(measure, plain, Problem(*arguments, cost=costs), objective="cost")
    nodes, loads = solve(plain).loads.values()
    assert plan.cost_bound <= plan.cost < (1 + nodes % 5) @ loads


def test_lifetime(measure, count):
    plain = Problem(*workload("busy", count))
    model = sim.EnergyModel(grid_nodes(spacing=4), 0, mac="lpl", period=600)
    plan = beside_plain(measure, plain, plain, objective="lifetime", energy=model)
    assert model.predict(plan).lifetime_days > model.predict(solve(plain)).lifetime_days


def test_recharging(measure, count):
    plain = Problem(*(arguments := workload("busy", count)))
    problem = recharged(arguments, usual := solve(plain), 100, 2, 1)
    assert beside_plain(measure, plain, problem).volume < 1.1 * usual.volume


def test_hand_over(measure, count):
    plain = Problem(*(arguments := workload("busy", count)))
    problem = Problem(*arguments, split=-(-arguments[0][:, 2] // 4))
    assert beside_plain(measure, plain, problem).volume < solve(plain).volume
