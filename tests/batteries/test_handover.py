"""Hand-over against brute force."""

import re
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
from battery_cases import (
    UNITS,
    SplitOptima,
    checked,
    random_split,
    replicas_in,
    worth_of,
)
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan, rows_of
from samples import workload
from strategies import drawn

from cats_fast import InputError, NoPlanError, Problem, reference, solve, verify

OBJECTIVES = st.sampled_from(["volume", "cost"])


def optima_of(scarce, objective, *more):
    return SplitOptima(scarce, scarce.cost if objective == "cost" else {}, *more)


@pytest.mark.long
def test_the_default_is_optimal_on_nearly_all_of_500_and_never_worse_than_whole_tasks():
    hits = gains = 0
    for seed in range(500):
        scarce, objective = random_split(Random(seed)), ("volume", "cost")[seed % 2]
        plan, optima = checked(scarce, objective=objective), optima_of(scarce, objective)
        priority, spent = worth = worth_of(scarce, plan)
        assert (plan.lower_bound if plan.cost is None else plan.cost_bound) <= optima.cost_of(
            replicas_in(plan)
        ), seed
        assert worth == optima.best or plan.status == "feasible", seed
        whole_priority, whole_spent = worth_of(
            scarce, checked(scarce._replace(split=None), objective=objective)
        )
        assert (priority, -spent) >= (whole_priority, -whole_spent), seed
        if optima.cost_of(range(len(scarce.split))) is None:
            with pytest.raises(NoPlanError, match="partial=True"):
                solve(scarce.problem())
        else:
            checked(scarce, partial=False)
        hits, gains = hits + (worth == optima.best), gains + (worth != (whole_priority, whole_spent))
    print(f"{hits} of 500 optimal; {gains} gain by hand-over")
    assert hits >= 485
    assert gains > 100


@pytest.mark.long
@given(drawn(random_split), OBJECTIVES)
def test_optimal_proves_both_goals(scarce, objective):
    plan = checked(scarce, "optimal", objective=objective)
    assert (worth_of(scarce, plan), plan.status) == (optima_of(scarce, objective).best, "optimal")
    assert (plan.lower_bound, plan.cost_bound)[objective == "cost"] == worth_of(scarce, plan)[1]


@pytest.mark.long
@given(drawn(random_split), OBJECTIVES)
def test_the_model_finds_the_optimum_without_the_search(monkeypatch, scarce, objective):
    monkeypatch.setattr("cats_fast._engines.handover.driver._HandOverSearch._anneal", lambda _: None)
    assert (
        worth_of(scarce, checked(scarce, "optimal", objective=objective)) == optima_of(scarce, objective).best
    )


@given(drawn(random_split), st.sampled_from(["auto", "optimal"]))
def test_a_plan_is_refused_only_where_none_exists(scarce, method):
    if optima_of(scarce, "volume").cost_of(range(len(scarce.split))) is not None:
        checked(scarce, method, partial=False)
        return
    with pytest.raises(NoPlanError) as raised:
        solve(scarce.problem(), method)
    assert raised.value.proved


@pytest.mark.long
@given(drawn(random_split, most_tasks=2), st.sampled_from(["auto", "optimal"]))
def test_balance_shares_a_task_out(scarce, method):
    case = scarce.mixed.case._replace(capacity=None)
    scarce = scarce._replace(mixed=scarce.mixed._replace(case=case), recharge=[])
    plan, (priority, _) = checked(scarce, method, objective="balance"), optima_of(scarce, "volume").best
    peak = next(most for most in range(14) if optima_of(scarce, "volume", most).best[0] == priority)
    assert max(plan.loads["volume"], default=0) == peak
    assert method == "auto" or worth_of(scarce, plan) == optima_of(scarce, "volume", peak).best


@given(drawn(random_split), st.sampled_from(list(UNITS)))
def test_any_unit_serves_as_much(scarce, unit):
    problem = scarce.problem(*UNITS[unit])
    verify(problem, plan := solve(problem, objective="cost", partial=True))
    if (
        not scarce.mixed.capacity or "thirds" not in unit
    ):  # where rounding can decide whether a task just fits
        assert worth_of(scarce, plan)[0] >= optima_of(scarce, "volume").best[0]


@pytest.mark.long
@given(drawn(random_split), st.sampled_from([None, 0]))
def test_an_initial_plan_is_never_made_worse(scarce, limit):
    initial = checked(scarce, "optimal")
    assert worth_of(scarce, checked(scarce, "auto", 0, limit, initial=initial)) == worth_of(scarce, initial)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:tasks of the running plan")
@given(
    drawn(random_split),
    st.integers(0, 9),
    st.booleans(),
    st.sampled_from([None, None, *UNITS]),
    st.sampled_from(["auto", "optimal"]),
)
def test_replanning_goes_on_from_the_pieces_that_have_started(scarce, now, fails, unit, method):
    time, *_ = ways = UNITS.get(unit, (int,))
    running = solve(problem := scarce.problem(*ways), partial=True)
    present = {"running": running, "now": time(now), "failed": problem.node_ids[-1:].tolist() * fails}
    verify(problem, plan := solve(problem, method, 0, 5, partial=True, **present), **present)
    if not fails:
        left_out = [
            sum(scarce.mixed.priority[task] for task in own.unserved["task"]) for own in (plan, running)
        ]
        assert left_out[0] <= left_out[1]


def test_an_initial_plan_over_a_capacity_is_only_a_suggestion():
    tasks, problem = [(0, 6, 6)], Problem([(0, 6, 6)], [[0, 1]], capacity=4, split=2)
    verify(problem, solve(problem, initial=solve(Problem(tasks, [[0, 1]]))))


def test_a_cheap_replica_leaves_the_next_the_node_that_it_needs():
    closed = {"node": [1, 2], "begin": [1, 3], "end": [2, 6]}
    problem = Problem([(0, 5, 5)], [[0, 1, 2]], r=2, closed=closed, cost={0: 2, 1: 1, 2: 7}, split=2)
    verify(problem, plan := solve(problem, objective="cost"))
    assert plan.cost == 27


@pytest.mark.parametrize("seed", [1384, 3427])
def test_a_task_takes_dear_nodes_so_that_another_fits(seed):
    assert not len(checked(random_split(Random(seed)), objective="cost").unserved["task"])


RELAY = {"task": [0, 0], "node": ["west", "east"], "begin": [0, 4], "end": [6, 10]}


def test_pieces_serve_a_task_that_no_window_holds():
    problem = Problem({"length": [10]}, windows=RELAY, split=5)
    verify(problem, plan := solve(problem))
    assert rows_of(plan.assignments) == [(0, "west", 0, 5, 0), (0, "east", 5, 10, 0)]
    assert (plan.volume, plan.status) == (10, "optimal")


def test_a_task_stays_whole_where_pieces_gain_nothing():
    problem = Problem([(0, 10, 10), (0, 10, 10)], [[0, 1]] * 2, split=2)
    assert "replica" not in solve(problem).assignments


def test_ticks_become_as_fine_as_the_capacities_need():
    plan = solve(Problem([(0, 3, 3)], [[0, 1]], capacity=1.5, split=1))
    assert plan.assignments["end"].tolist() == [1.5, 3]


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (lambda: Problem({"length": [11]}, windows=RELAY, split=2), "its windows join up to at most 10"),
        (lambda: Problem({"length": [10]}, r=2, windows=RELAY, split=2), "leave no way to cut it"),
        (lambda: Problem([(0, 9, 9)], [[0, 1]], capacity=4, split=2), r"node 0 is full \(4 left of 4"),
        (
            lambda: Problem(
                [(0, 9, 9)], [[0, 1]], capacity=3, recharge={"time": [1], "amount": [1]}, split=2
            ),
            "node 0 would run dry at 4",
        ),
    ],
)
def test_the_error_and_the_reason_say_what_stood_in_the_way(problem, cause):
    with pytest.raises(NoPlanError, match=f"(?s)even with hand-over, and that is proved.*task 0 .*{cause}"):
        solve(problem())
    assert re.search(cause, solve(problem(), partial=True).unserved["reason"][0])


def test_the_papers_methods_keep_tasks_whole_and_prove_nothing_of_pieces():
    arguments = workload("busy", 300)
    assert_same_plan(
        solve(Problem(*arguments, split=1), "cats"), reference.solve(Problem(*arguments), "cats")
    )
    problem = Problem({"length": [10]}, windows=RELAY, split=5)
    with pytest.raises(NoPlanError, match="the method cats keeps tasks whole") as raised:
        solve(problem, "cats")
    assert not raised.value.proved
    with pytest.raises(InputError, match="cannot go on with pieces that have started"):
        solve(problem, "cats", running=solve(problem), now=3)
    with pytest.raises(InputError, match="the reference keeps tasks whole"):
        reference.solve(problem, "optimal")


def test_another_node_takes_over_from_one_that_fails():
    windows = {
        name: [*own, more] for (name, own), more in zip(RELAY.items(), (0, "spare", 5, 10), strict=True)
    }
    problem = Problem({"length": [10]}, windows=windows, split=5)
    running = solve(problem)
    present = {"running": running, "now": 3, "failed": [running.assignments["node"][1]]}
    verify(problem, plan := solve(problem, **present), **present)
    assert {plan.assignments["node"][1], *present["failed"]} == {"east", "spare"}


@pytest.mark.long
@pytest.mark.parametrize("kind", ["busy", "wide"])
@pytest.mark.parametrize("objective", ["volume", "balance"])
def test_many_tasks_gain_by_it_and_get_one_plan_anywhere(kind, objective):
    tasks, candidates, r = workload(kind, 1500, grid=(6, 6), horizon=1000)
    problem = Problem(tasks, candidates, r, split=-(-tasks[:, 2] // 4))
    plan, whole = (
        solve(problem, objective=objective, threads=1),
        solve(Problem(tasks, candidates, r), objective=objective),
    )
    verify(problem, plan)
    measure = np.sum if objective == "volume" else np.max
    assert 0 < plan.lower_bound < plan.volume
    assert measure(plan.loads["volume"]) < measure(whole.loads["volume"])
    with ThreadPoolExecutor(3) as pool:
        assert_same_plan(solve(problem, objective=objective, executor=pool), plan)


@pytest.mark.parametrize("seconds", [0, 0.05, 0.3])
def test_a_plan_cut_off_by_the_clock_is_valid(seconds):
    tasks, candidates, r = workload("busy", 7000, grid=(8, 8))
    problem = Problem(tasks, candidates, r, split=-(-tasks[:, 2] // 4))
    verify(problem, plan := solve(problem, time_limit=seconds))
    assert plan.volume <= solve(problem, "cats").volume


@pytest.mark.parametrize("after", [0.3, 0.7])
def test_ctrl_c_keeps_the_best_plan_and_a_bound_that_holds_with_pieces(after):
    tasks, candidates, r = workload("busy", 300, grid=(4, 4), horizon=100)
    problem, fractions = Problem(tasks, candidates, r, split=1), []

    def progress(state):
        fractions.append(state.fraction)
        if state.fraction >= after:
            raise KeyboardInterrupt

    verify(problem, plan := solve(problem, progress=progress))
    assert (plan.status, fractions) == ("interrupted", sorted(fractions))
    assert plan.lower_bound <= solve(problem).volume


def test_the_command_hands_over_and_checks_it(run, file, tmp_path):
    windows = file("task,node,begin,end\npass,west,10:00,10:06\npass,east,10:04,10:10\n")
    given = f"--windows {windows} --length 10min --split 2min"
    assert "handed over" in run(f"solve {given} -o {tmp_path}/plan.csv")
    assert run(f"solve {given} --json")["handed_over"] == 1
    assert run(f"verify {given} {tmp_path}/plan.csv --json")["valid"]
    assert "split" in run(f"verify {given.partition(' --split')[0]} {tmp_path}/plan.csv", 1)
