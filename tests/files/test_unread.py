"""Columns, units and arguments that would be passed over are used, or named in a warning."""

import pickle
import random
import re
import shlex
import warnings

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from helpers import shown_by

import cats_fast
from cats_fast import InputError, Nodes, Problem, read_nodes, read_problem, solve, verify
from cats_fast._cli import main

pytestmark = [pytest.mark.usefixtures("in_a_folder"), pytest.mark.filterwarnings("error")]

NODES = ["fen", "copse", "weir", "Long Acre"]
SPAN = ("2026-03-02", "2026-03-09")
WRITERS = {
    "csv": pl.DataFrame.write_csv,
    "json": pl.DataFrame.write_json,
    "parquet": pl.DataFrame.write_parquet,
    "xlsx": pl.DataFrame.write_excel,
}


def random_tables(draw, kind, table):
    """A problem that has no column of this kind in this table, and the cells of one."""
    size = draw.randint(2, 6)
    hours, days = ([draw.randint(*ends) for _ in range(size)] for ends in ((1, 20), (3, 7)))
    clocks = {"begin": [f"{hour:02}:00" for hour in hours], "end": [f"{hour + 2:02}:30" for hour in hours]}
    layout = draw.choice(["2026-03-{:02} {}", "2026-03-{:02}T{}:00", "{} Mar 2026 {}"])
    stamps = {side: list(map(layout.format, days, times)) for side, times in clocks.items()}
    times, ids = stamps if kind in ("zones", "nodes") else clocks, [f"t{task}" for task in range(size)]
    tables = {"tasks": {"id": ids, "length": ["5min"] * size}, "nodes": {"id": NODES, "capacity": ["9h"] * 4}}
    others = {
        "tasks": {} if kind == "timestamps" else times,
        "nodes": {"start": stamps["begin"][:1] * 4} if kind == "zones" else {},
        "windows": {"task": ids, **times},
        "closed": {"node": draw.choices(NODES, k=size), **times},
        "recharge": {"time": times["begin"], "amount": ["1h"] * size},
    }
    tables[table] = tables.get(table, {}) | others[table]
    size = len(next(iter(tables[table].values())))
    values = {
        "timestamps": stamps["begin"] if table in ("tasks", "nodes") else [f"2026-03-0{day}" for day in days],
        "zones": ["Asia/Kolkata", "America/Lima", "+09:00", "UTC-3"],
        "weekdays": draw.choice([["Tue", "Saturday", "thu"], ["Mon-Wed", "Sat Sun", "weekends"]]),
        "nodes": NODES,
    }
    return tables, draw.choices(values[kind], k=size)


def read_with_warnings(tables, suffix, columns=None):
    for noun, cells in tables.items():
        WRITERS[suffix](pl.DataFrame(cells), f"{noun}.{suffix}")
    paths = {noun.replace("tasks", "path"): f"{noun}.{suffix}" for noun in tables}
    with warnings.catch_warnings(record=True, action="always") as caught:
        problem = read_problem(**paths, span=SPAN, timezone="Europe/Lisbon", columns=columns)
    return shown_by(problem), [str(warning.message) for warning in caught]


PLACES = [
    *(
        (kind, table)
        for kind in ("timestamps", "zones")
        for table in ("tasks", "nodes", "windows", "closed", "recharge")
    ),
    *(("weekdays", table) for table in ("tasks", "windows", "closed", "recharge")),
    *(("nodes", table) for table in ("tasks", "windows", "recharge")),
]
KNOWN_NAMES = {
    "weekdays": "day_of_week",
    "nodes": "ground_station",
    "zones": "timezone",
    "timestamps": "when_x",
}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 6))])
@pytest.mark.parametrize(("kind", "table"), PLACES)
def test_an_added_column_is_used_or_named_with_advice_that_uses_it(kind, table, seed):
    draw = random.Random(f"{kind} {table} {seed}")
    name, suffix = draw.choice(["extra", "Spalte 7", KNOWN_NAMES[kind]]), draw.choice(list(WRITERS))
    tables, cells = random_tables(draw, kind, table)
    before, _ = read_with_warnings(tables, suffix)
    tables[table] = tables[table] | {name: cells}
    after, said = read_with_warnings(tables, suffix)
    named = [text for text in said if text.startswith(f"{table}.{suffix}: {name} is not read")]
    assert (after != before) != bool(named)
    for text in named:
        field = re.search(r'columns=\{"([\w.]+)": "(.*?)"\}', text)[1]
        mapping = {f"nodes.{field}" if table == "nodes" else field: name}
        if table != "nodes":
            assert read_with_warnings(tables, suffix, mapping)[0] != before
        else:
            assert read_nodes(f"nodes.{suffix}", columns={field: name}).start is not None


def warnings_of(capsys, command):
    main(shlex.split(command))
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "flags", "advice"),
    [
        ("length,Rise Time\n1min,2026-03-03 10:00", "--span 2026-03-02 2026-03-09", "'begin=Rise Time'"),
        (
            "begin,length,set\n2026-03-03 10:00,1min,2026-03-03 11:00",
            "--span 2026-03-02 2026-03-09",
            "end=set",
        ),
        ("begin,end,length,Datum\n06:00,07:00,1min,03.03.2026", "", "date=Datum"),
        ("begin,end,length,Tag\n06:00,07:00,1min,Tue", "", "day=Tag"),
        ("begin,end,length,days\n06:00,07:00,1min,Tue Fri", "", "give clock times and --span"),
        ("begin,end,length,dow\n06:00,07:00,1min,2", "--span 2026-03-02 2026-03-09", "write the days' names"),
        ("length,recorder_on\n1min,2026-03-03 10:00", "--span 2026-03-02 2026-03-09", "begin=recorder_on"),
        ("length,opens\n1min,6am\n1min,7am\n1min,TBD", "--span 2026-03-02 2026-03-09", "begin=opens"),
        (
            "begin,end,length,every,until\n2026-03-02,2026-03-03,1min,1d,2026-03-05",
            "--span 2026-03-02 2026-03-09",
            "give a count",
        ),
        ("begin,end,length (frames)\n0,10,4", "--length 2", "'length=length (frames)'"),
        ("begin,end,length\n0,10,4", "--column closed.end=Back", "has no effect without --closed"),
        ("begin,end,length,w\n0,10,4,2", "--column count=w", "w is not read as count"),
        ("begin,end,length\n0,10,4", "--timezone -03:30", "--timezone has no effect"),
        ("begin,end,length\n0,10,4", "--count 3", "--count has no effect"),
        ("begin,end,length,every\n0,10,4,5", "--every 6", "its own every, so --every has no effect"),
        ("begin,end,length,split\n0,10,4,2", "--split 1", "its own split, so --split has no effect"),
        ("begin,end,length,nodes,r\n0,10,4,a b,1", "-r 2", "its own r, so -r has no effect"),
        ("begin,end,length,candidates\n0,10,4,2:5", "", "2:5 is taken as one node's name"),
        ("begin,end,length,candidates\n0,10,4,all\n0,9,4,a", "", "all is taken as one node's name"),
        ("time\n46100.25\n46101.5", "--within 1h --length 1min", "a date as a spreadsheet counts days"),
    ],
)
def test_the_warning_says_what_to_do(file, capsys, content, flags, advice):
    file(content)
    [warning] = warnings_of(capsys, f"solve tasks.csv {flags}").splitlines()
    assert warning.startswith("cats-fast: warning: ")
    assert advice in warning


def test_of_many_doubtful_candidates_the_warning_names_the_first(file, capsys):
    file("begin,end,length,candidates" + "".join(f"\n0,10,4,{low}:{low + 2}" for low in range(300, 0, -1)))
    assert "line 2: the candidate 300:302 is taken" in warnings_of(capsys, "solve tasks.csv --method cats")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (
            "length,LOS,TCA,AOS\n1min,2026-03-03 10:09,2026-03-03 10:05,2026-03-03 10:00",
            {"begin=AOS", "end=LOS"},
        ),
        ("length,AOS,LOS\n1min,1772532000,1772535600", {"begin=AOS", "end=LOS"}),
        (
            "begin,end,length,season_to,season_from\n06:00,07:00,1min,2026-03-05,2026-03-03",
            {"begin_date=season_from", "end_date=season_to"},
        ),
    ],
)
def test_advice_goes_by_what_the_names_say(file, capsys, content, advice):
    file(content)
    assert (
        set(
            re.findall(r"--column (\S+)", warnings_of(capsys, "solve tasks.csv --span 2026-03-02 2026-03-09"))
        )
        == advice
    )


@pytest.mark.parametrize(
    "content",
    [
        "begin,end,length,created,version,species\n0,10,4,2026-03-03 10:00,1.2.3,owl",
        "begin,end,length,seen,dow,home\n2026-03-03T10:00Z,2026-03-03T11:00Z,1min,2026-04-01,Tue,Asia/Tokyo",
        "begin,end,length,Datum\n1772532000,1772535600,60,2026-03-03",
        "begin,end,length,unit,candidates\n0,10,4,dB,1-2 2-1",
    ],
)
def test_columns_that_add_nothing_are_no_warning(file, content):
    assert len(read_problem(file(content))) == content.count("\n")


HOURLY = {"begin": ["08:00"], "end": ["10:00"], "length": ["30min"], "node": ["a"]}


@pytest.mark.parametrize(
    ("nodes", "name"),
    [
        ("id,card (GB)\na,64", "card (GB)"),
        ("id,battery_mAh\na,2400", "battery_mAh"),
        ("id,capacity,unit\na,64,MiB", "capacity"),
        ("# capacity in kWh\nid,capacity\na,64", "capacity"),
        ('{"unit": "TB", "nodes": [{"id": "a", "capacity": 2}]}', "capacity"),
    ],
)
def test_bytes_and_energy_never_become_time(file, nodes, name):
    with pytest.raises(
        InputError, match=rf"tasks\.csv: {re.escape(name)} is in \w+, but capacity is an amount of time"
    ):
        read_nodes(file(nodes), columns={"capacity": name})


@pytest.mark.parametrize(
    ("name", "field", "warning"),
    [
        ("capacity (GB)", None, "is not read, though it looks like capacity in a unit of its own"),
        ("battery", None, "give .*start.*, or if it is the end, give .*end"),
        ("cost per hour", None, "is not read, though it looks like cost"),
        ("capacity (h/day)", None, "'per day' is not understood"),
        ("reach (furlongs)", "range", "'furlongs' is not understood"),
        ("fee (EUR/GB)", "cost", "'per GB' is not understood"),
        ("warm_up_ticks", "warm_up", "'ticks' is not understood"),
    ],
)
def test_other_units_are_a_warning(file, name, field, warning):
    with pytest.warns(UserWarning, match=warning):
        read_nodes(
            file(f"id,{name}\na,{'2026-03-03' if name == 'battery' else 3}"), columns=field and {field: name}
        )


def test_a_cost_by_the_hour_is_converted_and_pickled(file):
    nodes = read_nodes(file("id,fee ($/h)\na,8"), columns={"cost": "fee ($/h)"})
    assert nodes.__getstate__()["version"] == 2
    assert solve(
        Problem(HOURLY, nodes=pickle.loads(pickle.dumps(nodes))), objective="cost"
    ).cost == pytest.approx(4)


def workbook(*lengths):
    book = openpyxl.Workbook()
    book.active.append(["begin", "end", "length"])
    for number, layout in lengths:
        book.active.append(["08:00:00", "20:00:00", number])
        book.active.cell(book.active.max_row, 3).number_format = layout
    book.save("tasks.xlsx")
    return "tasks.xlsx"


@pytest.mark.parametrize(
    "layout", ['General" min"', r"0\ \m\i\n", '[$-409]#,##0.0 "mins"_);(0)', '0"min";-0"h"', '"min "0']
)
def test_a_sheets_format_gives_each_cell_its_unit(layout):
    assert read_problem(workbook((2, layout), (1.5, '0.0 "h"'), (3, "0.0"))).length.tolist() == [
        120,
        5400,
        180,
    ]


def test_sunshine_on_the_horizontal_is_not_in_hours(file):
    sun = file("Radiation database: PVGIS\ntime,G(h)\n20260303:0910,7\n")
    tasks, columns = HOURLY | {"date": ["2026-03-03"], "end": ["12:00"]}, {"recharge.amount": "G(h)"}
    gains = read_problem(tasks, capacity="1h", recharge=sun, columns=columns, timezone="Europe/Rome").recharge
    assert (str(gains["time"][0])[:16], gains["amount"].tolist()) == ("2026-03-03T09:10", [7])


def test_a_column_of_nodes_that_was_set_to_one_number_is_refused():
    nodes = Nodes(["a"])
    nodes.capacity = 1
    with pytest.raises(InputError, match="node capacity must have shape"):
        Problem(HOURLY, nodes=nodes)


def test_a_sheets_format_with_another_unit_is_refused():
    with pytest.raises(InputError, match="length is in GB"):
        read_problem(workbook((2, '0 "GB"')))
    with pytest.raises(InputError, match="row 3: length '7 laps' is not"):
        read_problem(workbook((2, '0 "min"'), (7, '0 "laps"')))


@pytest.mark.parametrize(("digits", "unit"), [(3, "ms"), (6, "us"), (9, "ns")])
def test_times_since_1970_are_refused_with_their_likely_unit(file, digits, unit):
    with pytest.raises(InputError, match=f'unit="{unit}"'):
        read_problem(file(f"begin,end,length\n{1772532000 * 10**digits},{1772535600 * 10**digits},1min"))


def test_windows_in_a_spreadsheets_days_are_refused(file):
    path = file("task,begin,end\na,46100.5,46100.75")
    with pytest.raises(InputError, match=r"line 2: begin '46100\.5' could be seconds, or a date"):
        read_problem(windows=path, length="1h")
    assert len(read_problem(windows=path, length="1h", unit="d")) == 1


def test_arguments_and_attributes_without_effect_are_warnings():
    problem = Problem(HOURLY)
    with pytest.warns(UserWarning, match=r"setting k has no effect on a problem; use problem.replace\(k="):
        problem.k = 2
    with pytest.warns(UserWarning, match="every node has its own warm_up"):
        Problem(HOURLY, nodes=Nodes(["a"], warm_up=["5s"]), warm_up="9s")
    model = cats_fast.sim.EnergyModel(Nodes(["a", "sink"], [(0, 0), (1, 0)]), "sink")
    with pytest.warns(UserWarning, match="energy has no effect on the plan"):
        verify(problem, solve(problem, energy=model))


@pytest.mark.parametrize(
    ("place", "ends", "k", "away"),
    [
        ((50.0, 6.0), None, 1, None),
        ((6.0, 50.0), None, 1, r"6,\d{3} km"),
        ((50.3, 6.0), None, 1, "33 km"),
        ((50.0, 6.0), None, 4, "222 km"),
        ((50.0, 6.0), [1, None, None, None], 1, None),
        ((50.0, 6.0), [1, 1, 1, None], 1, "222 km"),
    ],
)
def test_a_far_candidate_is_a_warning(place, ends, k, away):
    sites = [(50, 6), (50.001, 6), (50.002, 6), (48, 6)]
    tasks = {"begin": [5], "end": [9], "length": [2], "lat": [place[0]], "lon": [place[1]]}
    with warnings.catch_warnings(record=True, action="always") as caught:
        Problem(tasks, nodes=Nodes(list("abcd"), sites, geographic=True, end=ends), k=k)
    assert [bool(re.search(f"task 0 .* at {away};", str(own.message))) for own in caught] == [True] * bool(
        away
    )
    within_range = Nodes(list("abcd"), sites, geographic=True, end=ends, range=[1e7] * 4)
    assert len(Problem(tasks, nodes=within_range, k=k).candidates[0]) == k


@pytest.mark.parametrize("form", [np.array, list, lambda rows: pl.Series(rows), pd.Series])
def test_blank_text_that_pads_lists_is_no_node(form):
    lists = form([["a", "", ""], ["b", "c", " "]])
    assert Problem([(0, 9, 2)] * 2, lists).candidates == (("a",), ("b", "c"))
    assert Problem({"begin": [0, 0], "end": 9, "length": 2, "candidates": lists}).candidates == (
        ("a",),
        ("b", "c"),
    )


def test_a_blank_name_elsewhere_is_a_warning():
    with pytest.warns(UserWarning, match="the candidate '' is taken as a node's name"):
        Problem([(0, 9, 2)] * 2, [["", "a"], ["b"]])


@pytest.mark.parametrize("kind", ["Float32", "category", "Sparse[float32]"])
def test_narrow_floats_keep_their_decimals_in_any_of_pandas_types(kind):
    frame = pd.DataFrame({"begin": [0.2], "end": [0.9], "length": [0.7]}, dtype="float32").astype(kind)
    assert Problem(frame).length.tolist() == [0.7]
