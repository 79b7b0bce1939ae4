"""Time limits, progress, Ctrl-C and warm starts."""

import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from oracles import assert_same_plan
from samples import paper_problem, workload
from strategies import problems

from cats_fast import InputError, Plan, Problem, solve, verify
from cats_fast._engines import allowance
from cats_fast._native import paper


def test_no_time_still_gives_a_plan_and_a_bound():
    problem = paper_problem()
    plan = solve(problem, time_limit=0)
    verify(problem, plan)
    assert 0 < plan.lower_bound < plan.volume == solve(problem, "cats").volume


@pytest.mark.parametrize("seconds", [0.01, 0.05, 0.3])
@pytest.mark.parametrize("grid", [None, (16, 16)])
def test_a_plan_cut_off_by_the_clock_is_valid(seconds, grid):
    problem = Problem(*workload("wide", 40_000, grid=grid))
    plan = solve(problem, time_limit=seconds)
    verify(problem, plan)
    assert plan.volume <= solve(problem, "cats").volume


def test_a_limit_beyond_all_use_ends_by_itself():
    problem = paper_problem(8)
    verify(problem, solve(problem, time_limit=1e308))


@pytest.mark.parametrize("rate", [1e7, 1e8, 1e10])
def test_timed_rounds_fill_the_limit_on_any_machine(monkeypatch, rate):
    clock = [0.0]
    monkeypatch.setattr(allowance.time, "monotonic", lambda: clock[0])
    for step in allowance.timed_rounds(10, 10**5, 0.05, has_limits=False):
        clock[0] += 0.05 + step.work / rate
    assert 9.5 < clock[0] <= 10.1
    assert step.end == 1


def clocked_rounds(monkeypatch, seconds, seconds_of_round):
    clock, rounds = [0.0], []
    monkeypatch.setattr(allowance.time, "monotonic", lambda: clock[0])
    for step in allowance.even_rounds(4000, 40, seconds):
        clock[0] += seconds_of_round(len(rounds))
        rounds.append(step)
    return rounds, clock[0]


@pytest.mark.parametrize("seconds", [0.25, 1, 3.9])
def test_rounds_that_do_not_fit_end_their_schedule_in_time(monkeypatch, seconds):
    rounds, spent = clocked_rounds(monkeypatch, seconds, lambda _: 0.125)
    assert seconds - 0.125 < spent <= seconds
    assert [step.start for step in rounds] + [1] == [0] + [step.end for step in rounds]


def test_rounds_that_fit_stay_as_they_are_even_if_the_first_are_slow(monkeypatch):
    rounds, spent = clocked_rounds(monkeypatch, 6.5, lambda done: 0.2 if done < 20 else 0.1)
    assert (rounds, spent) == (list(allowance.even_rounds(4000, 40)), pytest.approx(6))


def test_progress_only_improves_and_ends_at_the_plan():
    seen = []
    plan = solve(paper_problem(), progress=seen.append)
    for name, direction in ("seconds", 1), ("fraction", 1), ("volume", -1), ("lower_bound", 1):
        assert (direction * np.diff([getattr(state, name) for state in seen]) >= 0).all()
    assert seen[0].volume > seen[-1].volume
    assert (seen[-1].fraction, seen[-1].volume, seen[-1].lower_bound) == (1, plan.volume, plan.lower_bound)


def test_ctrl_c_returns_the_best_plan_so_far():
    problem, seen = paper_problem(600), []

    def interrupt_soon(state):
        seen.append(state)
        if len(seen) == 2:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()

    plan = solve(problem, time_limit=20, progress=interrupt_soon)
    verify(problem, plan)
    assert plan.status == "interrupted"
    assert plan.volume <= seen[-1].volume


def test_an_error_in_the_callback_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        solve(paper_problem(20), progress=lambda state: 1 / 0)


@given(problems(10, 4, points=True))
def test_a_warm_start_is_never_worse(problem):
    initial = solve(problem)
    for options in {"time_limit": 0}, {"seed": 7}:
        plan = solve(problem, initial=initial, **options)
        verify(problem, plan)
        assert plan.volume <= initial.volume


def test_a_warm_start_is_kept_and_left_untouched(small_budget):
    problem = paper_problem()
    initial, copy = solve(problem), solve(problem)
    assert solve(problem, time_limit=0, initial=initial).volume == initial.volume
    assert solve(problem, initial=initial).volume <= initial.volume
    assert_same_plan(initial, copy)


def test_an_initial_plan_between_the_ticks_is_never_worse():
    problem = Problem([(0, 9, 2), (0, 9, 2), (0, 9, 2)], [[0, 3], [1, 3], [2, 3]])
    start = np.array([2.4999, 2.5001, 2.5])
    rows = {"task": np.arange(3), "node": np.full(3, 3), "start": start, "end": start + 2}
    plan = solve(problem, time_limit=0, initial=Plan(rows, 2.0002))
    verify(problem, plan)
    assert plan.volume <= 2.0002 + 1e-9


def test_bad_controls():
    problem = paper_problem(20)
    plan = solve(problem, "cats")
    for options, message in [
        ({"initial": solve(paper_problem(10), "cats")}, "initial plan is not valid: task"),
        ({"initial": plan, "method": "cats"}, "needs the method auto or optimal"),
        ({"initial": plan, "now": 3}, "re-planning"),
        ({"initial": "plan.csv"}, "expected a Plan"),
        ({"progress": True}, "must be a function"),
        ({"threads": 0}, "threads must be"),
        ({"executor": "tcp://here"}, "executor must be"),
    ]:
        with pytest.raises(InputError, match=message):
            solve(problem, **options)


def test_ctrl_c_before_any_plan_is_raised_and_stops_the_engine(monkeypatch):
    combine_part, stopped = paper.combine_part, threading.Event()

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        while not arguments[-1].is_due():
            stopped.wait(0.01)
        combine_part(*arguments)
        stopped.set()

    monkeypatch.setattr(paper, "combine_part", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve(paper_problem(5000))
    assert stopped.wait(60)
