"""The names of files, and what a folder keeps."""

import errno
import re
import unicodedata
from pathlib import Path

import pytest
from export_cases import plan_on
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import InputError, export
from cats_fast._export.file_names import file_names

AWKWARD = [
    *["../x", "a/b", "a\\b", "a_b", "a:b", "/etc/x", "CON", "con.x", "NUL .x", "com\N{SUPERSCRIPT ONE}"],
    *[".", "..", "", " ", ".x", "-x", "x.", "x ", "x", "\0", "A", "a", "\N{GRINNING FACE}", "a\u200d"],
    *["\u00e9", "e\u0301", "\u00df", "ss", "\u0131", "I", "y" * 300, "y" * 301, "\U00020000" * 100],
]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_portable(names):
    for fold in (str.casefold, str.upper):
        assert len({fold(unicodedata.normalize("NFD", name)) for name in names}) == len(names)
    for name in names:
        assert len(name.encode()) <= 255
        assert not re.search(r'[\x00-\x1f<>:"/\\|?*]|^[ .-]|[ .]\.csv$|^(?i:con|nul|com.) *\.', name)


def test_awkward_names_get_a_file_each_inside_the_folder(tmp_path):
    files = export(plan_on(*AWKWARD), tmp_path / "out").files
    assert files.keys() == set(AWKWARD)
    assert set(tmp_path.rglob("*")) == {tmp_path / "out", *files.values()}
    assert_portable([path.name for path in files.values()])
    assert export(plan_on(*AWKWARD[::-1]), tmp_path / "out").files == files


@given(st.lists(st.sets(st.sampled_from(AWKWARD) | st.text("aAß. ~", max_size=2), max_size=8), max_size=4))
def test_a_node_keeps_its_file_as_others_come_and_go(exports):
    known = {}
    for nodes in exports:
        for node, name in file_names(nodes, ".csv", set(known.values())).items():
            assert known.setdefault(node, name) == name
    assert_portable(list(known.values()))


def test_ordinary_names_stay(tmp_path):
    names = ["north", "Svalbard", "Jan Mayen", "Tromsø", "Ny-Ålesund", "v1.2", "東京", "console", 7]
    files = export(plan_on(*names, "7"), tmp_path).files
    assert sorted(path.name for path in files.values()) == sorted(f"{name}.csv" for name in names)


def test_earlier_schedules_of_idle_nodes_are_named_and_kept(tmp_path):
    export(plan_on("a", "b", "c/d"), tmp_path, "wpi", timezone="UTC")
    (tmp_path / "notes.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.warns(UserWarning, match=r"no work in this plan: b\.wpi, c_d~\w+\.wpi; remove"):
        result = export(plan_on("a"), tmp_path)
    assert len(result.stale) == 2
    assert before.items() < contents(tmp_path).items()


@pytest.mark.parametrize("obstacle", ["a link", "a broken link", "a folder", "not an earlier export"])
def test_nothing_else_is_replaced(obstacle, tmp_path):
    outside = export(plan_on("b"), tmp_path).files["b"]
    before = outside.read_bytes()
    (folder := tmp_path / "out").mkdir()
    if "link" in obstacle:
        (folder / "b.csv").symlink_to(tmp_path / "none.csv" if "broken" in obstacle else outside)
    elif obstacle == "a folder":
        (folder / "b.csv").mkdir()
    else:
        (folder / "b.csv").write_text("mine")
    with pytest.raises(InputError, match=f"b.csv: it is {obstacle.replace('broken ', '')}"):
        export(plan_on("a", "b"), folder, timezone="Asia/Tokyo")
    assert (set(tmp_path.rglob("*")), outside.read_bytes()) == ({outside, folder, folder / "b.csv"}, before)


def test_a_full_disk_leaves_every_earlier_file(tmp_path, monkeypatch):
    export(plan_on("a", "b", "c"), tmp_path)
    before, write = contents(tmp_path), Path.write_bytes

    def filling(path, content):
        write(path, content[:5])
        if b"\nc," in content:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", filling)
    with pytest.raises(InputError, match=r"c\.csv: No space left"):
        export(plan_on("a", "b", "c"), tmp_path, timezone="Asia/Tokyo")
    assert contents(tmp_path) == before
