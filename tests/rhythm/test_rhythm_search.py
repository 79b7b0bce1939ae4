"""The search at middling sizes: around planted plans, in regions, and over seasons."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
from rhythm_cases import Ask, Study, loads_of, rows_of

from cats_fast import Nodes, Problem, sim, solve, verify
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.workers import Workers
from cats_fast._input.problem import data_of


def planted(seed, nodes=12, asks=60):
    """Each request could ride along on one node's beat. Returns the study, and the loads of those beats."""
    random, names = Random(seed), [f"n{at:03}" for at in range(nodes)]
    beats, study = [random.randrange(12) for _ in names], Study([])
    for nth in range(asks):
        home, before = nth % nodes, random.randint(0, 7)
        near = sorted(
            {names[(home + step) % nodes] for step in (0, random.choice([-1, 1]), random.choice([-2, 2]))}
        )
        ask = Ask(12 + beats[home] - before, 10, 12, 8, 3 if nth < nodes else random.randint(1, 3), near)
        ask.jitter, ask.stay = random.choice([(0, True), (0, False), (2, True), (None, True), (None, False)])
        study.asks.append(ask)
    return study, dict.fromkeys(names, 3 * 8)


@pytest.fixture
def many_regions(monkeypatch):
    for name, value in {"offers_for_two": 50, "least_nodes": 4, "least_share_to_move": 0.2}.items():
        monkeypatch.setattr(f"cats_fast._engines.rhythm.rounds._Tuning.{name}", value)


@pytest.mark.parametrize("seed", range(2))
def test_a_planted_plan_is_matched_even_in_its_own_capacities(seed):
    study, loads = planted(seed)
    assert sum(loads_of(study, solve(study.problem())).values()) <= sum(loads.values())
    study.capacity = loads
    plan = solve(study.problem())
    assert plan.lower_bound <= sum(loads_of(study, plan).values())


@pytest.mark.usefixtures("many_regions", "small_budget")
@pytest.mark.parametrize("options", [{}, {"objective": "balance"}, {"objective": "cost"}, {"partial": True}])
def test_a_seed_gives_one_plan_on_any_threads(options):
    study, loads = planted(5, nodes=32, asks=120)
    study.capacity = dict.fromkeys(loads, 17) if "partial" in options else {}
    study.cost, study.warm_up = {node: 1 + at % 3 for at, node in enumerate(loads)}, {"n003": 1}
    problem = study.problem()
    with ThreadPoolExecutor(2) as executor:
        plans = [
            solve(problem, **options, **own)
            for own in ({"threads": 1}, {"threads": 3}, {"executor": executor})
        ]
    assert loads_of(study, plans[0])
    assert rows_of(plans[0]) == rows_of(plans[1]) == rows_of(plans[2])
    assert bool(len(plans[0].unserved["task"])) == ("partial" in options)


@pytest.mark.usefixtures("many_regions", "small_budget")
def test_scattered_replicas_start_together_and_beat_fixed_starts():
    random = np.random.default_rng(0)
    begin, length = random.integers(0, 3000, 1500), random.integers(1, 20, 1500)
    nodes = random.random((1500, 8)).argsort()[:, :4]
    tasks = np.c_[begin, begin + length + random.integers(0, 30, 1500), length]
    plan, first = (
        solve(Problem(tasks, nodes, 2, jitter=0)),
        solve(Problem(tasks, nodes, 2)).assignments["start"][::2],
    )
    assert (plan.assignments["start"][::2] == plan.assignments["start"][1::2]).all()
    assert plan.volume < solve(Problem(np.c_[first, first + length, length], nodes, 2)).volume


@pytest.mark.parametrize("rules", [{"jitter": 5}, {"stay": True}])
def test_freedom_that_gains_nothing_is_not_used(rules):
    tasks = {"begin": [0, 34], "end": [200, 36], "length": [2, 2], "every": [10, None]}
    plan = solve(Problem(tasks, [["a", "b", "c"], ["b"]], count=[20, None], **rules))
    nodes, offsets = (plan.assignments[name][:20].tolist() for name in ("node", "start"))
    usual = Counter(zip(nodes, np.mod(offsets, 10), strict=True)).most_common(1)[0][1]
    assert (plan.volume, usual >= 19) == (40, True)


def test_the_bound_knows_that_a_request_stays():
    """It could ride on a in its first half and on b in its second, which would add nothing."""
    fixed = [Ask(40 * at, 10, 10, 4, 2, [node]) for at, node in enumerate("ab")]
    study = Study([*fixed, Ask(0, 10, 10, 8, 2, ["a", "b"], stay=True)])
    plan = solve(study.problem())
    assert (plan.volume, plan.lower_bound, plan.status) == (24, 24, "optimal")


def season(days, begins=("05:00", "22:00", "00:10"), **options):
    tasks = {
        "id": [f"q{at}" for at in range(6)],
        "begin": 2 * [*begins],
        "end": 2 * ["09:00", "03:00", "23:10"],
        "length": ["2min", "5min", "1min", "3min", "2min", "4min"],
        "every": ["10min", "30min", "1h", "20min", "15min", "30min"],
        "latitude": 6 * [51.8],
        "longitude": 6 * [-1.3],
    }
    span = np.datetime64("2025-04-01"), np.datetime64("2025-04-01") + days
    return Problem(tasks, ["a b", "b c", "a c", "a b c", "a b", "b c"], span=span, timezone="UTC", **options)


@pytest.mark.usefixtures("small_budget")
@pytest.mark.parametrize("rules", [{"jitter": 0}, {"jitter": "3min", "stay": True}, {"stay": True}])
def test_alike_days_get_the_same_plan(rules):
    verify(problem := season(6, **rules), plan := solve(problem))
    day, time = np.divmod(plan.intervals["start"] - np.datetime64("2025-04-01"), np.timedelta64(1, "D"))
    assert len({tuple(time[day == at].tolist()) for at in range(1, 5)}) == 1


@pytest.mark.usefixtures("small_budget")
@pytest.mark.parametrize("begins", [("05:00", "22:00", "00:10"), ("sunrise", "sunset", "00:10")])
def test_a_season_keeps_what_the_days_that_were_searched_do_not_show(begins, monkeypatch):
    monkeypatch.setattr("cats_fast._engines.rhythm.folding._Tuning.sampled_offers", 600)
    closed = {
        "node": ["a", "c"],
        "begin": ["2025-04-02 12:00Z", "2025-04-12 14:10Z"],
        "end": ["2025-04-02 13:00Z", "2025-04-12 14:30Z"],
    }
    problem = season(14, begins, jitter=0, stay=True, closed=closed, warm_up={"b": "10s"})
    verify(problem, plan := solve(problem))
    assert plan.volume < 0.9 * problem.unshared_volume
    limited = problem.replace(capacity=plan.volume // 4)
    verify(limited, partial := solve(limited, partial=True))
    assert 0 < len(partial.unserved["task"]) < len(problem) / 3
    present = {"running": plan, "now": np.datetime64("2025-04-05T12:00"), "failed": ["a"], "partial": True}
    again = solve(problem, **present)
    verify(problem, again, running=plan, now=present["now"], failed=["a"])
    assert not len(again.unserved["task"])


@pytest.mark.usefixtures("small_budget")
@pytest.mark.parametrize("objective", ["energy", "lifetime"])
def test_the_objectives_of_energy_keep_the_rules(objective):
    model = sim.EnergyModel(Nodes(["sink", "a", "b", "c"], [(0, 0), (3, 0), (0, 3), (3, 3)]), "sink")
    problem = season(4, jitter="1min", stay=True)
    verify(problem, plan := solve(problem, objective=objective, energy=model))
    assert plan.volume < problem.unshared_volume


@pytest.mark.parametrize("days", [1, 6])
def test_a_search_that_is_stopped_gives_a_valid_plan(days):
    def interrupt(state):
        if state.fraction > 0:
            raise KeyboardInterrupt

    problem = season(days, jitter="1min", stay=True)
    verify(problem, solve(problem, time_limit=0))
    verify(problem, plan := solve(problem, progress=interrupt))
    assert plan.status == "interrupted"


@pytest.mark.parametrize("method", ["cats", "prune"])
def test_a_paper_s_schedule_is_whole_even_after_its_stage_has_run_out_of_time(method):
    instance = compile_tasks(data_of(season(1, warm_up={"a": "1s"}))).instance
    with Workers() as workers:
        in_time = schedule_by(method, instance, 0, workers)
        workers.stop.allow(0)
        assert all(map(np.array_equal, schedule_by(method, instance, 0, workers), in_time))
        assert workers.stop.is_due()
