"""A plan as a frame, and in a notebook."""

import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest

from cats_fast import InputError, Plan, Problem, read_plan, solve, write_plan

TABLES = ("assignments", "intervals", "loads", "unserved")


def dated_plan(zone, unit="s", ids=(7, "a")):
    """Its two rows start at the same time on Zurich's clocks."""
    start = np.array(["2025-10-26T00:30", "2025-10-26T01:30"], f"M8[{unit}]")
    rows = {
        "task": np.array(ids, object),
        "node": np.arange(2),
        "start": start,
        "end": start + np.timedelta64(1, np.datetime_data(start.dtype)[0]),
    }
    return Plan(rows | {"replica": np.zeros(2, np.int64)}, 2, timezone=zone)


@pytest.mark.parametrize("unit", ["m", "s", "us", "ns"])
@pytest.mark.parametrize(
    ("zone", "hours", "hours_in_polars"),
    [("Europe/Zurich", [2, 1], [2, 1]), ("-03:00", [-3, -3], [-3, -3]), ("+05:30", [5.5, 5.5], [0, 0])],
)
def test_frames_keep_instants_and_zones(unit, zone, hours, hours_in_polars):
    plan = dated_plan(zone, unit)
    for table in ("assignments", "intervals"):
        in_pandas, in_polars = plan.to_pandas(table)["end"], plan.to_polars(table)["end"]
        assert [own.utcoffset() / timedelta(hours=1) for own in in_pandas] == hours
        assert [own.utcoffset() / timedelta(hours=1) for own in in_polars] == hours_in_polars
        assert (in_pandas.dt.tz_convert(None).to_numpy() == plan.assignments["end"]).all()
        assert (in_polars.to_numpy() == plan.assignments["end"]).all()


def test_mixed_ids_and_times_without_a_zone():
    in_pandas, in_polars = dated_plan(None).to_pandas(), dated_plan(None).to_polars()
    assert list(in_pandas) == in_polars.columns == ["task", "node", "start", "end", "replica"]
    assert (list(in_pandas["task"]), list(in_polars["task"])) == ([7, "a"], ["7", "a"])
    assert in_pandas["start"].dt.tz is in_polars["start"].dtype.time_zone is None


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("tasks", [[], [(0, 5, 1.5), (0, 9, 8)]])
def test_each_table_is_a_copy(tasks, table):
    plan = solve(Problem(tasks, capacity=2), partial=True)
    columns = getattr(plan, table)
    expected = {name: own.tolist() for name, own in columns.items()}
    in_pandas, in_polars = plan.to_pandas(table), plan.to_polars(table)
    assert in_pandas.to_dict("list") == in_polars.to_dict(as_series=False) == expected
    for name, own in columns.items():
        assert not any(np.shares_memory(own, frame[name].to_numpy()) for frame in (in_pandas, in_polars))


def test_an_empty_plan_from_a_file_keeps_its_zone(tmp_path):
    rows = {name: own[:0] for name, own in dated_plan(None).assignments.items()}
    write_plan(Plan(rows, 0, timezone="Asia/Tokyo"), tmp_path / "plan.json")
    plan = read_plan(tmp_path / "plan.json")
    assert plan.to_polars()["start"].dtype == pl.Datetime("ms", "Asia/Tokyo")
    assert plan.to_pandas()["start"].dtype == pd.DatetimeTZDtype("s", "Asia/Tokyo")


def test_an_unknown_table_and_a_missing_library_are_named(monkeypatch):
    with pytest.raises(InputError, match="no table 'volume'; choose from assignments, intervals"):
        dated_plan(None).to_polars("volume")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        dated_plan(None).to_pandas()


def test_only_to_polars_needs_polars_after_a_fork(monkeypatch):
    monkeypatch.setattr("cats_fast._tables.deferred._Polars.is_inherited", True)
    plan = dated_plan("Europe/Zurich")
    assert len(plan.to_pandas()) == plan._repr_html_().count("02:30:00") == 2
    with pytest.raises(Exception, match="Polars would hang"):
        plan.to_polars()


def test_a_notebook_shows_escaped_text_and_local_times():
    shown = dated_plan("Europe/Zurich", ids=["<b>&", "x" * 999])._repr_html_()
    for part in ("volume 2", "<td>&lt;b&gt;&amp;</td>", "start (Europe/Zurich)", "2025-10-26 02:30:00+01:00"):
        assert part in shown
    assert len(shown) < 999


def test_a_notebook_shows_only_the_first_rows():
    rows = np.arange(90_000, 92_000)
    shown = Plan(dict.fromkeys(("task", "node", "start", "end"), rows), 0, unit="clock")._repr_html_()
    assert shown.count("<tr>") == 11
    assert "<td>25:00:00</td>" in shown
    assert "1,990 more rows" in shown
