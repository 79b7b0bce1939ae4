"""TinyOS's low-power listening with forwarding. Times are microseconds.

A sender repeats its frame, each time after a backoff and a check of the channel, until it is acknowledged or
its try is over. While its parent is awake this goes frame by frame, and otherwise as one of the `Trains`.
"""

from typing import Any

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast.sim._air import Air, add_frame, half_frame, remove_frame
from cats_fast.sim._result import CHANNEL_BUSY, NO_ROUTE, RETRIES
from cats_fast.sim._sleep import keep_on, kept_on_until, since_wake_up
from cats_fast.sim._stations import (
    ABOUT_TO_SEND,
    ACK,
    AWAITING_ACK,
    BACKING_OFF,
    DATA,
    IDLE,
    NONE,
    SENDING,
    STROBING,
    Rules,
    accept,
    is_closed,
    release,
    turn_to_send,
    uniform,
)
from cats_fast.sim._timers import NEVER, set_timer
from cats_fast.sim._timing import (
    BUSY_BACKOFF,
    FRAME_SPACING,
    LEAST_BACKOFF,
    LPL_ACK_WAIT,
    REPEAT_BACKOFF,
    TAIL,
    TRY_MARGIN,
    TURNAROUND,
    WAKE_UP,
)
from cats_fast.sim._trains import (
    Trains,
    end_train,
    is_repeating,
    next_check,
    repeats_heard,
    sent_until,
    start_train,
)


@kernel
def advance(
    until: int,
    most_events: int,
    interval: int,
    trains: Trains,
    rules: Rules,
    tables: Floats,
    air: Air,
    stations: Array,
    packets: Array,
    timers: Array,
    closed: Int64s,
    progress: Any,
) -> bool:
    """Handle the events up to a time. Returns False if `most_events` came first."""
    receivers = air.receivers
    for _ in range(most_events):
        now, node, packet = timers[1]["time"], timers[1]["node"], progress["created"]
        is_new_packet = packet < len(packets) and packets[packet]["time"] <= now
        if is_new_packet:
            now, node = packets[packet]["time"], packets[packet]["node"]
        if now > until:
            return True
        progress["now"] = now
        station, receiver = stations[node], receivers[node]
        state, kind = station["state"], station["kind"]

        if is_new_packet:
            progress["created"] += 1
            accept(station, node, packet, now, rules, packets)
            if state != IDLE or not station["held"]:
                continue
            keep_on(station, now, NEVER, interval, progress)
            for family in range(trains.families[node], trains.families[node + 1]):
                child = trains.children[family]
                if stations[child]["state"] == STROBING:
                    stations[child]["state"] = BACKING_OFF
                    set_timer(timers, child, next_check(trains, child, now))
            wake = _carry_on(station, now, packets, progress)
        elif state != ABOUT_TO_SEND and state != SENDING:
            parent = stations[station["parent"]]
            has_no_parent = len(closed) > 0 and is_closed(parent, now, closed)
            if state == STROBING and now < station["deadline"] and not has_no_parent:
                # The parent wakes and notices the train, whose next frame is the first that it can take.
                keep_on(parent, now, now + TAIL, interval, progress)
                station["state"] = BACKING_OFF
                set_timer(timers, node, next_check(trains, node, now))
                continue
            end_train(trains, station, node, now, rules)
            fate = NO_ROUTE if has_no_parent else _renew_try(station, now, interval, rules)
            sleep = _sleep_left(parent, now, interval, progress) if fate == NONE else 0
            if fate != NONE:
                release(station, fate, packets)
                wake = _carry_on(station, now, packets, progress)
            elif sleep:
                start_train(trains, node, now, _backoff(REPEAT_BACKOFF, progress), receiver["noise"], rules)
                station["state"], station["has_sent"] = STROBING, 1
                wake = min(now + sleep, station["deadline"])
            else:
                repeats, busy_until = repeats_heard(trains, receivers, node, now, rules)
                busy_until = max(busy_until, receiver["busy_until"])
                if busy_until < now and receiver["signals"] + repeats < rules.busy_milliwatts:
                    station["frames"] += 1
                    station["has_sent"] = 1
                    wake = turn_to_send(station, receiver, DATA, station["parent"], now, rules)
                else:
                    station["state"], wake = BACKING_OFF, now + _backoff(BUSY_BACKOFF, progress)
                    while wake <= busy_until:  # these checks would fail too
                        wake += _backoff(BUSY_BACKOFF, progress)
        else:
            other = station["addressee"]
            peer, ear = stations[other], receivers[other]
            link = station if kind == DATA else peer
            gain = link["gain"][kind]
            if state == ABOUT_TO_SEND:
                station["state"], wake = SENDING, now + rules.air_time[kind]
                station["sending"] += rules.air_time[kind]
                station["chance"] = 0.0
                is_free = ear["busy_until"] < now <= peer["on_until"]
                if is_free and not is_repeating(trains, ear, other, now, rules):
                    station["noise"] = ear["noise"] * np.exp(
                        peer["noise_spread"] * (2 * uniform(progress) - 1)
                    )
                    repeats, locked_until = repeats_heard(trains, receivers, other, now, rules)
                    sinr = gain / (station["noise"] + ear["signals"] + repeats)
                    if locked_until < now and sinr > rules.lock_ratio:
                        ear["busy_until"], ear["peak"] = wake, ear["signals"] + repeats + gain
                        station["chance"] = link["delivery"][kind] * half_frame(tables, kind, sinr)
                        peer["receiving"] += rules.air_time[kind]
                        peer["on_until"] = max(peer["on_until"], wake + TAIL)
                add_frame(air, node, now, wake, rules.lock_ratio)
            else:
                arrives = False
                if station["chance"]:
                    repeats = repeats_heard(trains, receivers, other, now, rules)[0]
                    peak = max(ear["peak"], ear["signals"] + repeats)
                    worst = gain / (station["noise"] + max(peak - gain, 0.0))
                    arrives = uniform(progress) < station["chance"] * half_frame(tables, kind, worst)
                remove_frame(air, node)
                if kind == DATA:
                    station["state"] = AWAITING_ACK
                    wake = now + LPL_ACK_WAIT + _backoff(REPEAT_BACKOFF, progress)
                    if arrives:
                        if not station["handed"]:
                            station["handed"] = 1
                            station["forwarded"] += packets[station["packet"]]["node"] != node
                            accept(peer, other, station["packet"], now, rules, packets)
                        # The acknowledgement goes out unchecked, and interrupts the peer's own repeats.
                        end_train(trains, peer, other, now, rules)
                        peer["on_until"] = NEVER
                        set_timer(timers, other, turn_to_send(peer, ear, ACK, node, now, rules))
                else:
                    wake = _carry_on(station, now + TURNAROUND, packets, progress)
                    if arrives:
                        release(peer, NONE, packets)
                        set_timer(timers, other, _carry_on(peer, now + FRAME_SPACING, packets, progress))
        set_timer(timers, node, wake)
    return False


@kernel
def totals(now: int, interval: int, trains: Trains, rules: Rules, stations: Array, timers: Array) -> Int64s:
    """Each node's microseconds so far of sending, of receiving, and of being on outside its wake-ups."""
    times = np.empty((3, len(stations)), np.int64)
    for node in range(len(stations)):
        station = stations[node]
        unsent = timers[len(stations) + node]["time"] - now if station["state"] == SENDING else 0
        times[0, node] = station["sending"] - unsent + sent_until(trains, node, now, rules)
        times[1, node] = station["receiving"]
        times[2, node] = kept_on_until(station, now, interval)
    return times


@kernel
def _sleep_left(parent: Any, now: int, interval: int, progress: Any) -> int:
    """0 if it is awake. In a wake-up it notices the sender, and stays on."""
    if parent["on_until"] == NEVER:
        return 0
    elapsed = since_wake_up(parent, now, interval, progress)
    if elapsed < WAKE_UP:
        keep_on(parent, now, now + TAIL, interval, progress)
    return 0 if now <= parent["on_until"] else interval - elapsed


@kernel
def _renew_try(station: Any, now: int, interval: int, rules: Rules) -> int:
    """Begin a try unless one is running. Returns the packet's fate if it gets no more, or else NONE."""
    if station["tries"]:
        if now < station["deadline"]:
            return NONE
        if not station["has_sent"]:
            return CHANNEL_BUSY
        if station["tries"] > rules.retries:
            return RETRIES
    station["tries"] += 1
    station["deadline"], station["has_sent"] = now + interval + TRY_MARGIN, 0
    return NONE


@kernel
def _carry_on(station: Any, now: int, packets: Array, progress: Any) -> int:
    """Back off for this packet or the next, or else begin the tail. Returns when to wake."""
    if station["packet"] == NONE:
        if station["first"] == NONE:
            station["state"] = IDLE
            if station["parent"] != NONE:  # the sink stays on
                station["on_until"] = now + TAIL
            return NEVER
        station["packet"], station["first"] = station["first"], packets[station["first"]]["next"]
    station["state"] = BACKING_OFF
    return now + _backoff(REPEAT_BACKOFF, progress)


@kernel
def _backoff(spread: int, progress: Any) -> int:
    return LEAST_BACKOFF + int(uniform(progress) * spread)
