"""When a radio is on under low-power listening. Times are microseconds."""

from typing import Any

from cats_fast._kernels.jit import kernel
from cats_fast.sim._stations import uniform
from cats_fast.sim._timers import NEVER
from cats_fast.sim._timing import TAIL, WAKE_UP


@kernel
def sleep_left(station: Any, now: int, interval: int, progress: Any) -> int:
    """How long a child that sends now must wait. In a wake-up the radio notices the child, and stays on."""
    if station["on_until"] == NEVER:
        return 0
    _drift(station, now, interval, progress)
    elapsed = (now - station["phase"]) % interval
    if elapsed < WAKE_UP:
        keep_on(station, now, now + TAIL, interval, progress)
    if now <= station["on_until"]:
        return 0
    station["awaited"] = now + interval - elapsed
    return int(interval - elapsed)


@kernel
def keep_on(station: Any, now: int, until: int, interval: int, progress: Any) -> None:
    if station["on_until"] < now:
        _drift(station, now, interval, progress)
        _settle(station, interval)
        station["on_since"] = now
    station["on_until"] = max(station["on_until"], until)


@kernel
def kept_on_until(station: Any, now: int, interval: int) -> int:
    since, until = station["on_since"] - station["phase"], min(station["on_until"], now) - station["phase"]
    return int(station["kept_on"] + _asleep_until(until, interval) - _asleep_until(since, interval))


@kernel
def _drift(station: Any, now: int, interval: int, progress: Any) -> None:
    """After an undisturbed interval, a radio has a new phase.

    Real clocks drift apart. Were the phases fixed, a relay would wait for its parent equally long each time,
    and one draw would decide the network's lifetime.
    """
    if station["on_since"] < station["on_until"] < now - interval and station["awaited"] < now:
        _settle(station, interval)
        station["phase"] = int(uniform(progress) * interval)


@kernel
def _settle(station: Any, interval: int) -> None:
    station["kept_on"] = kept_on_until(station, station["on_until"], interval)
    station["on_since"] = station["on_until"]


@kernel
def _asleep_until(time: int, interval: int) -> int:
    """For an undisturbed radio that wakes at 0."""
    return time - time // interval * WAKE_UP - min(time % interval, WAKE_UP)
