"""What is set on a plan takes effect, or says that it does not."""

import pytest

from cats_fast import Plan, Problem, read_plan, solve, write_plan

pytestmark = pytest.mark.filterwarnings("error")
NUMBERS, DATES = [("a", "n", 5, 9)], [("a", "n", "2025-05-01 10:00Z", "2025-05-01 11:00Z")]


def test_intervals_and_loads_follow_new_rows_and_warm_ups():
    plan = solve(Problem([(5, 9, 4)], [["n"]]))
    assert plan.intervals["start"].tolist() == [5]
    with pytest.warns(UserWarning, match="warm_up leaves its volume at 4; set that to 6"):
        plan.warm_up = {"n": 2}
    assert (plan.intervals["start"].tolist(), plan.loads["volume"].tolist()) == ([3], [6])
    plan.volume, plan.assignments = 6, Plan([("a", "n", 15, 19)]).assignments
    assert plan.intervals["start"].tolist() == [13]


@pytest.mark.parametrize("name", ["intervals", "loads"])
def test_what_comes_from_the_rows_cannot_steer_them(name):
    with pytest.warns(UserWarning, match=f"{name} has no effect"):
        setattr(Plan(NUMBERS), name, {})


@pytest.mark.parametrize(
    ("name", "value", "idle", "used"),
    [("timezone", "Asia/Tokyo", NUMBERS, DATES), ("unit", "min", DATES, NUMBERS)],
)
def test_a_zone_needs_dates_and_a_unit_numbers(name, value, idle, used):
    setattr(Plan(used, **{name: value}), name, value)
    with pytest.warns(UserWarning, match=f"{name} has no effect"):
        Plan(idle, **{name: value})
    with pytest.warns(UserWarning, match=f"{name} has no effect"):
        setattr(Plan(idle), name, value)


def test_files_name_a_zone_that_they_pass_over(tmp_path):
    write_plan(Plan(NUMBERS), path := tmp_path / "plan.csv")
    with pytest.warns(UserWarning, match="timezone has no effect"):
        read_plan(path, timezone="Asia/Tokyo")
    (plan := Plan(DATES)).timezone = "Tokio"
    with pytest.warns(UserWarning, match="unknown time zone 'Tokio'"):
        write_plan(plan, path)
