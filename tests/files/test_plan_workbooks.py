"""Plans as workbooks: what their cells hold, and what comes back after people have edited them."""

import sys
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import run_python
from hypothesis import example, given
from hypothesis import strategies as st
from strategies import networks, restated

from cats_fast import (
    InputError,
    InvalidPlanError,
    Plan,
    Problem,
    read_plan,
    read_problem,
    solve,
    verify,
    write_plan,
)
from cats_fast._plans.plan import remeasured
from cats_fast._values.ids import as_ids

STATED = ("volume", "lower_bound", "status", "method", "resolution", "timezone", "unit", "warm_up", "cost")
HELD_IDS = [
    "007",
    "7",
    "=A1",
    "'=A1",
    "{=x}",
    "1e5",
    "TRUE",
    "https://a.example",
    " a ",
    "#N/A",
    '"a"',
    "a\nb",
]
ESCAPED_IDS = ["_x000D_", "a\r\n", "\0", "_x000D_x000D_", "_x000D\x01", "<r>a</r>", "", " ", '""', '"\\"\\""']
CHANGES = {
    None: "1904-12-31T23:00",
    "UTC": "1900-03-01T00:00",
    "+05:30": "2025-01-01T18:30",
    "Europe/Zurich": "2025-10-26T01:00",
    "America/New_York": "2025-03-09T07:00",
    "Australia/Lord_Howe": "2025-04-05T15:00",
    "Africa/Monrovia": "1972-01-07T00:44:30",
    "CET": "2025-10-26T01:00",
    "Etc/GMT+5": "2025-01-01T05:00",
}
TEXTS = st.sampled_from(HELD_IDS + ESCAPED_IDS) | st.text(max_size=5)
WHOLE = st.integers(0, 99) | st.integers(-(2**63) + 1, 2**63 - 1)


pytestmark = pytest.mark.usefixtures("in_a_folder")


def plan_with(start, end, task=None, node=None, **stated):
    task, node = (as_ids(range(len(start)) if own is None else own, "ids") for own in (task, node))
    rows = {"task": task, "node": node, "start": np.asarray(start), "end": np.asarray(end)}
    return remeasured(Plan(rows, 0), **{"status": "optimal", "lower_bound": 0, "method": "auto"} | stated)


def assert_same(again, plan):
    for table in ("assignments", "unserved"):
        read, written = getattr(again, table), getattr(plan, table)
        assert list(read) == list(written)
        assert all(list(read[name]) == list(written[name]) for name in written), (read, written)
    assert [getattr(again, name) for name in STATED] == [getattr(plan, name) for name in STATED]


def round_trip(plan):
    write_plan(plan, "plan.xlsx")
    return read_plan("plan.xlsx")


def values_in(sheet):
    return list(openpyxl.load_workbook("plan.xlsx")[sheet].values)


def edited(change):
    book = openpyxl.load_workbook("plan.xlsx")
    change(book)
    book.save("edited.xlsx")
    return read_plan("edited.xlsx")


@st.composite
def times(draw, count):
    """Starts and ends of one kind, and what the plan says about them."""

    def pairs(values):
        return np.sort(draw(st.lists(st.tuples(values, values), min_size=count, max_size=count))).T

    kind = draw(st.sampled_from(["dates", "dates", "clock", "numbers"]))
    if kind == "dates":
        zone = draw(st.sampled_from(list(CHANGES)))
        steps = pairs(st.integers(-8, 8)) * np.timedelta64(15, "m") + np.datetime64(CHANGES[zone], "s")
        fine = pairs(st.integers(0, 2)).astype(f"m8[{draw(st.sampled_from(['s', 'ms', 'us', 'ns']))}]")
        return *(steps + fine), {"timezone": zone}
    floats = st.floats(-1e3, 2e6) | st.integers(0, 2 * 10**8).map(lambda own: own / 1000)
    if kind == "clock":
        return *pairs(draw(st.sampled_from([st.integers(-60, 200_000), floats]))), {"unit": "clock"}
    numbers = draw(st.sampled_from([st.integers(0, 99) | st.integers(0, 2**61), floats]))
    return *pairs(numbers), {"unit": draw(st.sampled_from([None, "ns", "s", "min", "d"]))}


@st.composite
def plans(draw):
    count = draw(st.integers(1, 4))

    def ids(size):
        return draw(st.lists(draw(st.sampled_from([TEXTS, WHOLE])), min_size=size, max_size=size))

    start, end, stated = draw(times(count))
    plan = plan_with(start, end, ids(count), nodes := ids(count), **stated)
    if draw(st.booleans()):
        plan.assignments["replica"] = np.arange(count) // 2
    if left_out := draw(st.integers(0, 2)):
        reasons = np.array([draw(TEXTS) for _ in range(left_out)], object)
        plan.unserved = {"task": as_ids(ids(left_out), "ids"), "reason": reasons}
    warm_up = draw(st.sampled_from([None, 30, 0.25]))
    return remeasured(
        plan, warm_up=warm_up and {nodes[0]: warm_up}, cost=draw(st.none() | st.floats(0, 1e20))
    )


@given(plans())
@example(plan_with([0] * 22, [1] * 22, HELD_IDS + ESCAPED_IDS, ESCAPED_IDS + HELD_IDS))
@example(plan_with([0, 0], [1, 1], node=[0, 10**15], warm_up={0: 30}))
@example(plan_with([1, 2, 3], [1, 2, 3], ["a", "b", "total"]))
@example(plan_with(*[np.array(["0001-01-02", "9999-12-31T23:59:59"], "M8[s]")] * 2, timezone="Asia/Tokyo"))
def test_any_plan_comes_back_the_same(plan):
    assert_same(round_trip(plan), plan)


@given(networks(5, 3, points=True), st.data())
def test_a_solved_plan_verifies_in_any_unit(network, data):
    problem = Problem(data.draw(restated(network.tasks)), network.candidates, network.r)
    again = round_trip(plan := solve(problem, "cats"))
    verify(problem, again)
    assert_same(again, plan)


@pytest.mark.parametrize("tasks", [[], [(0, 5, 2), (0, 5, 3)]])
def test_a_plan_without_rows(tasks):
    problem = Problem(tasks, capacity=1)
    again = round_trip(plan := solve(problem, partial=True))
    verify(problem, again)
    assert_same(again, plan)
    assert len(again.unserved["task"]) == len(tasks)


def test_ids_are_text_and_never_formulas_or_links():
    write_plan(plan_with([0] * 12, [1] * 12, HELD_IDS, [2**53 + 1, *range(11)]), "plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx")["assignments"]
    assert [(own.value, own.data_type, own.hyperlink) for own in sheet["A"][1:]] == [
        (name, "s", None) for name in HELD_IDS
    ]
    assert [own.value for own in sheet["B"][1:3]] == [str(2**53 + 1), 0]


def test_dates_are_on_local_clocks_and_the_repeated_hour_has_its_offset():
    start = np.array(["2025-10-25T23:30", "2025-10-26T01:30"], "M8[s]")
    write_plan(plan_with(start, start + np.timedelta64(1, "h"), timezone="Europe/Zurich"), "plan.xlsx")
    assert values_in("assignments") == [
        ("task", "node", "start (Europe/Zurich)", "end (Europe/Zurich)"),
        (0, 0, datetime(2025, 10, 26, 1, 30), "2025-10-26 02:30:00+02:00"),
        (1, 1, "2025-10-26 02:30:00+01:00", datetime(2025, 10, 26, 3, 30)),
    ]
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["assignments", "intervals", "loads", "unserved", "summary"]
    assert all(sheet.freeze_panes == "A2" and sheet["A1"].font.bold for sheet in book)
    assert book["intervals"].column_dimensions["B"].width > 20
    assert values_in("loads") == [("node", "volume (s)"), (0, 3600), (1, 3600)]


def test_clock_times_go_on_past_midnight():
    write_plan(plan_with([30_600], [90_900], unit="clock"), "plan.xlsx")
    assert values_in("assignments")[1] == (0, 0, timedelta(hours=8.5), timedelta(hours=25.25))


@pytest.fixture
def problem():
    """Its plan, with a warm-up and an unserved task, is in plan.xlsx."""
    begin = np.datetime64("2025-06-01T06:00", "s")
    tasks = [(begin, begin + np.timedelta64(2, "h"), length) for length in (600, 600, 7000)]
    options = {"ids": ["'=a", " b", "c"], "capacity": 3000, "warm_up": 30, "timezone": "+05:30"}
    problem = Problem(tasks, [["x", "y"]] * 3, **options)
    write_plan(solve(problem, partial=True), "plan.xlsx")
    return problem


def reverse_rows(book):
    sheet = book["assignments"]
    sheet.move_range("A2:E2", 2)
    sheet["G1"] = "my notes"


def set_in_summary(key, value):
    def change(book):
        next(row for row in book["summary"] if row[0].value == key)[1].value = value

    return change


@pytest.mark.parametrize(
    "change",
    [
        reverse_rows,
        lambda book: book.remove(book["loads"]),
        lambda book: book.copy_worksheet(book["assignments"]),
        lambda book: setattr(book["assignments"], "title", "June"),
        lambda book: book["assignments"].cell(1, 3, "start"),
        lambda book: book.custom_doc_props.props.clear(),
    ],
)
def test_the_statement_outlasts_edits_that_leave_the_plan_alone(problem, change):
    plan, again = read_plan("plan.xlsx#assignments"), edited(change)
    verify(problem, again)
    assert plan.lower_bound is not None
    assert [getattr(again, name) for name in STATED] == [getattr(plan, name) for name in STATED]


def move_a_row(book):
    for cell in book["assignments"][2][2:4]:
        cell.value = datetime(2025, 6, 1, 13, 10 * (cell.column - 3))


@pytest.mark.parametrize(
    ("change", "volume"),
    [
        (move_a_row, 1260),
        (set_in_summary("volume", 1), 630),
        (set_in_summary("status", "done"), 630),
        (lambda book: book.remove(book["summary"]), 630),
    ],
)
def test_an_edited_plan_is_measured_again(problem, change, volume):
    verify(problem, plan := edited(change))
    assert (plan.volume, plan.lower_bound, plan.status, plan.timezone) == (volume, None, "feasible", "+05:30")


def test_stray_spaces_and_a_row_of_totals_are_passed_over():
    def change(book):
        book["assignments"]["A2"] = " a "
        book["assignments"].append(["Total", None, None, 3])

    write_plan(plan := plan_with([0, 0], [1, 2], ["a", "b"]), "plan.xlsx")
    with pytest.warns(UserWarning, match="row 4: left out a row of totals"):
        assert_same(edited(change), plan)


def test_tasks_must_stay_listed_as_unserved(problem):
    with pytest.raises(InvalidPlanError, match="task c is on 0 node"):
        verify(problem, edited(lambda book: book.remove(book["unserved"])))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (set_in_summary("version", 99), "version 99.*upgrade"),
        (set_in_summary("timezone", "Mars"), "'Mars' cannot be a plan's timezone"),
        (lambda book: book["assignments"].cell(3, 3, "soon"), "edited.xlsx, row 3: start 'soon'"),
        (lambda book: book["unserved"].append(["d"]), "sheet unserved, row 3: reason is missing"),
    ],
)
def test_a_bad_edit_is_named(problem, change, message):
    with pytest.raises(InputError, match=message):
        edited(change)


@pytest.mark.parametrize("cells", [["C2"], ["C2", "D2", "C3", "D3"]], ids=["one", "all"])
@pytest.mark.parametrize(
    ("dtype", "stated"), [("M8[s]", {"timezone": "Asia/Tokyo"}), ("M8[s]", {}), (int, {"unit": "clock"})]
)
def test_a_time_that_has_lost_its_format_is_not_taken_for_seconds(dtype, stated, cells):
    def change(book):
        for cell in cells:
            book["assignments"][cell].number_format = "General"

    start = np.array([3600, 7200]).astype(dtype)
    write_plan(plan_with(start, np.array([5400, 9000]).astype(dtype), **stated), "plan.xlsx")
    with pytest.raises(InputError, match=r"row 2: start .* is a plain number; format it as a date or a time"):
        edited(change)


def test_sheets_of_the_same_names_in_another_workbook_mean_nothing():
    book = openpyxl.Workbook()
    for name, rows in {
        "mine": [["task", "node", "start", "end"], [" '=a ", "7", 0, 2]],
        "unserved": [["task", "reason"], ["b", "late"]],
        "summary": [["volume", 5], ["version", 99]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("own.xlsx")
    assert_same(
        read_plan("own.xlsx"),
        replace(plan_with([0], [2], ["=a"], [7]), lower_bound=None, status="feasible", method=None),
    )


def test_a_text_too_long_for_a_cell_is_refused():
    assert_same(round_trip(plan := plan_with([0], [1], ["a" * 32_767])), plan)
    with pytest.raises(InputError, match=r"row 2 of the sheet assignments, task .* is longer than"):
        write_plan(plan_with([0], [1], ["\N{BIRD}" * 16_384]), "plan.xlsx")


@pytest.fixture
def twelve_rows(monkeypatch):
    monkeypatch.setattr("cats_fast._tables.formats.limits.MOST_SHEET_ROWS", 12)
    Path("long.csv").write_text("begin,end,length,candidates\n" + "0,9,2,a b\n" * 6)
    Path("short.csv").write_text("begin,end,length,candidates,r\n0,9,2,a b,1\n" + "0,9,2,a b,2\n" * 5)


@pytest.mark.parametrize(("flag", "verb"), [("", "needs"), ("--partial", "may need"), ("--split 1", "needs")])
def test_too_many_rows_are_refused_before_solving(run, twelve_rows, monkeypatch, flag, verb):
    monkeypatch.setattr("cats_fast._cli.solve.solve", lambda *_, **__: pytest.fail("it was solved"))
    error = run(f"solve long.csv -r 2 {flag} -o plan.xlsx", 2)
    assert f"{verb} 12 rows, and a sheet holds 11" in error
    assert ".parquet" in error


def test_a_batch_refuses_only_the_file_with_too_many_rows(run, twelve_rows):
    results = run("solve long.csv short.csv -r 2 --format xlsx -o plans --json", 2)["results"]
    assert "the plan needs 12 rows" in results[0]["error"]
    assert [own.name for own in Path("plans").glob("*.xlsx")] == ["short.plan.xlsx"]
    assert run("verify short.csv plans/short.plan.xlsx --json")["valid"]


def test_rows_are_counted_again_on_writing(twelve_rows):
    unserved = {"task": np.arange(12), "reason": np.array(["late"] * 12)}
    for plan in (plan_with([0] * 12, [1] * 12), plan_with([0], [1], unserved=unserved)):
        with pytest.raises(InputError, match="needs 12 rows"):
            write_plan(plan, "plan.xlsx")
    assert not Path("plan.xlsx").exists()


def test_generated_tasks_are_the_same_in_a_workbook(run, twelve_rows):
    run("generate -n 3 -o tasks.xlsx")
    run("generate -n 3 -o tasks.csv")
    assert_same(solve(read_problem("tasks.xlsx"), "cats"), solve(read_problem("tasks.csv"), "cats"))
    assert "the tasks need 12 rows" in run("generate -n 12 -o tasks.xlsx", 2)


FILLS_THE_DISK = """
import gc, resource, sys, numpy as np, cats_fast
sys.dont_write_bytecode = True  # Python would keep what the limit cuts short
rows = np.arange(60)
plan = cats_fast.Plan({"task": rows, "node": rows, "start": rows, "end": rows}, 0)
for size in (100, 5000, 8000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, 10**6))
    try:
        cats_fast.write_plan(plan, "plan.xlsx")
    except cats_fast.InputError as error:
        print(error)
    gc.collect()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_a_full_disk_leaves_the_earlier_file_and_nothing_else():
    Path("plan.xlsx").write_text("earlier")
    assert run_python(FILLS_THE_DISK).splitlines() == ["cannot write plan.xlsx: File too large"] * 3
    assert [(own.name, own.read_text()) for own in Path().iterdir()] == [("plan.xlsx", "earlier")]
