"""When a radio is on under low-power listening. Times are microseconds."""

from typing import Any

from cats_fast._kernels.jit import kernel
from cats_fast.sim._stations import uniform
from cats_fast.sim._timing import WAKE_UP


@kernel
def since_wake_up(station: Any, now: int, interval: int, progress: Any) -> int:
    """After an undisturbed interval, a radio has a new phase.

    Real clocks drift apart. Were the phases fixed, a relay would wait for its parent equally long each time,
    and one draw would decide the network's lifetime.
    """
    if station["on_since"] < station["on_until"] < now - interval:
        _settle(station, interval)
        station["phase"] = int(uniform(progress) * interval)
    return int((now - station["phase"]) % interval)


@kernel
def keep_on(station: Any, now: int, until: int, interval: int, progress: Any) -> None:
    if station["on_until"] < now:
        since_wake_up(station, now, interval, progress)
        _settle(station, interval)
        station["on_since"] = now
    station["on_until"] = max(station["on_until"], until)


@kernel
def kept_on_until(station: Any, now: int, interval: int) -> int:
    since, until = station["on_since"] - station["phase"], min(station["on_until"], now) - station["phase"]
    return int(station["kept_on"] + _asleep_until(until, interval) - _asleep_until(since, interval))


@kernel
def _settle(station: Any, interval: int) -> None:
    station["kept_on"] = kept_on_until(station, station["on_until"], interval)
    station["on_since"] = station["on_until"]


@kernel
def _asleep_until(time: int, interval: int) -> int:
    """For an undisturbed radio that wakes at 0."""
    return time - time // interval * WAKE_UP - min(time % interval, WAKE_UP)
