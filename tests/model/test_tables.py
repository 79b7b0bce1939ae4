"""Mappings, records, rows of dicts and frames mean what the same file means, and labels are matched."""

import sqlite3
from collections import defaultdict, namedtuple
from dataclasses import make_dataclass
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import candidates_of

from cats_fast import InputError, Nodes, NoPlanError, Problem, combine, read_problem, solve

pytestmark = pytest.mark.filterwarnings("error")

COLUMNS = {
    "length_min": [1, 2],
    "task": ["owl", "bat"],
    "start": [0, 30],
    "due": [90, 600],
    "nodes": ["a b", "c"],
    "r": [2, 1],
}
FRAME = pd.DataFrame(COLUMNS)
ROWS = FRAME.to_dict("records")
NOON = datetime(2024, 7, 1, 12)


def from_a_database():
    connection = sqlite3.connect(":memory:")
    FRAME.to_sql("tasks", connection, index=False)
    connection.row_factory = sqlite3.Row
    rows = connection.execute("select * from tasks").fetchall()
    connection.close()
    return rows


TABLES = {
    "mapping": COLUMNS,
    "mapping of arrays": {name: np.array(values) for name, values in COLUMNS.items()},
    "mapping of shuffled series": {name: FRAME[name][:: -1 if name == "due" else 1] for name in COLUMNS},
    "mapping of mappings": FRAME.to_dict(),
    "mapping by task": FRAME.set_index("task").to_dict("index"),
    "dicts": ROWS,
    "dicts of text": [{name: str(value) for name, value in row.items()} for row in ROWS],
    "named tuples": list(FRAME.itertuples()),
    "dataclasses": [make_dataclass("Task", COLUMNS)(**row) for row in ROWS],
    "database rows": from_a_database(),
    "records": FRAME.to_records(index=False),
    "pandas": FRAME,
    "nullable pandas": FRAME.convert_dtypes(),
    "index levels": FRAME.set_index(["task", "nodes", "start"]),
    "polars": pl.DataFrame(COLUMNS),
}


@pytest.mark.parametrize("form", TABLES)
def test_every_table_means_the_same(form):
    problem = Problem(TABLES[form])
    assert np.column_stack([problem.begin, problem.end, problem.length, problem.r]).tolist() == [
        [0, 90, 60, 2],
        [30, 600, 120, 1],
    ]
    assert (problem.ids.tolist(), candidates_of(problem)) == (["owl", "bat"], [["a", "b"], ["c"]])
    assert combine(TABLES[form]).volume == 120


def test_single_values_and_stray_keys_in_a_mapping():
    with pytest.warns(UserWarning, match="nodes is not read"):
        problem = Problem(
            {"begin": [0, 1], "end": [9, 9], "length": 2, "nodes": ["a", "b", "c"], "by": {"x": 1}}
        )
    assert (problem.length.tolist(), candidates_of(problem)) == ([2, 2], [[0], [0]])


def test_unknown_field_names_keep_their_positions():
    with pytest.warns(UserWarning, match="b, e, l are taken by position"):
        assert Problem([namedtuple("Task", "b e l")(0, 9, 2)]).end.tolist() == [9]


@pytest.mark.parametrize(
    "tasks", [FRAME, FRAME.set_index("task"), COLUMNS], ids=["column", "index", "mapping"]
)
@pytest.mark.parametrize("labelled", [pd.Series, dict])
def test_labels_are_matched(tasks, labelled):
    problem = Problem(tasks, labelled({"bat": ["x", "y"], "owl": ["z"]}), labelled({"bat": 2, "owl": 1}))
    assert (candidates_of(problem), problem.r.tolist()) == ([["z"], ["x", "y"]], [1, 2])


def test_a_series_follows_a_sorted_frame():
    with pytest.warns(UserWarning, match="is matched by its index"):
        problem = Problem(FRAME[::-1], FRAME.nodes.str.split(), FRAME.r, ids=FRAME.task)
    assert (problem.ids.tolist(), candidates_of(problem)) == (["bat", "owl"], [["c"], ["a", "b"]])


def test_labels_that_do_not_match():
    with pytest.warns(UserWarning, match="candidates is taken by position"):
        assert candidates_of(Problem(FRAME, pd.Series({"p": [1], "q": [2]}), [1, 1])) == [[1], [2]]
    with pytest.raises(InputError, match="candidates has no entry for task bat"):
        Problem(FRAME, {"owl": [1]})
    assert candidates_of(Problem([(0, 1, 1)] * 2, pd.Series([[1], [2]], [1, 0]))) == [[1], [2]]


def test_capacities_by_label():
    tasks, candidates = [(0, 9, 4)], [["a", "b"]]
    assert solve(Problem(tasks, candidates, capacity=pd.Series({"b": None, "a": 1}))).loads[
        "node"
    ].tolist() == ["b"]
    with pytest.warns(UserWarning, match="limits nothing there: B"):
        Problem(tasks, candidates, capacity={"a": 1, "B": 1})


def test_node_columns_by_label():
    table = pd.DataFrame({"lon": [2, 4], "lat": [1, 3], "range": [5, 6]}, ["b", "a"])
    nodes = Nodes(["a", "b"], table[["lon", "lat"]], geographic=True, range=table["range"], capacity={"b": 7})
    assert (nodes.positions.tolist(), nodes.range.tolist(), nodes.capacity[1]) == (
        [[3, 4], [1, 2]],
        [6, 5],
        7,
    )


def quantity(values, unit):
    """Like astropy's arrays."""
    return np.array(values, float).view(type("Quantity", (np.ndarray,), {"unit": unit}))


@pytest.mark.parametrize(
    "ten_minutes",
    [
        [timedelta(minutes=10)],
        np.array([10], "m8[m]"),
        pd.Series(pd.to_timedelta(["10min"])),
        quantity([10], "min"),
    ],
)
def test_a_duration_keeps_its_unit(file, ten_minutes):
    assert (
        Problem({"begin": [NOON], "end": [NOON + timedelta(1)], "length": ten_minutes}).unshared_volume == 600
    )
    nodes = Nodes(["a"], capacity=ten_minutes)
    assert solve(read_problem(file("begin_min,end,length,node\n0,60,10,a"), nodes=nodes)).volume == 10
    with pytest.raises(NoPlanError, match=r"needs|longer"):
        solve(read_problem(file("begin_min,end,length,node\n0,60,11,a"), nodes=nodes))


def test_arrays_with_units():
    problem = Problem(quantity([(0, 2, 1)], "h"), capacity=quantity(60, "min"))
    plan = solve(problem, now=timedelta(minutes=30))
    assert (plan.assignments["start"].tolist(), plan.unit) == ([0.5], "h")
    assert Nodes(["a"], quantity([(1, 2)], "km")).positions.tolist() == [[1000, 2000]]
    with pytest.raises(InputError, match="the unit 'm'"):
        Problem({"begin": [0], "end": [9], "length": quantity([1], "m")})
    with pytest.raises(InputError, match="milliseconds"):
        Problem([(17 * 10**11, 17 * 10**11 + 60_000, timedelta(seconds=45))])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
def test_narrow_floats_keep_their_values(frame):
    columns = {"begin": [2**31 + 256, 0.1], "end": [2**31 + 512, 0.3], "length": [256, 0.2]}
    problem = Problem(frame({name: np.array(values, "f4") for name, values in columns.items()}))
    assert (problem.begin.tolist(), problem.length.tolist()) == (columns["begin"], columns["length"])


def test_zones_given_to_a_problem():
    columns = {"begin": [NOON], "end": [NOON], "length": [0]}
    for tasks in [(NOON, NOON, 0)], columns, pd.DataFrame(columns):
        with pytest.warns(UserWarning, match="taken as UTC"):
            assert Problem(tasks, timezone="Asia/Tokyo").begin.tolist() == [NOON]
    arrays = {
        name: np.array(values, "M8[s]" if name != "length" else int) for name, values in columns.items()
    }
    for tasks in arrays, [(NOON.replace(tzinfo=UTC),) * 2 + (0,)]:
        assert Problem(tasks, timezone="+05:30").timezone == "+05:30"
    with pytest.warns(UserWarning, match="unknown time zone 'Asia/Tokio'"):
        assert Problem(arrays, timezone="Asia/Tokio").timezone == "UTC"
    local = pd.Series([NOON]).dt.tz_localize("Asia/Tokyo")
    assert Problem({"begin": local, "end": local, "length": 0}).timezone == "Asia/Tokyo"


@pytest.mark.parametrize(
    "columns",
    [
        {"begin": ["01/02/2024"], "end": ["01/03/2024"]},
        {"begin": [NOON], "end": [NOON.replace(tzinfo=UTC)]},
        {"begin": ["1,234"], "end": [5000]},
    ],
)
def test_an_error_names_no_option_that_a_problem_lacks(columns):
    with pytest.raises(InputError, match=r"task 0: .*; convert the column first$"):
        Problem(pd.DataFrame(columns | {"length": [1]}))


def test_rows_of_clock_times_quantities_and_periods():
    assert Problem([(time(22), time(2), quantity(30, "min"))]).end.tolist() == [26 * 3600]
    days = pd.period_range("2024-07-01", periods=2)
    assert Problem(pd.DataFrame({"begin": days[:1], "end": days[1:], "length": 5})).end.tolist() == [
        datetime(2024, 7, 2)
    ]


def test_keys_that_only_look_like_columns():
    columns = {"begin": [0, 0], "end": [9, 9], "length": [4, 6], "length_m": [1, 1], "site": ["a", None]}
    with pytest.warns(UserWarning, match="name is not read as the tasks' ids|site is not read") as caught:
        plan = solve(Problem(columns | {"name": "survey"}))
    assert (plan.volume, len(caught)) == (6, 2)


@pytest.mark.parametrize("candidates", [[["a", "nan"]], np.array([[3, -1]])])
def test_padding_among_candidates(candidates):
    with pytest.warns(UserWarning, match="taken as a node's name"):
        Problem([(0, 9, 4)], candidates)


def test_a_default_capacity_and_candidates_by_position():
    problem = Problem([(0, 9, 4)], {0: ["a", "b"]}, capacity=defaultdict(lambda: 1, b=9))
    assert solve(problem).loads["node"].tolist() == ["b"]
