"""The shared channel: frames add up at every node that hears them, and a free receiver locks on the first."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array, Floats
from cats_fast.sim._links import Links
from cats_fast.sim._radio import TABLE_LOW_DB, TABLE_STEPS_PER_DB

RECEIVER = np.dtype([("signals", "f8"), ("peak", "f8"), ("noise", "f8"), ("busy_until", "i8")])
"""Milliwatts on the air now, their peak during the frame meant for this node, and its noise floor.
Up to `busy_until` the node is locked on a frame, sending, or switching between the two."""


class Air(NamedTuple):
    """Node `i` is heard by `hearers[offsets[i]:offsets[i + 1]]`, at `gains` milliwatts."""

    offsets: Array
    hearers: Array
    gains: Array
    receivers: Array


def quiet_air(links: Links) -> Air:
    receivers = np.zeros(len(links.ids), RECEIVER)
    receivers["noise"], receivers["busy_until"] = milliwatts(links.noise_dbm), -1
    # Unsigned indices spare numba its check for negative ones.
    offsets = np.searchsorted(links.source, np.arange(len(links.ids) + 1)).astype(np.uint64)
    # Sums of float32 gains are all but exact in float64, so adding and removing frames leaves no drift.
    return Air(
        offsets, links.target.astype(np.uint32), milliwatts(links.gain_db).astype(np.float32), receivers
    )


def milliwatts(dbm: ArrayLike) -> Floats:
    power: Floats = np.exp(np.multiply(dbm, math.log(10) / 10))
    return power


@kernel
def add_frame(air: Air, sender: int, now: int, end: int, lock_ratio: float) -> None:
    offsets, hearers, gains, receivers = air
    for link in range(offsets[sender], offsets[sender + 1]):
        receiver, gain = receivers[hearers[link]], gains[link]
        others, busy_until = receiver["signals"], receiver["busy_until"]
        locks = (busy_until < now) & (gain > lock_ratio * (others + receiver["noise"]))
        receiver["busy_until"] = busy_until + locks * (end - busy_until)  # a branch would be unpredictable
        receiver["signals"] = others + gain
        receiver["peak"] = max(receiver["peak"], others + gain)


@kernel
def remove_frame(air: Air, sender: int) -> None:
    offsets, hearers, gains, receivers = air
    for link in range(offsets[sender], offsets[sender + 1]):
        receivers[hearers[link]]["signals"] -= gains[link]


@kernel
def half_frame(tables: Floats, kind: int, sinr: float) -> float:
    step = (10 * math.log10(max(sinr, 1e-30)) - TABLE_LOW_DB) * TABLE_STEPS_PER_DB + 0.5
    chance: float = tables[kind, int(min(max(step, 0.0), tables.shape[1] - 1.0))]
    return chance
