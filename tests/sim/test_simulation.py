"""The simulator against closed forms, a hand calculation and a plain model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import by_ends, chain, sampling
from packet_model import PacketModel
from strategies import problems

from cats_fast import InputError, Nodes, Plan, Problem, solve
from cats_fast._input.workloads import grid_nodes
from cats_fast.sim import Channel, Links, Mote, Radio, make_links, simulate
from cats_fast.sim._radio import bit_error_rate


def assert_share(count, total, chance):
    assert count / total == pytest.approx(chance, abs=4 * (chance * (1 - chance) / total) ** 0.5)


def test_tossims_curve():
    one_draw = Radio().reception([4, 4.5, 4.602, 5, 5.5, 6, 7]) ** 0.5
    assert one_draw == pytest.approx([0.0677, 0.4106, 0.5, 0.7861, 0.9488, 0.9909, 0.9999], abs=4e-4)


def test_the_ieee_curve():
    assert bit_error_rate(np.array([-1.0, 0, 1])) == pytest.approx(
        [1.1489e-3, 1.6153e-4, 1.2912e-5], rel=1e-4
    )
    assert Radio(curve="ieee").reception(-1.29) == pytest.approx(0.5, abs=0.003)


@given(
    problems(8, 4, points=True),
    st.sampled_from([1, 6, 9, 50]),
    st.sampled_from([0.002, 1]),
    st.integers(1, 3),
)
def test_every_packet_has_one_fate(problem, spacing, period, queue):
    result = simulate(
        solve(problem, "cats"), grid_nodes((2, 2), spacing), 0, period=period, radio=Radio(queue=queue)
    )
    assert result.generated == result.delivered + result.lost == result.nodes["generated"].sum()
    assert result.delivered == result.packets["delivered"].sum() == result.nodes["delivered"].sum()
    assert (np.diff(result.battery, axis=0) <= 1e-12).all()


@pytest.mark.parametrize(("hops", "retries"), [(1, 0), (1, 3), (4, 1)])
def test_lossy_hops_match_their_closed_form(hops, retries):
    result = simulate(
        sampling(20_000, [hops]), chain(hops, up=0.6), 0, radio=Radio(retries=retries), jitter=0
    )
    assert_share(result.delivered, 20_000, (1 - 0.4 ** (retries + 1)) ** hops)
    assert result.lost == result.lost_by_cause["retries"]


@pytest.mark.parametrize(("curve", "snr"), [("tossim", 5), ("ieee", -1)])
def test_a_weak_hop_follows_its_curve(curve, snr):
    radio = Radio(curve=curve, retries=0)
    result = simulate(sampling(20_000, [1]), chain(1, gain=-105 + snr), 0, radio=radio)
    assert_share(result.delivered, 20_000, float(radio.reception(snr)))


def test_lost_acknowledgements_cost_frames_but_no_data():
    result = simulate(sampling(20_000, [1]), chain(1, down=0.5), 0)
    assert result.delivered == 20_000
    assert result.nodes["frames"][1] / 20_000 == pytest.approx(1 + 0.5 + 0.25 + 0.125, rel=0.02)


def test_energy_matches_a_hand_calculation():
    mote = Mote(send_ma=20, receive_ma=10, sleep_ma=0.01, sense_ma=5, volts=2, battery_mah=1)
    result = simulate(sampling(10, [1]), chain(1), 0, mote=mote, duty_cycle=0.1, duration=100)
    # Ten times: a channel check, a turnaround, 47 bytes out, a turnaround, and 11 bytes in.
    sending, receiving, listening = 10 * 1504e-6, 10 * 352e-6, 10 * (128 + 192 + 192) * 1e-6
    idle = 100 - sending - receiving - listening
    millicoulombs = {
        "sensing": 10 * 5,
        "sending": sending * 20,
        "receiving": receiving * 10,
        "listening": (listening + 0.1 * idle) * 10,
        "sleep": 0.9 * idle * 0.01,
    }
    for state, charge in millicoulombs.items():
        assert result.nodes[f"{state}_joules"][1] == pytest.approx(2 * charge / 1000)
    used = sum(millicoulombs.values()) / 3600
    assert result.battery[-1].tolist() == pytest.approx([1, 1 - used])
    assert (result.first_to_die, result.lifetime_days) == (1, pytest.approx(100 / used / 86400))


@pytest.mark.parametrize("period", [0.4, 0.08, 0.03])
def test_agrees_with_a_packet_by_packet_model(period):
    links, radio = make_links(grid_nodes((4, 3), 4), Channel(noise_spread_db=0), seed=1), Radio()
    result = simulate(sampling(400 * period, list(range(12))), links, 0, period=period)
    gains = by_ends(links, links.gain_db)
    model = PacketModel(gains, dict(enumerate(result.nodes["parent"])), 0, radio, seed=0)
    fates = model.run(
        zip((result.packets["time"] * 1e6).round(), result.packets["node"].tolist(), strict=True)
    )
    assert fates.total() == result.generated
    for fate, count in {"delivered": result.delivered, **result.lost_by_cause}.items():
        assert count / result.generated == pytest.approx(fates[fate] / result.generated, abs=0.035)
    assert np.nanmean(result.packets["delay"]) == pytest.approx(np.mean(model.delays), rel=0.25)


def test_routes_take_the_fewest_transmissions():
    def parent_of_far_node(direct):
        delivery = [1, 1, 1, 1, direct, 1]
        links = Links(
            ["sink", "relay", "far"], [0, 1, 1, 2, 2, 0], [1, 0, 2, 1, 0, 2], -80, delivery=delivery
        )
        return simulate(sampling(1, ["far"]), links, "sink").nodes["parent"][2]

    assert (parent_of_far_node(0.6), parent_of_far_node(0.4)) == ("sink", "relay")


def test_a_task_counts_its_best_replica_and_cut_off_nodes_are_named():
    nodes = Nodes(["sink", "near", "lost"], [(0, 0), (2, 0), (900, 0)])
    plan = solve(Problem([(0, 5, 5)] * 2, [["near", "lost"], ["lost"]], [2, 1], ids=["both", "cut"]))
    result = simulate(plan, nodes, "sink")
    assert dict(zip(*result.tasks.values(), strict=True)) == {"both": 1, "cut": 0}
    assert (result.unreachable.tolist(), result.lost_by_cause["no_route"]) == (["lost"], 5)


def handed_over(**replica):
    """Node 2 has no route."""
    rows = {
        "task": [7, 7, 7, 7, 8, 8],
        "node": [1, 2, 2, 0, 1, 2],
        "start": [0, 6, 0, 7, 9, 9],
        "end": [6, 8, 7, 8, 9, 9],
    }
    plan = Plan({name: np.array(column) for name, column in (rows | replica).items()}, 0)
    return simulate(plan, Links(range(3), [0, 1], [1, 0], -80), 0).tasks["delivered"].tolist()


def test_the_pieces_of_a_replica_count_by_their_length():
    assert handed_over(replica=[1, 1, 0, 0, 0, 0]) == [0.75, 0.5]
    assert handed_over() == [1, 1]


@pytest.mark.parametrize("replica", [[0.5] * 6, [-1] * 6, [0]])
def test_bad_replicas(replica):
    with pytest.raises(InputError, match="replica column"):
        handed_over(replica=replica)


def test_units_and_seeds():
    nodes = grid_nodes((3, 3), 5)
    one = simulate(sampling(60, range(9)), nodes, 0)
    same, other = (
        simulate(sampling(1, range(9)), nodes, 0, unit="min"),
        simulate(sampling(60, range(9)), nodes, 0, seed=1),
    )
    assert one.generated == 540
    assert one.energy_joules == same.energy_joules != other.energy_joules


@pytest.mark.parametrize(
    "options",
    [{"mote": "uno"}, {"mac": "tdma"}, {"duty_cycle": 2}, {"period": 0}, {"unit": "week"}, {"seed": 0.5}],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate(sampling(1, [1]), chain(1), 0, **options)
