"""Arguments that have no effect, and results that mean nothing, say so."""

from functools import partial

import pytest
from networks import chain, sampling

from cats_fast import Problem, solve, write_plan
from cats_fast._cli import main
from cats_fast.sim import EnergyModel, Links, Mote, Radio, simulate

IN_MINUTES = {"begin_min": [0], "end_min": [2], "length_min": [2]}


def predict(plan, network, sink, **options):
    return EnergyModel(network, sink, **options).predict(plan)


each_way = pytest.mark.parametrize("judge", [simulate, predict])


@each_way
@pytest.mark.filterwarnings("error")
def test_a_unit_that_overrides_the_plans_own(judge):
    run = partial(judge, solve(Problem(IN_MINUTES, [[1]])), chain(1), 0)
    assert run(unit="min").energy_joules == run().energy_joules
    with pytest.warns(UserWarning, match='plan counts in min, but unit="ms" overrides that'):
        run(unit="ms")


@each_way
def test_a_sink_that_nobody_reaches(judge):
    with pytest.warns(UserWarning, match="no node that samples has a route to the sink 0"):
        judge(sampling(5, [1, 2]), Links(range(3), [1, 2], [2, 1], -70), 0)


@each_way
def test_a_battery_that_does_not_last_the_run(judge):
    with pytest.warns(UserWarning, match=r"node 1 lasts 0\.0\d+ of the run's 1 days"):
        judge(sampling(86_400, [1]), chain(1), 0, period=60, mote=Mote(battery_mah=5))


def test_a_prediction_of_more_packets_than_the_air_holds():
    with pytest.warns(UserWarning, match="the sink needs 90 s to receive the packets of 60.0 s"):
        predict(sampling(60, [1]), chain(1), 0, period=0.001)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"seed": 1}, "seed"),
        ({"radio": Radio(queue=2)}, "queue"),
        ({"radio": Radio(busy_dbm=-90)}, "busy_dbm"),
    ],
)
def test_what_a_prediction_does_not_use(options, name):
    with pytest.warns(UserWarning, match=f"{name} has no effect"):
        EnergyModel(chain(1), 0, **options)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate plan.json --nodes nodes.csv --sink 0 --unit ms", "--unit ms has no effect on the plan"),
        ("simulate plan.json --nodes nodes.csv --sink 0 --radio-channel 11", "--radio-channel has no effect"),
        ("simulate plan.json --nodes nodes.csv --sink 0 --links gains.txt", "positions in nodes.csv have no"),
        ("solve tasks.csv --nodes nodes.csv --sink 0 --queue 3", "--queue has no effect"),
        ("simulate plan.json --links gains.txt --sink 0 --seed 2 --unit min --queue 3", None),
        ("solve tasks.csv --nodes nodes.csv --links gains.txt --sink 0 --seed 2", None),
        ("compare tasks.csv --nodes nodes.csv --sink 0 --objective energy --queue 3", None),
    ],
)
def test_flags(tmp_path, in_a_folder, capsys, command, message):
    (tmp_path / "nodes.csv").write_text("id,x,y\n0,0,0\n1,5,0\n")
    (tmp_path / "tasks.csv").write_text("begin,end,length,candidates\n0,9,4,1\n")
    (tmp_path / "gains.txt").write_text("gain 0 1 -70\ngain 1 0 -70\n")
    write_plan(solve(Problem(IN_MINUTES, [[1]])), "plan.json")
    assert main(command.split()) == 0
    said = capsys.readouterr().err.splitlines()
    assert [message in line for line in said] == [True] if message else said == []
