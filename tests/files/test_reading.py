"""Times, positions and bad rows in task and node files."""

import gzip
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import candidates_of
from test_saved_forms import FORMS

from cats_fast import InputError, read_nodes, read_problem, solve
from cats_fast._input.problem import data_of
from cats_fast._tables.formats import limits


@pytest.mark.parametrize(
    "length", ["90", "90s", "1.5min", "0.025h", "00:01:30", "PT90S", "PT1M30S", "1m 30s"]
)
def test_lengths(file, length):
    assert solve(read_problem(file(f"begin,end,length\n2024-01-31,2024-02-01,{length}\n"))).volume == 90


@pytest.mark.parametrize(
    ("text", "options", "zone"),
    [
        ("2024-02-01 13:30", {}, None),
        ("2024-02-01T13:30:00Z", {}, "UTC"),
        ("2024-02-01T15:30:00+02:00", {}, "UTC"),
        ("2024-02-01 14:30:00", {"timezone": "Europe/Paris"}, "Europe/Paris"),
        ("01/02/2024 13:30", {"date_order": "dmy"}, None),
        ("2/1/2024 1:30 PM", {"date_order": "mdy"}, None),
        ("1 Feb 2024 13:30", {}, None),
        ("20240201T133000Z", {}, "UTC"),
    ],
)
def test_timestamps(file, text, options, zone):
    problem = read_problem(file(f"begin,end,length\n{text},{text},0\n"), **options)
    assert (problem.begin.tolist(), problem.timezone) == ([datetime(2024, 2, 1, 13, 30)], zone)


def test_one_date_can_settle_the_order_of_all(file):
    problem = read_problem(file("begin,end,length\n01/02/2024,13/02/2024,60\n"))
    assert problem.begin.tolist() == [datetime(2024, 2, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "begin,end,length\n01/02/2024,03/04/2024,5\n",
            "line 2: begin '01/02/2024' could be .* date_order=",
        ),
        ("begin;end;length\n0;1.234;1\n", "line 2: end '1.234' could be 1.234 or 1234.* decimal="),
        ("begin,end,length\n2024-01-01 00:00,2024-01-02T00:00Z,5\n", "line 2: .* no time zone.* timezone="),
        ("begin,end,length\n0,900,01:30\n", "line 2: .* could be hours and minutes"),
        (b"id,begin,end,length\ncaf\xe9,0,5,1\n", "line 2: .* encoding="),
        ("release,start,end,length\n0,0,5,1\n", "could both be begin.* columns="),
        ("from,until\n0,5\n", "no column length"),
        ("begin,end,length\n0,5,1,5\n", "line 2: it has 4 values"),
        ('begin,end,length\n0,"5,1\n', "line 2: a quote is not closed"),
        ('[{"begin": 0,', "line 1, column 14: bad JSON"),
        ("", "is empty"),
        (b"\x1f\x8bnot gzip", "damaged gzip"),
        (b"PAR1 and no more", "damaged Parquet"),
        (b"PK\x03\x04 and no more", "not a workbook"),
    ],
)
def test_doubt_and_damage_are_named(file, content, message):
    with pytest.raises(InputError, match=f"tasks.csv.*{message}"):
        read_problem(file(content))


BAD_ROWS = "id,begin,end,length\na,0,5,2\nb,0,5,9\n\nc,x,5,1\nd,7,5,1\na,0,5,1\ne,1,6,3\n"


def test_bad_rows_are_reported_together(file):
    with pytest.raises(InputError) as caught:
        read_problem(file(BAD_ROWS))
    lines = [line.partition("tasks.csv, ")[2] for line in str(caught.value).splitlines()[:4]]
    assert lines == [
        "line 3: task b: length 9 does not fit in the window from 0 to 5",
        "line 5: task c: begin 'x' is not a finite number or a timestamp",
        "line 6: task d: end 5 is before begin 7",
        "line 7: task a: the id a is repeated",
    ]


def test_bad_rows_can_be_skipped(file):
    with pytest.warns(UserWarning, match="left out 4 of 6 tasks"):
        assert read_problem(file(BAD_ROWS), skip_invalid=True).ids.tolist() == ["a", "e"]


@given(st.sampled_from(sorted(FORMS)), st.integers(0, 10**6), st.integers(0, 3), st.binary(max_size=3))
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_file_is_read_or_refused(file, form, place, removed, added):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    place %= len(content)
    path = file(content[:place] + added + content[place + removed :])
    try:
        outcome = f"{path}: {len(read_problem(path))}"
    except InputError as error:
        outcome = str(error)
    assert str(path) in outcome


def test_r_per_task(file):
    assert read_problem(file("begin,end,length,r,candidates\n0,5,1,1,a b\n0,5,1,,a b\n"), r=2).r.tolist() == [
        1,
        2,
    ]


@pytest.mark.parametrize(
    ("nodes", "point", "k", "expected"),
    [
        ("id x y\n1 0 0\n2 3 4\n3 9 9\n", "x,y\n1,1", 2, [1, 2]),
        ("mac,x,y,z\na,0,0,9\nb,2,0,0\n", "x,y,z\n0,0,0", 1, ["b"]),
        ("id,x,y,range\n1,3,4,5\n2,1,0,0.5\n3,9,0,20\n", "x,y\n0,0", None, [1, 3]),
        ("id,x,y,range\n1,3,4,5\n2,1,0,0.5\n3,9,0,20\n", "x,y\n0,0", 1, [1]),
        ("id,lat,lon\neast,0,-179.9\nwest,0,179\n", "lat,lon\n0,179.9", 1, ["east"]),
        ("id,lat,lon,range (km)\nfar,1,0,111\nnear,-1,0,112\n", "lat,lon\n0,0", None, ["near"]),
    ],
)
def test_candidates_from_positions(file, nodes, point, k, expected):
    tasks = file("begin,end,length,{}\n0,5,1,{}\n".format(*point.split("\n")))
    assert candidates_of(read_problem(tasks, nodes=file(nodes, "nodes.txt"), k=k)) == [expected]


def test_the_smaller_capacity_holds(file):
    tasks, nodes = file("begin,end,length,candidates\n0,5,1s,a b c\n"), "id,capacity\na,1min\nb,\nc,2h\n"
    problem = read_problem(tasks, nodes=file(nodes, "nodes.csv"), capacity=100)
    assert data_of(problem).capacity.numbers == [60, 100, 100]


def test_bad_nodes(file):
    with pytest.raises(InputError, match=r"(?s)line 3: id '1' is repeated.*line 4: x 'east'"):
        read_nodes(file("id,x,y\n1,0,0\n1,2,2\n3,east,0\n"))
    with pytest.raises(InputError, match="line 2: candidate 'z' is not among the nodes"):
        read_problem(file("begin,end,length,candidates\n0,5,1,a z\n"), nodes=file("id\na\n", "nodes.csv"))


@pytest.mark.parametrize(
    ("limit", "pack"), [("MOST_BYTES", bytes), ("MOST_ROWS", bytes), ("FREELY_EXPANDED_BYTES", gzip.compress)]
)
def test_size_limits(file, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match="limit"):
        read_problem(file(pack(b"begin,end,length\n" + b"0,5,1\n" * 100_000)))
