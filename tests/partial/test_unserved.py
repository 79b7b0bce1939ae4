"""What a partial plan says and keeps: priorities, reasons, files, pictures and the simulator."""

import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import rows_of

from cats_fast import (
    InputError,
    InvalidPlanError,
    Nodes,
    NoPlanError,
    Problem,
    plot,
    read_plan,
    read_problem,
    sim,
    solve,
    verify,
    write_plan,
)
from cats_fast._engines.schedules import measured
from cats_fast._values.sub_instances import unplaced_rows

RIVALS = [(0, 4, 4), (10, 14, 4), (20, 24, 4)]
FORMATS = ["csv", "csv.gz", "json", "parquet"]
LINE = Nodes(["sink", "relay", "far"], [(0, 0), (5, 0), (10, 0)])


pytestmark = pytest.mark.usefixtures("in_a_folder")


def unserved(problem, *arguments, **options):
    return solve(problem, *arguments, partial=True, **options).unserved["task"].tolist()


@pytest.mark.parametrize(
    "priority",
    [
        [1, 3, 2],
        {"b": 3, "c": 2},
        pd.Series([2, 3, 1], list("cba")),
        np.array([1e-9, 1e9, 1 / 3]),
        (10**17, 3 * 10**17, 2 * 10**17),
    ],
)
def test_priorities_come_in_any_form(priority):
    assert unserved(Problem(RIVALS, ids=list("abc"), capacity=8, priority=priority)) == ["a"]


@pytest.mark.parametrize(
    ("priority", "message"),
    [
        ([1, 0, 1], "task 1: priority 0 is not a number above 0"),
        ([1, np.nan, 1], "task 1: priority is nan"),
        ([1, 1], "3 tasks but 2 values"),
        ({7: 1}, "not among the ids: 7"),
    ],
)
def test_bad_priorities(priority, message):
    with pytest.raises(InputError, match=message):
        Problem(RIVALS, priority=priority)


def test_a_column_of_priorities_matters_only_to_a_partial_plan(file):
    table = "begin,end,length,priority\n0,4,4,\n10,14,4,{}\n"
    assert unserved(read_problem(file(table.format(0.5)), capacity=4)) == [1]
    for problem in read_problem(file(table.format("high"))), Problem(pd.read_csv("tasks.csv")):
        assert solve(problem).volume == 8
        with pytest.raises(InputError, match=r"(line 3|task 1): priority 'high'"):
            solve(pickle.loads(pickle.dumps(problem)), "cats", partial=True)


def test_rounded_priorities_prove_nothing():
    statuses = [
        solve(Problem(RIVALS, capacity=8, priority=own), "optimal", partial=True).status
        for own in ([0.1, 0.2, 0.3], [1 / 3, 1 / 7, 1])
    ]
    assert statuses == ["optimal", "feasible"]


def test_each_reason_has_its_numbers():
    tasks = {"id": ["served", "short", "closed", "full", "long"], "length": [4, 5, 3, 4, 20]}
    windows = [
        ("served", "a", 0, 4),
        ("short", "a", 0, 3),
        ("closed", "b", 0, 9),
        ("full", "a", 2, 6),
        ("full", "b", 2, 6),
        ("long", "a", 50, 90),
    ]
    problem = Problem(tasks, windows=windows, closed=[("b", 2, 7)], capacity=5, priority={"served": 2})
    assert dict(rows_of(solve(problem, partial=True).unserved)) == {
        "short": "needs r = 1 node but has 0: its longest window is 3, and its length 5",
        "closed": "needs r = 1 node but has 0: node b is closed from 2 to 7, "
        "which leaves 2 for a length of 3",
        "full": "needs r = 1 node but has room on 0: node a is full (1 left of 5, and it would add 2); "
        "node b is closed from 2 to 7, which leaves 0 for a length of 4",
        "long": "needs r = 1 node but has room on 0: node a is full (1 left of 5, and it would add 20)",
    }


def test_replanning_leaves_out_what_can_no_longer_be_done():
    problem = Problem([(0, 9, 4), (0, 6, 4), (0, 20, 2)], [["a", "b"], ["a"], ["b"]], [2, 1, 1])
    running = solve(Problem([(0, 4, 4)], [["a"]]))
    present = {"running": running, "now": 3, "failed": ["b"]}
    with pytest.raises(NoPlanError, match="partial=True would plan what can be done"):
        solve(problem, **present)
    verify(problem, plan := solve(problem, partial=True, **present), **present)
    assert rows_of(plan.assignments) == [(0, "a", 0, 4)]
    assert [reason.partition(": ")[2] for reason in plan.unserved["reason"]] == [
        "node b has failed",
        "its longest window from now is 3, and its length 4",
        "node b has failed",
    ]


@pytest.mark.parametrize("recharge", [None, {"time": [50], "amount": [1]}])
@pytest.mark.parametrize("placed", [[1], [1, 2]], ids=["within the capacity", "over it"])
def test_a_started_row_stays_if_time_ends_before_the_sweeps_reach_it(monkeypatch, placed, recharge):
    def stopped_sweeps(instance, *_):
        rows = unplaced_rows(instance)
        rows.node[placed], rows.start[placed] = 0, instance.begin[placed]
        return measured(instance, rows)

    monkeypatch.setattr("cats_fast._engines.partial.selection.run_sweeps", stopped_sweeps)
    problem = Problem([(0, 6, 6), (10, 20, 5), (30, 40, 5)], capacity=8, recharge=recharge)
    present = {"running": solve(Problem([(0, 6, 6)])), "now": 3}
    verify(problem, plan := solve(problem, partial=True, **present), **present)
    assert rows_of(plan.assignments) == [(0, 0, 0, 6)]


def test_started_rows_over_a_capacity_cannot_be_left_out():
    with pytest.raises(NoPlanError, match="tasks in the way: 1") as error:
        solve(
            Problem([(9, 20, 1), (0, 4, 4)], capacity=3),
            partial=True,
            running=solve(Problem([(0, 4, 4)], ids=[1])),
            now=1,
        )
    assert "partial" not in str(error.value)


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        ([], "task 0 is on 0 node"),
        ([0, 1], "task 1 is on 1 node.*, but is listed as unserved"),
        ([0, 0], "twice"),
        ([0, 9], "task 9 is unserved, but the problem has no such"),
    ],
)
def test_verify_holds_the_list_against_the_rows(listed, message):
    plan = solve(problem := Problem(RIVALS, capacity=8, priority=[1, 2, 2]), partial=True)
    with pytest.raises(InvalidPlanError, match=message):
        verify(
            problem,
            replace(plan, unserved={"task": np.array(listed), "reason": np.array(["?"] * len(listed))}),
        )


def _dated(seconds):
    return datetime(2025, 5, 1, tzinfo=UTC) + timedelta(seconds=seconds)


PROBLEMS = {
    "whole": Problem(
        RIVALS, [["a"], ["a"], ["b"]], ids=["=1+1", "007", "x,\ny"], warm_up={"a": 2}, capacity=6
    ),
    "decimal": Problem([(0.1, 0.5, 0.3), (2, 3, 1)], warm_up=0.2, capacity=0.5),
    "dated": Problem(
        [(_dated(begin), _dated(end), length) for begin, end, length in RIVALS],
        warm_up="250ms",
        capacity=9,
        timezone="Asia/Kolkata",
    ),
    "clock": Problem(
        {"begin": ["00:00", "08:00"], "end": ["00:01", "09:00"], "length": ["1min", "1h"]},
        warm_up=30,
        capacity=99,
    ),
    "nothing served": Problem([(_dated(0), _dated(9), 4)], capacity=1),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("kind", [*FORMATS, "pickle"])
def test_a_saved_plan_keeps_its_intervals_and_its_unserved(name, kind):
    problem = PROBLEMS[name]
    plan = solve(problem, partial=True)
    if kind == "pickle":
        problem, read = pickle.loads(pickle.dumps((problem, plan)))
    else:
        write_plan(plan, f"plan.{kind}")
        read = read_plan(f"plan.{kind}")
    verify(problem, read)
    assert len(plan.unserved["task"]) == 1
    for table in "assignments", "intervals", "unserved":
        assert rows_of(getattr(read, table)) == rows_of(getattr(plan, table))
    assert (read.volume, read.warm_up) == (pytest.approx(plan.volume), plan.warm_up)


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({}, 1),
        ({"closed": [(0, 5, 6)], "every": 30, "count": 2}, 1),
        ({"warm_up": 1}, 2),
        ({"capacity": 8}, 2),
    ],
)
def test_only_what_an_old_reader_would_misread_gets_a_new_version(options, version):
    write_plan(plan := solve(Problem(RIVALS, **options), partial=True), "plan.json")
    assert json.loads(Path("plan.json").read_text())["version"] == plan.__getstate__()["version"] == version
    assert Problem(RIVALS, **options).__getstate__()["version"] == (
        3 if {"closed", "warm_up"} & set(options) else 1
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "task,node,start,end,warm_up\n0,a,0,4,1\n1,a,5,9,2",
            "line 3: warm_up '2' differs from the node's first",
        ),
        ("task,node,start,end,warm_up\n0,a,0,4,soon\n1,a,5,9,2", "line 2: warm_up 'soon' is not[^\n]*$"),
        ("task,node,start,end,warm_up\n0,a,0,4,-2\n1,a,5,9,2", "line 2: warm_up '-2' is negative$"),
        ("task,node,start,end,reason\n0,,,,full\n1,,5,9,why", "line 3: node is missing"),
        (
            '{"format": "cats_fast.plan", "version": 2, "unserved": [3], "assignments": []}',
            "needs a task and a reason",
        ),
    ],
)
def test_damaged_plans(file, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(file(text, "plan.csv"))


def test_a_row_without_a_warm_up_has_its_nodes(file):
    plan = read_plan(file("task,node,start,end,warm_up\n0,a,0,4,\n1,a,10,14,2\n2,b,0,4,", "plan.csv"))
    assert (plan.warm_up, plan.volume) == ({"a": 2}, 16)


@pytest.mark.parametrize(
    ("tasks", "plan", "volume"),
    [
        ("begin,end,length\n22:00,06:00,2min\n", "task,node,start,end\n0,0,01:00,01:02\n", 180),
        ("begin (min),end (min),length (min)\n0,9,2\n", "task,node,start (s),end (s)\n0,0,60,180\n", 3),
    ],
    ids=["past midnight", "another unit"],
)
def test_bare_rows_get_the_warm_up_when_they_move_to_the_tasks_axis(run, file, tasks, plan, volume):
    checked = run(f"verify {file(tasks)} {file(plan, 'plan.csv')} --warm-up 1min --json")
    assert (checked["valid"], checked["volume"]) == (True, volume)


def test_a_window_that_has_passed_is_blamed_on_the_present():
    plan = solve(Problem([(0, 9, 4)], [["x", "y"]]), now=7, failed=["x"], partial=True)
    assert plan.unserved["reason"][0].endswith(
        "x has failed; its longest window from now is 2, and its length 4"
    )


def test_bare_rows_from_a_file_get_the_problems_warm_up(run, file):
    file("begin,end,length\n0,9,4")
    file("task,node,start,end\n0,0,0,4", "plan.csv")
    assert run("verify tasks.csv plan.csv --warm-up 2 --json")["volume"] == 6


@pytest.mark.parametrize("kind", FORMATS)
def test_the_commands(run, file, kind):
    file("id,begin,end,length,priority\na,0,4,4,1\nb,10,14,4,2.5\n")
    assert "--partial would plan what can be done" in run("solve tasks.csv --capacity 5", 1)
    result = run(f"solve tasks.csv --capacity 5 --warm-up 1 --partial --json -o plan.{kind}")
    assert [own["task"] for own in result["unserved"]] == ["a"]
    assert [result[key] for key in ("priority", "priority_served", "volume", "unshared_volume")] == [
        3.5,
        2.5,
        5,
        5,
    ]
    assert "2 tasks (1 unserved), volume 5" in run(f"verify tasks.csv plan.{kind} --capacity 5 --warm-up 1")
    assert "see --warm-up" in run(f"verify tasks.csv plan.{kind}", 1)
    assert "task a needs r = 1 node but has room on 0" in run("solve tasks.csv --capacity 5 --partial")
    assert "unserved" in run("compare tasks.csv --capacity 5 --partial")
    assert "unserved: 1" in run(
        f"solve tasks.csv --capacity 5 --partial -o plans/ --format {kind.removesuffix('.gz')}"
    )


def test_a_warm_up_costs_energy_and_makes_no_packets():
    cold, warm = (
        sim.simulate(solve(Problem([(0, 20, 20)], [["relay"]], warm_up=own)), LINE, "sink") for own in (0, 10)
    )
    assert cold.generated == warm.generated == 20
    assert warm.nodes["sensing_joules"][1] == pytest.approx(1.5 * cold.nodes["sensing_joules"][1])


def test_an_unserved_task_delivers_nothing():
    result = sim.simulate(
        solve(Problem(RIVALS[:2], [["relay"]] * 2, capacity=4, priority=[2, 1]), partial=True), LINE, "sink"
    )
    assert rows_of(result.tasks) == [(0, 1.0), (1, 0.0)]


def chain(file, *more):
    pairs = [(0, 1), (1, 2), *more]
    gains = "".join(f"gain {one} {other} -60\ngain {other} {one} -60\n" for one, other in pairs)
    return sim.read_links(
        file(gains + "".join(f"noise {node} -105 0\n" for node in {*np.ravel(pairs)}), "links.txt")
    )


def test_a_closed_node_relays_nothing_and_draws_nothing(file):
    plan, closed = solve(Problem([(0, 100, 100)], [[2]])), [(1, 30, 80)]
    usual, cut = (sim.simulate(plan, chain(file), 0, jitter=0, closed=own) for own in (None, closed))
    assert (usual.lost, cut.lost, cut.lost_by_cause["no_route"]) == (0, 50, 50)
    assert cut.nodes["sleep_joules"][1] == pytest.approx(usual.nodes["sleep_joules"][1] / 2, rel=0.02)
    for node in 1, 3:
        around = sim.simulate(plan, chain(file, (0, 3), (3, 2)), 0, closed=[(node, 30, None)])
        assert (around.lost, around.nodes["parent"][2]) == (0, 4 - node)
    with pytest.raises(InputError, match="node 2 is closed 30 s into the plan"):
        sim.simulate(plan, chain(file), 0, closed=[(2, 30, 80)])


def test_the_timeline_shows_warm_ups_downtime_and_the_unserved():
    problem = Problem(RIVALS, ids=["$a$", "b", "c"], warm_up=2, closed=[(0, None, 1)])
    ax = plot.timeline(solve(problem, partial=True), problem, span=(-5, 30), ax=Figure().subplots())
    assert {"warm-up", "closed"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert ax.get_xlabel().endswith("1 unserved: $a$")
    assert not ax.xaxis.label.get_parse_math()
    assert [bar.get_x() for bar in ax.containers[1]] == [8, 18]
    assert np.unique(ax.collections[-1].get_paths()[0].vertices[:, 0]).tolist() == [-5, 1]
