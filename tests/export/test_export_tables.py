"""A CSV table for each node, read back."""

import csv
import io
import re
import tempfile

import numpy as np
import pytest
from export_cases import cases, milliseconds, plan_with
from hypothesis import given

from cats_fast import InputError, Plan, export


def unguarded(cell):
    assert not re.match("=|007$", cell)
    return cell.removeprefix("'")


def tasks_in(cell):
    [tasks] = csv.reader(io.StringIO(unguarded(cell), newline=""), delimiter="|")
    return tasks


@given(cases())
def test_tables_hold_the_intervals_and_their_tasks(case):
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for node, path in export(case.plan, folder).files.items():
            with path.open(newline="", encoding="utf-8") as file:
                rows = list(csv.DictReader(file))
            assert {unguarded(row["node"]) for row in rows} == {node}
            found[node] = [
                [milliseconds(row["start"]), milliseconds(row["end"]), tasks_in(row["tasks"])] for row in rows
            ]
    assert found == case.intervals


def rows_of(plan, folder, **options):
    [path] = export(plan, folder, **options).files.values()
    return path.read_text().splitlines()[1:]


def test_numbers_and_clock_times_stay_so(tmp_path):
    plan = plan_with((1, 5, 0.3, 0.5), (2, 5, 0.6, 1.5), (3, 5, 9, 9), warm_up={5: 0.1})
    assert rows_of(plan, tmp_path) == ["5,0.2,1.5,1|2", "5,8.9,9.0,3"]
    plan = plan_with(("a", 5, 30_600, 90_000), unit="clock")
    with pytest.warns(UserWarning, match="timezone has no effect, as the plan's times have no dates"):
        assert rows_of(plan, tmp_path, timezone="Asia/Tokyo") == ["5,08:30:00,25:00:00,a"]


def test_times_are_in_the_zone_asked_for(tmp_path):
    row = ("a", "n", "2025-06-01T10:00", "2025-06-01T11:00")
    assert rows_of(plan_with(row, timezone=None), tmp_path) == ["n,2025-06-01T10:00:00,2025-06-01T11:00:00,a"]
    for own, hour in ((None, 10), ("UTC", 19)):
        [line] = rows_of(plan_with(row, timezone=own), tmp_path, timezone="Asia/Tokyo")
        assert line.startswith(f"n,2025-06-01T{hour}:00:00+09:00,")


def test_a_task_in_pieces_is_named_once_in_each_interval(tmp_path):
    plan = plan_with(("a", "n", 0, 2), ("b", "n", 1, 5), ("a", "n", 4, 6), ("a", "n", 8, 9))
    plan.assignments["replica"] = np.zeros(4, int)
    assert rows_of(plan, tmp_path) == ["n,0,6,a|b", "n,8,9,a"]


def test_rows_edited_after_a_look_at_the_intervals_count(tmp_path):
    plan = plan_with(("a", "n", 0, 2))
    assert plan.intervals["end"].tolist() == [2]
    plan.assignments["end"][0] = 3
    assert rows_of(plan, tmp_path) == ["n,0,3,a"]


def rows_with(**columns):
    return Plan({"task": ["a"], "node": ["n"], "start": [0], "end": [1]} | columns, 0)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("plan.csv", "expected a Plan"),
        (Plan({}, 0), "has no column 'task'"),
        (rows_with(start=[2]), "task a on node n: it ends at 1, before its start at 2"),
        (rows_with(end=[np.nan]), "runs from 0.0 to nan"),
        (rows_with(start=np.array(0), end=np.array(1)), "flat and equally long"),
        (rows_with(start=["noon"]), "all numbers or all"),
        (rows_with(node=["\ud800"]), "not a character"),
        (plan_with(("a", "n", "2025-01-01", "NaT")), "to NaT"),
        (plan_with(("a", "n", "2025-01-01", "2025-01-02"), timezone="Mars"), "unknown time zone"),
        (plan_with(("a", "n", 0, 1), warm_up={"n": -5}), "warm-up of node n"),
        (plan_with(("a", "n", 0, 1), warm_up={"n": np.inf}), "warm-up of node n"),
    ],
)
def test_a_bad_plan_writes_nothing(plan, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        export(plan, tmp_path / "out")
    assert list(tmp_path.iterdir()) == []
