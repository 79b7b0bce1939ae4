"""How long streams of packets keep a radio on under low-power listening, by arithmetic. Times are seconds.

A stream is a node's packets while it samples. In light traffic each packet costs each sender half an
interval and a tail. Busier radios share both: a parent that is on is reached at once, whatever has queued up
goes in one wake-up, and tails overlap.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Floats
from cats_fast.sim._energy import watts
from cats_fast.sim._settings import Settings
from cats_fast.sim._timing import TAIL, air_times, repeat_time, wake_interval
from cats_fast.sim._traffic import SECOND


class Load(NamedTuple):
    """Radios' `own` streams (0 or 1), those that they relay, and the share of the time that they are on."""

    own: Floats
    relayed: Floats
    on: Floats


def lingering(settings: Settings) -> float:
    """How long a stream whose packets come faster than wake-ups keeps its route on after it ends."""
    if settings.mac != "lpl":
        return 0.0
    return max(wake_interval(settings.duty_cycle) / SECOND / 2 - settings.period, 0.0)


def kept_on(
    settings: Settings, own: Floats, relayed: Floats, exchange: Floats, parent: Load, parent_sleeps: Floats
) -> tuple[Floats, Floats]:
    """The share of the time for which these streams keep their senders on, and the watts that this adds."""
    interval, period = wake_interval(settings.duty_cycle) / SECOND, settings.period
    duty_cycle, repeat = settings.duty_cycle, repeat_time(settings.radio) / SECOND
    per_interval = min(interval / period, 1.0)

    # A stream's packets come about a period apart, so in light traffic none finds what the last has woken.
    woken = parent.on * (1 - (1 - per_interval) / np.maximum(parent.own + parent.relayed, 1))
    asleep = parent_sleeps * (1 - duty_cycle) * (1 - woken)
    spell = _sleep_spell(woken) * interval * (1 - duty_cycle)
    spell = np.maximum(np.where(parent.own > 0, np.minimum(spell, period), spell), 1 / SECOND)

    # Relayed packets come in a batch when the sender itself wakes, which is at any point of that spell.
    # While it waits with one batch it takes more packets, so the next wake-up is less likely to bring one.
    # Weighted by their cost, uniform waits last two thirds of the longest.
    after_idle = 1 - _gap_chance(np.array(interval / period)) ** relayed
    after_busy = 1 - _gap_chance((interval - asleep * spell * 2 / 3) / period) ** relayed
    batches = after_idle / (1 - after_busy + after_idle) / interval
    own_rate = own / period
    # The chance to have nothing to send x into the spell is (1 - own_rate x)(1 - batches x), until that is 0.
    reach = np.where(own > 0, np.minimum(spell, period), spell)
    empty = reach * (1 - (own_rate + batches) * reach / 2 + own_rate * batches * reach**2 / 3)
    waiting = asleep * (1 - empty / spell)
    wake_ups = asleep / spell * (1 - (1 - own_rate * reach) * (1 - batches * spell))
    strobing = waiting + wake_ups * repeat / 2

    # Sends that follow one another closely share a tail.
    sends = wake_ups + (1 - asleep) * (own_rate + batches)
    busy = sends * TAIL / SECOND + (own + relayed) / period * exchange
    on = 1 - (1 - waiting) * np.exp(-(busy + strobing - waiting))

    mote, on_air = settings.mote, air_times(settings.radio)[0] / SECOND / repeat
    on_watts = (1 - duty_cycle) * watts(mote, mote.receive_ma - mote.sleep_ma)
    return on, on * on_watts + strobing * on_air * watts(mote, mote.send_ma - mote.receive_ma)


def _gap_chance(periods: Floats) -> Floats:
    """That a stream, with a packet at a uniform moment of each period, has none for this many periods."""
    chance: Floats = np.where(periods < 1, 1 - periods + periods**3 / 6, (2 - periods).clip(min=0) ** 3 / 6)
    return chance


def _sleep_spell(on: Floats) -> Floats:
    """In intervals, the spell that a packet meets if a radio that is on for this share of the time sleeps.

    In a busy interval the radio is on for a uniform share of it. From one half up, all intervals are busy.
    """
    spell: Floats = np.where(on < 0.5, (1 - 4 * on / 3) / np.maximum(1 - on, 0.5), 4 * (1 - on) / 3)
    return spell
