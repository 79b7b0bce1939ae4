"""Links from positions and from files."""

import gzip
import tracemalloc

import numpy as np
import pytest
from networks import by_ends

from cats_fast import InputError, Nodes
from cats_fast._input.workloads import grid_nodes
from cats_fast.sim import Channel, make_links, read_links

TRACE = """{"node_count": 3}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:00:00.0,0,1,11,-70,1.0,100
2018-01-11T16:00:00.0,0,2,11,-88,0.5,100
2018-01-11T17:00:00.0,0,1,11,-72,0.8,100
2018-01-11T18:00:00.0,1,0,12,-60,0.9,100
"""


@pytest.fixture
def read(file):
    def read(text, *arguments, **options):
        return read_links(file(text, "links.txt"), *arguments, **options)

    return read


def test_mean_gains_are_the_papers():
    links = make_links(grid_nodes((6, 1)), Channel(shadowing_db=0))
    assert links.gain_db[links.source == 0] == pytest.approx(
        [-69.55, -83.70, -91.97, -97.85, -102.40], abs=0.005
    )


def test_both_directions_share_their_shadowing():
    links = make_links(grid_nodes((900, 1)))
    gains = by_ends(links, links.gain_db)
    assert all(gain == gains[other, one] for (one, other), gain in gains.items())
    assert np.std([gains[node, node + 1] for node in range(899)]) == pytest.approx(3.2, rel=0.1)


def test_links_grow_with_the_nodes_not_their_square():
    small, large = (len(make_links(grid_nodes((side, side), 6))) for side in (30, 60))
    assert 4 * small < large < 4.5 * small


def test_a_gain_file(read):
    links = read("gain\t1\t5\t-64.71\r\ngain 5 1 -66,5\n\n1 9 -200\nnoise\t5\t-103.5\t4.00\n")
    assert by_ends(links, links.gain_db) == {(1, 5): -64.71, (5, 1): -66.5}
    assert (links.noise_dbm.tolist(), links.noise_spread_db.tolist()) == ([-105, -103.5, -105], [0, 4, 0])


def test_a_configuration(read, tmp_path):
    channel = "% quiet\nPATH_LOSS_EXPONENT = 2;\nPL_D0 = 50;\n"
    channel += "SHADOWING_STANDARD_DEVIATION = 0;\nS11 = 0;\nS22 = 0;\n"
    (tmp_path / "places.txt").write_text("0 0 0\n1 6 8\n")
    for links in (
        read(channel + "TOPOLOGY = 1;\nGRID_UNIT = 10;\nNUMBER_OF_NODES = 4;\n"),
        read(channel + "TOPOLOGY = 4;\nTOPOLOGY_FILE = places.txt;\n"),
        read(channel, Nodes([0, 1], [(0, 0), (0, 10)])),
    ):
        assert by_ends(links, links.gain_db)[0, 1] == pytest.approx(-70)
    terrain = "NUMBER_OF_NODES = 9;\nTERRAIN_DIMENSIONS_X = 30;\nTERRAIN_DIMENSIONS_Y = 30;\n"
    assert [len(read(f"{channel}{terrain}TOPOLOGY = {kind};")) for kind in (2, 3)] == [72, 72]


def test_a_trace_counts_bursts_that_were_not_heard(read):
    links = read(gzip.compress(TRACE.encode()))
    assert by_ends(links, links.delivery) == {(0, 1): 0.9, (0, 2): 0.25, (1, 0): 0.9}
    assert len(read(TRACE, radio_channel=12)) == 1
    with pytest.raises(InputError, match="no channel 26, only: 11, 12"):
        read(TRACE, radio_channel=26)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("gain 0 1 -60\ngain 0 1\n", "line 2: expected 'gain FROM TO DB'"),
        ("gain 0 1 loud\n", "line 1: the gain must be a number"),
        ("gain 0 1 nan\n", "line 1: the gain must be a number"),
        ("gain 0 x -60\n", "line 1: a node must be a whole number"),
        ("gain 0 1 -60\ngain 0 1 -61\n", "line 2: .* listed twice"),
        ("noise 0 -100 4\n", "no gain lines"),
        ("D0 = 1;\nCOLOUR = 3;\n", "line 2: unknown key COLOUR"),
        ("D0 = 1;\n", "needs TOPOLOGY"),
        ("TOPOLOGY = 1;\nNUMBER_OF_NODES = 5;\n", "square NUMBER_OF_NODES"),
        (TRACE.replace("0.5", "5"), "line 4: pdr '5' is not between 0 and 1"),
        ("{ broken\n", "line 1: a k7 trace"),
    ],
)
def test_malformed_files(read, text, message):
    with pytest.raises(InputError, match=f"links.txt.*{message}"):
        read(text)


def test_a_trace_row_without_a_channel_or_ends_changes_no_other_link(file):
    rows = "a,b,11,-60,0.9\na,b,12,-60,0.7\na,c,,-70,0.5\n,,11,-70,0.1\nb,,,,0\n"
    path = file('{"channels": [11, 12]}\nsrc,dst,channel,mean_rssi,pdr\n' + rows)
    for channel, expected in (None, [0.8, 0.5]), (12, [0.7, 0.5]):
        with pytest.warns(UserWarning, match="line 6: rows without both ends"):
            assert read_links(path, radio_channel=channel).delivery.tolist() == expected


GRID = "TOPOLOGY = 1;\nGRID_UNIT = 5;\nNUMBER_OF_NODES = 4;\n"
PAIR = Nodes([0, 1], [(0, 0), (0, 4)])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("gain 0 1 -60", {"nodes": PAIR}, "nodes has no effect, as .*links.txt lists its links"),
        (TRACE, {"seed": 3}, "seed has no effect"),
        (GRID, {"nodes": PAIR}, "TOPOLOGY, GRID_UNIT, NUMBER_OF_NODES have no effect, as the nodes' own"),
        (GRID + "TERRAIN_DIMENSIONS_X = 9;", {}, "TERRAIN_DIMENSIONS_X has no effect, as TOPOLOGY is 1"),
        (GRID + "\n% again\nGRID_UNIT = 6;", {}, "line 2: GRID_UNIT has no effect, as line 6 sets it again"),
        (GRID.replace("5", "0.001"), {}, "all 4 nodes lie within 0.001 m"),
        ("gain 0 1 71", {}, r"arrives at \+71 dBm"),
        (TRACE.replace("pdr", "pdr (%)"), {}, "1 is read as all packets"),
    ],
)
def test_what_is_passed_over_or_absurd_is_warned_of(read, text, options, message):
    with pytest.warns(UserWarning, match=message) as said:
        read(text, **options)
    assert len(said) == 1


@pytest.mark.filterwarnings("error")
def test_a_trace_in_percent(read):
    links = read("{}\nsrc,dst,mean_rssi,pdr (%)\n0,1,-70,85\n1,0,-70,1\n")
    assert links.delivery.tolist() == [0.85, 0.01]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D0 =" + " " * 10**5 + ";;", "line 1: expected 'KEY = value;'"),
        ("D0 = 1;\n" * 2000, "line 1001: a configuration has at most 1,000 settings"),
        (GRID.replace("5", "2").replace("4", "9801"), "over the limit of 5,000,000"),
        (GRID.replace("4", "1000000"), "over the limit of 5,000,000"),
        ("TOPOLOGY = 4;\nTOPOLOGY_FILE = .;", "not a regular file"),
        ("{}\nsrc,dst,mean_rssi (mW),pdr\n0,1,0.1,1\n", "must have the columns src, dst, pdr and mean_rssi"),
    ],
    ids=["blanks", "settings", "crowd", "million", "no file", "unit"],
)
def test_small_files_that_ask_for_too_much(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("filler", ["\n", "1\n", "ab "])
def test_a_bad_file_takes_memory_in_proportion_to_its_text(read, filler):
    packed = gzip.compress((filler * 3 * 10**6 + "x").encode(), 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="expected 'gain FROM TO DB'"):
            read(packed)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_a_trace_that_unpacks_to_millions_of_equal_rows(read):
    with pytest.raises(InputError, match="unpacks to over 200 times its size"):
        read(gzip.compress(b"{}\nsrc,dst,mean_rssi,pdr\n" + b"1,2,-7,1\n" * 2 * 10**6))


def test_a_topology_file_names_its_faults(read, file):
    text = "TOPOLOGY = 4;\nTOPOLOGY_FILE = places.txt;\nNUMBER_OF_NODES = 3;"
    file("0 0 0\n1 6 8\n", "places.txt")
    with pytest.warns(UserWarning, match="NUMBER_OF_NODES has no effect, as .* lists 2 nodes"):
        read(text)
    file("0 0 0\n% moved\n0 6 8\n", "places.txt")
    with pytest.raises(InputError, match="line 3: node 0 is listed twice"):
        read(text)
