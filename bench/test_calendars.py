"""Expanding a season beside solving it; and partial plans, a jitter and a stay beside the plain plan."""

from cases import SEASON, daily_requests, halved, season_file, woodland, workload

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


def test_a_season_with_both_rules(measure):
    free = Problem(daily_requests(300), span=("2025-04-01", "2025-04-15"), timezone="UTC")
    problem = free.replace(jitter=0, stay=True)
    plan = measure(lambda: solve(problem), lambda: solve(free), "x plain", 1)
    verify(problem, plan)
    assert plan.volume < 0.5 * problem.unshared_volume


def test_replicas_that_start_together(measure, count):
    plain, problem = (Problem(*workload("busy", count), jitter=jitter) for jitter in (None, 0))
    verify(problem, measure(lambda: solve(problem), lambda: solve(plain), "x plain", 1))
