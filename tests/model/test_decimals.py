"""Decimals are exact. Other floats give plans that hold in the user's own numbers, and say so."""

import math
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import task_lists

from cats_fast import InputError, Problem, combine, solve, verify

pytestmark = pytest.mark.filterwarnings("error")


def times_of(plan):
    return list(zip(plan.assignments["start"].tolist(), plan.assignments["end"].tolist(), strict=True))


@pytest.mark.parametrize("kind", [float, np.float32, np.float16, Decimal, Fraction])
def test_a_decimal_task_without_slack_is_feasible(kind):
    plan = combine([(kind("0.1"), kind("0.3"), kind("0.2"))])
    assert (times_of(plan), plan.volume, plan.resolution) == ([(0.1, 0.3)], 0.2, None)


@given(task_lists(10, points=True), st.integers(1, 9), st.sampled_from([0, -17, 10**12]))
def test_decimals_give_the_whole_number_plan(tasks, digits, origin):
    whole = [(begin + origin, end + origin, length) for begin, end, length in tasks]
    plan, expected = combine(np.reshape(whole, (-1, 3)) / 10**digits), combine(whole)
    assert times_of(plan) == [(start / 10**digits, end / 10**digits) for start, end in times_of(expected)]
    assert (plan.volume, plan.resolution) == (expected.volume / 10**digits, None)
    assert plan.loads["volume"].tolist() == (expected.loads["volume"] / 10**digits).tolist()


def test_one_fine_decimal_late_in_a_column_is_not_missed():
    assert combine([(0, 1, 0.5)] * 200 + [(2, 3, 0.125)]).volume == 0.625


@st.composite
def float_tasks(draw, equal_lengths=False):
    """Arbitrary doubles, with ends computed as a user would: often with no slack at all."""
    origin = draw(st.sampled_from([0, -1 / 3, 1.7e9, 1.7e12, -4e15]))
    spans = st.floats(0, draw(st.sampled_from([1e-25, 1e-6, 1.0, 1e4])))
    lengths = st.just(draw(spans)) if equal_lengths else spans
    rows = draw(st.lists(st.tuples(spans, lengths, st.just(0) | spans), min_size=1, max_size=8))
    return [(origin + at, origin + at + length + slack, length) for at, length, slack in rows]


def assert_serves(tasks, plan):
    for (begin, end, length), (start, finish) in zip(tasks, times_of(plan), strict=True):
        assert begin <= start <= finish <= end
        assert abs(finish - start - length) <= 2 * math.ulp(max(abs(begin), abs(end)))


@given(float_tasks(), st.sampled_from(["cats", "ga"]))
def test_any_floats_give_a_plan_inside_the_users_windows(tasks, method):
    problem = Problem(tasks)
    assert list(zip(problem.begin, problem.end, problem.length, strict=True)) == tasks
    plan = solve(problem, method)
    assert_serves(tasks, plan)
    verify(problem, plan)


@given(float_tasks(equal_lengths=True))
def test_rounding_keeps_equal_lengths_equal_for_dp(tasks):
    assert_serves(tasks, solve(Problem(tasks), "dp"))


@given(float_tasks())
def test_a_lower_bound_survives_rounding(tasks):
    problem = Problem(tasks)
    plan = solve(problem)
    assert_serves(tasks, plan)
    for other in (plan, combine(tasks), solve(problem, "ga")):
        other.lower_bound = plan.lower_bound
        verify(problem, other)


@pytest.mark.parametrize(("origin", "resolution"), [(0, 1e-15), (1.7e9, 1e-6)])
def test_rounding_is_reported_and_still_shares(origin, resolution):
    plan = combine([(origin, origin + 1, 1 / 3), (origin + 1 / 7, origin + 2, 1 / 3)])
    assert plan.resolution == resolution
    assert plan.volume == pytest.approx(1 / 3, abs=2 * resolution)


@pytest.mark.parametrize("form", [np.array, list])
@given(st.lists(st.tuples(st.floats(-(2.0**20), 2.0**20, width=32), st.floats(0, 64, width=32)), min_size=1))
def test_float32_tasks_without_slack_are_feasible(form, rows):
    begin, length = np.array(rows, np.float32).T
    tasks = np.column_stack([begin, begin + length, length])
    problem = Problem(form(tasks))
    assert np.array_equal(np.column_stack([problem.begin, problem.end, problem.length]).astype("f4"), tasks)
    verify(problem, solve(problem, "cats"))


def test_float32_forgives_only_its_own_noise():
    with pytest.raises(InputError, match=r"length 0\.20001 does not fit"):
        Problem(np.array([(0.1, 0.3, 0.20001)], np.float32))


def test_large_whole_float32_values_are_kept_exactly():
    assert times_of(combine(np.array([(2**30, 2**30 + 128, 128)], np.float32))) == [(2**30, 2**30 + 128)]


def test_large_whole_numbers_stay_exact_beside_whole_floats():
    late = 1_700_000_000_000_000_001
    assert times_of(combine([(late, late + 9, 5.0)])) == [(late, late + 5)]
    assert times_of(combine([(late, late + 9, 5), (1.0, 3.0, Decimal(2))])) == [(late, late + 5), (1, 3)]


@pytest.mark.parametrize(
    ("length", "nanoseconds", "resolution"),
    [(0.3, 300_000_000, None), (0.1 + 0.2, 300_000_000, 1e-9), (1 / 7, 142_857_143, 1e-9), (1e-12, 1, 1e-9)],
)
def test_lengths_beside_timestamps_round_up_to_nanoseconds(length, nanoseconds, resolution):
    begin = datetime(2024, 5, 1)
    plan = combine([(begin, begin + timedelta(seconds=0.3), length)])
    assert plan.assignments["end"] - plan.assignments["start"] == np.timedelta64(nanoseconds, "ns")
    assert plan.resolution == resolution
