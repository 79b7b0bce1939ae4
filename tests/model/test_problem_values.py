"""A problem takes what files do, shows back what it holds, and reads its own frames."""

import io
import math
import pickle
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import get_args

import numpy as np
import pandas as pd
import polars as pl
import pytest
from battery_cases import UNITS, random_scarce, random_split
from helpers import shown_by
from hypothesis import given
from hypothesis import strategies as st
from oracles import rows_of
from strategies import drawn

import cats_fast
from cats_fast import InputError, Nodes, Problem, read_problem, solve

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(closes nothing|has any effect)")

TASKS, LISTS = [(0, 7200, 600), (300, 9000, 900)], [["a", "b"], ["b", "c"]]
PLACED = {"begin": [0, 2], "end": [10, 12], "length": [4, 4], "x": [1, 48], "y": [0, 0]}
SITES = {"id": ["a", "b", "c"], "x": [0, 10, 50], "y": [0, 0, 0], "capacity": [30, None, 5]}
OF_TASKS = "ids begin end length r candidates priority split windows unit"
NOON = datetime(2025, 3, 30, 12, tzinfo=UTC)
each_frame = pytest.mark.parametrize("to_frame", [Problem.to_pandas, Problem.to_polars])


@pytest.mark.parametrize(
    ("as_text", "typed"),
    [
        ({"capacity": "1h"}, {"capacity": timedelta(hours=1)}),
        ({"capacity": {"a": "90min", "b": "20"}}, {"capacity": {"a": 5400, "b": 20}}),
        ({"capacity": defaultdict(lambda: "1h", a="2h")}, {"capacity": {"a": 7200, "b": 3600, "c": 3600}}),
        ({"warm_up": "00:00:10"}, {"warm_up": 10}),
        ({"cost": "1.5"}, {"cost": 1.5}),
        ({"cost": {"a": "2"}}, {"cost": {"a": 2}}),
        ({"r": "2"}, {"r": 2}),
        ({"r": ["2", 1]}, {"r": [2, 1]}),
        ({"r": pd.Series(["1", "2"])}, {"r": [1, 2]}),
        ({"priority": "2.5"}, {"priority": 2.5}),
        ({"priority": ["3", ""]}, {"priority": [3, None]}),
        ({"priority": {1: "3"}}, {"priority": [1, 3]}),
        ({"split": "5min"}, {"split": 300}),
        ({"split": ["", "5min"]}, {"split": [None, 300]}),
        ({"every": "3600", "count": "2"}, {"every": 3600, "count": 2}),
        ({"span": ("0", "8000")}, {"span": (0, 8000)}),
        ({"candidates": ["a b", "c b"]}, {}),
        ({"candidates": ["a;b", ["b", "c"]]}, {}),
        ({"candidates": pl.Series(["a", "b"])}, {"candidates": [["a"], ["b"]]}),
        ({"candidates": {1: "2", 0: "1"}}, {"candidates": [[1], [2]]}),
        ({"candidates": "a b", "r": "2"}, {"candidates": [["a", "b"]] * 2, "r": 2}),
        ({"tasks": [("0", "7200", "600"), (300, "9000", 900)]}, {}),
        ({"tasks": np.array(TASKS).astype(str)}, {}),
        ({"nodes": Nodes(list("abc"), capacity=["1h", "20", ""])}, {"capacity": {"a": 3600, "b": 20}}),
    ],
    ids=lambda arguments: str(arguments)[:40],
)
@pytest.mark.parametrize("is_table", [False, True])
def test_arguments_take_text(as_text, typed, is_table):
    tasks = pd.DataFrame(TASKS, columns=["begin", "end", "length"]) if is_table else TASKS
    usual = {"tasks": tasks, "candidates": LISTS}
    assert shown_by(Problem(**usual | as_text)) == shown_by(Problem(**usual | typed))


def test_rows_take_timestamps_and_durations_as_text():
    problem = Problem([("2025-03-30 14:00+02:00", "2025-03-30T13:00Z", "20min")])
    assert shown_by(problem) == shown_by(Problem([(NOON, NOON + timedelta(hours=1), 1200)]))


def test_text_without_a_zone_gets_the_warning_that_timestamps_do():
    with pytest.warns(UserWarning, match="times without a zone are taken as UTC"):
        Problem([("2025-06-01 08:00", "2025-06-01 09:00", 5)], timezone="Europe/Zurich")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"r": ["1", "two"]}, "task 1: r is 'two', not a number"),
        ({"r": ["1", ""]}, "task 1: r is missing"),
        ({"priority": "high"}, "task 0: priority is 'high', not a number"),
        ({"cost": "2h"}, "cost must be a number, 0 or more, not '2h'"),
        ({"capacity": "much"}, "capacity 'much' is not a finite number or a duration"),
        ({"count": "1.5", "every": 9000}, "count must be a whole number, 1 or more, not 1.5"),
        ({"candidates": ["a", "b"]}, "task 0: candidates must be a list of nodes, not 'a'"),
        ({"candidates": ["a b", "a ..."]}, "task 1: candidate '...' is not a node"),
        ({"candidates": ["a b"]}, "there are 2 tasks but 1 lists of candidates"),
        ({"nodes": Nodes(["a", "b"])}, "task 1: candidate c is not among the nodes"),
        ({"nodes": SITES, "k": 1}, "give candidates, or k to take the nearest nodes, but not both"),
        ({"candidates": None, "k": 1}, "k needs nodes="),
        ({"candidates": None, "k": "few", "nodes": SITES}, "k must be a whole number, 1 or more, not 'few'"),
        ({"candidates": None, "k": 1, "nodes": SITES}, "k needs positions in the table of tasks"),
        ({"nodes": io.StringIO("id\na\n")}, "expected the path of a file, not StringIO"),
        ({"nodes": 3}, "nodes must be a table of id, x and y, not int"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError) as caught:
        Problem(TASKS, **{"candidates": LISTS} | arguments)
    assert message in str(caught.value)


def test_the_default_of_a_defaultdict_is_in_the_readers_unit(file):
    tasks = file("begin,end,length,candidates\n2025-05-01 06:00,2025-05-01 09:00,10,a b\n")
    problem = read_problem(tasks, unit="min", capacity=defaultdict(lambda: 30, a=20))
    assert problem.capacity == {"a": 1200, "b": 1800}


@pytest.mark.parametrize("k", [2, "2"])
@pytest.mark.parametrize("form", ["Nodes", "frame", "file"])
def test_nodes_give_candidates_and_limits(form, k, file):
    nodes = {
        "Nodes": Nodes(SITES["id"], [(0, 0), (10, 0), (50, 0)], capacity={"a": 30, "c": 5}),
        "frame": pl.DataFrame(SITES),
        "file": file(pl.DataFrame(SITES).write_csv(), "nodes.csv"),
    }[form]
    problem = Problem(pd.DataFrame(PLACED), nodes=nodes, k=k, capacity=20)
    assert problem.candidates == (("a", "b"), ("b", "c"))
    assert problem.capacity == {"a": 20, "b": 20, "c": 5}
    tasks = file(pl.DataFrame(PLACED).write_csv())
    assert shown_by(problem) == shown_by(read_problem(tasks, nodes=nodes, k=k, capacity=20))


def test_positions_without_nodes_get_a_warning():
    with pytest.warns(UserWarning, match="has positions, but without nodes= all tasks share one node"):
        Problem(PLACED)


def test_dates_of_service_in_memory_are_in_utc_like_other_times():
    nodes = Nodes(["a", "b"], end=["2025-03-30 12:00", None])
    with pytest.warns(UserWarning, match="times without a zone are taken as UTC"):
        problem = Problem([(NOON, None, 60)], [["a", "b"]], nodes=nodes, timezone="Europe/Paris")
    assert list(shown_by(problem)["closed"]) == [("a", NOON.replace(tzinfo=None), None)]


def full_problem():
    return Problem(
        [(0, 10, 4), (2, None, 6)],
        [["b", "a"], ["c"]],
        [2, 1],
        ids=["owl", "bat"],
        capacity={"a": 9},
        warm_up={"b": 1},
        cost={"c": 2.5},
        priority=[3, 1],
        split=[None, 2],
        windows=[("owl", "a", 1, 6), ("owl", None, 5, 20), ("owl", "c", 0, 9)],
        closed=[("c", 30, None), ("a", None, 1)],
        recharge=[(None, 5, 2)],
    )


def test_a_problem_shows_what_it_holds():
    shown = shown_by(full_problem())
    assert {name: set(shown.pop(name)) for name in ("windows", "closed", "recharge")} == {
        "windows": {("owl", "a", 1, 6, 4), ("owl", None, 5, 20, 4), ("bat", None, 2, math.inf, 6)},
        "closed": {("a", None, 1), ("c", 30, math.inf)},
        "recharge": {(None, 5, 2)},
    }
    assert shown == {
        "ids": ["owl", "bat"],
        "begin": [0, 2],
        "end": [10, math.inf],
        "length": [4, 6],
        "r": [2, 1],
        "candidates": (("a", "b"), ("c",)),
        "priority": [3, 1],
        "split": [None, 2],
        "jitter": None,
        "stay": None,
        "capacity": {"a": 9, "b": math.inf, "c": math.inf},
        "warm_up": {"a": 0, "b": 1, "c": 0},
        "cost": {"a": 1, "b": 1, "c": 2.5},
        **dict.fromkeys(("signal", "signals", "storage", "battery")),
        "unit": None,
        "timezone": None,
        "dropped": 0,
    }


@pytest.mark.parametrize("name", ["priority", "split", "capacity", "warm_up", "cost", "windows", "closed"])
def test_a_plain_problem_shows_none(name):
    assert getattr(Problem(TASKS), name) is None


@pytest.mark.parametrize("name", sorted(shown_by(Problem(TASKS)).keys() - {"timezone"}))
def test_what_it_shows_is_read_only(name):
    problem = full_problem()
    with pytest.raises(AttributeError):
        setattr(problem, name, 1)
    value = getattr(problem, name)
    for part in value.values() if name in ("windows", "closed", "recharge") else [value]:
        with pytest.raises((TypeError, ValueError), match=r"assignment"):
            part[0] = 1


def test_what_it_shows_makes_the_same_problem():
    problem = full_problem()
    names = "candidates r ids capacity warm_up cost priority split windows closed recharge"
    tasks = np.column_stack([problem.begin, problem.end, problem.length])
    assert shown_by(Problem(tasks, **{name: getattr(problem, name) for name in names.split()})) == shown_by(
        problem
    )


def test_showing_leaves_a_pickle_as_it_was():
    stored = pickle.dumps(problem := full_problem())
    shown_by(problem)
    assert pickle.dumps(problem) == stored


def test_a_column_that_cannot_be_read_says_why_when_it_is_asked_for():
    problem = Problem(PLACED | {"priority": ["high", "low"], "candidates": LISTS})
    assert "priority" not in problem.to_pandas()
    with pytest.raises(InputError, match="task 0: priority 'high' is not a finite number"):
        _ = problem.replace(r=2).priority


def read_back(problem, to_frame, **more):
    windows = None if problem.windows is None else to_frame(problem, "windows")
    return Problem(to_frame(problem), windows=windows, **more)


@each_frame
@pytest.mark.filterwarnings("ignore::UserWarning")
@given(drawn(random_scarce) | drawn(random_split), st.sampled_from([(), *UNITS.values()]))
def test_frames_read_back(to_frame, scarce, ways):
    problem = scarce.problem(*ways)
    of_nodes = {
        name: getattr(problem, name) for name in ("capacity", "warm_up", "cost", "closed", "recharge")
    }
    again = read_back(problem, to_frame, **of_nodes)
    assert shown_by(again, OF_TASKS) == shown_by(problem, OF_TASKS)
    plans = [solve(each, partial=True, time_limit=0) for each in (again, problem)]
    assert rows_of(plans[0].assignments) == rows_of(plans[1].assignments)


FORMS = {
    "minutes": {
        "begin_min": [0, 1.5],
        "end_min": [90, None],
        "length": ["30s", "1h"],
        "split": [None, "6min"],
    },
    "clock": {
        "begin": ["22:00", "23:30:00.5"],
        "end": ["01:00", None],
        "length": ["1h", "45min"],
        "split": 60,
    },
    "days": {"day": [1, 200], "begin": ["22:00"] * 2, "end": ["23:00"] * 2, "length": ["1min", "2min"]},
    "zoned": {
        "begin": ["2025-03-30 01:30"] * 2,
        "end": [None, "2025-03-31"],
        "length": [0.25, 9],
        "split": [None, 2],
        "jitter": None,
        "stay": None,
    },
    "large": {"begin": [2**60 + 1, 2**60], "end": [2**60 + 9, None], "length": [3, 4]},
    "names": {
        "id": ["007", "7"],
        "begin": [0, 0],
        "end": [1, 1],
        "length": [1, 1],
        "nodes": [["a b"], ["07"]],
    },
    "empty": {"begin": [], "end": [], "length": []},
}


@each_frame
@pytest.mark.parametrize("form", FORMS)
def test_frames_keep_units_zones_and_names(form, to_frame):
    problem = read_problem(FORMS[form], timezone="Europe/Paris" if form == "zoned" else None)
    assert shown_by(read_back(problem, to_frame)) == shown_by(problem)


@each_frame
@pytest.mark.parametrize("zone", ["Europe/Paris", "+05:30"])
def test_frames_of_a_calendar_are_its_occurrences(zone, to_frame):
    requests = [
        {"id": "dawn", "begin": "sunrise", "end": "sunrise+1h", "length": "5min", "candidates": "a b"}
    ]
    nodes = Nodes(["a", "b"], [(47, 8), (47, 12)], geographic=True)
    problem = Problem(requests, nodes=nodes, span=("2025-03-29", "2025-03-31"), timezone=zone)
    assert list(to_frame(problem)["id"]) == ["dawn#1", "dawn#2"]
    assert len(to_frame(problem, "windows")) == 4
    assert shown_by(read_back(problem, to_frame, timezone=zone)) == shown_by(problem)


def test_an_edit_of_the_tasks_counts_beside_their_windows():
    problem = Problem([(0, 100, 10), (0, 20, 10)], [["a"], ["b"]], windows=[(0, "a", 0, 100)])
    edited = Problem(problem.to_pandas().assign(length=30, end=100), windows=problem.to_pandas("windows"))
    assert solve(edited).volume == 60


def test_its_tables_make_frames():
    assert pd.DataFrame(full_problem().closed)["node"].tolist() == ["a", "c"]


def test_a_frame_is_a_copy():
    frame = (problem := Problem(TASKS, LISTS)).to_pandas()
    frame.loc[0, "begin"] = 5
    frame["candidates"][0].append("z")
    assert shown_by(problem) == shown_by(Problem(TASKS, LISTS))


@each_frame
def test_an_unknown_table(to_frame):
    assert len(to_frame(Problem(TASKS), "windows")) == 0
    with pytest.raises(InputError, match="a problem has no table 'nodes'; choose tasks or windows"):
        to_frame(Problem(TASKS), "nodes")


def test_the_aliases_list_what_solve_takes():
    problem = Problem([(0, 10, 4), (2, 12, 4)])
    for method in set(get_args(cats_fast.Method)) - {"prune", "optimal"}:  # those two are slow to load
        assert solve(problem, method).status in get_args(cats_fast.Status)
    assert "balance" in get_args(cats_fast.Objective)
