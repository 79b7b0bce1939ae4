"""What a report holds, read without a browser."""

import itertools
import json
import math
import re
import zlib
from base64 import b64decode
from datetime import UTC, datetime, timedelta
from html import unescape
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixed_cases import mixed_cases

from cats_fast import InputError, InvalidPlanError, Nodes, NoPlanError, Problem, solve, write_report
from cats_fast._cli import main
from cats_fast._input.problem import data_of
from cats_fast._report.data import News, page_of
from cats_fast._report.packing import packed

TASKS = "id,begin,end,length,candidates,notes\nowl,0,10,4,a b,\nbat,6,16,4,b c,\nelk,20,30,5,a c,\n"
ROW_COLUMNS = ("task", "node", "start", "end", "opens", "closes")


def unpacked(text):
    def array(own):
        if "deflated" not in own:
            return own
        data = zlib.decompress(b64decode(own["deflated"]))
        if own["type"] == "text":
            return json.loads(data)
        return (
            (own["origin"] + own["step"] * np.frombuffer(data, own["type"]).astype(float)) / own["scale"]
        ).tolist()

    return json.loads(text, object_hook=array)


def data_in(problem, plan, nodes=None):
    return unpacked(packed(page_of(data_of(problem), plan, nodes, News(None, np.zeros(0, int), None)).data))


def text_of(path):
    return path.read_text(encoding="utf-8").partition('<script id="data"')[0]


def tiles_of(path):
    tiles = re.findall(r"<h3>(.*?)</h3><b>(.*?)</b><p>(.*?)</p>", text_of(path))
    fields = re.findall(r"<tr><th>(.*?)</th><td>(.*?)</td></tr>", text_of(path).partition('id="figures"')[2])
    return {title: (figure, unescape(remark)) for title, figure, remark in tiles} | dict(fields)


@pytest.fixture
def report(tmp_path):
    def report(problem, plan=None, **options):
        write_report(problem, plan or solve(problem), tmp_path / "plan.html", **options)
        return tiles_of(tmp_path / "plan.html")

    return report


@given(
    st.lists(
        st.floats(allow_nan=False)
        | st.integers(-(2**53), 2**53)
        | st.integers(-5, 5000).map(lambda own: own / 1000),
        max_size=4,
    )
)
def test_numbers_come_back_exactly(numbers):
    assert unpacked(packed({"own": np.array(numbers, float)})) == {"own": numbers}


@given(mixed_cases(points=True))
def test_the_data_is_the_plan(case):
    problem = case.problem()
    plan = solve(problem, partial=True)
    data = data_in(problem, plan)
    nodes, rows = data["nodes"], list(zip(*map(data["rows"].get, ROW_COLUMNS), strict=True))
    named = [
        (int(data["tasks"][int(task)]), int(nodes["name"][int(node)]), *times) for task, node, *times in rows
    ]
    assert [own[:4] for own in named] == list(
        zip(*(own.tolist() for own in plan.assignments.values()), strict=True)
    )
    for task, node, start, end, opens, closes in named:
        assert opens <= start <= end <= closes
        assert (opens, opens + end - start) in case.case.placements(task, node)
    busy = data["busyCount"]
    assert set(data["rows"]["node"]) == set(range(busy))
    assert dict(zip(map(int, nodes["name"][:busy]), nodes["volume"], strict=False)) == dict(
        zip(*plan.loads.values(), strict=True)
    )
    assert nodes["capacity"] == [(case.capacity or {}).get(int(name), math.inf) for name in nodes["name"]]
    assert nodes["warmUp"] == [case.warm_up.get(int(name), 0) for name in nodes["name"]]
    assert data["unserved"] == {name: own.tolist() for name, own in plan.unserved.items()}


@pytest.mark.parametrize("zone", ["Europe/London", "Australia/Lord_Howe", "America/St_Johns", "Asia/Kolkata"])
def test_the_offsets_are_the_zones(zone):
    first = datetime(2025, 1, 1, tzinfo=UTC)
    days = [(first + timedelta(days), first + timedelta(days + 1), 60) for days in (0, 364)]
    problem = Problem(days, timezone=zone)
    offsets = data_in(problem, solve(problem))["axis"]["offsets"]
    assert len(offsets) == (1 if zone == "Asia/Kolkata" else 3)
    for (_, earlier), (since, later) in itertools.pairwise(offsets):
        around = (
            datetime.fromtimestamp(since / 1000 + shift, ZoneInfo(zone)).utcoffset() for shift in (-1, 0)
        )
        assert [own.total_seconds() * 1000 for own in around] == [earlier, later]


def test_large_whole_numbers_stay_apart():
    problem = Problem([(2**60 + 1, 2**60 + 4, 3)])
    data = data_in(problem, solve(problem))
    assert (data["axis"]["origin"], data["rows"]["end"]) == (str(2**60 + 1), [3])


def test_the_map_has_nodes_that_no_task_can_use_and_lacks_those_without_a_place():
    problem = Problem([(0, 1, 1)], [["b", "c"]], 2)
    nodes = data_in(problem, solve(problem), Nodes(["a", "b"], [(50, 1), (51, 2)], geographic=True))["nodes"]
    np.testing.assert_equal(
        [nodes["name"], nodes["x"], nodes["y"]], [["b", "c", "a"], [2, np.nan, 1], [51, np.nan, 50]]
    )


def test_the_headlines_are_the_planners(report):
    tasks = {
        "begin": ["08:00", "08:00", "12:00"],
        "end": ["11:00", "11:00", "20:00"],
        "length": ["3h", "90min", "8h"],
    }
    problem = Problem(tasks, [["oak"]] * 3, capacity="4h")
    figures = report(problem, solve(problem, partial=True))
    assert list(figures.items())[:4] == [
        ("Tasks served", ("2", "of 3; 1 unserved")),
        ("Time sampled", ("3 h", "on 1 node")),
        ("Saved by sharing", ("1 h 30 min", "33.3% of 4 h 30 min without sharing")),
        ("Tightest budget", ("75.0% used", "the capacity of node oak: 3 h of 4 h")),
    ]
    assert list(report(Problem([])))[:2] == ["Tasks served", "method"]


def test_the_gap_and_the_saving_against_cats_are_there_if_they_apply(report):
    rng = np.random.default_rng(0)
    begin, length, slack = rng.integers(1, [[50], [10], [10]], (3, 60))
    problem = Problem(np.column_stack([begin, begin + length + slack, length]), [[0, 1, 2]] * 60, 2)
    plan, theirs = solve(problem), solve(problem, "cats")
    figures, saving = report(problem, plan), 1 - plan.volume / theirs.volume
    assert figures["against CATS"] == f"{saving:.1%} less than CATS, which samples {theirs.volume}"
    assert figures["lower bound"] == f"{plan.lower_bound} (gap {plan.gap:.1%})"
    assert report(problem, theirs).keys().isdisjoint({"against CATS", "lower bound", "Tightest budget"})


def test_cats_is_held_to_the_same_present(report):
    problem, present = Problem([(0, 4, 4), (0, 20, 4)]), {"now": 1}
    present["running"] = solve(Problem([(0, 4, 4)]))
    figures = report(problem, solve(problem, **present), **present)
    assert figures["against CATS"] == "0.0% less than CATS, which samples 5"
    assert figures["New schedules"] == ("1 node", "0 samples moved or gone, and 1 new")


def test_costs_are_compared_under_the_objective_cost(report):
    problem = Problem([(0, 4, 4)], [["a", "b"]], cost={"a": 4, "b": 1})
    figures = report(problem, solve(problem, objective="cost"))
    assert figures["against CATS"] == "75.0% less than CATS, which costs 16"
    assert figures["cost bound"] == "4 (gap 0.0%)"


def test_a_plan_that_cats_cannot_match_is_not_compared(report):
    problem = Problem([(0, 4, 4)], [["a", "b"]], capacity=2, split=2)
    with pytest.raises(NoPlanError):
        solve(problem, "cats")
    assert report(problem)["against CATS"] == "CATS finds no plan within the limits"
    problem = Problem([(0, 4, 4), (0, 9, 9)], [["a", "b"]] * 2, capacity=2, split=2)
    assert "against CATS" not in report(problem, solve(problem, partial=True))


def test_the_terminal_groups_unserved_tasks_by_request_and_cause(run, file):
    tasks = file("id,begin,end,length,node\nowls,23:30,00:30,1h,oak\nbats,21:00,21:10,10min,ash\n")
    closed = file(
        "node,begin,end\noak,2025-05-02,2025-05-04\noak,2025-05-06 01:00,2025-05-07 01:00\n", "c.csv"
    )
    said = run(
        f"solve {tasks} --span 2025-05-01 2025-05-09 --timezone Asia/Tokyo --closed {closed} --partial"
    )
    assert "request owls, 4 tasks, 2025-05-01 to 2025-05-03, 2025-05-06: closed: oak\n" in said


def test_a_plan_of_another_problem_is_refused(tmp_path):
    with pytest.raises(InvalidPlanError, match="task 0"):
        write_report(Problem([(0, 4, 4)]), solve(Problem([(5, 9, 4)])), tmp_path / "plan.html")
    assert list(tmp_path.iterdir()) == []


def test_the_command_says_how_it_read_the_input(run, file, tmp_path):
    tasks, page = file(TASKS + "ant,5,4,1,a,\n"), tmp_path / "plan.html"
    assert run(f"solve {tasks} --skip-invalid --capacity 9 --report {page} --json")["report"] == str(page)
    fields = dict(re.findall(r"<tr><th>(.*?)</th><td>(.*?)</td>", text_of(page), re.S))
    assert (fields["files"], fields["options"]) == ("tasks.csv (tasks)", "-r 1 --capacity 9")
    assert (fields["not read"], fields["method"]) == ("notes", "auto (optimal)")
    assert "begin, end, length: plain numbers" in fields["columns"]
    assert fields["skipped"].startswith("line 5: task ant: ")
    assert str(tmp_path) not in text_of(page)


def test_an_option_of_zero_is_stated(run, file, tmp_path):
    run(f"solve {file(TASKS)} --time-limit 0 --report {tmp_path / 'plan.html'}")
    assert "--time-limit 0" in text_of(tmp_path / "plan.html")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--report plan.pdf", "must end in .html"),
        ("--report nowhere/plan.html", "there is no folder nowhere"),
        ("--report tasks.html", "it is one of the inputs"),
        ("--report plan.html -o plans/", "go with one file"),
    ],
)
def test_a_report_that_cannot_be_written_is_refused_before_solving(
    run, file, monkeypatch, options, complaint
):
    monkeypatch.chdir(file(TASKS, "tasks.html").parent)
    monkeypatch.delattr("cats_fast._cli.solve.solve")
    assert complaint in run(f"solve tasks.html {options}", 2)


@pytest.mark.parametrize(("name", "advice"), [("plan.html", "--report"), ("plan.ics", "cats-fast export")])
def test_a_page_or_a_calendar_is_no_plan(run, file, in_a_folder, name, advice):
    assert advice in run(f"solve {file(TASKS)} -o {name}", 2)


def test_the_report_names_an_objective_that_has_no_gap(run, file, in_a_folder):
    nodes = file("id,x,y\na,0,0\nb,2,0\nc,4,0\n", "nodes.csv")
    run(f"solve {file(TASKS)} --nodes {nodes} --objective energy --sink a --report plan.html")
    assert "lower bound" not in tiles_of(Path("plan.html"))
    assert "<th>objective</th><td>energy</td>" in text_of(Path("plan.html"))


def test_a_warning_is_not_repeated_for_the_plan_of_cats(file, in_a_folder, capsys):
    assert main(["solve", str(file(TASKS)), "--now", "0", "--failed", "z", "--report", "plan.html"]) == 0
    assert capsys.readouterr().err.count("failed nodes that no task can use") == 1


def test_without_plotly_the_error_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr("cats_fast._report.writing.find_spec", lambda name: None)
    with pytest.raises(InputError, match='the extra "report"'):
        write_report(problem := Problem([(0, 1, 1)]), solve(problem), tmp_path / "plan.html")
