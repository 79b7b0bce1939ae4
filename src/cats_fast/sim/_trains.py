"""The repeats of a frame whose addressee sleeps, in bulk.

Such a train is a start and a period, and costs no events. Whoever listens meanwhile works out which trains
have a frame on the air at that moment, in O(the nodes that it hears).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Int64s
from cats_fast.sim._air import Air
from cats_fast.sim._stations import DATA, Rules
from cats_fast.sim._timing import LPL_ACK_WAIT, TAIL, TURNAROUND


class Trains(NamedTuple):
    """A node checks the channel at `start`, and every `period` from there; that is 0 if it has no train.

    Node `i` hears `senders[offsets[i]:offsets[i + 1]]` at `gains` milliwatts, and is the parent of
    `children[families[i]:families[i + 1]]`. The one item of `running` counts the trains.
    """

    start: Int64s
    period: Int64s
    running: Int64s
    offsets: Array
    senders: Array
    gains: Array
    families: Int64s
    children: Int64s


def no_trains(air: Air, parent: Int64s) -> Trains:
    count, children = len(parent), np.argsort(parent)
    by_sender = air.gains, air.hearers.astype(np.int64), air.offsets.astype(np.int64)
    heard = csr_array(by_sender, shape=(count, count)).tocsc()
    return Trains(
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(1, np.int64),
        heard.indptr.astype(np.uint64),
        heard.indices.astype(np.uint32),
        heard.data,
        parent[children].searchsorted(np.arange(count + 1)),
        children,
    )


@kernel
def start_train(trains: Trains, node: int, now: int, backoff: int, noise: float, rules: Rules) -> None:
    """Trains that hear one another take turns, so in a crowd each is slower."""
    turn, crowd = TURNAROUND + rules.air_time[DATA], 1
    if trains.running[0] * turn > LPL_ACK_WAIT:
        for link in range(trains.offsets[node], trains.offsets[node + 1]):
            crowd += (trains.period[trains.senders[link]] > 0) & (
                trains.gains[link] > rules.lock_ratio * noise
            )
    trains.start[node] = now
    trains.period[node] = max(turn + LPL_ACK_WAIT, min(crowd * turn, TAIL // 2)) + backoff
    trains.running[0] += 1


@kernel
def end_train(trains: Trains, station: Any, node: int, now: int, rules: Rules) -> None:
    if trains.period[node]:
        station["frames"] += (next_check(trains, node, now) - trains.start[node]) // trains.period[node]
        station["sending"] += sent_until(trains, node, now, rules)
        trains.period[node] = 0
        trains.running[0] -= 1


@kernel
def next_check(trains: Trains, node: int, now: int) -> int:
    return int(now + (trains.start[node] - now) % trains.period[node])


@kernel
def sent_until(trains: Trains, node: int, now: int, rules: Rules) -> int:
    """The microseconds on the air of the node's train."""
    if not trains.period[node]:
        return 0
    repeats, rest = divmod(now - trains.start[node], trains.period[node])
    return int(repeats * rules.air_time[DATA] + min(max(rest - TURNAROUND, 0), rules.air_time[DATA]))


@kernel
def is_repeating(trains: Trains, receiver: Any, node: int, now: int, rules: Rules) -> bool:
    """Whether the node's own train makes it deaf."""
    if not trains.period[node]:
        return False
    elapsed, air_time = (now - trains.start[node]) % trains.period[node], rules.air_time[DATA]
    return bool(elapsed < air_time + 2 * TURNAROUND and not _defers(receiver, now - elapsed, air_time))


@kernel
def repeats_heard(trains: Trains, receivers: Array, node: int, now: int, rules: Rules) -> tuple[float, int]:
    """The trains' milliwatts at a node now, and until when one of their frames has it locked, or else -1."""
    power, locked_until, air_time = 0.0, -1, rules.air_time[DATA]
    if trains.running[0]:
        start, period, senders, gains = trains.start, trains.period, trains.senders, trains.gains
        least_to_lock = rules.lock_ratio * receivers[node]["noise"]
        for link in range(trains.offsets[node], trains.offsets[node + 1]):
            sender = senders[link]
            if period[sender]:
                check = now - np.int64(np.uint64(now - start[sender]) % np.uint64(period[sender]))
                end = check + TURNAROUND + air_time
                if end - air_time <= now < end and not _defers(receivers[sender], check, air_time):
                    power += gains[link]
                    if gains[link] > least_to_lock:
                        locked_until = max(locked_until, end)
    return power, locked_until


@kernel
def _defers(receiver: Any, check: int, air_time: int) -> bool:
    """A train leaves out a repeat if its node is receiving at that check."""
    return bool(check <= receiver["busy_until"] < check + air_time)
