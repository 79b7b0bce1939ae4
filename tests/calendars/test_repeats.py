"""Repeats and the span against their twins, written out by plain loops."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import count as numbers
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from oracles import assert_same_plan, candidates_of

from cats_fast import NoPlanError, Problem, solve, verify

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
CHANGES = {
    "Europe/London": (date(2025, 3, 30), date(2025, 10, 26)),
    "Pacific/Auckland": (date(2025, 4, 6), date(2025, 9, 28)),
    "America/Santiago": (date(2025, 4, 6), date(2025, 9, 7)),  # at midnight
    "Australia/Lord_Howe": (date(2025, 4, 6), date(2025, 10, 5)),  # by half an hour
}
changes = st.sampled_from([(zone, day) for zone, days in CHANGES.items() for day in days])


def slots(begin, end, length, every, most, until):
    """Each occurrence of one window. An end of None is no deadline."""
    if not every:
        yield begin, end
        return
    is_cut = end is None or every < end - begin
    for index in numbers():
        opens = begin + index * every
        closes = (
            (opens + every if end is None else min(opens + every, end)) if is_cut else end + index * every
        )
        is_over = is_cut and end is not None and (opens >= end or opens + length > end)
        if is_over or index == most or (not most and (end is None or not is_cut) and opens >= until):
            return
        yield opens, closes


def clipped(named, span):
    """The rows `(id, begin, end, length)` that still fit."""
    opens, closes = span or (None, None)
    rows = [
        (name, max(begin, opens), closes if end is None else min(end, closes), length)
        if span
        else (name, begin, end, length)
        for name, begin, end, length in named
    ]
    return [row for row in rows if row[2] is None or row[1] + row[3] <= row[2]]


def rows_of(problem):
    def plain(times):
        return [own if own is None else own.replace(tzinfo=UTC) for own in times.astype("M8[us]").tolist()]

    if problem.begin.dtype.kind == "M":
        columns = plain(problem.begin), plain(problem.end), problem.length.astype("m8[us]").tolist()
    else:
        columns = (
            problem.begin.tolist(),
            [None if own == np.inf else own for own in problem.end.tolist()],
            problem.length.tolist(),
        )
    return list(zip(problem.ids.tolist(), *columns, strict=True))


@st.composite
def requests(draw):
    span = draw(st.none() | st.tuples(st.integers(0, 20), st.integers(21, 45)))
    rows = []
    for index in range(draw(st.integers(1, 4))):
        begin, length = draw(st.integers(-5, 30)), draw(st.integers(0, 4))
        end = draw(st.none() | st.integers(begin + length, begin + length + 14))
        every = draw(st.none() | st.integers(max(length, 1), 12))
        most = draw((st.none() if span else st.nothing()) | st.integers(1, 6))
        rows.append(
            {"id": f"t{index}", "begin": begin, "end": end, "length": length, "every": every, "count": most}
        )
    return rows, span


def written_out(rows, span):
    return [
        (f"{row['id']}#{number}" if row["every"] else row["id"], *window, row["length"])
        for row in rows
        for number, window in enumerate(slots(*list(row.values())[1:], span and span[1]), 1)
    ]


@given(requests(), st.sampled_from(["cats", "auto"]))
def test_repeats_equal_their_twin(case, method):
    rows, span = case
    named = written_out(rows, span)
    problem = Problem(rows, [[0, 1, 2][at % 2 :] for at in range(len(rows))], 2, span=span)
    expected = clipped(named, span)
    assert (rows_of(problem), problem.dropped) == (expected, len(named) - len(expected))
    if expected:
        twin = Problem(
            [row[1:] for row in expected], candidates_of(problem), 2, ids=[row[0] for row in expected]
        )
        verify(problem, plan := solve(problem, method))
        assert_same_plan(plan, solve(twin, method))


@given(requests(), st.sampled_from([10, 8, 3, 7]))
def test_fractions_repeat_as_whole_numbers_do(case, parts):
    (rows, span), timed = case, ("begin", "end", "length", "every")
    divided = [row | {name: row[name] / parts for name in timed if row[name] is not None} for row in rows]
    problem = Problem(divided, span=span and (span[0] / parts, span[1] / parts))
    expected, is_decimal = clipped(written_out(rows, span), span), parts in (10, 8)
    if is_decimal or all(row["length"] for row in rows):
        assert problem.ids.tolist() == [row[0] for row in expected]
        begins = [row[1] / parts for row in expected]
        assert problem.begin.tolist() == (begins if is_decimal else pytest.approx(begins))
    verify(problem, solve(problem, "cats"))


@given(requests(), st.data())
def test_rows_of_windows_hold_for_every_occurrence(case, data):
    rows, span = case
    window = st.tuples(
        st.sampled_from([row["id"] for row in rows]),
        st.integers(0, 1),
        st.integers(-5, 45),
        st.integers(1, 25),
    )
    windows = [
        (task, node, begin, begin + width)
        for task, node, begin, width in data.draw(st.lists(window, min_size=1, max_size=12))
    ]
    problem = Problem(rows, [[0, 1]] * len(rows), windows=windows, span=span)
    expected = [row for row in clipped(written_out(rows, span), span) if row[0] in problem.ids]
    names = [row[0] for row in expected]
    assert names == [name for name in problem.ids.tolist() if name in names]
    # The span drops only what it is to blame for: these have no usable row, with it or without.
    hopeless = {*problem.ids.tolist()} - {*names}
    assert all(span[0] <= begin and end <= span[1] for task, _, begin, end in windows if task in hopeless)
    if expected:
        copied = [
            (name, *own[1:]) for name, *_ in expected for own in windows if own[0] == name.partition("#")[0]
        ]
        table = [dict(zip(("id", "begin", "end", "length"), row, strict=True)) for row in expected]
        twin = Problem(table, [[0, 1]] * len(table), windows=copied or None)
        plan, twins = (solve(own, "optimal", partial=True) for own in (problem, twin))
        unserved = sorted([*twins.unserved["task"].tolist(), *hopeless], key=problem.ids.tolist().index)
        assert (plan.volume, plan.unserved["task"].tolist()) == (twins.volume, unserved)
        verify(twin, replace(plan, unserved=twins.unserved))


def test_a_task_without_a_window_takes_the_span():
    windows = [("a", 0, 0, 9), ("a", 0, 21, 27), ("a", 0, 30, 40), ("b", 0, 50, 60), ("b", 0, 12, 13)]
    problem = Problem(
        {"id": ["a", "b", "c"], "length": [3, 3, 3]},
        [[0]] * 3,
        windows=windows,
        span=(0, 33),
        every={"a": 10},
    )
    assert (problem.ids.tolist(), problem.dropped) == (["a#1", "a#2", "a#3", "a#4", "c"], 1)
    with pytest.raises(NoPlanError, match="task a#2 needs r = 1 node but has 0: it has no window"):
        solve(problem)


def at(day, clock, zone):
    """A repeated time is its first occurrence, and a missing one has the offset before the gap."""
    return (datetime.combine(day, time()) + clock).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)


quarters = st.integers(0, 95).map(lambda own: own * HOUR / 4)


@given(
    changes,
    st.integers(0, 16).map(lambda own: own * HOUR / 4),
    st.sampled_from([HOUR, 5 * HOUR, DAY, 2 * DAY]),
    st.sampled_from([HOUR / 2, 3 * HOUR, 100 * HOUR]),
    st.integers(0, 3),
)
def test_whole_days_step_by_the_calendar_and_hours_do_not(change, clock, every, width, late):
    (zone, day), length = change, HOUR / 4
    first, (opens, closes) = day - 3 * DAY, (day - (3 - late) * DAY, day + 3 * DAY)
    begin, end = at(first, clock, zone), at(first, clock + width, zone)
    problem = Problem([(begin, end, length)], ids=["t"], every=every, span=(opens, closes), timezone=zone)
    span = at(opens, 0 * HOUR, zone), at(closes, 0 * HOUR, zone)
    if every < DAY:
        windows = slots(begin, end, length, every, None, span[1])
    else:
        on_wall = slots(clock, clock + width, length, every, None, 6 * DAY)
        windows = [tuple(at(first, own, zone) for own in window) for window in on_wall]
    assert rows_of(problem) == clipped(
        [(f"t#{number}", *own, length) for number, own in enumerate(windows, 1)], span
    )


@given(
    changes,
    quarters,
    quarters,
    st.sampled_from([None, HOUR / 4, HOUR]),
    st.integers(1, 127),
    quarters,
    st.none() | st.integers(1, 9),
)
@example(("Europe/London", date(2025, 3, 30)), HOUR, 2 * HOUR, None, 127, 0 * HOUR, 4)  # keeps its number
def test_clock_times_come_back_on_their_days(change, begin, end, every, days, late, most):
    (zone, day), length, names = change, HOUR / 4, ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    end = end + DAY * (end < begin) + length * (end == begin)
    first, span = day - 2 * DAY, (at(day - 2 * DAY, late, zone), at(day + 3 * DAY, 0 * HOUR, zone))
    texts = [f"{own.seconds // 3600:02}:{own.seconds // 60 % 60:02}" for own in (begin, end)]
    row = {"id": "t", "begin": texts[0], "end": texts[1], "length": length, "every": every, "count": most}
    row["days"] = " ".join(name for bit, name in enumerate(names) if days >> bit & 1)
    windows = [
        window
        for own in (first + step * DAY for step in range(5))
        if days >> own.weekday() & 1
        for window in slots(
            at(own, begin, zone),
            at(own, end, zone),
            length,
            every,
            1 if every and at(own, end, zone) - at(own, begin, zone) <= every else None,
            None,
        )
    ]
    expected = clipped([(f"t#{number}", *own, length) for number, own in enumerate(windows[:most], 1)], span)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cats_fast._tables.cells.days.LONGEST_NIGHT", 86_400)
        assert rows_of(Problem([row], span=span, timezone=zone)) == expected


@pytest.mark.parametrize(
    ("zone", "day", "hours", "offsets"),
    [
        ("Europe/London", "2025-03-30", 23, (0, 1)),
        ("Europe/London", "2025-10-26", 25, (1, 0)),
        ("Pacific/Auckland", "2025-04-06", 25, (13, 12)),
        ("Pacific/Auckland", "2025-09-28", 23, (12, 13)),
    ],
)
def test_both_clock_changes_north_and_south(zone, day, hours, offsets):
    today = date.fromisoformat(day)
    hourly = Problem({"length": [60]}, every="1h", span=(today, today + DAY), timezone=zone)
    assert (len(hourly), set(np.diff(hourly.begin).tolist())) == (hours, {HOUR})
    expected = [
        datetime.combine(today + (step - 1) * DAY, time(6), UTC) - offsets[step] * HOUR for step in (0, 1)
    ]
    for window in ("06:00", "07:00"), (expected[0], expected[0] + HOUR):
        daily = Problem(
            [{"begin": window[0], "end": window[1], "length": 60}],
            every="1d",
            span=(today - DAY, today + DAY),
            timezone=zone,
        )
        assert [row[1] for row in rows_of(daily)] == expected


def test_a_window_that_the_clocks_skip_is_counted():
    problem = Problem(
        [{"begin": "01:00", "end": "02:00", "length": 60}],
        span=("2025-03-29", "2025-04-01"),
        timezone="Europe/London",
    )
    assert (problem.begin.astype("M8[D]").astype(str).tolist(), problem.dropped) == (
        ["2025-03-29", "2025-03-31"],
        1,
    )


@pytest.mark.parametrize("begin", ["06:00", "sunrise", None])
def test_a_span_without_the_weekday_has_no_tasks(begin):
    row = {"begin": begin, "end": begin and "09:00", "length": 60, "days": "Sun"}
    row |= {"lat": 50, "lon": 0} if begin == "sunrise" else {}
    problem = Problem([row], span=("2025-05-01", "2025-05-03"), timezone="UTC")
    verify(problem, plan := solve(problem))
    assert (len(problem), problem.dropped, plan.volume) == (0, 0, 0)


def test_a_daily_window_can_skip_days_and_keep_its_own_zone():
    rows = [
        {"id": "a", "begin": "09:00", "end": "10:00", "length": 60, "every": "2d", "zone": "Asia/Tokyo"},
        {"id": "b", "begin": "09:00", "end": "10:00", "length": 60, "every": "weekly", "zone": None},
        {"id": "c", "begin": "2025-06-02 12:00Z", "end": "2025-06-02 13:00Z", "length": 60},
    ]
    problem = Problem(rows, span=("2025-06-01", "2025-06-04"), timezone="UTC")
    begins = {"a#1": "06-01T00", "a#2": "06-03T00", "b#1": "06-01T09", "c": "06-02T12"}
    assert {name: f"{begin:%m-%dT%H}" for name, begin, *_ in rows_of(problem)} == begins


def test_an_option_cuts_a_window_without_a_span_but_a_column_does_not():
    assert Problem([(0, 100, 5)], every=25).ids.tolist() == ["0#1", "0#2", "0#3", "0#4"]
    for build in (
        lambda: Problem([{"begin": 0, "end": 9, "length": 5, "every": "often"}]),
        lambda: Problem([(0, 9, 5)], every=25),
    ):
        with pytest.warns(UserWarning, match="is planned once, as every needs span or a count"):
            assert build().ids.tolist() == [0]


def test_occurrences_long_before_the_span_are_counted_and_not_made():
    problem = Problem([(0, 1, 1)], every=1, span=(10**15, 10**15 + 2))
    assert (problem.ids.tolist(), problem.dropped) == ([f"0#{10**15 + step}" for step in (1, 2)], 10**15)
