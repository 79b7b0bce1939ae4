"""Times a call in turns with the standard sort, so that both meet the same machine."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from cases import least_seconds, timed
from gate import Attempt

from cats_fast._engines.workers import usable_cores

_BEGINS = np.random.default_rng(0).integers(0, 400_000, 10**5)
_TURN_SECONDS = 0.03  # short calls run many times a turn, most of them with warm caches
_SORTS_AT_THE_END = 3
_PROBED_CORES, _SORTS_PER_PROBE = min(usable_cores(), 4), 3
_ATTEMPT_SECONDS = 1  # noise comes in spells


def _sort(begins: np.ndarray) -> None:
    np.argsort(begins, kind="stable")


class Turns:
    """One attempt's sorts."""

    def __init__(self) -> None:
        self._sort, self._due = math.inf, 0.0

    def before_call(self) -> None:
        if time.perf_counter() >= self._due:
            self._time_sort()

    def attempt(self, call_seconds: float) -> Attempt:
        for _ in range(_SORTS_AT_THE_END):
            self._time_sort()
        with ThreadPoolExecutor(_PROBED_CORES) as pool:
            probe = least_seconds(
                lambda: list(pool.map(_sort, [_BEGINS] * _PROBED_CORES * _SORTS_PER_PROBE)), 3
            )
        return Attempt(call_seconds, self._sort, probe / _SORTS_PER_PROBE)

    def _time_sort(self) -> None:
        self._sort = min(self._sort, timed(_sort, _BEGINS)[1])
        self._due = time.perf_counter() + _TURN_SECONDS


def attempt_again(function: Callable[[], object]) -> Attempt:
    turns, least, end = Turns(), math.inf, time.perf_counter() + _ATTEMPT_SECONDS
    while time.perf_counter() < end:
        turns.before_call()
        least = min(least, timed(function)[1])
    return turns.attempt(least)
