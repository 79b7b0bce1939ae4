"""`show`, the accounts in a workbook, and the tables of `export` by request."""

import csv
from collections import Counter, defaultdict
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from battery_cases import UNITS, random_split
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st
from oracles import rows_of
from signal_cases import random_site
from strategies import drawn

from cats_fast import InputError, Problem, export, read_plan, read_problem, show, solve, write_plan
from cats_fast._report.amounts import in_words

TASKS = """id,group,begin,end,length,every,candidates
owls,birds,22:00,23:00,10min,30min,oak
wrens,birds,22:00,22:05,5min,,oak ash
=bats,,22:00,22:10,10min,,oak
"""
SEASON = "--span 2025-05-01 2025-05-03 --timezone UTC"


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(drawn(random_site, extras=True))
def test_each_tick_is_split_among_the_rows_that_use_it(site):
    plan = solve(problem := site.problem(), "cats", partial=True)
    users, share, alone = defaultdict(list), Counter(), Counter()
    for task, node, start, *_ in rows_of(plan.assignments):
        for tick in site.steps(task, node, start):
            users[node, site.tasks[task].signal, tick].append(task)
    for tasks in users.values():
        for task in tasks:
            share[task] += Fraction(1, len(tasks))
            alone[task] += 1
    served = [task not in plan.unserved["task"] for task in range(len(problem))]
    expected = [(at, 1, own, alone[at], pytest.approx(float(share[at]))) for at, own in enumerate(served)]
    assert show(problem, plan).rows() == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(drawn(random_split), st.sampled_from(list(UNITS)), st.sampled_from(["request", "group", "node"]))
def test_shares_add_up_to_the_volume_in_any_unit(scarce, unit, by):
    plan = solve(problem := scarce.problem(*UNITS[unit]), partial=True)
    table = show(problem, plan, by)
    assert table["share"].sum() == pytest.approx(plan.volume, 1e-9)
    assert (table["share"] <= table["alone"] + 1e-9).all()


def test_a_short_row_keeps_its_digits_after_long_ones():
    problem = Problem([(0, 2**50, 2**50)] * 3 + [(2**51, 2**51 + 1, 1)] * 3)
    assert show(problem, solve(problem))["share"][-1] == pytest.approx(1 / 3, 1e-12)


@pytest.fixture
def season(in_a_folder, run):
    Path("t.csv").write_text(TASKS)
    run(f"solve t.csv {SEASON} -o p.xlsx")
    return read_problem("t.csv", span=("2025-05-01", "2025-05-03"), timezone="UTC"), read_plan("p.xlsx")


@pytest.mark.parametrize(
    ("by", "rows"),
    [
        ("request", [("owls", 4, 4, 2400, 1700), ("wrens", 2, 2, 600, 200), ("=bats", 2, 2, 1200, 500)]),
        ("group", [("", 2, 2, 1200, 500), ("birds", 6, 6, 3000, 1900)]),
        ("node", [("ash", 2, 0, 0, 0), ("oak", 8, 8, 4200, 2400)]),
    ],
)
def test_the_command_the_frame_and_the_workbook_agree(season, run, by, rows):
    listed = run(f"show t.csv p.xlsx {SEASON} --by {by} --json")["rows"]
    assert [tuple(row.values()) for row in listed] == show(*season, by).rows() == rows
    assert list(listed[0]) == ["name", "tasks", "served", "alone", "share"]
    _, *lines = openpyxl.load_workbook("p.xlsx")[f"by {by}"].iter_rows()
    assert [
        (name.value.replace("(no group)", ""), *(own.value for own in rest)) for name, *rest in lines
    ] == rows
    assert "f" not in {cell.data_type for line in lines for cell in line}


def test_the_table_is_in_units_that_people_use(season, run):
    lines = [" ".join(line.split()) for line in run(f"show t.csv p.xlsx {SEASON} --by group").splitlines()]
    assert lines[1:] == [
        "(no group) 2 2 20 min 8 min 20 s",
        "birds 6 6 50 min 31 min 40 s",
        "in all 8 8 1 h 10 min 40 min",
    ]


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        (0, "s", "0 s"),
        (250, "ms", "250 ms"),
        (59.999, "s", "1 min"),
        (90, "min", "1 h 30 min"),
        (3599.8, "s", "1 h"),
        (6_881_100, "s", "1,911 h"),
        (6_881_100, None, "6881100"),
    ],
)
def test_amounts_in_words(value, unit, words):
    assert in_words(value, unit) == words


def test_a_group_changes_no_plan_and_is_kept(season):
    problem, plan = season
    bare = read_problem("t.csv", span=("2025-05-01", "2025-05-03"), timezone="UTC", columns={"group": None})
    assert rows_of(solve(bare).assignments) == rows_of(plan.assignments)
    for twin in problem.replace(capacity="9h"), Problem(problem.to_polars()):
        assert show(twin, plan, "group").rows() == show(problem, plan, "group").rows()


@pytest.mark.parametrize(
    "columns", [{"group": [[1, 2]]}, {"group": ["a"], "Group": ["b"]}, {"group": [None]}]
)
def test_a_column_group_that_names_nobody_refuses_nothing(columns):
    assert solve(Problem({"begin": [0], "end": [4], "length": [2], **columns})).volume == 2


def test_a_deleted_request_keeps_its_share():
    problem = Problem([(0, 30, 4)], [["a"]], ids=["new"])
    plan = solve(problem, running=plan_with(("old#1", "a", 0, 10)), now=6)
    assert show(problem, plan).rows() == [("new", 1, 1, 4, 2), ("old", 0, 0, 10, 8)]


def test_bad_arguments():
    problem = Problem([(0, 4, 2)])
    with pytest.raises(InputError, match="by must be one of request, group, node"):
        show(problem, solve(problem), "task")
    with pytest.raises(InputError, match="expected a Plan"):
        show(problem, "plan.csv")
    with pytest.warns(UserWarning, match="is it for other tasks"):
        show(problem, plan_with(("other", 0, 0, 2)))
    with pytest.raises(InputError, match="gives a folder of CSV tables"):
        export(solve(problem), "plan.ics", by="request")


def test_only_a_workbook_with_its_problem_has_accounts(tmp_path):
    problem = Problem([(0, 4, 2)])
    for given_problem, sheets in (None, []), (problem, ["by request", "by node"]):
        write_plan(solve(problem), tmp_path / "plan.xlsx", problem=given_problem)
        assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames[5:] == sheets


def table_in(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(drawn(random_site, extras=True))
def test_each_sample_is_in_a_recording_of_its_nodes_table(tmp_path_factory, site):
    plan, folder = solve(site.problem(), "cats", partial=True), tmp_path_factory.mktemp("export")
    tables = map(table_in, export(plan, folder / "nodes").files.values())
    recordings = {(row["node"], row["start"], row["end"], row.get("signal")) for own in tables for row in own}
    samples = [
        row for path in export(plan, folder / "data", by="request").files.values() for row in table_in(path)
    ]
    assert len(samples) == len(plan.assignments["task"])
    for row in samples:
        assert (row["node"], row["recording_start"], row["recording_end"], row.get("signal")) in recordings
        assert int(row["recording_start"]) + int(row["offset"]) == int(row["start"])
        assert (
            int(row["recording_start"]) <= int(row["start"]) <= int(row["end"]) <= int(row["recording_end"])
        )


def test_a_requests_table_has_all_its_occurrences(season, run):
    files = {
        own["request"]: own["file"] for own in run("export p.xlsx --by request -o data --json")["requests"]
    }
    assert [row["task"] for row in table_in(files["owls"])] == [f"owls#{number}" for number in (1, 2, 3, 4)]
    assert table_in(files["=bats"])[0]["task"] == "'=bats#1"


def test_tables_of_requests_and_of_nodes_leave_each_other_alone(tmp_path):
    export(plan_with(("oak", "ash", 0, 2)), tmp_path)
    assert not export(plan_with(("oak", "ash", 0, 2)), tmp_path, by="request").stale
    with pytest.raises(InputError, match="it is not an earlier export by request"):
        export(plan_with(("ash", "oak", 0, 2)), tmp_path, by="request")
    with pytest.warns(UserWarning, match=r"requests that have no rows in this plan: oak\.csv"):
        export(plan_with(("elm", "ash", 0, 2)), tmp_path, by="request")
