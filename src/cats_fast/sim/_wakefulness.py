"""How long streams of packets keep a radio on under low-power listening, by arithmetic. Times are seconds.

A stream is a node's packets while it samples. In light traffic each packet costs each sender half an
interval and a tail. Busier radios share both: a parent that is on is reached at once, whatever has queued up
goes in one wake-up, tails overlap, and a route's radios come to wake in step. Each wake-up that meets frames
for others costs a tail too.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Floats
from cats_fast.sim._energy import watts
from cats_fast.sim._settings import Settings
from cats_fast.sim._timing import (
    STEADY_INTERVALS,
    TAIL,
    WAKE_UP,
    air_times,
    repeat_time,
    unnoticed_time,
    wake_interval,
)
from cats_fast.sim._traffic import SECOND


class _Tuning:
    """Fitted to the simulator, on chains and grids at duty cycles from 0.1% to 10%."""

    in_step = 0.92
    """Of the radios that switch off with their parents, the share that still find them on when they wake."""
    contention = 2.5
    """The further exchanges for which a packet keeps its sender on, where many streams take turns."""
    recurrence = 1.5
    """A bystander that overhears a train keeps pace with its addressee, and tends to overhear the next."""


class Load(NamedTuple):
    """Radios' `own` streams (0 or 1), those that they relay, and the share of the time that they are on."""

    own: Floats
    relayed: Floats
    on: Floats


class Activity(NamedTuple):
    """What streams make their senders do.

    on, watts: the share of the time for which they keep a radio on, and the power that this adds.
    loud: how often a neighbour's wake-up meets its frames. This adds up over the senders in earshot.
    spare: the share of an idle radio's wake-ups that it still has, and that bring it no packets.
    """

    on: Floats
    watts: Floats
    loud: Floats
    spare: Floats


def lingering(settings: Settings) -> float:
    """How long a stream whose packets come faster than wake-ups keeps its route on after it ends."""
    if settings.mac != "lpl":
        return 0.0
    return max(wake_interval(settings.duty_cycle) / SECOND / 2 - settings.period, 0.0)


def kept_on(
    settings: Settings, own: Floats, relayed: Floats, exchange: Floats, parent: Load, parent_sleeps: Floats
) -> Activity:
    """What these streams make their senders do."""
    interval, period = wake_interval(settings.duty_cycle) / SECOND, settings.period
    duty_cycle, repeat = settings.duty_cycle, repeat_time(settings.radio) / SECOND
    per_interval, tail, sleep = min(interval / period, 1.0), TAIL / SECOND, interval * (1 - duty_cycle)
    streams, parents_streams = own + relayed, np.maximum(parent.own + parent.relayed, 1)

    # A stream's packets come about a period apart, so in light traffic none finds what the last has woken.
    woken = parent.on * (1 - (1 - per_interval) / parents_streams)
    asleep = parent_sleeps * (1 - duty_cycle) * (1 - woken)
    spell = np.maximum(sleep / (1 + parent.own * sleep / period / 2), 1 / SECOND)  # own packets cut it short

    # Relayed packets come in a batch when the sender itself wakes. It switches off with its parent, and
    # the two wake in step until a silence ends that. The stray batches come at any point of the spell.
    finds_none = _gap_chance(interval / period) ** relayed
    delayed = (1 - finds_none) * (1 - (1 - per_interval) / np.maximum(relayed, 1))
    batches = (1 - finds_none) / (interval + delayed * tail)
    steady = STEADY_INTERVALS * interval / period
    in_step = _Tuning.in_step * (1 - _pause_chance(steady) * _gap_chance(steady) ** (parents_streams - 1))
    stray = batches * (1 - in_step * _gap_chance(interval / period) ** parent.own)
    own_rate = own / period
    # The chance to have nothing to send x into the spell is (1 - own_rate x)(1 - stray x), until that is 0.
    reach = np.where(own > 0, np.minimum(spell, period), spell)
    empty = reach * (1 - (own_rate + stray) * reach / 2 + own_rate * stray * reach**2 / 3)
    waiting = asleep * (1 - empty / spell)
    wake_ups = asleep / spell * (1 - (1 - own_rate * reach) * (1 - stray * spell))
    strobing = waiting + wake_ups * repeat / 2

    # Sends that follow one another closely share a tail, and the other streams' packets draw it out.
    sends = wake_ups + (1 - asleep) * (own_rate + stray) + (batches - stray) * (1 - waiting)
    tails = sends * tail * (1 + (streams - 1).clip(min=0) / period * tail / 2)
    exchanging = streams / period * exchange
    contending = exchanging * _Tuning.contention * (1 - 1 / np.maximum(streams, 1))
    on = 1 - (1 - waiting) * np.exp(-(tails + exchanging + contending + strobing - waiting))

    mote, on_air = settings.mote, air_times(settings.radio)[0] / SECOND / repeat
    added = on * _on_watts(settings) + strobing * on_air * watts(mote, mote.send_ma - mote.receive_ma)
    loud = np.minimum(strobing + exchanging + sends * WAKE_UP / SECOND, on)
    return Activity(on, added, loud * (1 + _Tuning.recurrence * loud), (1 - on) * finds_none)


def overhearing_watts(settings: Settings, loud: Floats, spare: Floats) -> Floats:
    """Of radios that hear this much, summed over the senders. A tail also puts off the next wake-up."""
    kept = -np.expm1(-loud) * (TAIL + unnoticed_time(settings.radio) - WAKE_UP)
    added: Floats = spare * kept / (wake_interval(settings.duty_cycle) + kept) * _on_watts(settings)
    return added


def _on_watts(settings: Settings) -> float:
    return (1 - settings.duty_cycle) * watts(settings.mote, settings.mote.receive_ma - settings.mote.sleep_ma)


def _gap_chance(periods: float) -> float:
    """That a stream, with a packet at a uniform moment of each period, has none for this many periods."""
    return 1 - periods + periods**3 / 6 if periods < 1 else max(2 - periods, 0) ** 3 / 6


def _pause_chance(periods: float) -> float:
    """The same, counted from one of its packets and not from any moment."""
    return 1 - periods**2 / 2 if periods < 1 else max(2 - periods, 0) ** 2 / 2
