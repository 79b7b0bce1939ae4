"""No name silently becomes, or misses, a node."""

import json

import pytest
from oracles import candidates_of

from cats_fast import InputError, NoPlanError, read_nodes, read_problem, solve

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(file):
    def read(header, cells, nodes=None, **options):
        tasks = file(f"begin,end,length,{header}\n" + "".join(f"0,9,2,{cell}\n" for cell in cells))
        return read_problem(tasks, nodes=nodes and file(nodes, "nodes.csv"), **options)

    return read


@pytest.mark.parametrize(
    ("header", "cells", "nodes", "expected"),
    [
        (
            "candidates",
            ["Old Oak", "Old Oak Mill Pond"],
            "id\nOld Oak\nMill Pond",
            [["Old Oak"], ["Mill Pond", "Old Oak"]],
        ),
        ("candidates", ["Old Oak", "gate 7"], "id\nOld Oak\ngate\n7", [["Old Oak"], ["7", "gate"]]),
        (
            "candidates",
            ['"Bath, UK"', "Rome;Pisa"],
            'id,x,y\n"Bath, UK",,\nRome,,\nPisa,,',
            [["Bath, UK"], ["Pisa", "Rome"]],
        ),
        ("candidates", ["['Old Oak' 'gate']"], None, [["Old Oak", "gate"]]),
        ("candidates", ['"[np.int64(3), np.int64(4)]"', '"array([5, 6])"'], None, [[3, 4], [5, 6]]),
        ("candidates", ['"c(""a"", ""b"")"'], None, [["a", "b"]]),
        ("candidates", ["3", "3.0 4"], None, [[3], [3, 4]]),
        ("candidates", ["1.0 1.1", "1.10"], None, [["1.0", "1.1"], ["1.10"]]),
        ("candidates", ["NA", "EU"], "id\nNA\nEU", [["NA"], ["EU"]]),
        ("stations", ["a b", "c"], None, [["a", "b"], ["c"]]),
        ("Recorder ID", ["Old Oak", "Old Elm"], None, [["Old Oak"], ["Old Elm"]]),
        ("node", ["1 2", "3"], None, [[1, 2], [3]]),
        ("site", ["7", "8"], "site\n7\n8", [[7], [8]]),
        ("station_id,station_name", ["1,oak", "2,elm"], None, [[1], [2]]),
        ("node1,node2", ["a,b", "c,"], None, [["a", "b"], ["c"]]),
        ("sensor,x,y", ["wind,0,0"], "id,x,y,range\na,0,0,5\nb,9,9,5", [["a"]]),
        ("site,r,x,y", ["a,2,0,0"], "id,x,y,range\na,0,0,5\nb,1,1,5", [["a", "b"]]),
        ("site,x,y", ["b,0,0"], "id,x,y,range\na,0,0,5\nb,9,9,5", [["a"]]),
        ("station,sensor", ["a,wind"], None, [["a"]]),
        ("logger", ["a", "b"], None, [["a"], ["b"]]),
        ("station,sensor,candidates", ["a,b,c"], None, [["c"]]),
    ],
)
def test_candidates(read, header, cells, nodes, expected):
    assert candidates_of(read(header, cells, nodes)) == expected


def test_a_node_column_can_be_passed_over(read):
    assert candidates_of(read("site", ["oak"], columns={"node": None})) == [[0]]


@pytest.mark.parametrize(("listed", "known"), [("3", "3.0"), ("3.0", "3")])
def test_a_whole_number_saved_as_a_float_keeps_its_capacity(read, listed, known):
    with pytest.raises(NoPlanError):
        solve(read("candidates", [listed], f"id,capacity\n{known},1"))


@pytest.mark.parametrize(
    ("header", "cells", "nodes", "message"),
    [
        ("candidates", ["a", "[1 2 ... 8 9]"], None, "line 3: candidate '...' is not a node"),
        ("candidates", ['"[1, 2, …]"'], None, "line 2: candidate '…' is not a node"),
        ("candidates", ["#N/A"], None, "line 2: candidate '#N/A' is not a node"),
        ("candidates", ["[{'id': 'a'}]"], None, "line 2: .* is not a node"),
        ("candidates", ["NA"], "id\na", "line 2: candidate 'NA' is not among the nodes"),
        ("candidates", ["a b"], "id\na\nb\na b", "line 2: .* could be one node or several"),
        ("station,mote", ["a,b"], None, "could both be node"),
    ],
)
def test_what_is_no_node_is_refused(read, header, cells, nodes, message):
    with pytest.raises(InputError, match=message):
        read(header, cells, nodes)


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        *(
            ("candidates", ["a", mark], f"line 3: the candidate {mark} is taken")
            for mark in ("NA", "null", "nan", "-")
        ),
        ("station", ["a", "None"], "line 3: the candidate None is taken"),
        ("candidates", ["Old Oak", "Old Elm"], "line 2: 'Old Oak' is read as several nodes"),
        ("candidates", ["hut 1", "hut 2"], "line 2: 'hut 1' is read as several nodes"),
        ("station", ["Mill", "MILL."], "look alike"),
        ("station", ["caf\xe9", "cafe\u0301"], "look alike"),
        ("near_sensors", ["1 2"], "near_sensors is not read"),
    ],
)
def test_what_may_be_no_node_gets_a_warning(read, header, cells, message):
    with pytest.warns(UserWarning, match=message):
        read(header, cells)


@pytest.mark.parametrize("entry", [{"id": "a"}, ["a"], None, True])
def test_json_lists_hold_only_ids(file, entry):
    with pytest.raises(InputError, match="item 1: candidates must be ids"):
        read_problem(file(json.dumps([{"begin": 0, "end": 9, "length": 2, "candidates": ["b", entry]}])))


def test_a_node_without_a_position_is_named_or_skipped(read):
    nodes = "id,lat,lon,capacity\nfar,10,10,NA\nlost,NA,,\nbad,0,0,-1\nnear,0.1,0.1,inf"
    with pytest.raises(InputError, match="line 4: capacity '-1' is negative"):
        read("lat,lon", ["0,0"], nodes, k=1)
    with pytest.raises(InputError, match="line 3: there is no position for node lost"):
        read("lat,lon", ["0,0"], nodes.replace("-1", "1"), k=1)
    with pytest.warns(UserWarning, match="line [34]"):
        assert candidates_of(read("lat,lon", ["0,0"], nodes, k=1, skip_invalid=True)) == [["near"]]


@pytest.mark.parametrize(
    ("nodes", "cause"), [("id,lat,lon", "there are no nodes"), ("id\na", "the nodes have no positions")]
)
def test_a_file_without_any_position_is_named(read, nodes, cause):
    with pytest.raises(InputError, match=rf"nodes\.csv: {cause}"):
        read("lat,lon", ["0,0"], nodes, k=1)


def test_a_skipped_node_costs_a_task_only_that_candidate(read):
    with pytest.warns(UserWarning, match="left out 1 of 2 nodes"):
        assert candidates_of(read("candidates", ["a b"], "id,capacity\na,tbd\nb,9", skip_invalid=True)) == [
            ["b"]
        ]


@pytest.mark.parametrize(("header", "nearest"), [("x,y", "a"), ("lat,lon", "b")])
def test_nodes_with_both_kinds_of_position(read, header, nearest):
    assert candidates_of(read(header, ["0,0"], "id,x,y,lat,lon\na,1,1,9,9\nb,9,9,0.1,0.1", k=1)) == [
        [nearest]
    ]


def point(coordinates, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": coordinates},
        "properties": properties,
    }


@pytest.mark.parametrize(
    ("content", "geographic"),
    [
        ("id;lat;lon\n7;51.125;1,250", True),
        ("7 51.125 1.25", False),
        ("id,lat,lon\n7,51.125 N,1.25°E", True),
        ("id,x,y\n7,5112.5cm,1.25 m", False),
        ("id,x (cm),y_km\n7,5112.5,0.00125", False),
        (json.dumps({"features": [point([1.25, 51.125, 80], name=7)]}), True),
        (json.dumps({"features": [point([1.25, 51.125]) | {"id": 7}]}), True),
        (json.dumps({"crs": "EPSG:27700", "features": [point([51.125, 1.25], id=7)]}), False),
        ('{"name": "wood", "motes": [{"id": 7, "x": 51.125, "y": 1.25}]}', False),
        ('{"7": {"x": 51.125, "y": 1.25}}', False),
    ],
)
def test_forms_of_nodes(file, content, geographic):
    nodes = read_nodes(file(content))
    assert (list(map(str, nodes.ids)), nodes.geographic) == (["7"], geographic)
    assert nodes.positions.tolist() == [pytest.approx([51.125, 1.25])]
