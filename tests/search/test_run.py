"""The driver that all searches share: its log, its answer to Ctrl-C, and its use of a time limit."""

import logging
import re

import pytest
from samples import paper_problem, workload

from cats_fast import Problem, solve, verify
from cats_fast._engines.run import Run

LINE = re.compile(r"(.+?) +(\d+\.\d{3}) s  volume (\S+)  bound (\S+)")


def searches():
    tasks, candidates, r = workload("busy", 60, grid=(3, 2), horizon=60)
    return {
        "auto": (Problem(tasks, candidates, r), {}),
        "partial": (Problem(tasks, candidates, r, capacity=9000), {"partial": True}),
        "hand-over": (Problem(tasks, candidates, r, split=(tasks[:, 2] + 3) // 4), {}),
    }


def logged(caplog, problem, *arguments, **options):
    caplog.clear()
    with caplog.at_level(logging.INFO, "cats_fast"):
        plan = solve(problem, *arguments, **options)
    return plan, [LINE.fullmatch(message).groups() for message in caplog.messages]


@pytest.mark.parametrize(
    ("kind", "stage"), [("auto", "prices"), ("partial", "choice by prices"), ("hand-over", "hand-over bound")]
)
def test_each_stage_has_a_line_and_the_last_has_the_plan(caplog, kind, stage):
    problem, options = searches()[kind]
    plan, lines = logged(caplog, problem, **options)
    assert stage in [line[0] for line in lines]
    assert lines[-1][2:] == (str(plan.volume), str(plan.lower_bound))


def test_the_log_is_in_the_unit_of_the_tasks(caplog):
    plan, lines = logged(caplog, Problem([(0, 1, 0.25), (0.5, 2, 0.5)], [[0, 1], [1, 2]]))
    assert float(lines[-1][2]) == plan.volume == 0.5


def test_nothing_is_logged_unasked(caplog, capfd):
    solve(paper_problem(30))
    assert (caplog.messages, *capfd.readouterr()) == ([], "", "")


@pytest.mark.parametrize("kind", ["auto", "partial", "hand-over"])
def test_ctrl_c_after_any_stage_gives_a_valid_plan(monkeypatch, caplog, small_budget, kind):
    problem, options = searches()[kind]
    perform, left = Run._perform, [0]

    def interrupted(run, stage):
        perform(run, stage)
        left[0] -= 1
        if left[0] == 0:
            raise KeyboardInterrupt

    count = len(logged(caplog, problem, threads=1, **options)[1])
    monkeypatch.setattr(Run, "_perform", interrupted)
    assert count >= 4
    for stages in range(1, count + 1):
        left[0] = stages
        plan = solve(problem, threads=1, **options)
        verify(problem, plan)
        assert plan.status == "interrupted"


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("limits", [{}, {"capacity": 200_000}], ids=["plain", "capacities"])
def test_a_long_limit_begins_with_the_stages_of_the_default(caplog, small_budget, limits, threads):
    problem = Problem(*workload("busy", 6000, grid=(8, 8), horizon=400), **limits)
    default, lines = logged(caplog, problem, threads=threads)
    volumes = [(name, volume) for name, _, volume, _ in lines if name != "bound"]

    def stop_once_past_them(_):
        if sum(not message.startswith("bound") for message in caplog.messages) > len(volumes):
            raise KeyboardInterrupt

    longer, lines = logged(caplog, problem, threads=threads, time_limit=3600, progress=stop_once_past_them)
    assert [(name, volume) for name, _, volume, _ in lines if name != "bound"][: len(volumes)] == volumes
    assert longer.volume <= default.volume
