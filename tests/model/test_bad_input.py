"""Bad input is refused with a message that names the task and its numbers."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import InputError, Problem, combine, solve, verify
from cats_fast._values.errors import BadTasksError

pytestmark = pytest.mark.filterwarnings("error")

GOOD = (0, 10, 5)
NOON, ONE = datetime(2024, 1, 1, 12), datetime(2024, 1, 1, 13)


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        ((2, 7, 6), "length 6 does not fit in the window from 2 to 7"),
        ((0.1, 0.3, 0.21), "length 0.21 does not fit in the window from 0.1 to 0.3"),
        ((0.0, 1 / 3, 0.34), "length 0.34 does not fit in the window from 0.0 to 0.3333333333333333"),
        ((7, 2, 0), "end 2 is before begin 7"),
        ((2, 7, -1), "length -1 is negative"),
        ((2, 7, -1e-30), "length -1e-30 is negative"),
        ((float("nan"), 7, 1), "begin is nan, not a finite number"),
        ((2, float("nan"), 1), "end is nan, not a finite number"),
        ((2, 7, np.float32("nan")), "length is nan, not a finite number"),
        ((2, 7, Decimal("sNaN")), "length is sNaN, not a finite number"),
        ((None, 7, 1), "begin is missing"),
        ((2, 7, True), "length is True, not a number"),
        (("two", 7, 1), "begin 'two' is not a finite number"),
        ((2, 7, 1j), "length is 1j, not a number"),
        ((2, 7, 2**63), "length 9223372036854775808 does not fit in 64 bits"),
        ((-(2**63) - 1, 7, 1), "begin -9223372036854775809 does not fit in 64 bits"),
        ((2, 7, 1e300), "length 1e+300 does not fit in 64 bits"),
        ((2, 7, Decimal("1e400")), "length 1E+400 does not fit in 64 bits"),
        ((2, 7, Fraction(2**70)), "length 1180591620717411303424 does not fit in 64 bits"),
        ((2**53 + 1, 2**53 + 2, 0.5), "begin 9007199254740993 is too large beside decimals"),
        ((2, 7), "expected (begin, end, length), got (2, 7)"),
        ({1, 2, 7}, "expected (begin, end, length), got {"),
        (b"\0\7\1", "expected (begin, end, length), got b"),
        (np.array(3), "expected (begin, end, length), got array(3)"),
    ],
)
def test_a_bad_task(task, cause):
    with refused(f"task 1: {cause}") as caught:
        Problem([GOOD, task, GOOD])
    assert str(caught.value).count("task ") == 1


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (
            (NOON, ONE, timedelta(hours=2)),
            "length 2:00:00 does not fit in the window from 2024-01-01 12:00:00",
        ),
        ((None, ONE, timedelta(0)), "begin is missing"),
        ((NOON, np.datetime64("NaT", "s"), timedelta(0)), "end is missing"),
        ((NOON, ONE, None), "length is missing"),
        ((NOON, 5, timedelta(0)), "end is 5, not a timestamp like the others"),
        ((NOON, ONE, "long"), "length 'long' is not a finite number or a duration"),
        ((NOON, ONE, timedelta.max), "length 999999999 days, 23:59:59.999999 does not fit in 64 bits"),
        ((NOON, ONE, np.timedelta64(2**62, "D")), f"length {2**62} days does not fit in 64 bits"),
        ((NOON, ONE.replace(tzinfo=UTC), timedelta(0)), "end 2024-01-01 13:00:00+00:00 mixes timestamps"),
        (
            (datetime(3000, 1, 1), datetime(3000, 1, 2), np.timedelta64(1, "ns")),
            "begin 3000-01-01T00:00:00.000000 does not fit",
        ),
    ],
)
def test_a_bad_task_among_timestamps(task, cause):
    good = (NOON, ONE, timedelta(minutes=1))
    with refused(f"task 1: {cause}") as caught:
        Problem([good, task, good])
    assert list(caught.value.faults) == [1]


def test_a_missing_first_timestamp_does_not_hide_the_zone():
    task = (NOON.replace(tzinfo=UTC), ONE.replace(tzinfo=UTC), 60)
    for others in ([task], []):
        with refused("task 0: begin is missing") as caught:
            Problem([(None, *task[1:]), *others])
        assert list(caught.value.faults) == [0]


def test_units_that_overflow_when_they_meet():
    ends = [np.datetime64("2024-01-02T00:00:00.000000001"), np.datetime64("2800-01-01")]
    with refused("task 1: end 2800-01-01 does not fit in 64 bits"):
        Problem([(NOON, end, 1) for end in ends])
    with refused("does not fit in 64 bits"):
        Problem({"begin": np.array([0], "M8[D]"), "end": np.array([2**60], "M8[D]"), "length": [1]})


def test_masked_values_are_missing():
    table = np.ma.masked_equal([GOOD, (2, 7, 1)], 2)
    for tasks in (table, dict(zip(("begin", "end", "length"), table.T, strict=True))):
        with refused("task 1: begin is missing"):
            Problem(tasks)
    with refused("task 1: r is missing"):
        Problem([GOOD] * 2, r=np.ma.array([1, 1], mask=[False, True]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"candidates": [[1, 2], [3]], "r": 2}, "task 1: needs r = 2 nodes but has 1 candidate(s)"),
        ({"candidates": [[1], []]}, "task 1: needs r = 1 nodes but has 0 candidate(s)"),
        ({"candidates": [[1], [3, 4, 3]]}, "task 1: candidate 3 is listed twice"),
        ({"candidates": [[1], [7, "7"]]}, "task 1: candidate 7 is listed twice"),
        ({"candidates": [[1], [*range(30), 9]]}, "task 1: candidate 9 is listed twice"),
        ({"candidates": [[1], [2.5]]}, "task 1: candidates must be whole numbers or text, but one is 2.5"),
        ({"candidates": np.array([[1, 2], [3, np.nan]])}, "task 1: candidates must be whole numbers or text"),
        ({"candidates": [[1], "ab"]}, "task 1: candidates must be a list of nodes, not 'ab'"),
        ({"candidates": [1, 2]}, "task 0: candidates must be a list of nodes, not 1"),
        ({"candidates": [[1]]}, "there are 2 tasks but 1 lists of candidates"),
        ({"candidates": {0: [1], 2: [2]}}, "candidates has no entry for task 1"),
        ({"candidates": {(1,), (2,)}}, "candidates must be a list of nodes for each task, not set"),
        ({"r": [1, 0]}, "task 1: r is 0, not a whole number"),
        ({"r": [1, 1.5]}, "task 1: r is 1.5, not a whole number"),
        ({"r": [1, timedelta(1)]}, "task 1: r is 1 day"),
        ({"r": [1]}, "r must be one number, or one for each of the 2 tasks"),
        ({"ids": ["a", "a"]}, "task a: the id a is repeated"),
        ({"ids": [7, "7"]}, "task 7: the id 7 is repeated"),
        ({"ids": np.array([7, 7])}, "task 7: the id 7 is repeated"),
        ({"ids": ["a", None]}, "task 1: task ids must be whole numbers or text, but one is None"),
        ({"ids": np.array([1, 2], "M8[ns]")}, "task ids must be whole numbers or text"),
        ({"ids": ["a"]}, "there are 2 tasks but 1 ids"),
        ({"ids": "ab"}, "task ids must be a sequence, not str"),
        ({"ids": 2}, "task ids must be a sequence, not int"),
        ({"capacity": -1}, "capacity must be a number, 0 or more, not -1"),
        ({"capacity": {0: float("nan")}}, "the capacity of node 0 must be a number, 0 or more, not nan"),
    ],
)
def test_bad_arguments(arguments, message):
    with refused(message):
        Problem([GOOD, GOOD], **arguments)


@pytest.mark.parametrize("r", [0, -1, 1.5, True, None, "one", "1.5", "", "1h", 10**400, float("nan"), {1, 2}])
def test_a_bad_r(r):
    with refused("r must be a whole number from 1 to the number of candidates"):
        Problem([GOOD, GOOD], [[1, 2]] * 2, r)


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        (None, "tasks must be rows of (begin, end, length), not NoneType"),
        ("tasks.csv", "cannot read tasks.csv"),
        (GOOD, "task 0: expected (begin, end, length), got 0"),
        (np.zeros((3, 2)), "tasks must have shape (n, 3): begin, end, length; got (3, 2)"),
        (np.array([[0, 1, 2**63]], np.uint64), "task 0: length 9223372036854775808 does not fit in 64 bits"),
        (np.ones((1, 3), bool), "task 0: begin is True, not a number"),
        ({"begin": [0], "end": [1]}, "tasks must have the columns begin, end and length"),
        ({"begin": [0], "end": [1, 2], "length": [1]}, "must be flat and equally long"),
        ({"begin": [0], "end": [1], "length": {1}}, "must be flat and equally long"),
        ([(NOON, 5, 1)], "begin and end must both be timestamps or both be numbers"),
        ([(NOON, ONE.replace(tzinfo=UTC), 1)], "begin and end must both have a time zone, or neither"),
        ([(NOON, ONE, -1e-12)], "task 0: length -1e-12 is negative"),
        ([(NOON, ONE, 1e300)], "task 0: length 1e+300 does not fit in 64 bits"),
        ([(0, 9, np.timedelta64(1, "M"))], "times of type timedelta64[M] are not supported"),
        (
            [(-(2**62), 1 - 2**62, 1), (0, 1, 1)],
            f"from begin {-(2**62)} of task 0 to end 1 of task 1 is too long",
        ),
        ([(0, 2**62, 1), (0, 2**62, 2**62)], f"The longest is task 1, with length {2**62}"),
    ],
)
def test_bad_tables(tasks, message):
    with refused(message):
        Problem(tasks)


def test_the_total_counts_every_copy():
    with refused("the total length is too large for 64-bit arithmetic"):
        Problem([(0, 2**61, 2**61)], [range(8)], 8)


def test_all_bad_tasks_are_reported_together_under_their_ids():
    tasks = [GOOD, (None, 1, 1), *[(0, 1, 2)] * 12]
    with pytest.raises(BadTasksError) as caught:
        Problem(tasks, ids=list("abcdefghijklmn"))
    lines = str(caught.value).splitlines()
    assert lines[:2] == [
        "task b: begin is missing",
        "task c: length 2 does not fit in the window from 0 to 1",
    ]
    assert lines[10:] == ["and 3 more"]
    assert list(caught.value.faults) == list(range(1, 14))


def test_dp_names_two_unequal_lengths():
    with refused("dp needs equal lengths, but task 1 has 5 and task 2 has 4"):
        solve(Problem([(0, 1, 0), GOOD, (0, 9, 4)]), "dp")


anything = st.one_of(
    st.integers(-2, 9),
    st.integers(-(2**64), 2**64),
    st.floats(),
    st.floats(width=32).map(np.float32),
    st.decimals(),
    st.fractions(),
    st.datetimes(timezones=st.sampled_from([None, UTC])),
    st.dates(),
    st.timedeltas(),
    st.builds(np.datetime64, st.integers(-(2**63), 2**63 - 1), st.sampled_from(["Y", "D", "s", "ns", "fs"])),
    st.builds(np.timedelta64, st.integers(-(2**63), 2**63 - 1), st.sampled_from(["Y", "D", "s", "ns"])),
    st.sampled_from([None, True, "1", b"1", [1], np.array([1, 2]), 1j, np.ma.masked, np.uint64(2**63)]),
)


@given(st.sampled_from([GOOD, (0.5, 9.5, 1.5), (NOON, ONE, 60)]), st.integers(0, 1), st.data())
def test_any_values_give_a_valid_plan_or_an_input_error(good, others, data):
    changes = data.draw(st.dictionaries(st.integers(0, 2), anything, min_size=1))
    tasks = [tuple(changes.get(index, value) for index, value in enumerate(good)), *[good] * others]
    try:
        problem = Problem(tasks)
    except InputError:
        return
    verify(problem, combine(tasks))
