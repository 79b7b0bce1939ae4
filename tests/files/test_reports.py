"""Files as other programs write them: with notes, in several tables, or with a row for each period."""

import gzip
import pickle
import re
import tracemalloc
import warnings

import openpyxl
import pytest
from helpers import run_python, shown_by

from cats_fast import InputError, Nodes, Problem, read_nodes, read_plan, read_problem, solve

pytestmark = [pytest.mark.usefixtures("in_a_folder"), pytest.mark.filterwarnings("error")]

TABLE = "id,begin,end,length\nowl,0,10,4\n"
ACCESS = """
{}
-----------
       Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
       ------    ------------------------    ------------------------    --------------
            1     3 Mar 2026 10:00:00.100     3 Mar 2026 10:01:00.100            60.001
            2    13 Mar 2026 11:00:00.000    13 Mar 2026 11:02:00.000           120.000

"""
STATISTICS = """
Global Statistics
-----------------
Max Duration    2    13 Mar 2026 11:00:00.000    13 Mar 2026 11:02:00.000           120.000
Total Duration                                                                      180.001
"""
CONTACTS = """Observer: {}
Start Time (UTC)            Stop Time (UTC)               Duration (s)
03 Mar 2026 10:00:00.100    03 Mar 2026 10:01:00.100      60.00038114
13 Mar 2026 11:00:00.000    13 Mar 2026 11:02:00.000      120.0

Number of events : 2

"""


@pytest.mark.parametrize(
    ("table", "notes"), [(ACCESS, STATISTICS), (CONTACTS, "Observer: Pier\nNo events.\n")]
)
def test_a_report_of_passes(file, table, notes):
    problem = read_problem(file(table.format("Dune") + notes), timezone="Asia/Tokyo")
    assert (solve(problem).volume, str(problem.begin[1])[:16]) == (180, "2026-03-13T11:00")
    path = file(table.format("Dune") + table.format("Cape") + notes)
    with pytest.warns(UserWarning, match='its tables Dune, Cape are read as one; .*"node": "title"'):
        assert len(read_problem(path)) == 4
    by_station = read_problem(path, columns={"node": "title"})
    assert by_station.candidates == (("Dune",), ("Dune",), ("Cape",), ("Cape",))


def test_a_header_with_unknown_notes_is_shown_whole(file):
    with pytest.raises(InputError, match=r"its header is: 'Access, Start Time \(ET2\), Stop"):
        read_problem(file(ACCESS.format("Dune").replace("UTCG", "ET2")))


NOTES = [
    "Source: the warden\n",
    "All times are in local time\n",
    "\nNotes\nP: power (W)\n\n\nDrawn up by the office, 2020-2026\n",
    ",,,\nSaved 2026-03-03 10:00,,,\n",
    '\nStatistics\n"Min Duration",0,10,4\n"Mean Duration",,,4\n',
]


@pytest.mark.parametrize("notes", NOTES)
def test_notes_below_a_table_are_passed_over(file, notes):
    assert read_problem(file(TABLE + notes)).ids.tolist() == ["owl"]
    book = openpyxl.Workbook()
    for line in (TABLE + notes).splitlines():
        book.active.append([cell.strip('"') or None for cell in re.split(",(?! )", line)])
    book.save("tasks.xlsx")
    assert read_problem("tasks.xlsx").ids.tolist() == ["owl"]


@pytest.mark.parametrize(
    "rest",
    [
        "bat",
        "\nbat;0;10;4",
        "\nbat 0 10 4",
        "\nbat,nil,ten,4",
        "\nLate jobs\nbat,0,10,4",
        "\nNote: bat,x,10,4",
        "Site B: north,soon,later,some",
        "Bat count at the weir;0;10;4",
        "\nbarn owl count,,,",
        "\nWeather\nMax gust,0,10,4",
    ],
)
def test_a_mistyped_row_is_no_note(file, rest):
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=r"line [34]: "):
        read_problem(file(TABLE + rest))


@pytest.mark.parametrize("name", ["#a", "---", "Max power", "Note: this one", "The old barn by the lane."])
@pytest.mark.parametrize("layout", ["{},{},{},{}\n", "{:28}{:8}{:8}{}\n"])
def test_a_sound_last_row_is_no_note(file, name, layout):
    rows = [("id", "begin", "end", "length"), ("owl", "0", "10", "4"), (name, "0", "9", "2")]
    header, first, last = (layout.format(*row) for row in rows)
    assert read_problem(file(f"{header}{first}\n{last}")).ids.tolist() == ["owl", name]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,begin,end\na,Mar 3 2026,Mar 4 2026\nPass: 2,Mar 4 2026,Mar 5 2026", {}),
        ("time\nTue 3 Mar 2026 06:00 UTC\n\nWed 4 Mar 2026 06:00 UTC", {"within": "1h"}),
        ("id, begin, end\na, 0, 90\n\nPass: the second one, 0, 90", {}),
        (
            "id                        begin  end  note\na                         0      90   x\n\n"
            "Bat count at the weir     0      90",
            {},
        ),
        ("id begin end\na 0 90\n\nBat: 5 90", {}),
        ("id,begin,end\na,0,90\n\nRain at the north mast,,", {"span": (0, 99)}),
    ],
)
def test_a_wordy_last_row_is_no_note(file, text, options):
    with warnings.catch_warnings(action="ignore"):
        assert len(read_problem(file(text), length="5s", **options)) == 2


def test_notes_are_counted_and_may_give_a_unit(file, run):
    assert read_problem(
        file(TABLE.replace("0,10", "08:00,09:00") + "\nAll lengths are in minutes.")
    ).length == [240]
    assert "1 line of notes below" in run("solve tasks.csv")


def test_rows_that_need_no_values_are_no_notes(file):
    assert read_nodes(file("id,cost\nfen,1\n\nLong Acre\n\nListed by: the warden")).ids.tolist() == [
        "fen",
        "Long Acre",
    ]
    plan = read_plan(file("task,node,start,end,reason\na,n,0,4,\n\nNote: the last one,,,,it does not fit\n"))
    assert plan.unserved["task"].tolist() == ["Note: the last one"]


def test_aligned_values_under_names_one_space_apart(file):
    path = file(
        "#Net Station Location Earliest                    Latest\n"
        "G    FEN              2026-03-03T07:00:00.000000Z 2026-03-03T08:00:00.000000Z\n"
        "GB   WEIR    10       2026-03-03T07:00:00.000000Z 2026-03-03T09:00:00.000000Z\n"
    )
    assert read_problem(path, length="1min").candidates == (("FEN",), ("WEIR",))


@pytest.mark.parametrize(
    "text",
    [
        '"begin" "end" "length"\n"1" {0} {1} 60\n"4" {0} {1} 90\n',
        '"id" "begin" "end" "length"\n"barn owl" {0} {1} 60\n"bat" {0} {1} 90\n',
        '"id" "begin" "end" "length"\n"owl" {0} NA 60\n"bat" {0} {1} 90\n',
        "begin end length\n1 {0} {1} 60\n2 {0} {1} 90\n",
        "begin\tend\tlength\n1\t{0}\t{1}\t60\n2\t{0}\t{1}\t90\n",
    ],
)
def test_tables_from_r(file, text):
    problem = read_problem(file(text.format("2026-03-03 07:00:00", "2026-03-03 08:00:00")))
    assert (solve(problem).volume, str(problem.begin[0])[:16]) == (90, "2026-03-03T07:00")


@pytest.mark.parametrize("text", ["20260303:0710", "2026.062.07:10:00", "2026,062,07:10"])
def test_more_ways_to_write_a_time(text):
    problem = Problem({"begin": [text], "end": ["2026-03-04"], "length": ["1h"]})
    assert str(problem.begin[0])[:16] == "2026-03-03T07:10"


EPOCHS = """#Station|Channel|Latitude|Longitude|StartTime|EndTime
FEN|Z|52.1|0.2|2010-01-01|2012-01-01
FEN|E|52.1|0.2|2010-01-01|2013-01-01
WEIR|Z|52.11|0.2|2010-01-01|
FEN|Z|52.1003|0.2|2016-01-01|
"""


def test_a_node_with_several_periods_is_closed_between_them(file):
    nodes = pickle.loads(pickle.dumps(read_nodes(file(EPOCHS))))
    tasks = [
        {"begin": f"{year}-06-01", "end": f"{year}-06-02", "length": "1h", "lat": 52.1, "lon": 0.2}
        for year in (2012, 2014, 2020)
    ]
    assert Problem(tasks, nodes=nodes, k=1).candidates == (("FEN",), ("WEIR",), ("FEN",))
    assert [own.__getstate__()["version"] for own in (nodes, Nodes(["a"]))] == [2, 1]


def test_a_node_that_moved_a_little_is_a_warning(file):
    with pytest.warns(UserWarning, match="line 5: node FEN has moved by 334 m"):
        assert len(read_nodes(file(EPOCHS.replace("52.1003", "52.103")))) == 2


def test_periods_under_names_that_look_alike_are_a_warning(file):
    with pytest.warns(UserWarning, match="'FEN' and 'Fen' look alike"):
        assert len(read_nodes(file(EPOCHS.replace("FEN|E", "Fen|E")))) == 3


def test_periods_in_numbers(file):
    problem = Problem([(0, 30, 4)], [["a"]], nodes=file("id,start,end\na,,2\na,5.5,8\na,20,25"))
    assert sorted(shown_by(problem)["closed"]) == [("a", 2, 5.5), ("a", 8, 20), ("a", 25, float("inf"))]


def test_a_batch_notices_a_changed_break(file, run):
    file("lat,lon,begin,end,length\n52.1,0.2,2014-06-01,2014-06-02,1h")
    for last, node in ("2013", "WEIR"), ("2015", "FEN"):
        file(EPOCHS.replace("2013", last), "nodes.txt")
        assert (
            run("solve tasks.csv --nodes nodes.txt -k 1 -o plans/ --json")["results"][0]["busiest_node"]
            == node
        )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "a,1,1,5,0,9,p\na,2,1,5,10,19,q",
            'is repeated with another position; if visit names each row, give .*"visit"',
        ),
        ("a,1,1,5,0,9,p\na,1,1,6,10,19,p", "is repeated with another capacity"),
        ("a,1,1,5,0,9,p\na,1,1,5,,,q", "is repeated$"),
    ],
)
def test_other_repeated_nodes_are_refused(file, rows, cause):
    with pytest.raises(InputError, match=f"line 3: id 'a' {cause}"):
        read_nodes(file(f"id,x,y,capacity,start,end,visit\n{rows}"))


@pytest.mark.parametrize(("cameras", "ids"), [("ab", "ab"), ("aa", "pq"), (("", "b"), "pq")])
def test_cameras_that_move_go_by_their_deployments(file, cameras, ids):
    path = file("deploymentID,x,y,start,end,cameraID\np,0,0,0,9,{}\nq,5,5,10,19,{}".format(*cameras))
    assert read_nodes(path).ids.tolist() == list(ids)


@pytest.mark.parametrize(
    ("time", "closed"), [("2026-03-03T02:00Z", "2026-03-03T03"), ("2026-03-03 02:00", "2026-03-03T12")]
)
@pytest.mark.parametrize("zone", ["Asia/Seoul", "UTC"])
def test_the_nodes_zone_holds_for_their_service(file, time, closed, zone):
    nodes = file(f"id,end,tz\na,2026-03-03 12:00,{zone}")
    problem = Problem({"begin": [time], "end": [None], "length": [1], "node": ["a"]}, nodes=nodes)
    assert str(problem.closed["begin"][0]).startswith("2026-03-03T12" if zone == "UTC" else closed)


@pytest.mark.parametrize(
    ("header", "row", "blank"),
    [
        (TABLE, "bat,9,2,1", "\n"),
        (TABLE, "bat,9,2,1", ",,,\n"),
        ("begin end length\n0 10 4\n", "9 2 1", " \n"),
        ('{"begin": 0, "end": 9, "length": 1}\n' * 2, '{"begin": 9, "end": 2, "length": 1}', "\n"),
    ],
)
def test_blank_lines_cost_no_memory_and_keep_their_numbers(file, header, row, blank):
    path = file(header + blank * 10**7 + row)
    with pytest.raises(InputError):
        read_problem(file(header + row, "small"))
    tracemalloc.start()
    with pytest.raises(InputError, match="line 10000003: "):
        read_problem(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * path.stat().st_size + 2**25


@pytest.mark.parametrize(
    ("top", "row", "bottom"),
    [
        (TABLE, "#\n", ""),
        (TABLE, '"",""\r', ""),
        (TABLE, "x\n\n", ""),
        ("[", "{},", "{}]"),
        ("[", "[0,9,4],", "[0,9,4]]"),
    ],
)
def test_a_tightly_packed_file_is_limited_by_its_rows(file, monkeypatch, top, row, bottom):
    monkeypatch.setattr("cats_fast._tables.formats.limits.FREELY_EXPANDED_ROWS", 10**4)
    with pytest.raises(InputError, match="unpacks to over 200 times its size"):
        read_problem(file(gzip.compress((top + row * 10**5 + bottom).encode())))
    sound = TABLE + " ,,,\r\n" * 10**5 + "bat,0,9,1"
    assert len(read_problem(file(gzip.compress(sound.encode())))) == 2


def test_blank_lines_in_a_cell_stay(file):
    name = "a" + "\n" * 20 + "b"
    assert read_problem(file("\n" * 200 + f'{TABLE}"{name}",0,9,1\n')).ids.tolist() == ["owl", name]


def test_short_lines_under_a_wide_header_are_refused(file):
    with pytest.raises(
        InputError, match="20,000 lines that are far shorter than its header of 1,003 columns"
    ):
        read_problem(file("begin,end,length" + ",w" * 1000 + "\n" + "1\n" * 20_000))


def sheet_with(cells):
    book = openpyxl.Workbook()
    book.active.append(["begin", "end", "length"])
    book.active.append([0, 10, 4])
    for (row, column), value in cells.items():
        book.active.cell(row, column, value)
    book.save("tasks.xlsx")
    return "tasks.xlsx"


def test_a_sheet_is_read_by_the_cells_in_use():
    far_row = {(700_000, column): value for column, value in enumerate((9, 2, 1), 1)}
    assert len(read_problem(sheet_with({(2**20, 2**14): " "}))) == 1
    with pytest.raises(InputError, match="row 700000: end 2 is before begin 9"):
        read_problem(sheet_with(far_row | {(2**20, 5000): " "}))


def test_a_sheet_of_scattered_cells_is_refused():
    with pytest.raises(InputError, match="over the limit of 4,194,304 empty cells"):
        read_problem(sheet_with({(50 * step, 20 * step): " " for step in range(1, 300)}))


def test_downtime_is_counted_before_it_cuts_windows(monkeypatch):
    monkeypatch.setattr("cats_fast._values.memory._memory_bytes", lambda: 2**29)
    tasks = {"begin": ["2026-01-01"] * 1000, "end": "2027-01-01", "length": "1h"}
    problem = Problem(tasks, [range(20)] * 1000, closed=[{"node": None, "begin": "22:00", "end": "05:00"}])
    with pytest.raises(InputError, match=r"into 7,3\d\d,000 pieces, which needs 1.5 GB"):
        solve(problem)


def test_a_cap_on_the_address_space_counts_as_memory():
    code = """import resource
from cats_fast._values.memory import lack_of_memory
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
print(lack_of_memory(10**9))"""
    assert run_python(code).startswith("needs 1.0 GB, but")
