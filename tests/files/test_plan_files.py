"""Plans are written whole, and come back as they were."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from helpers import run_python
from hypothesis import example, given
from hypothesis import strategies as st
from oracles import rows_of
from strategies import networks, restated

from cats_fast import InputError, Plan, Problem, export, read_plan, solve, verify, write_plan

EXTENSIONS = ["csv", "csv.gz", "parquet", "json"]
AWKWARD_IDS = [
    "007",
    "=A1",
    "+1",
    "@x",
    "-",
    "'",
    "'=A1",
    "1e5",
    "1.50",
    "1-2",
    "TRUE",
    "a,b",
    'a"b',
    "a\nb",
    "é",
    "# x",
]

VERSION_1 = """{"format": "cats_fast.plan", "version": 1, "volume": 2, "lower_bound": 2, "status": "optimal",
"method": "auto", "resolution": null, "timezone": null, "assignments": [
{"task":"007","node":0,"start":0,"end":2}
]}"""


@pytest.mark.parametrize("extension", EXTENSIONS)
@given(networks(5, 3, points=True), st.data())
def test_round_trip_in_any_unit(tmp_path, extension, network, data):
    problem = Problem(data.draw(restated(network.tasks)), network.candidates, network.r)
    plan = solve(problem, "cats")
    write_plan(plan, tmp_path / f"plan.{extension}")
    again = read_plan(tmp_path / f"plan.{extension}")
    verify(problem, again)
    assert rows_of(again.assignments) == rows_of(plan.assignments)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.filterwarnings("ignore:the candidate - is taken")
def test_ids_come_back_unchanged(tmp_path, extension):
    plan = solve(Problem([(0, 5, 2)] * len(AWKWARD_IDS), [[name] for name in AWKWARD_IDS], ids=AWKWARD_IDS))
    write_plan(plan, tmp_path / f"plan.{extension}")
    rows = read_plan(tmp_path / f"plan.{extension}").assignments
    assert rows["task"].tolist() == rows["node"].tolist() == AWKWARD_IDS


PIECES_OF_IDS = [
    *" \t\r\n\0\x1a\xa0\u200b\ufeff\x85'\"\\,;|#=-7aé",
    "NA",
    "null",
    '" ',
    ', "',
    "'\"",
    "total",
]


@pytest.mark.parametrize("extension", ["csv", "parquet", "json", "xlsx"])
@given(st.lists(st.lists(st.sampled_from(PIECES_OF_IDS), max_size=4).map("".join), min_size=1, max_size=6))
@example(["up\r\ndown", "", " ", "gate ", '\'" "', '\'"a"', 'a" ,b', "b\nc", '" \n"', "\r", "\t"])
def test_any_text_is_an_id_that_comes_back(tmp_path, extension, names):
    ids, start = np.array(names, object), np.arange(len(names))
    rows = {"task": ids, "node": ids, "start": start, "end": start + 1}
    write_plan(Plan(rows, len(ids), unserved={"task": ids, "reason": ids}), tmp_path / f"plan.{extension}")
    again = read_plan(tmp_path / f"plan.{extension}")
    for column in again.assignments["task"], again.assignments["node"], *again.unserved.values():
        assert list(map(str, column)) == names


def test_a_task_called_total_is_no_row_of_totals(tmp_path):
    write_plan(Plan([("a", "n", 0, 1), ("b", "n", 5, 6), ("total", "n", 5, 7)]), tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv").assignments["task"].tolist() == ["a", "b", "total"]


def test_a_csv_plan_spells_out_only_what_its_reader_would_change(tmp_path):
    write_plan(solve(Problem([(0, 2, 2)] * 3, ids=["a\rb", "a b", '"a"'])), path := tmp_path / "plan.csv")
    assert path.read_text().splitlines()[1:] == ['"\'""a\\rb""",0,0,2', "a b,0,0,2", '"""a""",0,0,2']


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("table", ["assignments", "unserved"])
def test_half_a_character_is_refused(tmp_path, extension, table):
    plan = Plan([("a", "n", 0, 1)], unserved=[("b", "no room")])
    getattr(plan, table)["task"][0] = "\udc80"
    with pytest.raises(InputError, match="not a character"):
        write_plan(plan, tmp_path / f"plan.{extension}")


@pytest.mark.parametrize("extension", [*EXTENSIONS, "xlsx"])
@pytest.mark.parametrize(("zone", "day"), [("Africa/Monrovia", "1971-12-01"), ("Asia/Tokyo", "1885-03-02")])
def test_an_offset_with_seconds_moves_no_time(tmp_path, extension, zone, day):
    start = np.array([day, "2025-01-01"], "M8[s]")
    rows = {"task": [1, 2], "node": [1, 1], "start": start, "end": start + np.timedelta64(9, "s")}
    write_plan(plan := Plan(rows, timezone=zone), tmp_path / f"plan.{extension}")
    assert rows_of(read_plan(tmp_path / f"plan.{extension}").assignments) == rows_of(plan.assignments)
    assert f"1,{day}T00:00:00+00:00," in export(plan, tmp_path / "tables").files[1].read_text()


def test_ids_stay_text_in_a_spreadsheet(tmp_path):
    write_plan(solve(Problem([(0, 2, 2)] * 3, ids=["007", "=A1", "plain"])), tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text() == "task,node,start,end\n'007,0,0,2\n'=A1,0,0,2\nplain,0,0,2\n"


def test_timestamps_come_back_in_their_zone(tmp_path):
    begin, end = (datetime(2024, 7, 1, hour, tzinfo=ZoneInfo("Europe/Paris")) for hour in (12, 13))
    write_plan(solve(Problem([(begin, end, 3600)], timezone="Europe/Paris")), tmp_path / "plan.csv")
    assert "0,0,2024-07-01T12:00:00+02:00,2024-07-01T13:00:00+02:00" in (tmp_path / "plan.csv").read_text()


def test_format_version_1_opens_and_a_later_one_is_refused(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text(VERSION_1)
    plan = read_plan(path)
    assert (rows_of(plan.assignments), plan.lower_bound, plan.status) == ([("007", 0, 0, 2)], 2, "optimal")
    path.write_text(VERSION_1.replace('"version": 1', '"version": 6'))
    with pytest.raises(InputError, match="upgrade cats_fast"):
        read_plan(path)


@pytest.mark.parametrize(
    ("name", "message"), [("plan.txt", "must end in"), ("no/plan.csv", "there is no folder")]
)
def test_bad_destinations(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_plan(solve(Problem([])), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_kill_in_mid_write_leaves_the_previous_plan(tmp_path):
    (tmp_path / "tasks.csv").write_text("begin,end,length\n0,5,2\n")
    (tmp_path / "plan.csv").write_text("the previous plan")
    code = """
import os, polars
from cats_fast._cli import main

def die_halfway(frame, file):
    file.write(b"task,no")
    file.flush()
    os._exit(9)

polars.DataFrame.write_csv = die_halfway
main(["solve", "tasks.csv", "-o", "plan.csv"])
"""
    run_python(code, status=9, cwd=tmp_path)
    assert (tmp_path / "plan.csv").read_text() == "the previous plan"
    write_plan(solve(Problem([])), tmp_path / "plan.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.csv", "tasks.csv"]


def test_a_time_past_the_calendar_is_refused(tmp_path):
    with pytest.raises(InputError, match="past the year 9999"):
        write_plan(solve(Problem([(datetime(2024, 1, 1), None, 10**12)])), tmp_path / "plan.csv")
