"""From time in each state to joules."""

from dataclasses import dataclass, fields

import numpy as np

from cats_fast._values.arrays import Floats
from cats_fast._values.errors import InputError
from cats_fast.sim._checks import check_choice, check_number, check_type


@dataclass(frozen=True, kw_only=True)
class Mote:
    """A board's currents in milliamperes, and its battery. The defaults are a TelosB with two AA cells.

    The three radio states are for the whole board; listening draws `receive_ma`. Sensing comes on top.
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


def joules_by_state(
    mote: Mote, duty_cycle: float, elapsed: Floats, sensing: Floats, radio: Floats
) -> dict[str, Floats]:
    """`radio` has the seconds of sending, receiving and listening. The duty cycle splits the rest."""
    sending, receiving, listening = radio
    idle = np.maximum(elapsed - sending - receiving - listening, 0)
    states = {
        "sensing": (sensing, mote.sense_ma),
        "sending": (sending, mote.send_ma),
        "receiving": (receiving, mote.receive_ma),
        "listening": (listening + duty_cycle * idle, mote.receive_ma),
        "sleep": ((1 - duty_cycle) * idle, mote.sleep_ma),
    }
    return {name: seconds * (current * mote.volts / 1000) for name, (seconds, current) in states.items()}
