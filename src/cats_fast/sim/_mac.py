"""Unslotted CSMA/CA of IEEE 802.15.4 with forwarding, frame by frame. Times are microseconds.

Each node is a state machine with one timer. An event costs O(log nodes), and a frame O(its hearers).
"""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast.sim._air import Air, add_frame, half_frame, remove_frame
from cats_fast.sim._timers import NEVER, set_timer

BYTE, BACKOFF_UNIT, CHANNEL_CHECK, TURNAROUND, ACK_WAIT, FRAME_SPACING = 32, 320, 128, 192, 864, 640
FIRST_EXPONENT, LAST_EXPONENT, MOST_BACKOFFS = 3, 5, 4

IDLE, BACKING_OFF, ABOUT_TO_SEND, SENDING, AWAITING_ACK = range(5)
DATA, ACK = range(2)
FATES = ("delivered", "no_route", "queue_full", "channel_busy", "retries")
DELIVERED, NO_ROUTE, QUEUE_FULL, CHANNEL_BUSY, RETRIES = range(len(FATES))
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
def advance(
    until: int,
    most_events: int,
    rules: Rules,
    tables: Floats,
    air: Air,
    stations: Array,
    packets: Array,
    timers: Array,
    closed: Int64s,
    progress: Any,
) -> bool:
    """Handle the events up to a time. Returns False if `most_events` came first.

    `closed` has the start and end of each stretch of downtime.
    """
    for _ in range(most_events):
        now, node, packet = timers[1]["time"], timers[1]["node"], progress["created"]
        is_new_packet = packet < len(packets) and packets[packet]["time"] <= now
        if is_new_packet:
            now, node = packets[packet]["time"], packets[packet]["node"]
        if now > until:
            return True
        progress["now"] = now
        station, receiver = stations[node], air.receivers[node]
        state, kind = station["state"], station["kind"]

        if is_new_packet:
            progress["created"] += 1
            _accept(station, node, packet, now, rules, packets)
            if state != IDLE:
                continue
            wake = _next_try(station, now, rules, packets, progress)
        elif state == BACKING_OFF and len(closed) and _is_closed(stations[station["parent"]], now, closed):
            _release(station, NO_ROUTE, packets)
            wake = _next_try(station, now, rules, packets, progress)
        elif state == BACKING_OFF:
            is_clear = receiver["busy_until"] < now and receiver["signals"] < rules.busy_milliwatts
            station["listening"] += CHANNEL_CHECK
            if is_clear:
                station["tries"] += 1
                station["frames"] += 1
                wake = _prepare(station, receiver, DATA, station["parent"], now, rules)
            elif station["backoffs"] < MOST_BACKOFFS:
                station["backoffs"] += 1
                wake = now + _backoff(station, progress)
            else:
                _release(station, CHANNEL_BUSY, packets)
                wake = _next_try(station, now, rules, packets, progress)
        elif state == AWAITING_ACK:
            wake = _next_try(station, now, rules, packets, progress)
        else:
            other = station["addressee"]
            peer, ear = stations[other], air.receivers[other]
            child = station if kind == DATA else peer
            gain = child["gain"][kind]
            if state == ABOUT_TO_SEND:
                station["state"], wake = SENDING, now + rules.air_time[kind]
                station["sending"] += rules.air_time[kind]
                station["noise"] = ear["noise"] * np.exp(peer["noise_spread"] * (2 * _uniform(progress) - 1))
                sinr = gain / (station["noise"] + ear["signals"])
                station["chance"] = 0.0
                if ear["busy_until"] < now and sinr > rules.lock_ratio:
                    ear["busy_until"], ear["peak"] = wake, 0.0
                    station["chance"] = child["delivery"][kind] * half_frame(tables, kind, sinr)
                    peer["receiving"] += rules.air_time[kind]
                    if kind == ACK:  # this part of the wait was counted as listening
                        peer["listening"] -= rules.air_time[ACK]
                add_frame(air, node, now, wake, rules.lock_ratio)
            else:
                remove_frame(air, node)
                worst = gain / (station["noise"] + max(ear["peak"] - gain, 0.0))
                arrives = _uniform(progress) < station["chance"] * half_frame(tables, kind, worst)
                if kind == DATA:
                    station["state"], wake = AWAITING_ACK, now + ACK_WAIT
                    station["listening"] += ACK_WAIT
                    if arrives:
                        if not station["handed"]:
                            station["handed"] = 1
                            station["forwarded"] += packets[station["packet"]]["node"] != node
                            _accept(peer, other, station["packet"], now, rules, packets)
                        # The acknowledgement goes out unchecked, and interrupts the peer's own backoff.
                        set_timer(timers, other, _prepare(peer, ear, ACK, node, now, rules))
                else:
                    wake = _next_try(station, now + TURNAROUND, rules, packets, progress)
                    if arrives:
                        peer["listening"] -= ACK_WAIT - TURNAROUND - rules.air_time[ACK]
                        _release(peer, NONE, packets)
                        set_timer(
                            timers, other, _next_try(peer, now + FRAME_SPACING, rules, packets, progress)
                        )
        set_timer(timers, node, wake)
    return False


@kernel
def _is_closed(station: Any, now: int, closed: Int64s) -> bool:
    while station["closure"] < station["past_closures"] and closed[station["closure"], 1] <= now:
        station["closure"] += 1
    return bool(station["closure"] < station["past_closures"] and closed[station["closure"], 0] <= now)


@kernel
def _accept(station: Any, node: int, packet: int, now: int, rules: Rules, packets: Array) -> None:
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
def _release(station: Any, fate: int, packets: Array) -> None:
    """Stop sending the packet. It is lost only if no copy reached the parent."""
    if not station["handed"]:
        packets[station["packet"]]["fate"] = fate
    station["packet"], station["tries"], station["handed"] = NONE, 0, 0
    station["held"] -= 1


@kernel
def _next_try(station: Any, now: int, rules: Rules, packets: Array, progress: Any) -> int:
    """Back off for this packet or the next, if there is one. Returns when to wake."""
    if station["tries"] > rules.retries:
        _release(station, RETRIES, packets)
    if station["packet"] == NONE:
        if station["first"] == NONE:
            station["state"] = IDLE
            return NEVER
        station["packet"], station["first"] = station["first"], packets[station["first"]]["next"]
    station["state"], station["backoffs"] = BACKING_OFF, 0
    return now + _backoff(station, progress)


@kernel
def _prepare(station: Any, receiver: Any, kind: int, addressee: int, now: int, rules: Rules) -> int:
    """Turn the radio around to send. Returns when the frame starts."""
    station["state"], station["kind"], station["addressee"] = ABOUT_TO_SEND, kind, addressee
    station["listening"] += TURNAROUND
    receiver["busy_until"] = now + TURNAROUND + rules.air_time[kind] + TURNAROUND - 1
    return now + TURNAROUND


@kernel
def _backoff(station: Any, progress: Any) -> int:
    slots = 1 << min(FIRST_EXPONENT + station["backoffs"], LAST_EXPONENT)
    return int(_uniform(progress) * slots) * BACKOFF_UNIT + CHANNEL_CHECK


@kernel
def _uniform(progress: Any) -> float:
    """SplitMix64. Passing in NumPy's generator would cost more than a short call's events."""
    progress["random"] += np.uint64(0x9E3779B97F4A7C15)
    bits = progress["random"]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
