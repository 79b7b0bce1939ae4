"""Expanding a season of requests beside solving it, and a partial plan beside the plan that serves all."""

from cases import SEASON, halved, season_file, woodland, workload

from cats_fast import Problem, read_problem, solve, verify


def test_expanding_a_season(measure, tmp_path):
    sites = woodland()
    path = season_file(tmp_path, sites)
    problem = read_problem(path, nodes=sites, **SEASON)
    expanded = measure(
        lambda: read_problem(path, nodes=sites, **SEASON), lambda: solve(problem), "x solve", 1
    )
    assert len(expanded) == len(sites) * 91 * (40 + 4)


def test_partial_at_half_the_capacity(measure, count):
    plain = Problem(*workload("busy", count))
    problem = Problem(*workload("busy", count), capacity=halved(plain))
    plan = measure(lambda: solve(problem, partial=True), lambda: solve(plain), "x plain", 1)
    verify(problem, plan)
    greedy = solve(problem, time_limit=0, partial=True)
    assert 0 < len(plan.unserved["task"]) < len(greedy.unserved["task"])
