"""The repeats of a frame that cannot arrive, in bulk: their addressee sleeps, or other repeats drown them.

Such a train costs no events. To the other nodes it is a signal that is on the air for a known share of the
time, at moments that are independent of theirs.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast.sim._air import Air, milliwatts
from cats_fast.sim._radio import TABLE_DB, Radio, half_frame_tables
from cats_fast.sim._stations import ACK, DATA, Rules, uniform
from cats_fast.sim._timing import TURNAROUND, repeat_time, unnoticed_time, wake_interval


class Strobes(NamedTuple):
    """The microseconds between wake-ups, between repeats, and until a waking radio notices a train.

    `even_ratio` is the SINR at which half a frame passes.
    """

    interval: int
    repeat: int
    unnoticed: int
    even_ratio: tuple[float, float]


class Neighbours(NamedTuple):
    """Node `i` hears `senders[offsets[i]:offsets[i + 1]]` at `gains` milliwatts.

    It is the parent of `children[families[i]:families[i + 1]]`, and `hearers[earshots[i]:earshots[i + 1]]`
    notice its frames when they wake.
    """

    offsets: Array
    senders: Array
    gains: Array
    families: Int64s
    children: Int64s
    earshots: Array
    hearers: Array


QUIET, REPEATING, IN_EARSHOT = range(3)
"""A node's item in `trains`. The last is a mark that lasts for one call of `chances_among_trains`."""


def strobes_of(radio: Radio, duty_cycle: float) -> Strobes:
    data, ack = milliwatts(TABLE_DB[(half_frame_tables(radio) > 0.5).argmax(axis=1)]).tolist()
    return Strobes(wake_interval(duty_cycle), repeat_time(radio), unnoticed_time(radio), (data, ack))


def neighbours_of(air: Air, parent: Int64s, earshot: csr_array) -> Neighbours:
    count, children = len(parent), np.argsort(parent, kind="stable")
    by_sender = air.gains, air.hearers.astype(np.int32), air.offsets.astype(np.int32)
    heard = csr_array(by_sender, shape=(count, count)).tocsc()
    families = parent[children].searchsorted(np.arange(count + 1))
    return Neighbours(
        heard.indptr.astype(np.uint64),
        heard.indices.astype(np.uint32),
        heard.data,
        families,
        children,
        earshot.indptr.astype(np.uint64),
        earshot.indices.astype(np.uint32),
    )


@kernel
def next_check(station: Any, now: int, strobes: Strobes) -> int:
    return int(now + (station["train_start"] - now) % strobes.repeat)


@kernel
def train_until(station: Any, now: int, strobes: Strobes, rules: Rules) -> tuple[int, int]:
    """The frames that its train has begun, and their microseconds on the air."""
    repeats, rest = divmod(now - station["train_start"], strobes.repeat)
    air_time = rules.air_time[DATA]
    return repeats + (rest > 0), repeats * air_time + min(max(rest - TURNAROUND, 0), air_time)


@kernel
def chances_among_trains(
    station: Any,
    parent: Any,
    node: int,
    noises: tuple[float, float],
    offsets: Array,
    senders: Array,
    gains: Floats,
    trains: Array,
    strobes: Strobes,
    rules: Rules,
    progress: Any,
) -> float:
    """The chance that the trains let one repeat through to the parent, in O(the nodes that the two hear).

    For that repeat, it notes the `murmur` of the trains that are too weak to stop it alone, and the chance
    that its acknowledgement is `spared`. `noises` are the floors of the node and of its parent.
    """
    on_air = rules.air_time[DATA] / strobes.repeat
    least_heard = min(rules.lock_ratio * noises[0], rules.busy_milliwatts)
    ack_bears = _bearable(station["gain"][ACK], station, noises[0], strobes.even_ratio[ACK])
    in_earshot = ack_threats = 0
    for link in range(offsets[node], offsets[node + 1]):
        is_running, is_heard = trains[senders[link]], gains[link] > least_heard
        trains[senders[link]] = is_running << is_heard
        in_earshot += is_running & is_heard
        ack_threats += is_running & (gains[link] > ack_bears)

    # A train stops a frame if the parent is locked on it, or if it is loud and overlaps at all.
    least_to_lock = rules.lock_ratio * noises[1]
    bears = _bearable(station["gain"][DATA], parent, noises[1], strobes.even_ratio[DATA])
    hidden = heard = 0
    murmur, above = 0.0, station["parent"]
    for link in range(offsets[above], offsets[above + 1]):
        train, gain = trains[senders[link]], gains[link]
        if train != QUIET:
            exposure = 2 if gain > bears else 1 if gain > least_to_lock else 0
            hidden += exposure * (train == REPEATING)
            heard += exposure * (train == IN_EARSHOT)
            if gain <= bears and train == REPEATING and uniform(progress) < on_air:
                murmur += gain
    station["murmur"], station["spared"] = murmur, 1.0
    if in_earshot:
        for link in range(offsets[node], offsets[node + 1]):
            trains[senders[link]] = trains[senders[link]] != QUIET
    elif not hidden and not ack_threats:
        return 1.0
    station["spared"] = (1 - (TURNAROUND + rules.air_time[ACK]) / strobes.repeat) ** ack_threats

    # Those in earshot take turns with the node, unless they check together or a third frame masks one.
    # That is a hidden train's, or one that is out of turn itself.
    unhindered, together = (1 - on_air) ** hidden, TURNAROUND / strobes.repeat
    out_of_turn = on_air - unhindered * (on_air - together)
    unmasked = unhindered * (1 - out_of_turn) ** max(in_earshot - 1, 0)
    out_of_turn = on_air - unmasked * (on_air - together)
    turns = min(strobes.repeat / ((in_earshot + 1) * (TURNAROUND + rules.air_time[DATA])), 1.0)
    return float(unhindered * (1 - out_of_turn) ** heard * turns)


@kernel
def _bearable(gain: float, listener: Any, noise: float, even_ratio: float) -> float:
    """The interference that stops a frame even at the least noise."""
    return float(gain / even_ratio - noise * listener["least_noise"])
