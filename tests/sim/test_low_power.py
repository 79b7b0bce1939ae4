"""Low-power listening against arithmetic, and against a plain model that sends every repeat."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import OVERHEARD, chain, sampling, wired
from strategies import problems
from strobe_model import both_ways, replayed

from cats_fast import InputError, Problem, solve
from cats_fast._input.workloads import grid_nodes
from cats_fast.sim import Channel, Links, Mote, Radio, make_links, simulate

STATES = ("sending", "receiving", "listening", "sleep")
STOPWATCH = Mote(send_ma=1000, receive_ma=1000, sleep_ma=1000, sense_ma=0, volts=1, battery_mah=1e9)
"""Its joules are seconds."""


def lpl(plan, network, **options):
    return simulate(plan, network, 0, **{"mac": "lpl", "mote": STOPWATCH} | options)


def seconds_on(result):
    return result.nodes["joules"] - result.nodes["sleep_joules"]


@given(
    problems(8, 4, points=True),
    st.sampled_from([1, 6, 9, 50]),
    st.sampled_from([0.002, 1]),
    st.sampled_from([0.001, 0.1, 1]),
    st.integers(1, 3),
)
def test_the_accounts_add_up(problem, spacing, period, duty_cycle, queue):
    plan, nodes = solve(problem, "cats"), grid_nodes((2, 2), spacing)
    options = {"period": period, "duty_cycle": duty_cycle, "radio": Radio(queue=queue)}
    result = lpl(plan, nodes, **options)
    assert result.generated == result.delivered + result.lost == result.nodes["generated"].sum()
    assert result.nodes["joules"] == pytest.approx(np.full(4, result.seconds))
    assert all((result.nodes[f"{state}_joules"] >= 0).all() for state in STATES)
    assert (np.diff(lpl(plan, nodes, mote="telosb", **options).battery, axis=0) <= 1e-12).all()


@pytest.mark.parametrize("duty_cycle", [0.001, 0.01, 0.1])
def test_a_hop_costs_half_an_interval_and_two_tails(duty_cycle):
    result = lpl(sampling(400_000, [2]), chain(2), period=200, duty_cycle=duty_cycle)
    _, relay, sender = (seconds_on(result) - duty_cycle * result.seconds) / 2000 / (1 - duty_cycle)
    wait = (1 - duty_cycle) ** 2 * 0.011 / duty_cycle / 2
    assert (result.delivered, result.mac) == (2000, "lpl")
    assert sender == pytest.approx(wait + 0.1, rel=0.05, abs=0.01)
    assert relay == pytest.approx(0.1, abs=0.01)
    assert result.packets["delay"].mean() == pytest.approx(wait, rel=0.05, abs=0.015)
    assert result.nodes["frames"][2] / 2000 == pytest.approx(1 + wait / 0.0104, rel=0.1)
    assert result.nodes["sending_joules"][2] == pytest.approx(result.nodes["frames"][2] * 1504e-6, rel=0.01)


def test_the_sink_is_always_on():
    result = lpl(sampling(100, [1]), chain(1))
    assert result.nodes["sleep_joules"][0] == 0
    assert result.nodes["frames"][1] == 100
    assert result.packets["delay"].max() < 0.01


def test_a_duty_cycle_of_one_never_sleeps():
    result = lpl(sampling(100, [3]), chain(3), duty_cycle=1)
    assert result.nodes["sleep_joules"] == pytest.approx(np.zeros(4), abs=1e-9)
    assert np.median(result.packets["delay"]) < 0.015


@pytest.mark.parametrize("duty_cycle", [0, 1e-300])
def test_a_radio_that_never_wakes_is_refused(duty_cycle):
    with pytest.raises(InputError, match=r"duty_cycle must be from 0\.00001 to 1.*has to wake"):
        lpl(sampling(1, [1]), chain(1), duty_cycle=duty_cycle)


@pytest.mark.parametrize("seed", range(3))
def test_no_draw_of_phases_decides_a_relays_cost(seed):
    result = lpl(sampling(20_000, [3]), chain(3), period=20, seed=seed)
    assert (seconds_on(result)[2] - 0.01 * result.seconds) / 1000 == pytest.approx(0.65, rel=0.07)


def test_a_phase_holds_while_a_child_waits_for_it():
    """A new phase between two children's looks would wake their parent twice in an interval."""
    links = Links(range(4), [0, 1, 1, 2, 1, 3, 2, 3], [1, 0, 2, 1, 3, 1, 3, 2], -70)
    result = lpl(sampling(60_000, [2, 3]), links, period=15, duty_cycle=0.001)
    arrivals = np.sort(result.packets["time"] + result.packets["delay"])
    gaps = np.diff(arrivals)
    assert gaps[gaps > 0.5].min() > 10.5


def test_a_queue_drains_in_one_wake_up_and_overflows_before_it():
    result = lpl(sampling(1100, [2]), chain(2), duty_cycle=0.001, radio=Radio(queue=5))
    assert result.delivered == pytest.approx(5 * 100, rel=0.05)
    assert result.lost == result.lost_by_cause["queue_full"]


@pytest.mark.parametrize("retries", [0, 1])
def test_a_try_lasts_an_interval_and_20_ms(retries):
    # At a duty cycle of 1 that is 31 ms, which holds three frames, and a fourth a third of the time.
    result = lpl(sampling(20_000, [1]), chain(1, up=0.25), duty_cycle=1, radio=Radio(retries=retries))
    assert result.loss == pytest.approx((0.75**3 * (1 - 0.25 / 3)) ** (retries + 1), abs=0.015)
    assert result.lost == result.lost_by_cause["retries"]


def test_lost_acknowledgements_cost_frames_but_no_data():
    result = lpl(sampling(5000, [1]), chain(1, down=0.5))
    assert result.delivered == 5000
    assert result.nodes["frames"][1] / 5000 == pytest.approx(2, rel=0.05)


def test_a_crowded_channel_loses_packets_as_busy():
    radio = Radio(frame_bytes=133, busy_dbm=-110)
    result = lpl(sampling(1, range(1, 25)), grid_nodes((5, 5), 1), period=0.02, duty_cycle=1, radio=radio)
    assert result.lost_by_cause["channel_busy"] > 0
    assert result.generated == result.delivered + result.lost


def test_a_closed_relay_draws_nothing_and_relays_nothing():
    closed = {"node": [1], "begin": [1000], "end": [5000]}
    result = lpl(sampling(2000, [2]), chain(2), period=10, closed=closed)
    assert result.lost == result.lost_by_cause["no_route"] == pytest.approx(101, abs=1)
    assert result.nodes["joules"][1] == pytest.approx(1000)


def test_a_parent_with_a_packet_of_its_own_is_reached_at_once():
    plan = solve(Problem([(0, 0, 0), (1, 1, 0)], [[2], [1]]))
    delays = [
        lpl(plan, chain(2), jitter=0, duty_cycle=1e-4, seed=seed).packets["delay"][0] for seed in range(5)
    ]
    assert np.median(delays) == pytest.approx(1, abs=0.03)


def test_a_bystander_of_a_packet_a_second_is_on_six_times_as_long_as_an_idle_node():
    """TinyOS's rules give about 224 s an hour, against 36 s."""
    on = seconds_on(lpl(sampling(3600, [2]), wired(5, [(0, 1), (1, 2)], [(2, 3)])))
    assert on[3:].tolist() == [pytest.approx(224, rel=0.07), pytest.approx(36, rel=1e-3)]


@pytest.mark.parametrize("duty_cycle", [0.001, 0.01, 0.1, 0.5])
def test_a_radio_in_constant_noise_sleeps_in_full_after_each_tail(duty_cycle):
    sleep = 0.011 / duty_cycle - 0.011
    result = lpl(
        sampling(1000, [1]), wired(3, [(0, 1)], [(1, 2)]), period=0.01, jitter=0, duty_cycle=duty_cycle
    )
    assert seconds_on(result)[2] / result.seconds == pytest.approx(0.104 / (0.104 + sleep), rel=0.04)


@pytest.mark.parametrize(
    ("gain", "radio", "pays"),
    [
        (-101, Radio(), True),
        (-103, Radio(), False),
        (-103, Radio(busy_dbm=-104), True),
        (-103, Radio(curve="ieee"), True),
    ],
)
def test_a_wake_up_notices_what_a_check_of_the_channel_would(gain, radio, pays):
    links = Links(range(4), [0, 1, 1, 2, 2], [1, 0, 2, 1, 3], [-80] * 4 + [gain])
    result = lpl(sampling(300, [2]), links, radio=radio)
    assert seconds_on(result)[3] / result.seconds == (
        pytest.approx(0.06, rel=0.2) if pays else pytest.approx(0.01)
    )


def test_a_closed_bystander_overhears_nothing():
    plan, links = sampling(3000, [2]), wired(5, [(0, 1), (1, 2)], [(2, 3), (2, 4)])
    result = lpl(plan, links, closed={"node": [3], "begin": [1000], "end": [9000]})
    assert result.nodes["joules"][3] == pytest.approx(1000)
    assert seconds_on(result)[3] == pytest.approx(seconds_on(result)[4] / 3, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize(("duty_cycle", "period"), [(0.003, 2), (0.01, 1), (0.1, 0.2)])
@pytest.mark.parametrize("name", OVERHEARD)
def test_each_radio_is_on_for_as_long_as_in_a_replay_of_every_wake_up(name, duty_cycle, period):
    """The traffic leaves no silence long enough for a new phase, which the replay lacks."""
    links, sources = OVERHEARD[name]
    run = lpl(sampling(600 * period, sources), links, period=period, duty_cycle=duty_cycle)
    model = replayed(run, links, duty_cycle, 0)
    plain = [model.seconds_on(node, run.seconds * 1e6) for node in range(1, len(links.ids))]
    assert seconds_on(run)[1:].tolist() == pytest.approx(plain, rel=0.2)


def test_a_seed_repeats_its_run():
    one, same, other = (
        lpl(sampling(30, range(9)), make_links(grid_nodes((3, 3), 5)), seed=seed) for seed in (1, 1, 2)
    )
    assert seconds_on(one).tolist() == seconds_on(same).tolist() != seconds_on(other).tolist()


@pytest.mark.long
@pytest.mark.parametrize(
    ("shape", "period", "duty_cycle", "packets"),
    [
        ((4, 3), 2, 0.05, 60),
        ((4, 3), 0.5, 0.02, 60),
        ((6, 3), 1, 0.01, 30),
        ((4, 3), 0.1, 0.1, 100),
        ((4, 3), 0.03, 1, 100),
    ],
)
def test_agrees_with_a_model_that_sends_every_repeat(shape, period, duty_cycle, packets):
    links = make_links(grid_nodes(shape, 4), Channel(noise_spread_db=0), seed=1)
    plan = sampling(packets * period, links.ids.tolist())
    runs = [
        simulate(plan, links, 0, mac="lpl", period=period, duty_cycle=duty_cycle, seed=seed)
        for seed in range(4)
    ]
    ours, plain = np.mean([both_ways(run, links, duty_cycle, seed) for seed, run in enumerate(runs)], axis=0)
    assert ours[:3] == pytest.approx(plain[:3], rel=0.15)
    assert ours[3] == pytest.approx(plain[3], rel=0.25)
