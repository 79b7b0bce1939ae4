"""When a radio is on under low-power listening. Times are microseconds.

A wake-up that finds a frame on the air keeps the radio on for a tail, whoever the frame is for, and the next
wake-up comes a whole sleep after the radio switches off (PowerCycleP.nc). Wake-ups cost no events: a radio
catches up on them whenever what it hears changes, or a child asks for it.
"""

from typing import Any

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Int64s
from cats_fast.sim._stations import is_closed, uniform
from cats_fast.sim._timing import STEADY_INTERVALS, TAIL, WAKE_UP
from cats_fast.sim._trains import Strobes


@kernel
def catch_up(station: Any, now: int, strobes: Strobes, closed: Int64s, progress: Any) -> None:
    """Afterwards the radio is on, or `wakes_at` is the wake-up that it is in or will have next.

    After a silence it has a new phase, as real clocks drift apart. Otherwise radios that once switched off
    together would wake together for good, and no relay would ever wait.
    """
    if station["on_until"] < now:
        overhear_until(station, now, strobes, closed)
        stirred = max(station["on_until"], station["heard_until"], station["asked"])
        if stirred < now - STEADY_INTERVALS * strobes.interval and not station["trains_heard"]:
            station["wakes_at"] = now - WAKE_UP + 1 + int(uniform(progress) * strobes.interval)
    station["asked"] = now


@kernel
def overhear_until(station: Any, now: int, strobes: Strobes, closed: Int64s) -> None:
    """Go through the wake-ups since the air around the radio last changed."""
    interval, trains = strobes.interval, station["trains_heard"]
    while station["on_until"] < now:
        wake = station["wakes_at"] = max(station["wakes_at"], station["on_until"] + interval - WAKE_UP)
        if wake > now:
            return
        if not trains and wake >= station["heard_until"]:
            station["wakes_at"] += (now - wake + interval - WAKE_UP) // interval * interval
            return
        if is_closed(station, wake, closed):
            station["wakes_at"] += interval
        else:
            noticed = wake if wake < station["heard_until"] else wake + 2 * strobes.unnoticed // (trains + 1)
            keep_on(station, wake, noticed + TAIL, interval)


@kernel
def sound(
    sender: int,
    now: int,
    until: int,
    trains: int,
    offsets: Array,
    hearers: Array,
    stations: Array,
    strobes: Strobes,
    closed: Int64s,
    progress: Any,
) -> None:
    """Those in earshot hear a frame up to `until`, or one train more or less."""
    for link in range(offsets[sender], offsets[sender + 1]):
        station = stations[hearers[link]]
        if station["on_until"] < now and station["wakes_at"] <= now:
            catch_up(station, now, strobes, closed, progress)
            is_checking = station["on_until"] < now and station["wakes_at"] <= now
            if is_checking and not is_closed(station, now, closed):
                keep_on(station, now, now + TAIL, strobes.interval)
        station["heard_until"] = max(station["heard_until"], until)
        station["trains_heard"] += trains


@kernel
def sleep_left(station: Any, now: int, interval: int) -> int:
    """How long a child that sends now must wait. In a wake-up the radio notices the child, and stays on."""
    if station["on_until"] < now and station["wakes_at"] <= now:
        keep_on(station, now, now + TAIL, interval)
    return 0 if now <= station["on_until"] else int(station["wakes_at"] - now)


@kernel
def keep_on(station: Any, now: int, until: int, interval: int) -> None:
    """The accounts spread each wake-up over the sleep before it. What they have charged so is not added."""
    if station["on_until"] < now:
        station["kept_on"] = kept_on_until(station, now)
        left, sleep = station["wakes_at"] - now, interval - WAKE_UP
        station["on_since"] = (
            now + WAKE_UP - (WAKE_UP * min(left, sleep) // max(sleep, 1) if left > 0 else -left)
        )
    station["on_until"] = max(station["on_until"], until)


@kernel
def kept_on_until(station: Any, now: int) -> int:
    return int(station["kept_on"] + max(min(station["on_until"], now) - station["on_since"], 0))
