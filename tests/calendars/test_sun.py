"""Sun times: against published times, against astral at the place itself, and against their twins."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from astral import Observer, sun
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan

from cats_fast import Nodes, Problem, read_problem, solve, verify

OXFORD = (51.77, -1.34)
TROMSO = (69.65, 18.96)
AUCKLAND = (-36.85, 174.76)
DHAKA = (23.8, 90.4)
REYKJAVIK = (64.15, -21.94)
DAY = timedelta(days=1)


def by_sun(place, begin, end, first, days=1, zone="UTC", **columns):
    row = {"latitude": place[0], "longitude": place[1], "begin": begin, "end": end, "length": 60} | columns
    return Problem([row], span=(first, first + days * DAY), timezone=zone)


def seconds_from(time, expected):
    return abs(time.astype("M8[s]").item().replace(tzinfo=UTC) - expected).total_seconds()


@pytest.mark.parametrize(
    ("sunrise", "sunset"),
    [
        ("2025-03-30T06:44:40+01:00", "2025-03-30T19:35:50+01:00"),
        ("2025-06-21T04:46:30+01:00", "2025-06-21T21:27:55+01:00"),
    ],
)
def test_oxford_is_within_a_minute_of_skyfield(sunrise, sunset):
    """The times are Skyfield's, with the ephemeris DE421."""
    sunrise, sunset = map(datetime.fromisoformat, (sunrise, sunset))
    problem = by_sun(OXFORD, "sunrise", "sunset", sunrise.date(), zone="Europe/London")
    assert len(problem) == 1
    assert max(seconds_from(problem.begin[0], sunrise), seconds_from(problem.end[0], sunset)) < 60


@given(
    st.floats(-55, 55),
    st.sampled_from([(-150.2, -10), (-73.9, -5), (18.4, 2), (139.7, 9), (174.8, 13), (-172.0, 13)]),
    st.dates(date(1990, 1, 1), date(2060, 1, 1)),
    st.sampled_from(["dawn", "sunrise", "sunset", "dusk"]),
)
def test_events_are_astrals_at_the_place_itself(latitude, where, day, event):
    longitude, east = where
    problem = by_sun((latitude, longitude), event, f"{event}+2min", day, zone=f"{east:+03}:00")
    expected = getattr(sun, event)(Observer(latitude, longitude), day, tzinfo=ZoneInfo(f"Etc/GMT{-east:+}"))
    assert seconds_from(problem.begin[0], expected) < 4


@pytest.mark.parametrize("first", [date(2025, 6, 21), date(2025, 12, 21)])
def test_polar_days_and_nights_are_counted(first):
    problem = by_sun(TROMSO, "sunrise", "sunrise+1h", first, 3, "Europe/Oslo")
    assert (len(problem), problem.days_without_sun, problem.dropped, solve(problem).volume) == (0, 3, 0, 0)


def test_a_year_at_tromso_numbers_the_days_that_have_a_sunrise():
    problem = by_sun(TROMSO, "sunrise", "sunrise+10min", date(2025, 1, 1), 365, "Europe/Oslo")
    assert 110 < problem.days_without_sun < 122
    assert problem.ids.tolist() == [f"0#{number}" for number in range(1, 366 - problem.days_without_sun)]


@pytest.mark.parametrize(
    ("place", "zone"),
    [
        (DHAKA, "Asia/Dhaka"),
        (DHAKA, "UTC"),
        (AUCKLAND, "UTC"),
        (AUCKLAND, "Pacific/Auckland"),
        (REYKJAVIK, "UTC"),
    ],
)
@pytest.mark.parametrize("event", ["sunrise", "sunset"])
def test_no_day_is_lost_or_doubled_where_an_event_is_near_midnight(place, zone, event):
    problem = by_sun(place, event, f"{event}+2min", date(2025, 1, 1), 365, zone)
    assert (len(problem), problem.days_without_sun) == (365, 0)
    assert np.abs(np.diff(problem.begin) - np.timedelta64(1, "D")).max() < np.timedelta64(5, "m")


@pytest.mark.parametrize("begin", ["sunset", "22:00", "dusk+1h"])
def test_an_end_before_its_begin_is_the_next_days(begin):
    first, zone = date(2025, 3, 28), "Europe/London"
    nights, mornings = (
        by_sun(OXFORD, *own, first, 5, zone) for own in [(begin, "sunrise"), ("sunrise", "12:00")]
    )
    assert nights.end[:-1].tolist() == mornings.begin[1:].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "Sunrise - 90 min",
        "sunrise-1.5h",
        "sunrise-1h 30min",
        "1h30m before sunrise",
        "sunrise\N{MINUS SIGN}01:30:00",
    ],
)
def test_spellings(text):
    plain, spelled = (by_sun(OXFORD, own, "dusk", date(2025, 5, 1)) for own in ("sunrise", text))
    assert plain.begin - spelled.begin == np.timedelta64(90, "m")


@pytest.mark.long
@given(
    st.lists(st.tuples(st.floats(45, 47), st.floats(-2, 2)), min_size=2, max_size=3),
    st.sampled_from(["", "25min"]),
    st.integers(1, 2),
    st.booleans(),
)
def test_without_a_position_each_candidate_has_its_own_sun(file, sites, every, r, has_rows):
    names, first, window = list("abc")[: len(sites)], date(2025, 5, 1), ("sunrise-10min", "sunrise+1h")
    path = file(f"id,candidates,begin,end,length,every\nt,{' '.join(names)},{','.join(window)},60,{every}\n")
    rows = file(
        "task,node,begin,end\nt,a,2025-05-02T00:00Z,\nt,b,2025-05-01T00:00Z,\nt,,2025-05-01T00:00Z,2025-05-01T01:00Z",
        "rows.csv",
    )
    problem = read_problem(
        path,
        nodes=Nodes(names, sites, geographic=True),
        r=r,
        span=(first, first + 2 * DAY),
        windows=rows if has_rows else None,
    )
    alone = [by_sun(site, *window, first, 2, id="t", every=every) for site in sites]
    written = [
        (task, node, begin.item().replace(tzinfo=UTC), end.item().replace(tzinfo=UTC))
        for node, own in zip(names, alone, strict=True)
        for task, begin, end in zip(own.ids, own.begin, own.end, strict=True)
        if not has_rows or node == "b" or (node == "a" and begin >= np.datetime64("2025-05-02"))
    ]
    twin = Problem({"id": alone[0].ids, "length": 60}, [names] * len(alone[0]), r, windows=written)
    verify(problem, plan := solve(problem, "cats", partial=True))
    assert_same_plan(plan, solve(twin, "cats", partial=True))


def test_an_occurrence_needs_the_sun_at_enough_of_its_candidates(file):
    nodes = Nodes(["north", "south"], [TROMSO, OXFORD], geographic=True)
    path = file("candidates,begin,end,length\nnorth south,sunset,sunset+1h,60")
    one, both = (read_problem(path, nodes=nodes, r=r, span=("2025-06-20", "2025-06-22")) for r in (1, 2))
    assert (solve(one).assignments["node"].tolist(), one.days_without_sun) == (["south"] * 2, 0)
    assert (len(both), both.days_without_sun) == (0, 2)
