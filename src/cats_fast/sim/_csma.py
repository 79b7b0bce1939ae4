"""Unslotted CSMA/CA of IEEE 802.15.4 with forwarding, frame by frame. Times are microseconds.

Each node is a state machine with one timer. An event costs O(log nodes), and a frame O(its hearers).
"""

from typing import Any

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast.sim._air import Air, add_frame, half_frame, remove_frame
from cats_fast.sim._result import CHANNEL_BUSY, NO_ROUTE, RETRIES
from cats_fast.sim._stations import (
    ABOUT_TO_SEND,
    ACK,
    AWAITING_ACK,
    BACKING_OFF,
    DATA,
    IDLE,
    NONE,
    SENDING,
    Rules,
    accept,
    is_closed,
    release,
    turn_to_send,
    uniform,
)
from cats_fast.sim._timers import NEVER, set_timer
from cats_fast.sim._timing import ACK_WAIT, BACKOFF_UNIT, CHANNEL_CHECK, FRAME_SPACING, TURNAROUND

FIRST_EXPONENT, LAST_EXPONENT, MOST_BACKOFFS = 3, 5, 4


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
            accept(station, node, packet, now, rules, packets)
            if state != IDLE:
                continue
            wake = _next_try(station, now, rules, packets, progress)
        elif state == BACKING_OFF and len(closed) and is_closed(stations[station["parent"]], now, closed):
            release(station, NO_ROUTE, packets)
            wake = _next_try(station, now, rules, packets, progress)
        elif state == BACKING_OFF:
            is_clear = receiver["busy_until"] < now and receiver["signals"] < rules.busy_milliwatts
            station["listening"] += CHANNEL_CHECK
            if is_clear:
                station["tries"] += 1
                station["frames"] += 1
                wake = turn_to_send(station, receiver, DATA, station["parent"], now, rules)
            elif station["backoffs"] < MOST_BACKOFFS:
                station["backoffs"] += 1
                wake = now + _backoff(station, progress)
            else:
                release(station, CHANNEL_BUSY, packets)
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
                station["noise"] = ear["noise"] * np.exp(peer["noise_spread"] * (2 * uniform(progress) - 1))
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
                arrives = uniform(progress) < station["chance"] * half_frame(tables, kind, worst)
                if kind == DATA:
                    station["state"], wake = AWAITING_ACK, now + ACK_WAIT
                    station["listening"] += ACK_WAIT
                    if arrives:
                        if not station["handed"]:
                            station["handed"] = 1
                            station["forwarded"] += packets[station["packet"]]["node"] != node
                            accept(peer, other, station["packet"], now, rules, packets)
                        # The acknowledgement goes out unchecked, and interrupts the peer's own backoff.
                        set_timer(timers, other, turn_to_send(peer, ear, ACK, node, now, rules))
                else:
                    wake = _next_try(station, now + TURNAROUND, rules, packets, progress)
                    if arrives:
                        peer["listening"] -= ACK_WAIT - TURNAROUND - rules.air_time[ACK]
                        release(peer, NONE, packets)
                        set_timer(
                            timers, other, _next_try(peer, now + FRAME_SPACING, rules, packets, progress)
                        )
        set_timer(timers, node, wake)
    return False


@kernel
def _next_try(station: Any, now: int, rules: Rules, packets: Array, progress: Any) -> int:
    """Back off for this packet or the next, if there is one. Returns when to wake."""
    if station["tries"] > rules.retries:
        release(station, RETRIES, packets)
    if station["packet"] == NONE:
        if station["first"] == NONE:
            station["state"] = IDLE
            return NEVER
        station["packet"], station["first"] = station["first"], packets[station["first"]]["next"]
    station["state"], station["backoffs"] = BACKING_OFF, 0
    return now + _backoff(station, progress)


@kernel
def _backoff(station: Any, progress: Any) -> int:
    slots = 1 << min(FIRST_EXPONENT + station["backoffs"], LAST_EXPONENT)
    return int(uniform(progress) * slots) * BACKOFF_UNIT + CHANNEL_CHECK
