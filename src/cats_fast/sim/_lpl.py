"""TinyOS's low-power listening with forwarding. Times are microseconds.

A sender repeats its frame, each time after a backoff and a check of the channel, until it is acknowledged or
its try is over. A repeat that could arrive is a frame on the air, and the others pass as a train.
"""

import math
from typing import Any

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast.sim._air import Air, add_frame, half_frame, remove_frame
from cats_fast.sim._result import CHANNEL_BUSY, NO_ROUTE, RETRIES
from cats_fast.sim._sleep import catch_up, keep_on, kept_on_until, overhear_until, sleep_left, sound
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
)
from cats_fast.sim._trains import (
    QUIET,
    REPEATING,
    Neighbours,
    Strobes,
    chances_among_trains,
    next_check,
    train_until,
)


@kernel
def advance(
    until: int,
    most_events: int,
    strobes: Strobes,
    neighbours: Neighbours,
    trains: Array,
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
    receivers, interval = air.receivers, strobes.interval
    offsets, senders, gains, families, children, earshots, hearers = neighbours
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
            catch_up(station, now, strobes, closed, progress)
            keep_on(station, now, NEVER, interval)
            for child in range(families[node], families[node + 1]):
                waiting = stations[children[child]]
                if waiting["state"] == STROBING:
                    waiting["state"] = BACKING_OFF
                    set_timer(timers, children[child], next_check(waiting, now, strobes))
            wake = _carry_on(station, now, packets, progress)
        elif state != ABOUT_TO_SEND and state != SENDING:
            parent = stations[station["parent"]]
            catch_up(parent, now, strobes, closed, progress)
            has_no_parent = len(closed) > 0 and is_closed(parent, now, closed)
            if state == STROBING and now < station["deadline"] and not has_no_parent:
                # The parent wakes and notices the train, whose next frame is the first that it can take.
                station["state"] = BACKING_OFF
                set_timer(timers, node, next_check(station, now, strobes))
                continue
            if trains[node]:
                trains[node] = _end_train(station, now, strobes, rules)
                sound(node, now, now, -1, earshots, hearers, stations, strobes, closed, progress)
            fate = NO_ROUTE if has_no_parent else _renew_try(station, now, interval, rules)
            if fate != NONE:
                release(station, fate, packets)
                set_timer(timers, node, _carry_on(station, now, packets, progress))
                continue
            # For this long its repeats cannot arrive, and pass as a train.
            futile = sleep_left(parent, now, interval)
            station["state"] = STROBING if futile else BACKING_OFF
            if futile:
                station["has_gap"] = 0
            elif not station["has_gap"]:
                noises = receiver["noise"], receivers[station["parent"]]["noise"]
                chance = chances_among_trains(
                    station, parent, node, noises, offsets, senders, gains, trains, strobes, rules, progress
                )
                futile = _drowned_for(station, chance, now, strobes, progress)
            if futile:
                trains[node], station["train_start"], station["has_sent"] = REPEATING, now, 1
                sound(node, now, now, 1, earshots, hearers, stations, strobes, closed, progress)
                wake = min(now + futile, station["deadline"])
            elif receiver["busy_until"] < now and receiver["signals"] < rules.busy_milliwatts:
                station["frames"] += 1
                station["has_sent"], station["has_gap"] = 1, 0
                wake = turn_to_send(station, receiver, DATA, station["parent"], now, rules)
            else:
                wake = now + _backoff(BUSY_BACKOFF, progress)
                while wake <= receiver["busy_until"]:  # these checks would fail too
                    wake += _backoff(BUSY_BACKOFF, progress)
        else:
            other = station["addressee"]
            peer, ear = stations[other], receivers[other]
            link = station if kind == DATA else peer
            gain = link["gain"][kind]
            if state == ABOUT_TO_SEND:
                station["state"], wake = SENDING, now + rules.air_time[kind]
                station["sending"] += rules.air_time[kind]
                sound(node, now, wake, 0, earshots, hearers, stations, strobes, closed, progress)
                station["noise"] = ear["noise"] * np.exp(peer["noise_spread"] * (2 * uniform(progress) - 1))
                station["noise"] += link["murmur"] if kind == DATA else 0.0
                sinr, station["chance"] = gain / (station["noise"] + ear["signals"]), 0.0
                if ear["busy_until"] < now <= peer["on_until"] and sinr > rules.lock_ratio:
                    ear["busy_until"], ear["peak"] = wake, 0.0
                    station["chance"] = link["delivery"][kind] * half_frame(tables, kind, sinr)
                    station["chance"] *= link["spared"] if kind == ACK else 1.0
                    peer["receiving"] += rules.air_time[kind]
                    peer["on_until"] = max(peer["on_until"], wake + TAIL)
                add_frame(air, node, now, wake, rules.lock_ratio)
            else:
                remove_frame(air, node)
                worst = gain / (station["noise"] + max(ear["peak"] - gain, 0.0))
                arrives = uniform(progress) < station["chance"] * half_frame(tables, kind, worst)
                if kind == DATA:
                    station["state"] = AWAITING_ACK
                    wake = now + LPL_ACK_WAIT + _backoff(REPEAT_BACKOFF, progress)
                    if arrives:
                        if not station["handed"]:
                            station["handed"] = 1
                            station["forwarded"] += packets[station["packet"]]["node"] != node
                            accept(peer, other, station["packet"], now, rules, packets)
                        # The acknowledgement goes out unchecked, and interrupts the peer's own repeats.
                        if trains[other]:
                            trains[other] = _end_train(peer, now, strobes, rules)
                            sound(other, now, now, -1, earshots, hearers, stations, strobes, closed, progress)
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
def totals(
    now: int, strobes: Strobes, trains: Array, rules: Rules, stations: Array, timers: Array, closed: Int64s
) -> Int64s:
    """Each node's microseconds so far of sending, of receiving, and of being kept on by traffic."""
    times = np.empty((3, len(stations)), np.int64)
    for node in range(len(stations)):
        station = stations[node]
        unsent = timers[len(stations) + node]["time"] - now if station["state"] == SENDING else 0
        times[0, node] = station["sending"] - unsent
        if trains[node]:
            times[0, node] += train_until(station, now, strobes, rules)[1]
        times[1, node] = station["receiving"]
        overhear_until(station, now, strobes, closed)
        times[2, node] = kept_on_until(station, now)
    return times


@kernel
def _drowned_for(station: Any, chance: float, now: int, strobes: Strobes, progress: Any) -> int:
    """How long it takes until a repeat gets through, or until the chance of that is worked out anew.

    Trains come and go, so a chance holds only for as long again as the packet has been kept back.
    """
    draw = uniform(progress)
    if draw < chance:
        station["has_gap"] = 1
        return 0
    station["drowned_since"] = min(station["drowned_since"], now)
    most = (TAIL + now - station["drowned_since"]) // strobes.repeat
    failures = max(math.log1p(-draw) / math.log1p(-max(chance, 1e-30)), 1.0)
    station["has_gap"] = failures < most
    return int(min(failures, most)) * strobes.repeat


@kernel
def _end_train(station: Any, now: int, strobes: Strobes, rules: Rules) -> int:
    frames, sending = train_until(station, now, strobes, rules)
    station["frames"] += frames
    station["sending"] += sending
    return QUIET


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
    else:
        station["drowned_since"] = NEVER
    station["tries"] += 1
    station["deadline"], station["has_sent"], station["has_gap"] = now + interval + TRY_MARGIN, 0, 0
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
    station["state"], station["has_gap"] = BACKING_OFF, 0
    return now + _backoff(REPEAT_BACKOFF, progress)


@kernel
def _backoff(spread: int, progress: Any) -> int:
    return LEAST_BACKOFF + int(uniform(progress) * spread)
