"""`Plan(rows)` takes any table, and then works wherever a solved plan does."""

import pickle
from collections import namedtuple
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from battery_cases import UNITS, random_scarce, random_split
from hypothesis import given
from hypothesis import strategies as st
from oracles import rows_of
from strategies import drawn

from cats_fast import (
    InputError,
    InvalidPlanError,
    Nodes,
    Plan,
    Problem,
    export,
    plot,
    read_plan,
    sim,
    solve,
    verify,
    write_plan,
    write_report,
)

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["task", "node", "start", "end"]
ROWS = [(7, 1, 2, 6), (5, 1, 4, 8), (9, 2, 0, 3)]
COLUMNS = dict(zip(NAMES, map(list, zip(*ROWS, strict=True)), strict=True))
FORMS = {
    "tuples": ROWS,
    "lists": list(map(list, ROWS)),
    "dicts": [dict(zip(NAMES, row, strict=True)) for row in ROWS],
    "named tuples": list(map(namedtuple("Row", NAMES[::-1])._make, (row[::-1] for row in ROWS))),
    "columns": COLUMNS,
    "arrays": {name: np.array(column) for name, column in COLUMNS.items()},
    "array": np.array(ROWS),
    "floats": np.array(ROWS, float),
    "records": pd.DataFrame(COLUMNS).to_records(index=False),
    "pandas": pd.DataFrame(COLUMNS, index=[5, 3, 1]),
    "indexed": pd.DataFrame(COLUMNS).set_index("task"),
    "polars": pl.DataFrame(COLUMNS),
    "lazy": pl.LazyFrame(COLUMNS),
    "other names": pd.DataFrame(ROWS, columns=["Task ID", "Station", "Begin", "Finish"]),
    "text": [(task, node, str(start), str(end)) for task, node, start, end in ROWS],
}
NOON = datetime(2025, 3, 30, 12, tzinfo=UTC)


@pytest.mark.parametrize("volume", [None, 9])
@pytest.mark.parametrize("form", FORMS)
def test_any_table_of_rows(form, volume):
    plan = Plan(FORMS[form], volume)
    assert {type(column) for column in plan.assignments.values()} == {np.ndarray}
    assert (rows_of(plan.assignments), plan.volume) == (ROWS, 9)
    verify(Problem([(0, 9, 4), (0, 9, 4), (0, 9, 3)], [[1], [1], [2]], ids=[7, 5, 9]), plan)


def test_rows_from_a_generator_and_no_rows():
    assert Plan(row for row in ROWS).volume == 9
    for rows in [], {name: [] for name in NAMES}, np.zeros((0, 4)):
        verify(Problem([]), Plan(rows))


def test_a_plan_shares_no_memory_with_its_rows():
    rows = {name: np.array(column) for name, column in COLUMNS.items()}
    plan = Plan(rows)
    for column in rows.values():
        column[:] = 0
    assert rows_of(plan.assignments) == ROWS


@pytest.mark.parametrize(
    ("start", "end", "stated", "volume", "unit", "zone"),
    [
        ("23:30", "00:15", {}, 2700, "clock", None),
        ("5min", "1h", {}, 3300, "s", None),
        ("5min", "1h", {"unit": "min"}, 55, "min", None),
        ("08:30", "08:50", {"unit": "min"}, 20, "min", None),
        (5, 60, {"unit": "min", "warm_up": {"a": "2min"}}, 57, "min", None),
        (NOON, NOON, {"warm_up": timedelta(minutes=1)}, 60, None, "UTC"),
        (5, 60, {"warm_up": pd.Series({"a": 1})}, 56, None, None),
        (5, 60, {"unit": "min"}, 55, "min", None),
        (0.1, 0.3, {}, pytest.approx(0.2), None, None),
        (NOON, NOON + timedelta(minutes=1), {}, 60, None, "UTC"),
        ("2025-03-30 14:00+02:00", "2025-03-30 12:01Z", {"timezone": "Asia/Tokyo"}, 60, None, "Asia/Tokyo"),
    ],
)
def test_times_are_read_as_in_a_file(start, end, stated, volume, unit, zone):
    plan = Plan([("owl", "a", start, end)], **stated)
    assert (plan.volume, plan.unit, plan.timezone) == (volume, unit, zone)
    assert zone is None or plan.assignments["start"][0] == np.datetime64("2025-03-30T12:00")
    assert Plan(plan.to_pandas()).timezone == zone


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("bat", "a", 6, 2), "end '2' is before its start"),
        (("bat", "a", None, 2), "start is missing"),
        (("bat", "a", 0, float("nan")), "end is missing"),
        (("bat", "a", 0, float("inf")), "end 'inf' is not a finite number"),
        (("bat", "a", "soon", 2), "start 'soon' is not a finite number"),
        (("bat", "a", NOON, NOON), "start '2025-03-30 12:00:00+00:00' is not a finite number"),
        ((None, "a", 0, 2), "task is missing"),
        (("bat", None, 0, 2), "node is missing"),
        (("bat", ["a", "b"], 0, 2), "is not an id"),
        (("bat", "a", 0), "it has 3 values, and not 4"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(InputError, match=r"^the table of assignments, row 1: [^\n]*$") as caught:
        Plan([("owl", "a", 0, 4), row, ("kite", "a", 0, 4)])
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("plan.csv", "assignments must be a table of task, node, start and end, not str; use read_plan"),
        (None, "not NoneType"),
        ({"task": [1], "node": [1], "start": [0]}, "must have the columns task, node, start and end"),
        (COLUMNS | {"end": [6]}, "flat and equally long"),
        ([1, 2, 3, 4], "must hold objects with named fields"),
        ([ROWS[0], 5], "row 1"),
        ([(1, 1, 0, 2, -1)], "row 0: replica '-1' is not a whole number"),
    ],
)
def test_a_bad_table(rows, message):
    with pytest.raises(InputError, match=message):
        Plan(rows)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"unit": "minutes"}, "unit must be one of ns, us"),
        ({"timezone": "Mars"}, "unknown time zone 'Mars'"),
        ({"warm_up": {1: -5}}, "the warm_up of node 1 must be a number, 0 or more"),
        ({"warm_up": float("inf")}, "the warm_up of node 1 must be finite"),
    ],
)
def test_a_bad_argument(stated, message):
    with pytest.raises(InputError, match=message):
        Plan(ROWS, **stated)


def test_times_without_a_zone_get_a_warning_unless_they_are_numpys():
    with pytest.warns(UserWarning, match="times without a zone are taken as UTC"):
        plan = Plan([("owl", "a", "2025-06-01 08:00", "2025-06-01 09:00")], timezone="Europe/Zurich")
    assert Plan(plan.assignments, timezone="Europe/Zurich").volume == 3600


@pytest.mark.parametrize("ending", ["csv", "json", "parquet", "xlsx"])
def test_a_saved_plan_still_takes_the_problems_warm_ups(ending, in_a_folder):
    problem, rows = Problem([(2, 9, 4)], [["a"]], warm_up=2), [(0, "a", 3, 7)]
    write_plan(Plan(rows), f"plan.{ending}")
    verify(problem, read_plan(f"plan.{ending}"))
    for plan in Plan(rows, warm_up=problem.warm_up), Plan(Plan(rows).assignments, 6, warm_up=problem.warm_up):
        verify(problem, pickle.loads(pickle.dumps(plan)))
    if ending != "csv":
        write_plan(Plan(rows, 4), f"claim.{ending}")
        with pytest.raises(InvalidPlanError, match="states a volume of 4"):
            verify(problem, read_plan(f"claim.{ending}"))


def test_beside_a_volume_the_rows_are_for_verify_to_judge():
    problem = Problem([(0, 9, 4)])
    for start, complaint in (7, "is not its length"), ("soon", "must be numbers"):
        plan = Plan({"task": [0], "node": [0], "start": [start], "end": [6], "note": ["mine"]}, 4)
        assert plan.assignments["note"].tolist() == ["mine"]
        with pytest.raises(InvalidPlanError, match=complaint):
            verify(problem, plan)
    assert replace(Plan(ROWS, 1), volume=None).volume == 9


def test_warm_ups_and_unserved_tasks_come_from_columns_arguments_or_the_problem():
    problem = Problem([(2, 9, 4), (2, 9, 7)], [["a"], ["a"]], warm_up=2, capacity=6)
    rows = [{"task": 0, "node": "a", "start": 2, "end": 6}]
    in_columns = Plan([rows[0] | {"warm_up": 2}, {"task": 1, "reason": "no room"}])
    in_arguments = Plan(rows, warm_up={"a": 2}, unserved=[(1, "no room")])
    bare = Plan(rows, unserved=in_columns.to_pandas("unserved"))
    assert [plan.volume for plan in (in_columns, in_arguments, bare)] == [6, 6, 4]
    for plan in in_columns, in_arguments, bare:
        verify(problem, plan)
        assert plan.to_polars("unserved").rows() == [(1, "no room")]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("to_frame", [Plan.to_pandas, Plan.to_polars])
@given(drawn(random_scarce) | drawn(random_split), st.sampled_from([(), *UNITS.values()]))
def test_the_frame_of_a_solved_plan_is_that_plan(to_frame, scarce, ways):
    solved = solve(problem := scarce.problem(*ways), partial=True, time_limit=0)
    stated = {"warm_up": solved.warm_up, "resolution": solved.resolution}
    plan = Plan(to_frame(solved), unserved=to_frame(solved, "unserved"), **stated)
    assert rows_of(plan.assignments) == rows_of(solved.assignments)
    assert plan.volume == pytest.approx(solved.volume)
    verify(problem, plan)


@pytest.mark.parametrize("volume", [None, 540])
@pytest.mark.parametrize("is_dated", [False, True])
def test_it_works_wherever_a_solved_plan_does(is_dated, volume, in_a_folder, ax):
    def time(minutes):
        return NOON + timedelta(minutes=minutes) if is_dated else 60 * minutes

    tasks = [(time(0), time(9), 60 * (end - start)) for *_, start, end in ROWS]
    problem = Problem(tasks, [[1, 2]] * 3, ids=COLUMNS["task"])
    plan = Plan(COLUMNS | {name: list(map(time, COLUMNS[name])) for name in ("start", "end")}, volume)
    nodes = Nodes([0, 1, 2], [(0, 0), (3, 0), (0, 3)])
    for ending in "csv", "json", "parquet", "xlsx":
        write_plan(plan, f"plan.{ending}")
        verify(problem, read_plan(f"plan.{ending}"))
    verify(problem, pickle.loads(pickle.dumps(plan)))
    export(plan, "nodes")
    assert len(list(Path("nodes").glob("*.csv"))) == 2
    write_report(problem, plan, "plan.html")
    assert plot.timeline(plan, problem, ax=ax).collections
    assert plot.network_map(plan, nodes, ax=ax) is plot.compare({"mine": plan}, ax=ax)
    assert "volume 540" in plan._repr_html_()
    assert plan.to_pandas("loads")["volume"].tolist() == [360, 180]
    assert sim.EnergyModel(nodes, 0).predict(plan) is not None
    assert solve(problem, initial=plan, time_limit=0).volume <= 540
    replanned = solve(problem, running=plan, now=time(3))
    verify(problem, replanned, running=plan, now=time(3))
    assert rows_of(replanned.assignments)[0] == rows_of(plan.assignments)[0]
