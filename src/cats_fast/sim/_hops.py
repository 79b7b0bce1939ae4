"""What a packet's hop costs on a quiet channel, by arithmetic."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Floats
from cats_fast.sim._energy import idle_watts, watts
from cats_fast.sim._links import Links
from cats_fast.sim._routes import Routes, hop_chances
from cats_fast.sim._settings import Settings
from cats_fast.sim._timing import (
    ACK_WAIT,
    CHANNEL_CHECK,
    FRAME_SPACING,
    LPL_ACK_WAIT,
    MEAN_BACKOFF,
    TRY_MARGIN,
    TURNAROUND,
    air_times,
    repeat_time,
    wake_interval,
)
from cats_fast.sim._traffic import SECOND


class Hops(NamedTuple):
    """By sender, for one packet. Joules are on top of what the radios draw when idle.

    handed: the chance that the packet reaches the parent.
    seconds: what the exchange takes once the parent is awake. Under low-power listening the joules leave out
        the time for which the packet keeps its sender on, as packets share that.
    """

    handed: Floats
    seconds: Floats
    sender_joules: Floats
    parent_joules: Floats


def hops_of(links: Links, routes: Routes, settings: Settings) -> Hops:
    radio, mote, sleeps = settings.radio, settings.mote, settings.mac == "lpl"
    (data, ack), (arrives, returns) = air_times(radio), hop_chances(links, radio, routes)
    most_frames = radio.retries + 1
    if sleeps:
        most_frames *= -(-(wake_interval(settings.duty_cycle) + TRY_MARGIN) // repeat_time(radio))
    acknowledged = 1 - (1 - arrives * returns) ** most_frames
    frames = acknowledged / (arrives * returns)
    acks = frames * arrives

    before, waited = (MEAN_BACKOFF, LPL_ACK_WAIT) if sleeps else (CHANNEL_CHECK, ACK_WAIT)
    exchange = frames * (before + TURNAROUND + data) + (frames - acknowledged) * waited
    exchange += acknowledged * (TURNAROUND + ack)
    on_watts = watts(mote, mote.receive_ma) - idle_watts(mote, settings.duty_cycles(len(frames)))
    send_watts = watts(mote, mote.send_ma - mote.receive_ma)
    if sleeps:  # the parent's tail runs during its own send, so only a delay keeps it on for longer
        sender_on, parent_on = np.zeros(len(frames)), (1 / arrives - 1) * repeat_time(radio)
    else:
        sender_on, parent_on = exchange, frames * data + acks * (TURNAROUND + ack)
    sender = sender_on * on_watts + frames * data * send_watts
    parent = parent_on * on_watts[routes.parent] + acks * ack * send_watts
    has_parent = routes.parent >= 0
    return Hops(
        has_parent * (1 - (1 - arrives) ** most_frames),
        (exchange + FRAME_SPACING) / SECOND,
        has_parent * sender / SECOND,
        has_parent * parent / SECOND,
    )
