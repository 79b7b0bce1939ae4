"""Calendars that could be read in two ways, and rows that end up with no effect."""

import pickle
from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.rrule import WEEKLY, rrule
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import InputError, NoPlanError, Problem, read_problem, solve

pytestmark = [pytest.mark.usefixtures("in_a_folder"), pytest.mark.filterwarnings("error")]

NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
JUNE, DECEMBER = ("2026-06-10", "2026-06-13"), ("2026-12-15", "2026-12-18")
HOUR = np.timedelta64(1, "h")


def days_of(times):
    return times.astype("M8[D]").tolist()


def at_tartu(begin, end, span, **more):
    row = {"id": "t", "lat": 58.4, "lon": 26.7, "begin": begin, "end": end, "length": "1min", **more}
    return Problem([row], span=span, timezone="Europe/Tallinn")


@given(
    st.integers(0, 6),
    st.sets(st.integers(0, 6), min_size=1, max_size=7),
    st.integers(1, 3),
    st.integers(0, 5),
)
def test_weeks_take_each_of_their_named_days(late, days, weeks, count):
    first = date(2026, 2, 2) + timedelta(late)
    row = {"begin": "09:00", "end": "10:00", "length": "5min", "every": f"{weeks}w", "count": count or None}
    problem = Problem([row | {"days": " ".join(NAMES[day] for day in days)}], span=(first, "2026-04-01"))
    opening = rrule(WEEKLY, first, byweekday=days)[0]
    expected = rrule(WEEKLY, opening, weeks, wkst=0, byweekday=days, until=date(2026, 3, 31))
    assert days_of(problem.begin) == [day.date() for day in expected][: count or None]


@pytest.mark.parametrize(
    ("begin", "end", "open_in", "empty_in"),
    [
        ("sunrise", "07:30", JUNE, DECEMBER),
        ("05:30", "sunrise", DECEMBER, JUNE),
        ("07:30", "sunrise", DECEMBER, JUNE),
        ("sunset", "17:00", DECEMBER, JUNE),
        ("sunrise+4h", "sunset-4h", JUNE, DECEMBER),
        ("sunrise+7h", "sunset-7h", JUNE, DECEMBER),
        ("dusk+4h", "dawn-4h", DECEMBER, JUNE),
    ],
)
def test_a_window_that_the_sun_passes_is_empty(begin, end, open_in, empty_in):
    problem = at_tartu(begin, end, open_in)
    assert len(problem) == 3
    assert (problem.end - problem.begin < 11 * HOUR).all()
    with pytest.warns(UserWarning, match="task t is never sampled"):
        assert len(at_tartu(begin, end, empty_in, every="10min")) == 0


@pytest.mark.parametrize("span", [JUNE, DECEMBER])
@pytest.mark.parametrize(("begin", "end"), [("sunset", "sunrise"), ("sunset", "01:00"), ("16:00", "sunrise")])
def test_a_night_is_one_all_year(begin, end, span):
    problem = at_tartu(begin, end, span)
    assert (len(problem), problem.nights_under_way) == (3, 1)
    assert pickle.loads(pickle.dumps(problem)).nights_under_way == 1


def test_a_window_of_nearly_a_day_by_the_sun_is_a_warning():
    with pytest.warns(UserWarning, match="task t: its end is before its begin all year"):
        problem = at_tartu("sunrise", "03:00", JUNE)
    assert problem.end[0] - problem.begin[0] > 22 * HOUR


@pytest.mark.parametrize(("days", "nights"), [("", 1), ("Tue Wed", 1), ("Wed", 0)])
def test_the_summary_names_a_night_under_way(run, file, days, nights):
    file(f"begin,end,length,days\n23:00,03:00,1min,{days}\n08:00,09:00,1min,\n")
    command = "solve tasks.csv --span 2026-06-10 2026-06-12"
    assert run(f"{command} --json")["nights_under_way"] == nights
    assert ("the night that is under way" in run(command)) == nights


@pytest.mark.parametrize(
    ("times", "every", "days", "expected"),
    [
        ("05:00,06:00", "daily", "", [10, 11, 12]),
        ("05:00,06:00", "2d", "", [11]),
        ("05:00,06:00", "30min", "daily", [10, 10, 11, 11, 12, 12]),
        ("05:00,06:00", "", "Thu-Sun", [11, 12]),
        ("sunrise,10:00", "", "", [10, 11, 12]),
    ],
)
def test_a_season_has_its_hours_on_each_of_its_days(file, times, every, days, expected):
    rows = f"2026-06-07,2026-06-12,{times},1min,{every},{days},40,0\n2026-06-14,2026-06-15,23:00,01:00,1min"
    path = file(
        f"start_date,end_date,begin,end,length,every,days,lat,lon,node\n{rows},,,40,0,a".replace(
            "\n2026-06-14", ",a\n2026-06-14"
        )
    )
    problem = read_problem(path, span=("2026-06-10", "2026-06-20"), timezone="UTC")
    assert [day.day for day in days_of(problem.begin)] == [*expected, 14]
    assert (problem.end - problem.begin < 6 * HOUR).all()


@pytest.mark.parametrize(
    ("rows", "count"), [(["10,2026-06-11"], 2), (["11,"], 2), (["10,2026-06-10", "10,2026-06-12"], 4)]
)
def test_short_and_open_seasons(file, rows, count):
    path = file("start_date,end_date,begin,end\n" + "".join(f"2026-06-{row},05:00,06:00\n" for row in rows))
    assert len(read_problem(path, span=JUNE, every="daily", length="1min")) == count


def test_a_window_of_one_date_that_repeats_past_it_is_a_warning(file):
    path = file("start_date,end_date,begin,end,length,every\n2026-06-10,2026-06-10,05:00,06:00,1min,1d\n")
    with pytest.warns(UserWarning, match="line 2: its dates and times are a first window"):
        assert len(read_problem(path, span=JUNE)) == 3


def test_dates_and_hours_that_are_joined_beside_a_period_are_a_warning(file):
    path = file("start_date,end_date,begin,end,length,every\n2026-06-10,2026-06-12,05:00,06:00,1min,1h\n")
    with pytest.warns(UserWarning, match="line 2: its dates and times are one window of several days"):
        assert len(read_problem(path, span=JUNE)) == 49


SATURDAY = {"begin": ["2026-06-13 10:00"], "end": ["2026-06-13 11:00"], "length": ["5min"], "node": ["a"]}


@pytest.mark.parametrize(
    "closed",
    [
        "node,start_date,end_date\na,2026-06-13,2026-06-13",
        "node,from,until\na,13.06.2026,13.06.2026",
        "node,from,until\na,20260613,20260613",
        "node,begin,end,days\na,00:00,00:00,Sat",
        "node,date,begin,end\na,2026-06-13,00:00,00:00",
        "node,start_date,end_date,begin,end,days\na,2026-06-01,2026-06-13,09:00,12:00,daily",
    ],
)
def test_a_closure_of_whole_days_closes_them(file, closed):
    with pytest.raises(NoPlanError, match="closed"):
        solve(Problem(SATURDAY, closed=file(closed)))


def test_a_closure_with_a_date_and_no_times_closes_only_that_day(file):
    tasks = SATURDAY | {"begin": ["2026-06-01 10:00"]}
    closed = Problem(
        tasks, closed=file("node,date,begin,end\na,2026-06-03,,\na,2026-06-05,08:00,09:00")
    ).closed
    assert (closed["end"] - closed["begin"]).tolist() == [timedelta(1), timedelta(hours=1)]


def test_one_closure_of_a_single_date_shows_that_all_last_days_count(file):
    tasks = SATURDAY | {"begin": ["2026-06-01 10:00"]}
    closed = Problem(
        tasks, closed=file("node,begin,end\na,2026-06-03,2026-06-03\na,2026-06-07,2026-06-09")
    ).closed
    assert [day.day for day in days_of(closed["end"])] == [4, 10]


def test_a_node_that_serves_for_one_date_serves_all_of_it(file):
    assert solve(Problem(SATURDAY, nodes=file("id,start,end\na,2026-06-13,2026-06-13"))).volume == 300


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("2026-06-13 10:30,2026-06-13 10:30,", "line 3: this row closes nothing, as it ends when it begins"),
        ("10:30,10:30,", "line 3: this row closes nothing, as it ends when it begins"),
        ("2025-06-13 10:00,2025-06-13 12:00,", "line 3: this row closes nothing, as the tasks are from 2026"),
        ("10:00,12:00,Mon", "line 3: this row closes nothing"),
    ],
)
def test_a_closure_without_effect_is_a_warning(file, row, warning):
    closed = file(f"node,begin,end,days\na,2026-06-13 10:00,2026-06-13 10:10,\na,{row}")
    with pytest.warns(UserWarning, match=warning):
        assert len(Problem(SATURDAY, closed=closed).closed["node"]) >= 1


def test_a_last_date_that_stays_open_is_a_warning(file):
    tasks = SATURDAY | {"begin": ["2026-06-12 10:00"]}
    with pytest.warns(UserWarning, match="line 2: end '2026-06-13' is that day's first moment"):
        Problem(tasks, closed=file("node,begin,end\na,2026-06-11,2026-06-13"))
    assert solve(Problem(tasks, closed=file("node,begin,end\na,2026-06-11,2026-06-13 00:00"))).volume == 300


def test_recharges_of_another_year_are_a_warning():
    with pytest.warns(UserWarning, match="no recharge has any effect, as the tasks are from 2026-06-13"):
        Problem(SATURDAY, capacity="1h", recharge=[{"time": "2020-06-13 10:00", "amount": 5}])
    with pytest.warns(UserWarning, match="row 1: this recharge has no effect"):
        Problem(
            SATURDAY, capacity="1h", recharge={"time": ["2026-06-13 10:00", "2062-06-13 10:00"], "amount": 5}
        )


def test_a_typical_year_comes_back_in_each_year(file):
    tasks = {"begin": ["2027-02-01"], "end": ["2028-04-01"], "length": ["1h"]}
    rows = file("Month,Day,Hour,amount\n2,29,12,1\n3,14,2,2\n12,31,24,3\n")
    gains = Problem(tasks, capacity="1h", recharge=rows).recharge
    assert dict(zip(gains["time"].astype("M8[h]").astype(str), gains["amount"], strict=True)) == {
        "2027-03-14T02": 2,
        "2028-01-01T00": 3,
        "2028-02-29T12": 1,
        "2028-03-14T02": 2,
    }


def test_windows_in_clock_times_come_back_beside_dated_tasks():
    windows = [{"task": 0, "begin": "10:40", "end": "12:00"}]
    assert str(solve(Problem(SATURDAY, windows=windows)).assignments["start"][0]).startswith(
        "2026-06-13T10:40"
    )
    with pytest.raises(InputError, match="to have it on each day, give span"):
        Problem(SATURDAY, windows=windows, every="1d", count=2)
