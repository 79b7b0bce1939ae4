"""`cats-fast export`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from cats_fast import read_plan, write_plan
from cats_fast._cli import main

HEADER = "task,node,start,end\n"
ACROSS_A_CHANGE = (
    "task,node,start,end,warm_up,reason\n"
    "a,north,2025-03-30T00:30:00+00:00,2025-03-30T00:31:00+00:00,10,\n"
    "b,north,2025-03-30T02:30:00+01:00,2025-03-30T02:35:00+01:00,10,\n"
    "c,x/y,2025-03-30T02:30:00+01:00,2025-03-30T02:35:00+01:00,0,\n"
    "d,,,,,no window\n"
)


@pytest.fixture(autouse=True)
def beside_a_plan(in_a_folder, file):
    file(ACROSS_A_CHANGE, "plan.csv")


def test_json_has_each_nodes_file_and_added_time(run):
    values = run("export plan.csv -o out --format wpi --timezone Europe/London --json")
    north, other = values.pop("nodes")
    assert north == {"node": "north", "file": os.path.join("out", "north.wpi"), "added_seconds": 50}
    assert "BEGIN 2025-03-30 02:30:00" in Path(other["file"]).read_text()
    assert values == {
        "format": "wpi",
        "output": "out",
        "intervals": 3,
        "timezone": "Europe/London",
        "timezone_assumed": False,
        "added_seconds": 50,
        "tasks_unserved": 1,
        "stale": [],
    }


@pytest.mark.parametrize(
    ("name", "zone", "warning"),
    [("plan.csv", "UTC", "--timezone ZONE"), ("plan.json", "Europe/London", "change on 2025-03-30")],
)
def test_the_summary_says_which_zone_was_assumed(name, zone, warning, capsys):
    write_plan(read_plan("plan.csv", timezone="Europe/London"), name)
    assert main(["export", name, "-o", "out/", "--format", "wpi"]) == 0
    out, err = capsys.readouterr()
    for words in (f"{zone}, assumed", "50 s on", "1 of the plan's tasks", "'x/y' is x_y~"):
        assert words in out
    assert (err.count("warning"), warning in err) == (1, True)


@pytest.mark.parametrize("output", ["out/", "out", "v1.2/", "new/out", ".", "PLAN.ICS", "a.ics --format ics"])
def test_the_name_gives_the_format(output, run):
    values = run(f"export plan.csv -o {output} --json")
    assert values["format"] == ("ics" if "ics" in output.lower() else "csv")
    assert os.path.isfile(values["nodes"][0]["file"])


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("plan.ics --format wpi", "--format wpi gives a file for each node"),
        ("out/ --format ics", "must end in .ics"),
        ("plan.csv", "a folder such as plan/"),
        ("plan.txt --format csv", "a folder such as plan/"),
        ("plan.csv/", "it is not a folder"),
        ("none/plan.ics", "there is no folder none"),
        ("-", "standard output"),
        ("out/ --timezone Mars", "unknown time zone"),
    ],
)
def test_a_wrong_output_is_refused(output, cause, run):
    assert cause in run(f"export plan.csv -o {output}", 2)
    assert os.listdir() == ["plan.csv"]


@pytest.mark.parametrize("output", ["plan.ics", "out/ --format wpi"])
@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ("0,5", "times are plain numbers"),
        ("08:30,09:00", "clock times without dates"),
        ("2025-06-01 08:30,2025-06-01 09:00", "--timezone ZONE"),
        ("2025-06-01 08:30Z,2025-06-01 08:00Z", "before its start"),
    ],
)
def test_times_that_cannot_be_placed_are_refused(output, times, cause, run, file):
    file(f"{HEADER}a,n,{times}\n", "plan.csv")
    error = run(f"export plan.csv -o {output}", 2)
    assert ("error: plan.csv: " in error, cause in error) == (True, True)
    assert os.listdir() == ["plan.csv"]


def test_the_plan_is_never_replaced(run, file):
    path = file(text := "node,start,end,tasks\nn,0,5,a\n", "n.csv")
    assert "one of the inputs" in run("export n.csv -o . --column task=tasks", 2)
    assert path.read_text() == text


@pytest.mark.parametrize("kind", ["csv", "wpi"])
def test_a_plan_without_work_leaves_every_file_stale(kind, run, file):
    files = [own["file"] for own in run(f"export plan.csv -o out --format {kind} --json")["nodes"]]
    file(HEADER, "plan.csv")
    values = run(f"export plan.csv -o out --format {kind} --json")
    assert (values["nodes"], values["stale"]) == ([], files)


def test_the_command_line_loads_no_exporter():
    heavy = "{'icalendar', 'polars', 'cats_fast._export.api'}"
    code = f"import sys, cats_fast._cli; print({heavy} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
