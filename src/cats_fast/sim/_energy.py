"""From time in each state to joules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from cats_fast._values.arrays import Array, Floats
from cats_fast._values.errors import InputError
from cats_fast._values.units import DAY
from cats_fast.sim._checks import check_choice, check_number, check_type


@dataclass(frozen=True, kw_only=True)
class Mote:
    """A sensor board's currents and its battery.

    The defaults are a TelosB with two AA cells. The currents for sending, receiving and sleep are those of
    the whole board, and the current for sensing comes on top of them.

    Parameters
    ----------
    send_ma : float, default 19.5
        The current while the radio sends, in milliamperes.
    receive_ma : float, default 21.8
        The current while the radio receives or listens, in milliamperes.
    sleep_ma : float, default 0.007
        The current while the radio sleeps, in milliamperes.
    sense_ma : float, default 6.8
        The further current while the node samples or warms up, in milliamperes.
    volts : float, default 3.0
        The battery's voltage.
    battery_mah : float, default 2000.0
        The battery's charge when full, in milliampere-hours.

    Raises
    ------
    InputError
        If a value is not a finite number of 0 or more, or `volts` or `battery_mah` is 0.
    """

    send_ma: float = 19.5
    receive_ma: float = 21.8
    sleep_ma: float = 0.007
    sense_ma: float = 6.8
    volts: float = 3.0
    battery_mah: float = 2000.0

    def __post_init__(self) -> None:
        for field in fields(self):
            check_number(field.name, getattr(self, field.name), 0)
        if not self.volts * self.battery_mah:
            raise InputError("volts and battery_mah must be above 0")

    @property
    def battery_joules(self) -> float:
        """The energy in a full battery, in joules."""
        return self.battery_mah * 3.6 * self.volts


MOTES = {
    "telosb": Mote(),
    # Crossbow's MPR/MIB manual: the radio plus the processor's 12 mA, or its 10 microamperes asleep.
    "micaz": Mote(send_ma=17 + 12, receive_ma=19.7 + 12, sleep_ma=0.011, sense_ma=5 + 12),
}


def as_mote(mote: Mote | str) -> Mote:
    check_type("mote", mote, Mote, str)
    if isinstance(mote, Mote):
        return mote
    check_choice("mote", mote, MOTES)
    return MOTES[mote]


def watts(mote: Mote, milliamperes: float) -> float:
    return milliamperes * mote.volts / 1000


def joules_by_state(mote: Mote, sensing: Floats, radio: Sequence[Floats]) -> dict[str, Floats]:
    """`radio` has the seconds of sending, receiving, listening and sleep."""
    names = ("sensing", "sending", "receiving", "listening", "sleep")
    currents = (mote.sense_ma, mote.send_ma, mote.receive_ma, mote.receive_ma, mote.sleep_ma)
    return {
        name: seconds * watts(mote, current)
        for name, seconds, current in zip(names, (sensing, *radio), currents, strict=True)
    }


def idle_watts(mote: Mote, duty_cycles: Floats) -> Floats:
    return duty_cycles * watts(mote, mote.receive_ma) + (1 - duty_cycles) * watts(mote, mote.sleep_ma)


def lifetimes_in_days(mote: Mote, duty_cycles: Floats, joules: Floats, seconds: float, sink: int) -> Floats:
    if not seconds:  # nothing happened, so measure one idle second
        joules, seconds = joules + idle_watts(mote, duty_cycles), 1.0
    with np.errstate(divide="ignore"):
        days = mote.battery_joules * seconds / DAY / joules
    days[sink] = np.inf
    return days


def first_to_die(ids: Array, days: Floats) -> int | str | None:
    return ids.item(days.argmin()) if days.min() < np.inf else None
