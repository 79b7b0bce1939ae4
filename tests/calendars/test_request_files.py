"""Requests in files and tables: what is read, what is refused, and what the commands make of them."""

import json
import pickle
import tracemalloc
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import assert_same_plan, rows_of

from cats_fast import InputError, Nodes, Problem, read_problem, solve, verify

HEADER = "id,begin,end,length,every,days,lat,lon,count,priority\nfine,08:00,09:00,1min\n"
WEEK = "--span 2025-05-01 2025-05-08 --timezone Europe/London"
SPAN = {"span": ("2025-05-01", "2025-05-08"), "timezone": "Europe/London"}


pytestmark = pytest.mark.usefixtures("in_a_folder")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("08:00,09:00,1min,0", "every '0' must be above 0"),
        ("08:00,09:00,1min,-1h", "every '-1h' must be above 0"),
        ("08:00,09:00,1min,often", "every 'often' is not a finite number or a duration"),
        ("08:00,09:00,20min,10min", "length 20 min does not fit in every 10 min"),
        ("08:00,09:00,1min,36h", "give whole days"),
        ("08:00,09:00,120min", "length 120 min does not fit in its daily window of 60 min"),
        ("sunset,sunset+1h,120min,,,51,0", "does not fit in its daily window"),
        ("08:00,09:00,1min,,Mon-Fry", "days 'Mon-Fry' is not days of the week"),
        ("2025-05-01 08:00,2025-05-01 09:00,1min,1d,Mon", "days 'Mon' cannot go with a window of timestamps"),
        ("sunrize,09:00,1min,,,51,0", "begin 'sunrize' is not a timestamp, a clock time or a sun time"),
        ("sunrise,moonset,1min,,,51,0", "end 'moonset' is not a timestamp, a clock time or a sun time"),
        ("sunrise-30,dusk,1min,,,51,0", "begin 'sunrise-30' needs an offset with a unit"),
        ("08:00,2025-05-01 09:00,1min", "is neither a clock time nor a sun time"),
        ("sunrise,sunset,1min", "a sun time needs a position"),
        ("sunrise,sunset,1min,,,95,0", "latitude '95' is outside -90 to 90"),
        ("08:00,09:00,1min,,,,,1.5", "count '1.5' is not a whole number"),
        ("08:00,09:00,1min,,,,,,0", "priority '0' is not a number above 0"),
        ("08:00,09:00,1min,,,,,,-2", "priority '-2' is not a number above 0"),
        ("08:00,09:00,1min,,,,,,high", "priority 'high' is not a finite number"),
    ],
)
def test_a_bad_request_names_its_line_and_can_be_skipped(run, file, row, cause):
    file(f"{HEADER}bad,{row}\n")
    error = run(f"solve tasks.csv {WEEK} --partial", 2)
    assert cause in error.partition("tasks.csv, line 3: task bad: ")[2]
    assert run(f"solve tasks.csv {WEEK} --partial --skip-invalid --json")["tasks"] == 7


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (
            "a,sunrise,sunset,1min,,,51,0",
            "",
            "line 3: task a: begin 'sunrise' is a sun time, which needs the dates",
        ),
        ("a,sunrise,sunset,1min,,,51,0", "--span 08:00 09:00", "is a sun time, which needs the dates"),
        (
            "a,sunrise,sunset,1min,,,51,0",
            "--span 2025-05-01 2025-05-02",
            "line 3: this window is tied to the sun",
        ),
        ("fine#2,2025-05-02 08:00,,1min", WEEK, "line 3: task fine#2: the id fine#2 is also that of another"),
        ("", "--every 0", "--every must be above 0"),
        ("", "--count 0", "--count must be a whole number, 1 or more"),
        ("", "--warm-up=-1s", "--warm-up '-1s' is negative"),
        (
            "",
            "--span 2025-05-01 2025-05-01",
            "not after its begin, '2025-05-01'; a date means its first moment",
        ),
        ("", "--span 2025-05-01 9", "must be two dates or two numbers"),
        ("", "--span soon later", "--span 'soon' is not"),
    ],
)
def test_other_errors(run, file, rows, options, message):
    file(HEADER + rows)
    assert message in run(f"solve tasks.csv {options}", 2)


@pytest.mark.parametrize(
    "row",
    [
        "sunrise,sunset,1ms,1ms,,51,0",
        "00:00,23:00,1ms,1ms",
        ",,1ms,1ms",
        "2025-01-01,2025-01-01 00:00:01,1s,1s",
    ],
)
def test_an_expansion_past_the_limit_is_refused_before_it_starts(run, file, monkeypatch, row):
    monkeypatch.delattr("astral.sun.time_of_transit")
    file(f"{HEADER}huge,{row}\nlarge,08:00,09:00,1s,1s\n")
    run(f"solve tasks.csv {WEEK} --count 0", 2)  # loads what the reader needs
    tracemalloc.start()
    try:
        error = run("solve tasks.csv --span 2025-01-01 2035-01-01 --timezone UTC", 2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "tasks.csv, line 3: task huge adds" in error
    assert "over the limit of 200,000,000 rows" in error
    assert peak < 2**25


def test_an_expansion_is_refused_where_memory_or_64_bits_would_not_hold_it(monkeypatch):
    with pytest.raises(InputError, match="task 0 repeats until a time that does not fit in 64 bits"):
        Problem([(0, 1, 1)], every=10**15, count=10**5)
    monkeypatch.setattr("cats_fast._values.memory._memory_bytes", lambda: 2**30)
    with pytest.raises(
        InputError, match=r"task 1 adds 10,000,000 of 10,000,002 tasks, and that needs 2\.8 GB"
    ):
        Problem([(0, 1, 1)] * 2, every=1, count=[2, 10**7])
    with pytest.raises(InputError, match=r"task 0 adds 10,000,000 of 10,000,000 windows"):
        Problem([(0, 10**4, 1)], every=1, windows=[(0, 0, 0, 10**4)] * 1000)


@pytest.mark.parametrize(
    ("days", "dates"),
    [
        ("Mon-Fri", [1, 2, 5, 6, 7]),
        ("weekdays", [1, 2, 5, 6, 7]),
        ("Sat Sun", [3, 4]),
        ("Saturdays and Sundays", [3, 4]),
        (["Sat", "Sun"], [3, 4]),
        ("fri to mon", [2, 3, 4, 5]),
        ("Tues., Thurs.", [1, 6]),
        ("Mo/We", [5, 7]),
        ("daily", [*range(1, 8)]),
    ],
)
@pytest.mark.parametrize(
    "window", [{"begin": "12:00", "end": "13:00"}, {"begin": time(12)}, {"end": "13:00"}]
)
def test_days_of_the_week(days, dates, window):
    problem = Problem([{"length": 60, "days": days} | window], span=SPAN["span"])
    assert [own.day for own in problem.begin.tolist()] == dates


def test_days_without_times_are_whole_days():
    problem = Problem(
        {"length": [60], "days": ["Sun"]},
        every="1h",
        span=("2025-10-20", "2025-10-28"),
        timezone="Europe/London",
    )
    assert len(problem) == 25


def test_every_source_gives_the_same_tasks(file):
    columns = {
        "id": ["a", "b"],
        "begin": ["sunrise-1h", "22:00"],
        "end": ["sunrise", "02:00"],
        "length (min)": [1, 5],
    }
    columns |= {"every (min)": [20, 60], "latitude": [51.7, None], "longitude": [-1.3, None]}
    frame, expected = pl.DataFrame(columns), Problem(columns, **SPAN)
    frame.write_parquet("t.parquet")
    pd.DataFrame(columns).to_excel("t.xlsx", index=False)
    paths = file(frame.write_csv()), file(frame.write_json(), "t.json"), "t.parquet", "t.xlsx"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cats_fast._input.tasks.candidates.warn", lambda _: None)
        problems = [Problem(own, **SPAN) for own in (frame, pd.DataFrame(columns))] + [
            read_problem(own, **SPAN) for own in paths
        ]
    assert len(expected) == 7 * 3 + 6 * 4 + 2
    for problem in *problems, pickle.loads(pickle.dumps(expected)):
        assert_same_plan(solve(problem, "cats"), solve(expected, "cats"))


@pytest.mark.parametrize(
    "span",
    [
        (date(2025, 5, 1), date(2025, 5, 2)),
        (datetime(2025, 5, 1), "2025-05-01T23:00Z"),
        ("20250501", "20250502"),
        (np.datetime64("2025-05-01"), np.datetime64("2025-05-01T23:00")),
        (pd.Timestamp("2025-05-01", tz="Europe/London"), "2 May 2025"),
    ],
)
def test_a_date_is_its_first_moment_in_the_zone(span):
    problem = Problem({"length": [60]}, span=span, timezone="Europe/London")
    assert (problem.begin.tolist(), problem.end.tolist()) == (
        [datetime(2025, 4, 30, 23)],
        [datetime(2025, 5, 1, 23)],
    )


def test_a_span_clips_clock_times_and_numbers_with_units(file):
    night = read_problem(file("begin,end,length\n22:00,02:00,1h\n20:00,23:30,1h"), span=("23:00", "01:00"))
    assert (night.begin.tolist(), night.end.tolist(), night.dropped) == ([23 * 3600], [25 * 3600], 1)
    minutes = read_problem(
        file("begin_min,end_min,length\n0,500,5"), span=("1h", timedelta(hours=2)), every="30min"
    )
    assert (minutes.ids.tolist(), minutes.begin.tolist()) == (["0#3", "0#4"], [60, 90])


def test_naive_times_beside_a_zone_get_a_warning():
    with pytest.warns(UserWarning, match="times without a zone are taken as UTC"):
        Problem([(datetime(2025, 5, 2), datetime(2025, 5, 3), 60)], **SPAN)
    with pytest.raises(InputError, match="span has a time zone, but other times have none"):
        Problem(
            [(datetime(2025, 5, 2), datetime(2025, 5, 3), 60)],
            span=("2025-05-01T00:00Z", "2025-06-01T00:00Z"),
        )


def test_windows_and_downtime_in_clock_times_come_back_each_day():
    windows = [{"task": "a", "node": "x", "begin": "22:00", "end": "01:00", "days": "Wed-Fri"}]
    closed = [
        {"node": None, "begin": "21:00", "end": "00:30"},
        {"node": "x", "begin": None, "end": None, "days": "Sat"},
    ]
    problem = Problem({"id": ["a"], "length": ["30min"]}, windows=windows, closed=closed, every="1d", **SPAN)
    verify(problem, plan := solve(problem, partial=True))
    assert [row[2] for row in rows_of(plan.assignments)] == [
        datetime(2025, 4, 30, 23, 30),
        datetime(2025, 5, 1, 23, 30),
    ]
    with pytest.raises(
        InputError, match="row 0: begin 'sunrise' or its end is a sun time, and only tasks can have those"
    ):
        Problem({"length": [60]}, closed=[(0, "sunrise", "sunset")], **SPAN)
    with pytest.raises(InputError, match="comes back each day, so it needs span"):
        Problem([(datetime(2025, 5, 1), None, 60)], closed=[(0, "08:00", "09:00")])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,5,2", "line 2: end 2 is before begin 5"),
        ("z,1,2", "line 2: node 'z' is not among the nodes"),
        ("a,2025-05-01,", "line 2: begin '2025-05-01' is a timestamp"),
    ],
)
def test_bad_downtime_names_its_line(file, rows, message):
    with pytest.raises(InputError, match=f"closed.csv, {message}"):
        read_problem(
            file("begin,end,length,node\n0,9,1,a"),
            nodes=Nodes(["a"]),
            closed=file(f"node,begin,end\n{rows}", "closed.csv"),
        )


def test_downtime_has_its_own_columns_and_unit(run, file):
    file("begin_min,end_min,length,node\n0,90,30,a")
    file("Unit ID,Off (h),Back (h)\na,0,1\na,x,y", "closed.csv")
    names = '--column "closed.node=Unit ID" --column "closed.begin=Off (h)" --column "closed.end=Back (h)"'
    result = run(f"solve tasks.csv --closed closed.csv {names} --skip-invalid --json -o plan.json")
    assert result["closed_columns"]["end"] == {"name": "Back (h)", "read_as": "hours"}
    assert json.loads(Path("plan.json").read_text())["assignments"][0]["start"] == 60


def test_the_summary_counts_what_is_dropped(run, file):
    file(
        "id,begin,end,length,lat,lon\nsun,sunset,sunset+1h,1min,69.65,18.96\nold,2024-01-01,2024-01-02,1min,,"
    )
    command = "solve tasks.csv --span 2025-06-20 2025-06-23 --timezone Europe/Oslo"
    assert [run(f"{command} --json")[key] for key in ("tasks", "dropped", "days_without_sun")] == [0, 1, 3]
    assert "on 3 days" in run(command).partition("1 that no longer fit")[2]


def test_a_batch_is_solved_again_when_its_calendar_or_downtime_changes(run, file):
    file("begin,end,length,candidates\n0,9,2,a")

    def solved(options="", closed="a,0,3", nodes="a,,"):
        file(f"node,begin,end\n{closed}", "closed.csv")
        file(f"id,start,warm_up\n{nodes}", "nodes.csv")
        return run(f"solve tasks.csv --closed closed.csv --nodes nodes.csv -o plans/ --json {options}")[
            "solved"
        ]

    assert [solved(), solved()] == [1, 0]
    for change in (
        {"closed": "a,0,4"},
        {"nodes": "a,5,"},
        {"nodes": "a,,1"},
        *({"options": own} for own in ("--partial", "--warm-up 1", "--span 0 8", "--every 9 --count 2")),
    ):
        assert [solved(**change), solved(**change), solved()] == [1, 0, 1]
