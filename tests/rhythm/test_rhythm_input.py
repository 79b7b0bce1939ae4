"""Reading `jitter`, `stay`, `first_day` and `last_day`, and what the command says of them."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import shown_by

from cats_fast import InputError, InvalidPlanError, Nodes, Problem, read_problem, solve, verify

pytestmark = pytest.mark.usefixtures("in_a_folder")
MARCH = {"span": ("2025-03-10", "2025-03-12"), "timezone": "Europe/Zurich"}


def read(header, *rows, **options):
    Path("t.csv").write_text("\n".join([header, *rows, ""]))
    return read_problem("t.csv", **options)


def slots(problem):
    """By id, when each opens on the wall."""
    return dict(zip(problem.ids.tolist(), problem.to_pandas().begin.dt.strftime("%d %H:%M"), strict=True))


def test_an_option_fills_the_gaps_of_its_column():
    rows = "0,900,60,0s,no", "0,900,60,,", "0,900,60,inf,TRUE"
    assert shown_by(read("begin,end,length,jitter,stay", *rows, unit="s"), "jitter stay") == {
        "jitter": [0, None, None],
        "stay": [False, False, True],
    }
    problem = read("begin,end,length,jitter,stay", *rows[:2], jitter="2min", stay=True, unit="s")
    assert shown_by(problem, "jitter stay") == {"jitter": [0, 120], "stay": [False, True]}


@pytest.mark.parametrize(
    "stay",
    [
        [True, None, False],
        [1, 0, 0],
        ["Yes", "", "n"],
        np.array([True, False, False]),
        pd.Series([True, pd.NA, False], dtype="boolean"),
        pd.Series([1.0, np.nan, 0.0]),
        pl.Series([True, None, False]),
    ],
    ids=lambda own: type(own).__name__,
)
def test_truth_values_in_any_form(stay):
    tasks = {"begin": [0] * 3, "end": [9] * 3, "length": [1] * 3}
    for problem in Problem(tasks, stay=stay), Problem(tasks | {"stay": stay}):
        assert problem.stay.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("column", "cells"), [("stay", "hotel tent"), ("stay", "1 3"), ("jitter", "low high")]
)
def test_a_column_that_means_something_else_is_passed_over(column, cells):
    with pytest.warns(UserWarning, match=f"{column} is not read"):
        problem = read(f"begin,end,length,{column}", *(f"0,9,1,{cell}" for cell in cells.split()))
    assert getattr(problem, column) is None


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("jitter", "0 -5s", "jitter '-5s' is negative"),
        ("jitter", "0 soon", "jitter 'soon' is not"),
        ("stay", "yes maybe", "stay 'maybe' is not true or false"),
        ("first_day", "2025-03-01 spring", "first_day 'spring' is not a date"),
        ("last_day", "2025-03-11 2025-03-11T09:00", "last_day '2025-03-11T09:00' is not a date"),
        (
            "first_day,last_day",
            ", 2025-03-11,2025-03-10",
            "last_day '2025-03-10' is before its first_day, 2025-03-11",
        ),
    ],
)
def test_a_bad_cell_is_named_with_its_line(column, cells, cause):
    lines = (
        f"id,begin,end,length,{column}",
        *(f"t{at},06:00,07:00,60,{own}" for at, own in enumerate(cells.split())),
    )
    with pytest.raises(InputError, match=f"t.csv, line 3: task t1: {cause}"):
        read(*lines, **MARCH)
    with pytest.warns(UserWarning, match="left out 1 of 2"):
        assert len(read(*lines, skip_invalid=True, **MARCH)) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"jitter": -1}, "jitter"),
        ({"jitter": "-2min"}, "jitter '-2min' is negative"),
        ({"jitter": [-1]}, "task 0: jitter .* is negative"),
        ({"stay": "a"}, "stay must be True or False"),
        ({"stay": [2]}, "task 0: stay '2' is not true or false"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Problem([(0, 9, 1)], **arguments)


def test_a_season_needs_dates():
    with pytest.raises(InputError, match=r"line 2: first_day .* needs times with dates; give span"):
        read("begin,end,length,first_day", "06:00,07:00,60,2025-03-01")


def test_a_slot_that_the_span_cuts_is_dropped_and_counted():
    span = {"span": ("2025-03-10 06:10", "2025-03-10 07:50"), "timezone": "UTC"}
    lines = (
        "id,begin,end,length,every",
        "b,06:00,09:00,5min,30min",
        "once,2025-03-10 05:00,2025-03-10 09:00,5min,",
    )
    free, strict = read(*lines, **span), read(*lines, jitter="1min", **span)
    assert (list(slots(free)), free.dropped) == (["b#1", "b#2", "b#3", "b#4", "once"], 0)
    assert (list(slots(strict)), strict.dropped) == (["b#2", "b#3", "once"], 2)
    assert shown_by(free.replace(jitter="1min")) == shown_by(strict)


def test_a_season_is_numbered_from_its_first_day_and_its_night_reaches_into_the_span():
    problem = read(
        "id,begin,end,length,every,first_day,last_day", "o,22:00,02:00,5min,2h,2025-03-07,2025-03-10", **MARCH
    )
    assert slots(problem) == {"o#6": "10 00:00", "o#7": "10 22:00", "o#8": "11 00:00"}
    assert (problem.dropped, problem.nights_under_way) == (0, 0)


@pytest.mark.parametrize(
    "row",
    [
        "sunset,sunrise,20min,,",
        "sunrise-1h,10:00,1h,Mon Sat,",
        "22:00,02:00,3d,,",
        "06:00,09:00,2w,Fri Sat,",
        "23:00,01:00,30min,,50",
        ",,5h,,",
        "2025-02-01 06:10,,7h,,",
        "2025-02-01 22:00,2025-02-02 02:00,1d,,",
    ],
)
def test_a_season_has_the_same_occurrences_in_any_span(row):
    def within(*span):
        header = "begin,end,every,days,count,id,length,latitude,longitude,first_day,last_day"
        problem = read(
            header, f"{row},t,5min,47,8,2025-03-20,2025-04-05", span=span, timezone="Europe/Zurich", jitter=0
        )
        return dict(
            zip(
                problem.ids.tolist(),
                zip(problem.begin.tolist(), problem.end.tolist(), strict=True),
                strict=True,
            )
        )

    whole = within("2025-01-01", "2025-06-01")
    assert "t#1" in whole
    assert all("2025-03-19 23" <= str(begin) < "2025-04-06 06" for begin, _ in whole.values())
    opens, closes = np.array(["2025-03-27T00:30", "2025-04-04T23:00"], "M8[s]")
    inside = {name: (begin, end) for name, (begin, end) in whole.items() if opens <= begin and end <= closes}
    assert within(opens, closes) == inside != {}


@pytest.mark.parametrize("times", ["06:00,18:00", ","])
def test_what_a_season_has_outside_the_span_is_not_counted_as_dropped(times):
    problem = read(
        "begin,end,length,every,first_day,last_day", f"{times},60,6h,2025-03-01,9999-12-31", **MARCH
    )
    assert (len(problem), problem.dropped) == (8 if times == "," else 4, 0)


def test_a_last_day_ends_repeats_without_a_span():
    header = "id,begin,end,length,every,first_day,last_day"
    rows = (
        "a,2025-03-01 06:00,2025-03-01 07:00,60,1d,2025-03-03,2025-03-04",
        "b,2025-03-01 06:00,,60,,2025-03-05,",
    )
    assert slots(read(header, *rows)) == {"a#1": "03 06:00", "a#2": "04 06:00", "b": "05 00:00"}


def test_k_takes_the_nearest_nodes_that_can_serve_any_occurrence():
    nodes = Nodes(["gone", "late", "far"], [(0, 0), (1, 0), (2, 0)])
    closed = {"node": ["gone", "late"], "begin": [0, 0], "end": [None, 10]}
    tasks = {"begin": [0], "end": [20], "length": [2], "x": [0], "y": [0]}
    problem = Problem(tasks, nodes=nodes, k=1, every=10, closed=closed)
    assert problem.candidates == (("far",), ("late",))
    assert problem.replace(stay=True).candidates == (("late",), ("late",))


def test_k_beside_windows_and_downtime_leaves_the_slots_as_they_are():
    windows = {"task": ["t"] * 2, "begin": [3, 10], "end": [5, 20]}
    tasks = {"id": ["t"], "begin": [0], "end": [20], "length": [2], "x": [0], "y": [0]}
    nodes, closed = Nodes(["a", "b"], [(0, 0), (1, 0)]), {"node": ["a"], "begin": [0], "end": [None]}
    problem = Problem(tasks, nodes=nodes, k=1, every=10, closed=closed, windows=windows, jitter=0)
    assert solve(problem).assignments["start"].tolist() == [3, 13]


def test_copies_keep_which_tasks_are_one_request():
    options = MARCH | {"jitter": "1min", "stay": True}
    problem = read("id,begin,end,length,every,candidates", "b,06:00,08:00,5min,30min,x y", **options)
    uneven = solve(problem)
    uneven.assignments["node"][:] = ["x", "y"] * 4
    state = problem.__getstate__()
    assert (state["version"], problem.replace(jitter=None, stay=None).__getstate__()["version"]) == (5, 1)
    unpickled = pickle.loads(pickle.dumps(problem))
    frame = problem.to_pandas()
    for copy in (
        unpickled,
        unpickled.replace(capacity="9h"),
        Problem(frame[::-1]),
        Problem(problem.to_polars()).replace(r=1),
    ):
        with pytest.raises(InvalidPlanError, match="request b must stay"):
            verify(copy, uneven)
    with pytest.raises(
        InputError, match="no longer has the requests behind its occurrences, so jitter cannot"
    ):
        unpickled.replace(jitter=0)
    with pytest.raises(InputError, match="task b#2: its stay differs from that of task b#1"):
        Problem(frame, stay=[True] + [False] * 7)


def test_the_summary_says_when_samples_bunch(run):
    Path("t.csv").write_text(
        "id,begin,end,length,every\nbirds,06:00,09:00,5min,30min\nwind,06:25,09:25,10min,1h\n"
    )
    command = "t.csv --span 2025-03-10 2025-03-12 --timezone UTC"
    assert run(f"solve {command} -o free.csv --json")["bunched"] == {
        "requests": ["birds"],
        "short": 6,
        "pauses": 11,
    }
    assert "--jitter 0s spaces them evenly" in run(f"solve {command}")
    assert "bunched" not in run(f"solve {command} --jitter 30min --json")
    assert "bunched" not in run(f"solve {command} --jitter 0s --stay -o even.csv")
    run(f"verify {command} even.csv --jitter 0s --stay")
    assert not run(f"verify {command} free.csv --jitter 0s --json", 1)["valid"]
    assert "--stay needs the method auto or optimal, not cats" in run(
        f"solve {command} --stay --method cats", 2
    )
    assert [row["method"] for row in run(f"compare {command} --stay --json")["methods"]] == ["auto"]
