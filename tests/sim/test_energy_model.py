"""The energy model against hand calculations and against the simulator."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from generators import grid_candidates
from networks import OVERHEARD, chain, sampling, wired

from cats_fast import InputError, Nodes, Problem, solve
from cats_fast._input.workloads import grid_nodes
from cats_fast.sim import EnergyModel, Links, Radio, make_links, simulate

SENSING, ON, IDLE = 0.0204, 0.0654, 0.01 * 0.0654 + 0.99 * 21e-6
"""A TelosB's watts."""
GRID = grid_nodes((10, 5), 4)
each_mac = pytest.mark.parametrize("mac", ["csma", "lpl"])


def survey(horizon, seed=0):
    rng = np.random.default_rng(seed)
    begin, length = rng.integers(0, horizon, 400), rng.integers(20, 181, 400)
    tasks = np.column_stack([begin, begin + length + 100, length])
    return Problem(tasks, grid_candidates(400, rng, shape=(10, 5)), 2)


def drains(rates, node):
    own = slice(*rates.offsets[node : node + 2])
    return dict(zip(rates.battery[own].tolist(), rates.drain[own].tolist(), strict=True))


def assert_same(one, other):
    for own, others in zip(one, other, strict=True):
        np.testing.assert_allclose(own, others)


def assert_predicts(plan, network, tolerance, **options):
    found, expected = simulate(plan, network, 0, **options), EnergyModel(network, 0, **options).predict(plan)
    assert expected.energy_joules == pytest.approx(found.energy_joules, rel=tolerance)
    assert expected.lifetime_days == pytest.approx(found.lifetime_days, rel=tolerance)
    assert expected.unreachable.tolist() == found.unreachable.tolist()
    return found, expected


def test_rates_match_a_hand_calculation():
    rates = EnergyModel(chain(3), 0, mac="lpl", period=100).rates(Problem([(0, 5000, 1000)], [[0, 3]]))
    strobing, tail = 0.65 * ON / 100, 0.1 * ON / 100
    assert rates.is_routed.tolist() == [True, True]
    assert (rates.joules[0], drains(rates, 0)) == (pytest.approx(SENSING), {})
    far = drains(rates, 1)
    assert [far[2] - SENSING, far[1], far[0]] == pytest.approx([strobing, strobing, tail], rel=0.05)
    assert rates.joules[1] == pytest.approx(sum(far.values()))
    assert rates.idle == pytest.approx(np.full(3, 5000 * IDLE))


@each_mac
@pytest.mark.parametrize(("period", "up", "down"), [(20, 1, 1), (20, 0.6, 0.8), (1, 1, 1)])
def test_rates_match_a_node_that_samples_alone(mac, period, up, down):
    seconds, links = 4000 * period, chain(3, up, down)
    options = {"mac": mac, "period": period, "radio": Radio(retries=1)}
    problem = Problem(
        [(200 * period * at, 200 * period * at + 20 * period, 20 * period) for at in range(200)], [[3]] * 200
    )
    rates, result = (
        EnergyModel(links, 0, **options).rates(problem),
        simulate(solve(problem), links, 0, **options),
    )
    radio = (result.nodes["joules"] - result.nodes["sensing_joules"] - IDLE * result.seconds)[1:] / seconds
    expected = drains(rates, 0)
    assert [expected[0], expected[1], expected[2] - SENSING] == pytest.approx(
        radio, rel=0.08 if period > 1 else 0.25
    )


@pytest.mark.parametrize(("duty_cycle", "period"), [(0.002, 60), (0.01, 1), (0.01, 20), (0.1, 1)])
@pytest.mark.parametrize("name", OVERHEARD)
def test_bystanders_pay_as_in_the_simulator(name, duty_cycle, period):
    (links, sources), seconds = OVERHEARD[name], 3000 * period
    options = {"mac": "lpl", "period": period, "duty_cycle": duty_cycle}
    assert_predicts(sampling(seconds, sources), links, 0.08, **options)
    rates = EnergyModel(links, 0, **options).rates(Problem([(0, seconds, seconds)], [sources[:1]]))
    expected = rates.idle + seconds * np.bincount(rates.battery, rates.drain, len(rates.idle))
    found = simulate(sampling(seconds, sources[:1]), links, 0, **options)
    assert len(set(rates.battery)) == len(rates.battery)
    assert expected.tolist() == pytest.approx(found.nodes["joules"][1:].tolist(), rel=0.25)


def test_only_sleeping_radios_in_service_pay_for_overhearing():
    def added(**options):
        beside, apart = (
            EnergyModel(wired(4, [(0, 1), (1, 2)], heard), 0, **options).predict(sampling(3600, [2]))
            for heard in ([(2, 3), (2, 0)], [])
        )
        return beside.energy_joules - apart.energy_joules

    assert added(mac="lpl") == pytest.approx((224 - 36) * ON, rel=0.15)
    closed = {"node": [3], "begin": [1800], "end": [9000]}
    assert added(mac="lpl", closed=closed) == pytest.approx(added(mac="lpl") / 2, rel=0.02)
    assert added(mac="csma") == added(mac="lpl", duty_cycle=1) == 0


@pytest.mark.parametrize(("loud", "quiet"), [(2, 3), (3, 2)])
def test_the_plan_for_energy_takes_the_node_that_fewer_overhear(loud, quiet):
    links = wired(6, [(0, 1), (1, 2), (1, 3)], [(loud, 4), (loud, 5)])
    plan = solve(
        Problem([(0, 90, 60)], [[2, 3]]), objective="energy", energy=EnergyModel(links, 0, mac="lpl")
    )
    assert plan.assignments["node"].tolist() == [quiet]


def test_batteries_leave_out_the_sink_and_nodes_without_a_route_cost_nothing():
    nodes = Nodes(["far", "sink", "relay", "lost"], [(10, 0), (0, 0), (5, 0), (900, 0)])
    rates = EnergyModel(nodes, "sink").rates(Problem([(0, 9, 5)], [["far", "lost"]]))
    assert (rates.is_routed.tolist(), rates.joules[1], len(rates.idle)) == ([True, False], 0, 3)
    assert (list(drains(rates, 0)), drains(rates, 1)) == ([0, 1], {})
    assert rates.joules[0] > rates.drain.sum()


def test_an_always_on_radio_has_no_negative_drain():
    rates = EnergyModel(chain(3), 0, mac="lpl", duty_cycle=1).rates(Problem([(0, 9, 5)], [[3]]))
    assert rates.drain.tolist() == pytest.approx([SENSING, 0, 0])


def test_short_tasks_make_more_packets_a_second_and_warm_ups_none():
    def radio_watts(length, **options):
        problem = Problem([(0, 1000, length)], [[2]], **options)
        return EnergyModel(chain(2), 0, period=60).rates(problem).joules[0] - SENSING

    full = radio_watts(120)
    assert [radio_watts(10), radio_watts(80), radio_watts(0)] == pytest.approx([6 * full, 1.5 * full, full])
    assert radio_watts(120, warm_up=120) == pytest.approx(full / 2)


def test_windows_give_each_node_its_own_length():
    model = EnergyModel(chain(2), 0, period=60)
    windows = {"task": [0, 0], "node": [1, 2], "begin": [0, 100], "end": [50, 700], "length": [10, 120]}
    rates = model.rates(Problem(windows=windows))
    alone = [model.rates(Problem([(0, 700, length)], [[node]])) for node, length in ((1, 10), (2, 120))]
    assert rates.joules.tolist() == pytest.approx([own.joules[0] for own in alone])
    assert rates.idle == pytest.approx(alone[0].idle)
    anywhere = Problem([(0, 900, 10)], [[1]], windows={"task": [0], "begin": [0], "end": [700]})
    assert_same(model.rates(anywhere), alone[0])


def test_units_and_timestamps_give_the_same_rates():
    start, minute = np.datetime64("2025-01-01T00:00:00", "ns"), np.timedelta64(1, "m")
    dated = Problem([(start, start + 10 * minute, 2 * minute)], [[2]])
    in_seconds = EnergyModel(chain(2), 0).rates(Problem([(0, 600, 120)], [[2]]))
    assert_same(EnergyModel(chain(2), 0).rates(dated), in_seconds)
    assert_same(EnergyModel(chain(2), 0, unit="min").rates(Problem([(0, 10, 2)], [[2]])), in_seconds)
    assert_same(
        EnergyModel(chain(2), 0).rates(
            Problem({"begin_min": [0], "end_min": [10], "length_min": [2]}, [[2]])
        ),
        in_seconds,
    )
    with pytest.raises(InputError, match="this problem has timestamps"):
        EnergyModel(chain(2), 0, unit="min").rates(dated)


def test_idling_covers_the_horizon_or_the_duration_less_downtime():
    def seconds(problem, **options):
        return (EnergyModel(chain(2), 0, **options).rates(problem).idle / IDLE).tolist()

    problem, closed = Problem([(100, 200, 5)], [[2]]), {"node": [1], "begin": [150], "end": [400]}
    assert seconds(problem) == pytest.approx([100, 100])
    assert seconds(problem, closed=closed) == pytest.approx([50, 100])
    assert seconds(problem, closed=closed, duration=1000) == pytest.approx([750, 1000])
    assert seconds(Problem([(100, 200, 5)], [[1, 2]], closed=closed), closed=closed) == pytest.approx(
        [50, 100]
    )
    assert seconds(Problem([(100, 200, 5)], [[1, 2]], closed=closed)) == pytest.approx([50, 100])
    for far in (None, 10**17):
        assert seconds(Problem([(0, 50, 5), (100, far, 20)], [[2]] * 2)) == pytest.approx([120, 120])


def test_routes_avoid_a_closed_relay():
    links = Links(
        range(4), [0, 1, 0, 2, 1, 3, 2, 3], [1, 0, 2, 0, 3, 1, 3, 2], -80, delivery=[1] * 6 + [0.8] * 2
    )
    problem, closed = Problem([(0, 100, 50)], [[3]]), {"node": [1], "begin": [10], "end": [20]}
    assert list(drains(EnergyModel(links, 0).rates(problem), 0)) == [2, 0]
    assert list(drains(EnergyModel(links, 0, closed=closed).rates(problem), 0)) == [2, 1]


@each_mac
@pytest.mark.parametrize(
    ("horizon", "period", "duty_cycle", "tolerance"),
    [(1200, 60, 0.005, 0.08), (86400, 15, 0.01, 0.05), (7200, 5, 0.1, 0.05), (7200, 1, 0.01, 0.15)],
)
def test_predicts_a_grid(mac, horizon, period, duty_cycle, tolerance):
    plan = solve(survey(horizon), "cats")
    assert_predicts(plan, GRID, tolerance, mac=mac, period=period, duty_cycle=duty_cycle, seed=2)


@each_mac
def test_predicts_warm_ups_downtime_and_cut_off_nodes(mac):
    links = Links(range(5), [0, 1, 1, 2, 2, 3], [1, 0, 2, 1, 3, 2], -80)
    plan = solve(Problem([(0, 8000, 8000), (0, 900, 600)], [[3], [4]], warm_up=200))
    closed = {"node": [2], "begin": [2000], "end": [6000]}
    found, expected = assert_predicts(plan, links, 0.02, mac=mac, period=5, duration=10_000, closed=closed)
    assert (expected.first_to_die, expected.unreachable.tolist()) == (found.first_to_die, [4])


@each_mac
def test_nothing_to_do_and_nobody_to_hear(mac):
    empty = Problem(np.zeros((0, 3)), [])
    assert_predicts(solve(empty), chain(2), 1e-9, mac=mac)
    assert_predicts(sampling(1000, [1]), Links([0, 1], [], [], []), 1e-3, mac=mac)
    assert EnergyModel(chain(2), 0, mac=mac, duration=10).rates(empty).idle == pytest.approx([10 * IDLE] * 2)
    alone = EnergyModel(Links([0], [], [], []), 0, mac=mac)
    assert alone.rates(Problem([(0, 1, 1)])).joules.tolist() == pytest.approx([SENSING])
    assert alone.predict(sampling(1, [0])).first_to_die is None


def test_predicts_more_packets_than_can_be_simulated():
    model = EnergyModel(chain(2), 0, mac="lpl")
    years, hours = model.predict(sampling(10**9, [2])), model.predict(sampling(10**4, [2]))
    assert years.lifetime_days == pytest.approx(hours.lifetime_days, rel=1e-3)


def test_a_seed_gives_the_simulators_links():
    problem = survey(1200)
    assert_same(
        EnergyModel(GRID, 0, seed=3).rates(problem), EnergyModel(make_links(GRID, seed=3), 0).rates(problem)
    )


def test_it_pickles_and_threads_share_it():
    problem, closed = survey(1200), iter([{"node": 1, "begin": 5000, "end": 6000}])
    model, plan = EnergyModel(GRID, 0, mac="lpl", closed=closed, duration=7000), solve(problem, "cats")
    copy, rates, prediction = pickle.loads(pickle.dumps(model)), model.rates(problem), model.predict(plan)
    assert rates.idle[0] == pytest.approx(6000 * IDLE)
    with ThreadPoolExecutor(4) as pool:
        for own in pool.map(lambda own: (own.rates(problem), own.predict(plan)), [model, copy] * 4):
            assert_same(own[0], rates)
            assert own[1] == prediction


def test_it_needs_no_numba():
    program = (
        "import sys; from cats_fast import Nodes, Problem, sim, solve\n"
        "model = sim.EnergyModel(Nodes([0, 1], [(0, 0), (2, 0)]), 0, mac='lpl')\n"
        "problem = Problem([(0, 9, 5)], [[1]]); model.rates(problem); model.predict(solve(problem))\n"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


@pytest.mark.parametrize(
    "options",
    [
        {"mote": "uno"},
        {"mac": "tdma"},
        {"duty_cycle": 0, "mac": "lpl"},
        {"period": 0},
        {"unit": "week"},
        {"seed": 0.5},
        {"duration": -1},
        {"radio": "ieee"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        EnergyModel(chain(1), 0, **options)


def test_unknown_nodes_are_named():
    with pytest.raises(InputError, match="the sink pond is not one of the nodes"):
        EnergyModel(chain(1), "pond")
    with pytest.raises(InputError, match=r"the problem uses nodes .*: 7"):
        EnergyModel(chain(1), 0).rates(Problem([(0, 9, 5)], [[1, 7]]))
    with pytest.raises(InputError, match="plan must be Plan"):
        EnergyModel(chain(1), 0).predict(Problem([(0, 9, 5)]))
