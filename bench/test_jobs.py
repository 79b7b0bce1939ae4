"""Whole jobs: files, batches, re-planning and simulation."""

import numpy as np
import polars as pl
from cases import paper_tasks, workload
from generators import grid_candidates

from cats_fast import Problem, cats, read_plan, read_problem, sim, solve, solve_many, verify, write_plan
from cats_fast._input.workloads import grid_nodes, random_tasks

SINK = 528  # the middle of the grid


def test_csv_to_plan(measure, tmp_path, count):
    tasks, candidates, r = workload("busy", count)
    source, output = tmp_path / "tasks.csv", tmp_path / "plan.csv"
    lists = pl.Series(candidates).arr.to_list().cast(pl.List(pl.String)).list.join(" ")
    frame = pl.DataFrame(tasks / 1000, ["begin", "end", "length"], orient="row").with_columns(
        candidates=lists
    )
    frame.with_row_index("id").write_csv(source)

    def bare():
        pl.read_csv(source)
        pl.DataFrame(cats(tasks, candidates, r).assignments).write_csv(tmp_path / "bare.csv")

    measure(lambda: write_plan(solve(read_problem(source, r=r), "cats"), output), bare, "x Polars and solve")
    verify(read_problem(source, r=r), read_plan(output))


def test_10000_small_problems(measure):
    rng = np.random.default_rng(0)
    candidates = grid_candidates(500_000, rng, shape=(10, 5)).reshape(-1, 50, 5)
    problems = [Problem(paper_tasks(50, rng), own, 2) for own in candidates]
    plans = measure(
        lambda: solve_many(problems, "cats"), lambda: [solve(own, "cats") for own in problems], "x a loop"
    )
    assert [plan.volume for plan in plans[::97]] == [solve(own, "cats").volume for own in problems[::97]]


def test_100_tasks_into_a_running_plan(measure):
    tasks, candidates, r = workload("busy", 10**5)
    rng, now = np.random.default_rng(1), 200_000
    new = random_tasks("busy", 100, rng, network=True, horizon=200) + np.array([now, now, 0])
    problem = Problem(np.vstack([tasks, new]), np.vstack([candidates, grid_candidates(100, rng)]), r)
    present = {"running": solve(Problem(tasks, candidates, r)), "now": now}
    verify(
        problem, measure(lambda: solve(problem, **present), lambda: solve(problem), "x a solve"), **present
    )


def test_simulation(measure):
    arguments = workload("busy", 10**5)
    plan = cats(*arguments)
    result = measure(lambda: sim.simulate(plan, grid_nodes(), SINK, unit="ms"), arguments[0], rounds=2)
    assert result.delivered + result.lost == result.generated >= plan.volume / 1000


def test_ten_times_the_packets(measure):
    plan, links = cats(*workload("busy", 10**5)), sim.make_links(grid_nodes())

    def run(period):
        return sim.simulate(plan, links, SINK, unit="ms", period=period)

    assert measure(lambda: run(0.1), lambda: run(1), "x a tenth", 1).generated >= plan.volume / 100
