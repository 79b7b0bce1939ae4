"""Tables and files of windows: what they mean, and what is said about bad ones."""

import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import candidates_of, rows_of

from cats_fast import InputError, NoPlanError, Problem, read_problem, solve, verify

pytestmark = pytest.mark.filterwarnings("error")

ROWS = {"task": ["a", "a", "b"], "node": ["N1", "N2", "N2"], "begin": [0, 20, 25], "end": [10, 29, 40]}
TASKS = {"id": ["a", "b"], "length": [4, 4]}
PLAN = [("a", "N2", 25, 29), ("b", "N2", 25, 29)]
CSV = "task,node,begin,end\na,N1,0,10\na,N2,20,29\nb,N2,25,40\n"
NOON = datetime(2025, 3, 12, 12, tzinfo=UTC)


def planned(problem):
    plan = solve(problem)
    verify(problem, plan)
    return rows_of(plan.assignments)


@pytest.fixture
def read(file):
    def read(windows, tasks=None, **options):
        return read_problem(tasks and file(tasks), windows=file(windows, "w.csv"), **options)

    return read


@pytest.mark.parametrize(
    "windows",
    [
        ROWS,
        {name: np.array(column) for name, column in ROWS.items()},
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS).set_index("task"),
        pl.DataFrame(ROWS).lazy(),
        pd.DataFrame(ROWS).to_dict("records"),
        list(zip(*ROWS.values(), strict=True)),
        dict(zip(("Task ID", "Station", "Start time", "Stop"), ROWS.values(), strict=True)),
    ],
)
def test_any_table(windows):
    assert planned(Problem(TASKS, windows=windows)) == PLAN


@pytest.mark.parametrize(
    "tasks",
    [
        [(None, None, 4)] * 2,
        [(0, 99, 4)] * 2,
        np.array([(np.nan, np.inf, 4)] * 2),
        {"length": [4, 4], "end": [29, None]},
    ],
)
def test_tasks_can_leave_their_times_to_the_rows(tasks):
    assert planned(Problem(tasks, ids=["a", "b"], windows=ROWS)) == PLAN


def test_rows_with_lengths_need_no_tasks():
    problem = Problem(windows=ROWS | {"length": [9, 4, 3]}, r={"b": 1, "a": 2})
    assert (problem.ids.tolist(), problem.node_ids.tolist()) == (["a", "b"], ["N1", "N2"])
    assert [own.tolist() for own in (problem.begin, problem.end, problem.length)] == [
        [0, 25],
        [29, 40],
        [4, 3],
    ]
    assert (problem.unshared_volume, solve(problem).volume) == (16, 13)


@pytest.mark.parametrize("extension", ["csv", "csv.gz", "json", "parquet", "xlsx"])
def test_any_format(tmp_path, extension):
    path, frame = tmp_path / f"w.{extension}", pd.DataFrame(ROWS)
    writers = {
        "json": lambda: frame.to_json(path, orient="records"),
        "parquet": lambda: pl.DataFrame(ROWS).write_parquet(path),
        "xlsx": lambda: frame.to_excel(path, index=False),
    }
    writers.get(extension, lambda: frame.to_csv(path, index=False))()
    assert planned(read_problem(windows=path, length=4)) == PLAN


def test_one_document_can_hold_both_tables(file):
    tables = {"tasks": pd.DataFrame(TASKS), "windows": pd.DataFrame(ROWS)}
    path = file(json.dumps({name: own.to_dict("records") for name, own in tables.items()}), "all.json")
    assert planned(read_problem(path, windows=path)) == PLAN


def test_columns_are_mapped_for_each_file(read):
    columns = {"length": "Needs", "windows.task": "Sat", "windows.begin": "AOS", "windows.end": "LOS"}
    assert (
        planned(
            read(
                CSV.replace("task,node,begin,end", "Sat,node,AOS,LOS"), "id,Needs\na,4\nb,4", columns=columns
            )
        )
        == PLAN
    )


@pytest.mark.parametrize(
    ("tasks", "header", "row"),
    [
        ("id,begin_s,end_s,length\nt,0,999,120", "begin_min,end_min", (300, 420)),
        ("id,length\nt,2", "begin_min,end_min", (5, 7)),
        ("id,length_s\nt,120", "begin_min,end_min", (5, 7)),
        ("id,begin_min,end_min,length\nt,0,99,2", "begin,end", (5, 7)),
    ],
)
def test_units_meet(read, tasks, header, row):
    assert planned(read(f"task,{header}\nt,5,7", tasks)) == [("t", 0, *row)]


def test_a_clock_row_after_midnight_is_in_its_tasks_night(read):
    problem = read("task,begin,end\nt,01:00,01:05", "id,begin,end,length\nt,22:00,06:00,5min")
    assert planned(problem) == [("t", 0, 25 * 3600, 25 * 3600 + 300)]


def test_zones_meet_and_lengths_keep_their_nanoseconds():
    windows = pd.DataFrame({"task": [0], "begin": [NOON], "end": [NOON + timedelta(hours=1)]})
    windows[["begin", "end"]] = windows[["begin", "end"]].apply(lambda own: own.dt.tz_convert("Asia/Tokyo"))
    late = NOON + timedelta(minutes=30)
    problem = Problem([(late, datetime(9999, 1, 1, tzinfo=UTC), np.timedelta64(7, "ns"))], windows=windows)
    plan = solve(problem)
    verify(problem, plan)
    assert (plan.assignments["start"][0], plan.volume) == (np.datetime64("2025-03-12T12:30"), 7e-9)


@pytest.mark.parametrize(("length", "fits"), [(0.2, True), (0.21, False), (0.2 + 1e-9, False)])
def test_decimals_fit_exactly(length, fits):
    windows = {"task": [0, 0], "begin": [0.1, 5], "end": [0.3, 9]}
    [(_, _, start, _)] = planned(Problem([(None, None, length), (0.1, 0.3, 0.2)], windows=windows))[:1]
    assert (start < 1) == fits


def test_a_row_without_an_end_stays_open(read):
    assert planned(read("task,begin,end\na,5,\nb,900,904", length=4)) == [
        ("a", 0, 900, 904),
        ("b", 0, 900, 904),
    ]


def test_rows_are_not_joined():
    with pytest.raises(NoPlanError, match="longest window is 3, and its length 4"):
        solve(Problem({"length": [4]}, windows={"task": [0, 0], "begin": [0, 3], "end": [3, 6]}))


@pytest.mark.parametrize("header", ["duration", "duration_s"])
def test_a_passes_own_duration_is_not_the_tasks_length(read, header):
    text = f"task,begin,end,{header}\na,0,10,10\nb,6,19,13\n"
    assert (solve(read(text, length=4)).volume, solve(read(text)).volume) == (4, 19)
    assert solve(read(text, length=4, columns={"windows.length": header})).volume == 19


@pytest.mark.parametrize(("rows", "volume"), [("a,0,10,3", 3), ("a,0,10,3\nb,20,30,10\nc,40,49,9", 22)])
def test_another_duration_is_the_length_with_a_warning(read, rows, volume):
    with pytest.warns(UserWarning, match="duration takes the place of each task's length"):
        assert solve(read(f"task,begin,end,duration\n{rows}", length=4)).volume == volume


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CSV + "b,N1,50", "line 5: the line stops before end, so the window stays open"),
        ('[{"task": 0, "begin": 0, "end": 9}, {"task": 0, "begin": 3}]', "2: there is no key end, so the"),
        (CSV + "b,n1,50,60", "'N1' and 'n1' look alike"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(read, text, warning):
    with pytest.warns(UserWarning, match=warning):
        read(text, length=4)


def test_a_rows_node_that_only_looks_like_a_candidate_gets_a_warning(read):
    with pytest.warns(UserWarning, match="w.csv: 'N1' and 'n1' look alike"):
        read(CSV, "id,length,candidates\na,4,n1 N2\nb,4,N2")


def test_where_candidates_come_from(read, file):
    windows, tasks = CSV + "a,,50,60\nc,,0,9\n", "id,length\na,4\nb,4\nc,4"
    with pytest.warns(UserWarning, match="every node is a candidate for 1 task"):
        assert candidates_of(read(windows, tasks)) == [["N1", "N2"], ["N2"], ["N1", "N2"]]
    nodes = file("id,x,y,range\nN1,0,0,2\nN2,9,0,2\nN3,9,1,2", "nodes.csv")
    with pytest.warns(UserWarning, match="every node is a candidate for 2 task"):
        assert candidates_of(read(windows, tasks, nodes=nodes))[::2] == [["N1", "N2", "N3"]] * 2
    assert candidates_of(read(CSV, "id,length,candidates\na,4,N1 N3\nb,4,")) == [["N1", "N3"], ["N2"]]
    assert candidates_of(read(CSV, "id,length,x,y\na,4,0,0\nb,4,50,0", nodes=nodes)) == [["N1"], []]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("z,N1,0,9", "task 'z' is not among the tasks"),
        (",N1,0,9", "task is missing"),
        ("a,N1,9,3", "end 3 is before begin 9"),
        ("a,N1,,3", "begin is missing"),
        ("a,N1,2025-01-01 10:00,2025-01-01 11:00", "begin '2025-01-01 10:00' is not a finite number"),
        ("a,N9,0,9", "node 'N9' is not among the nodes"),
    ],
)
def test_a_bad_row_is_named_or_left_out(read, file, row, complaint):
    arguments, nodes = (f"{CSV}{row}\n", "id,length\na,4\nb,4"), file("id\nN1\nN2", "nodes.csv")
    with pytest.raises(InputError, match=f"w.csv, line 5: {complaint}"):
        read(*arguments, nodes=nodes)
    with pytest.warns(UserWarning, match=f"left out 1 of 4 windows:\n  line 5: {complaint}"):
        assert planned(read(*arguments, nodes=nodes, skip_invalid=True)) == PLAN


def test_leaving_rows_out_does_not_open_a_tasks_own_window(read):
    with pytest.warns(UserWarning, match="left out"):
        problem = read(
            "task,begin,end\na,9,3\nb,0,9", "id,begin,end,length\na,0,50,4\nb,0,50,4", skip_invalid=True
        )
    with pytest.raises(NoPlanError, match=r"task a .* it has no window"):
        solve(problem)


def test_a_bad_task_is_left_out_with_its_rows(read):
    with pytest.warns(UserWarning, match="line 2: task z: length -1 is negative"):
        assert planned(read(CSV + "z,N1,0,9", "id,length\nz,-1\na,4\nb,4", skip_invalid=True)) == PLAN


KINDS = {
    "a number": "0,50",
    "a clock time": "08:00,09:00",
    "a timestamp with a time zone": "2025-01-01T08:00Z,2025-01-01T09:00Z",
    "a timestamp without a time zone": "2025-01-01T08:00,2025-01-01T09:00",
}


@pytest.mark.parametrize(
    ("theirs", "own"),
    [
        (one, other)
        for one in KINDS
        for other in KINDS
        if one != other and not ("clock" in one and "stamp" in other)
    ],
)
def test_times_of_another_kind(read, theirs, own):
    with pytest.raises(InputError, match=f"w.csv, line 2: begin .* is {theirs}, but .* is {own}"):
        read(f"task,begin,end\na,{KINDS[theirs]}", f"id,begin,end,length\na,{KINDS[own]},4s")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"windows": 5}, "windows must be a table of task, node, begin and end, not int"),
        ({"windows": {"task": [0], "begin": [0]}}, "must have the columns task, begin and end"),
        ({"windows": ROWS}, "has no lengths"),
        ({"windows": ROWS | {"length": [4, -1, 4]}}, "row 1: length -1 is negative"),
        ({"windows": ROWS | {"length": [4, None, 4]}}, "task a: length is missing"),
        ({"windows": ROWS | {"length": 4}, "ids": ["a", "b"]}, "ids cannot be given"),
        ({"windows": ROWS | {"node": ["N1"]}, "tasks": TASKS}, "equally long, but node is not"),
        ({"windows": ROWS, "tasks": {"length": [4, 4]}}, "row 0: task 'a' is not among the tasks; .* from 0"),
        ({"windows": ROWS, "tasks": {"length": [4]}, "ids": ["a", "b"]}, "1 tasks but 2 ids"),
        ({"windows": ROWS, "tasks": [(9, 3, 1), (0, 50, 1)], "ids": ["a", "b"]}, "task a: end 3 is before"),
        ({"windows": [], "tasks": [(0, 3, 4)]}, "task 0: length 4 does not fit"),
        ({"windows": ROWS, "tasks": TASKS, "candidates": [["N1", "N1"], []]}, "task a: .* listed twice"),
        ({"windows": {"task": [0, 1], "begin": 0, "end": 2**62, "length": 2**62}}, "too large for 64-bit"),
    ],
)
def test_bad_arguments(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        Problem(**arguments)


def test_an_index_that_is_not_the_positions_gets_a_warning():
    with pytest.warns(UserWarning, match="windows name them by position"):
        Problem(pd.DataFrame({"length": [4, 5]}, index=[1, 0]), windows=ROWS | {"task": [0, 0, 1]})


@pytest.mark.parametrize("method", ["auto", "cats", "dp"])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"length": "16s"},
            "task b needs r = 1 node but has 0: its longest window is 15 s, and its length 16 s",
        ),
        (
            {"length": 10, "r": 2},
            "task a needs r = 2 nodes but has 1: its longest window is 10, but on another node only 9",
        ),
        (
            {"length": 4, "r": 2},
            "task b needs r = 2 nodes but has 1: its longest window is 15, and its length 4, but",
        ),
        ({"tasks": "id,length\na,4\nb,4\nc,4"}, "task c needs r = 1 node but has 0: it has no window"),
        ({"tasks": "id,length,nodes\na,4,N1\nb,4,N1"}, "none of its windows is on one of its candidates"),
    ],
)
def test_a_task_with_too_few_nodes_is_named_by_solve(read, method, options, cause):
    problem = read(CSV, **options)
    with pytest.raises(NoPlanError, match=re.escape(cause)) as raised:
        solve(problem, method)
    assert raised.value.proved
    assert f"task {raised.value.tasks[-1]} needs" in str(raised.value)
