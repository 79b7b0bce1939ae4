"""The objective cost."""

import numpy as np
import pytest
from oracles import assert_same_plan
from samples import paper_problem, passes, workload

from cats_fast import InputError, Problem, read_plan, reference, solve, solve_many, verify, write_plan

TASKS, BOTH = [(0, 10, 4), (2, 12, 4)], [["dear", "cheap"], ["dear"]]


def cost_of(plan, cost):
    return sum(cost[node] * volume for node, volume in zip(*plan.loads.values(), strict=True))


def test_a_task_rides_along_on_a_dear_node_that_is_on_anyway():
    problem = Problem([*TASKS, (20, 30, 5)], [*BOTH, ["dear", "cheap"]], cost={"dear": 3, "cheap": 0.5})
    plan = solve(problem, objective="cost")
    assert plan.assignments["node"].tolist() == ["dear", "dear", "cheap"]
    assert (plan.cost, plan.cost_bound, plan.volume, plan.status) == (14.5, 14.5, 9, "optimal")
    assert solve(problem).cost is None


@pytest.mark.long
def test_equal_costs_give_the_usual_plan_and_bound():
    arguments = workload("busy", 8000, grid=(8, 8), horizon=400)
    usual, plan = solve(Problem(*arguments)), solve(Problem(*arguments, cost=7), objective="cost")
    assert (plan.cost, plan.cost_bound) == (7 * usual.volume, 7 * usual.lower_bound)
    assert plan.lower_bound == usual.lower_bound


@pytest.mark.long
@pytest.mark.parametrize("kind", ["busy", "dense", "passes"])
@pytest.mark.parametrize("choices", [[1, 2, 5], [0, 0.25, 40]])
def test_costs_steer_every_stage(kind, choices):
    given = {"windows": passes(20, days=2, slot=7200)} if kind == "passes" else {}
    arguments = () if given else workload(kind, 7000, grid=(8, 8), horizon=400 if kind == "busy" else None)
    nodes = Problem(*arguments, **given).node_ids.tolist()
    cost = dict(zip(nodes, np.random.default_rng(0).choice(choices, len(nodes)).tolist(), strict=True))
    problem = Problem(*arguments, **given, cost=cost)
    plan, usual = solve(problem, objective="cost"), solve(problem)
    verify(problem, plan)
    assert plan.cost == pytest.approx(cost_of(plan, cost))
    assert 0.7 * plan.cost < plan.cost_bound <= plan.cost < 0.95 * cost_of(usual, cost)
    assert plan.lower_bound <= usual.volume
    assert_same_plan(solve(problem, objective="cost", threads=1), plan)


def test_free_nodes_sample_no_more_than_they_must():
    plan = solve(Problem([(0, 10, 4), (6, 20, 4), (3, 30, 2)], cost=0), objective="cost")
    assert (plan.cost, plan.volume, plan.status) == (0, 4, "optimal")


def test_costs_with_too_many_digits_prove_nothing():
    problem = Problem(TASKS, BOTH, cost={"dear": 1 / 3, "cheap": 1e-3 / 7})
    verify(problem, plan := solve(problem, "optimal", objective="cost"))
    assert plan.status == "feasible"
    assert plan.cost * (1 - 1e-6) < plan.cost_bound <= plan.cost == pytest.approx(4 / 3)


def test_a_cost_beyond_64_bits_is_exact():
    plan = solve(Problem([(0, 2**60, 2**60)], cost=10**9 + 7), objective="cost")
    assert plan.cost == plan.cost_bound == 2**60 * (10**9 + 7)


def test_an_empty_problem_and_points_cost_nothing():
    for tasks in [], [(0, 5, 0)]:
        plan = solve(Problem(tasks, cost=2), objective="cost")
        assert (plan.cost, plan.cost_bound, plan.status) == (0, 0, "optimal")


def test_no_time_still_gives_a_cost_and_a_bound():
    problem = paper_problem()
    problem = Problem(np.column_stack([problem.begin, problem.end, problem.length]), cost=2.5)
    verify(problem, plan := solve(problem, time_limit=0, objective="cost"))
    assert 0 < plan.cost_bound <= plan.cost == 2.5 * plan.volume


def test_an_initial_plan_between_ticks_is_kept_if_it_is_cheaper():
    problem = Problem([(0, 4, 2), (1, 5, 2), (9, 12, 2)], [[0, 1]] * 3, cost={0: 5})
    initial = solve(Problem([(1.5, 3.5, 2), (1.5, 3.5, 2), (9.5, 11.5, 2)], [[1]] * 3))
    verify(problem, plan := solve(problem, time_limit=0, objective="cost", initial=initial))
    assert plan.cost == 4


def test_batches_and_files_keep_the_cost(tmp_path):
    problem = Problem(TASKS, BOTH, cost={"dear": 3})
    [plan] = solve_many([problem], objective="cost")
    write_plan(plan, tmp_path / "plan.json")
    assert (read_plan(tmp_path / "plan.json").cost, plan.cost) == (12, 12)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: solve(Problem(TASKS), objective="cost"), "needs costs"),
        (lambda: solve(Problem(TASKS, cost=1), "cats", objective="cost"), "needs the method auto or optimal"),
        (lambda: reference.solve(Problem(TASKS, cost=1), objective="cost"), "only with the method optimal"),
    ],
)
def test_refusals(call, complaint):
    with pytest.raises(InputError, match=complaint):
        call()


def test_the_command_prints_the_cost_and_its_gap(run, file):
    tasks = file("begin,end,length,candidates\n0,10,4,a b\n20,30,2,a\n")
    nodes = file("id,cost\na,3\nb,1\n", "nodes.csv")
    given = f"{tasks} --nodes {nodes} --objective cost"
    assert "cost bound    10 (gap 0.0%)" in run(f"solve {given}")
    values = run(f"solve {given} --json")
    assert [values[key] for key in ("cost", "cost_bound", "cost_gap", "volume")] == [10, 10, 0, 6]
    assert [row["cost"] for row in run(f"compare {given} --methods auto cats --json")["methods"]] == [10, 18]


def test_a_bad_column_matters_only_to_this_objective(run, file):
    tasks, nodes = (
        file("begin,end,length,candidates\n0,10,4,a b\n"),
        file("id,cost\na,3\nb,-1\n", "nodes.csv"),
    )
    assert run(f"solve {tasks} --nodes {nodes} --json")["volume"] == 4
    assert "line 3" in run(f"solve {tasks} --nodes {nodes} --objective cost", 2)


def test_missing_costs_are_named_as_the_cause(run, file, in_a_folder):
    tasks, nodes = file("begin,end,length,candidates\n0,9,4,a\n"), file("id,cost\na,3\n", "nodes.csv")
    assert "give --nodes with a column cost" in run(f"solve {tasks} --objective cost", 2)
    run(f"solve {tasks} --nodes {nodes} --objective cost -o plan.json")
    assert "gives no node a cost" in run(f"verify {tasks} plan.json", 1)
