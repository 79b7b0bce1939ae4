"""The simulator's options in the shell."""

import argparse
import json
import re

import numpy as np
import pytest
from networks import sampling

from cats_fast import Problem, read_nodes, sim, write_plan
from cats_fast._cli import main, network, simulate

COMMAND = ["plan.csv", "--nodes", "nodes.csv", "--sink", "0"]


@pytest.fixture(autouse=True)
def files(tmp_path, in_a_folder):
    (tmp_path / "nodes.csv").write_text("id,x,y\n0,0,0\n1,5,0\n2,10,0\n")
    write_plan(sampling(30, [2]), "plan.csv")


def test_the_summary_says_what_the_joules_count(capsys):
    def printed(*flags):
        assert main(["simulate", *COMMAND, *flags]) == 0
        return capsys.readouterr().out

    assert "wake-ups are not counted" in printed()
    assert re.search(r"J, of which [\d.]+ J at the sink", printed("--mac", "lpl"))
    assert [json.loads(printed("--json", *flags))["mac"] for flags in ([], ["--mac", "lpl"])] == [
        "csma",
        "lpl",
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--mac tdma", "choose from csma, lpl"),
        ("--mac lpl --duty-cycle 0", "with --mac lpl, --duty-cycle must"),
    ],
)
def test_bad_flags(capsys, flags, message):
    assert main(["simulate", *COMMAND, *flags.split()]) != 0
    assert message in capsys.readouterr().err


def test_the_energy_model_takes_the_unit_only_where_there_is_none():
    parser, nodes = argparse.ArgumentParser(), read_nodes("nodes.csv")
    simulate.add_arguments(parser)
    model = network.energy_model(
        parser.parse_args([*COMMAND, "--mac", "lpl", "--unit", "min", "--seed", "4"]), nodes
    )
    twin, start = sim.EnergyModel(nodes, 0, mac="lpl", seed=4), np.datetime64("2025-01-01T00:00:00")
    expected = twin.rates(Problem([(0, 600, 120)], [[2]]))
    for tasks in (
        [(0, 10, 2)],
        [(start, start + np.timedelta64(600, "s"), 120)],
        {"begin_s": [0], "end_s": [600], "length_s": [120]},
    ):
        rates = model.rates(Problem(tasks, [[2]]))
        assert [*rates.joules, *rates.idle] == pytest.approx([*expected.joules, *expected.idle])
    assert model.predict(sampling(2, [2])) == twin.predict(sampling(120, [2]))
