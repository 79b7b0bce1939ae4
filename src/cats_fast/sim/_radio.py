"""The radio's settings and its reception curves."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from cats_fast._values.arrays import Floats
from cats_fast.sim._checks import MOST_DB, check_choice, check_number

ACK_BYTES = 11
LOCK_DB = {"tossim": 3.5, "ieee": -5.0}
"""A receiver ignores a frame that starts under this SINR, where the curve is all but zero."""

TABLE_LOW_DB, TABLE_HIGH_DB, TABLE_STEPS_PER_DB = -10, 15, 200
TABLE_DB = (
    np.arange(TABLE_LOW_DB * TABLE_STEPS_PER_DB, TABLE_HIGH_DB * TABLE_STEPS_PER_DB) / TABLE_STEPS_PER_DB
)


@dataclass(frozen=True, kw_only=True)
class Radio:
    """The settings of an IEEE 802.15.4 radio with unslotted CSMA/CA and acknowledgements.

    Parameters
    ----------
    curve : {"tossim", "ieee"}, default "tossim"
        How the chance of receiving a frame follows from its signal. "tossim" is the curve of the TOSSIM
        simulator, and "ieee" uses the bit error rate of the standard's O-QPSK modulation.
    frame_bytes : int, default 47
        The size of a data frame on the air, with its preamble, header and checksum, from 18 to 133.
    retries : int, default 3
        How often a frame is sent again if it is not acknowledged, from 0 to 255.
    queue : int, default 13
        How many packets a node can hold, including the one that it is sending.
    busy_dbm : float, default -72.0
        The power, in dBm, from which the channel counts as busy. It is also busy while a frame is being
        received.

    Raises
    ------
    InputError
        If the curve is unknown, or a number is out of its range.
    """

    curve: str = "tossim"
    frame_bytes: int = 47
    retries: int = 3
    queue: int = 13
    busy_dbm: float = -72.0

    def __post_init__(self) -> None:
        check_choice("curve", self.curve, LOCK_DB)
        check_number("frame_bytes", self.frame_bytes, 18, 133, whole=True)
        check_number("retries", self.retries, 0, 255, whole=True)
        check_number("queue", self.queue, 1, 10**9, whole=True)
        check_number("busy_dbm", self.busy_dbm, -MOST_DB, MOST_DB)

    def reception(self, sinr_db: ArrayLike) -> Floats:
        """Compute the chance that a data frame arrives.

        Parameters
        ----------
        sinr_db : array_like
            The ratio of the signal to interference and noise, in dB, which stays steady during the frame.

        Returns
        -------
        numpy.ndarray
            The chance at each ratio, from 0 to 1. A single ratio gives a single number.
        """
        return half_frame_chance(self.curve, self.frame_bytes, np.asarray(sinr_db, dtype=np.float64)) ** 2


def half_frame_chance(curve: str, frame_bytes: int, sinr_db: Floats) -> Floats:
    """A frame passes this twice: at its start, and at the worst moment until its end."""
    if curve == "tossim":  # CpmModelC.nc, which ignores the length and does draw twice
        chance: Floats = (1 - 0.5 * erfc(0.9794 * (sinr_db - 2.3851) / math.sqrt(2))) ** 46
        return chance
    return (1 - bit_error_rate(sinr_db)) ** (4 * frame_bytes)


def bit_error_rate(sinr_db: Floats) -> Floats:
    """Of the 2.4 GHz O-QPSK layer of IEEE 802.15.4."""
    ratio = 10 ** (sinr_db / 10)
    terms = [(-1) ** k * math.comb(16, k) * np.exp(20 * ratio * (1 / k - 1)) for k in range(2, 17)]
    rate: Floats = np.sum(terms, axis=0) / 30
    return rate


@lru_cache(maxsize=16)
def half_frame_tables(radio: Radio) -> Floats:
    """`half_frame_chance` at `TABLE_DB`: a row for data frames and a row for acknowledgements."""
    return np.array([half_frame_chance(radio.curve, n, TABLE_DB) for n in (radio.frame_bytes, ACK_BYTES)])
