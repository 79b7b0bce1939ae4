"""What the two kinds of medium access share: each node's record, its queue, and the random numbers."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Int64s
from cats_fast.sim._result import DELIVERED, NO_ROUTE, QUEUE_FULL
from cats_fast.sim._timing import TURNAROUND

IDLE, BACKING_OFF, ABOUT_TO_SEND, SENDING, AWAITING_ACK, STROBING = range(6)
DATA, ACK = range(2)
NONE = -1

STATION = np.dtype(
    [
        # Fixed. The pairs are for this node's data frames and for its parent's acknowledgements.
        ("parent", "i8"),
        ("gain", "f8", 2),
        ("delivery", "f8", 2),
        ("noise_spread", "f8"),
        # Its next stretch of downtime, and the one after its last.
        ("closure", "i8"),
        ("past_closures", "i8"),
        # The queue: the packet being sent, then a list of those that wait.
        ("held", "i8"),
        ("packet", "i8"),
        ("first", "i8"),
        ("last", "i8"),
        # Progress with that packet. Once it is `handed` to the parent, further copies are duplicates.
        ("state", "i8"),
        ("tries", "i8"),
        ("backoffs", "i8"),
        ("handed", "i8"),
        # The frame that this node is sending, and how its addressee hears it.
        ("kind", "i8"),
        ("addressee", "i8"),
        ("chance", "f8"),
        ("noise", "f8"),
        # Totals.
        ("frames", "i8"),
        ("forwarded", "i8"),
        ("sending", "i8"),
        ("receiving", "i8"),
        ("listening", "i8"),
        # For low-power listening: when this try ends, and whether it has found the channel clear.
        ("deadline", "i8"),
        ("has_sent", "i8"),
        # When its train began, since when trains have drowned its packet, and its least noise over its floor.
        ("train_start", "i8"),
        ("drowned_since", "i8"),
        ("least_noise", "f8"),
        # Whether the trains let its next frame through, and what they do to it and to its acknowledgement.
        ("has_gap", "i8"),
        ("murmur", "f8"),
        ("spared", "f8"),
        # The trains in its earshot, when it last heard anything else, and when it last caught up.
        ("trains_heard", "i8"),
        ("heard_until", "i8"),
        ("asked", "i8"),
        # Its wake-up. Traffic last kept it on from `on_since` to `on_until`, and before that for `kept_on`.
        ("wakes_at", "i8"),
        ("on_since", "i8"),
        ("on_until", "i8"),
        ("kept_on", "i8"),
    ]
)
PACKET = np.dtype(
    [("time", "i8"), ("arrival", "i8"), ("node", "i4"), ("next", "i4"), ("fate", "i1")], align=True
)
PROGRESS = np.dtype([("random", "u8"), ("now", "i8"), ("created", "i8")])


class Rules(NamedTuple):
    sink: int
    retries: int
    queue: int
    air_time: tuple[int, int]
    busy_milliwatts: float
    lock_ratio: float


@kernel
def is_closed(station: Any, now: int, closed: Int64s) -> bool:
    while station["closure"] < station["past_closures"] and closed[station["closure"], 1] <= now:
        station["closure"] += 1
    return bool(station["closure"] < station["past_closures"] and closed[station["closure"], 0] <= now)


@kernel
def accept(station: Any, node: int, packet: int, now: int, rules: Rules, packets: Array) -> None:
    if node == rules.sink:
        packets[packet]["fate"], packets[packet]["arrival"] = DELIVERED, now
    elif station["parent"] == NONE:
        packets[packet]["fate"] = NO_ROUTE
    elif station["held"] == rules.queue:
        packets[packet]["fate"] = QUEUE_FULL
    else:
        station["held"] += 1
        packets[packet]["next"] = NONE
        if station["first"] == NONE:
            station["first"] = packet
        else:
            packets[station["last"]]["next"] = packet
        station["last"] = packet


@kernel
def release(station: Any, fate: int, packets: Array) -> None:
    """Stop sending the packet. It is lost only if no copy reached the parent."""
    if not station["handed"]:
        packets[station["packet"]]["fate"] = fate
    station["packet"], station["tries"], station["handed"] = NONE, 0, 0
    station["held"] -= 1


@kernel
def turn_to_send(station: Any, receiver: Any, kind: int, addressee: int, now: int, rules: Rules) -> int:
    """Turn the radio around to send. Returns when the frame starts."""
    station["state"], station["kind"], station["addressee"] = ABOUT_TO_SEND, kind, addressee
    station["listening"] += TURNAROUND
    receiver["busy_until"] = now + TURNAROUND + rules.air_time[kind] + TURNAROUND - 1
    return now + TURNAROUND


@kernel
def uniform(progress: Any) -> float:
    """SplitMix64. Passing in NumPy's generator would cost more than a short call's events."""
    progress["random"] += np.uint64(0x9E3779B97F4A7C15)
    bits = progress["random"]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
