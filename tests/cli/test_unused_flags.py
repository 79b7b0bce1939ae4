"""A flag that changes nothing is named in a warning, and one that matters is not."""

import shlex

import pytest

from cats_fast._cli import main


@pytest.fixture(autouse=True)
def among_files(in_a_folder, file):
    file("id,begin,end,length,candidates\nowl,0,9,4,a\n")
    file("id,x,y\na,0,0\nb,1,0\n", "nodes.csv")
    file("task,node,start,end\nowl,a,0,4\n", "plan.csv")
    file("task,node,start,end\nowl,a,2025-05-01 10:00,2025-05-01 11:00\n", "local.csv")
    file("task,node,start,end\nowl,a,2025-05-01 10:00Z,2025-05-01 11:00Z\n", "zoned.csv")


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("export plan.csv -o out --unit min", "--unit"),
        ("export plan.csv -o out --timezone Asia/Tokyo", "--timezone"),
        ("export zoned.csv -o a.ics --timezone Asia/Tokyo", "--timezone"),
        ("export local.csv -o a.ics --timezone Asia/Tokyo", None),
        ("export zoned.csv -o out --timezone Asia/Tokyo", None),
        ("plot plan.csv -o a.svg --sink a --capacity 9", "--capacity, --sink"),
        ("plot plan.csv -o a.svg -r 2 --every 1h", "-r, --every"),
        ("plot plan.csv -o a.svg --kind compare --only a --seed 3", "--only, --seed"),
        ("plot plan.csv -o a.svg --kind map --nodes nodes.csv --zoom 0 1", "--zoom"),
        ("plot plan.csv -o a.svg --kind battery --capacity 9 --only a --mac lpl", "--mac"),
        ("plot plan.csv -o a.svg --nodes nodes.csv --sink b --only a --tasks tasks.csv", None),
        ("compare tasks.csv --methods cats --time-limit 1", "--time-limit"),
        ("compare tasks.csv --methods auto --time-limit 1 --mac lpl", "--mac"),
        ("compare tasks.csv --methods cats --nodes nodes.csv --sink b --mac lpl", None),
        ("generate -n 1 --one-node -k 2", "-k"),
        ("generate -n 1 -k 2 --encoding cp1252", "--encoding"),
    ],
)
def test_only_flags_without_effect_are_named(command, unused, capsys):
    assert main(shlex.split(command)) == 0
    named = [line.split(": ")[2].split(" ha")[0] for line in capsys.readouterr().err.splitlines()]
    assert named == ([unused] if unused else [])
