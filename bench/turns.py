"""Times a call in turns with the standard sort, so that both meet the same machine."""

import math
import time
from collections.abc import Callable

import numpy as np
from cases import timed
from gate import Attempt

_BEGINS = np.random.default_rng(0).integers(0, 400_000, 10**5)
_TURN_SECONDS = 0.03  # short calls run many times a turn, most of them with warm caches
_SORTS_AT_THE_END = 3
_ATTEMPT_SECONDS = 1  # noise comes in spells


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
        return Attempt(call_seconds, self._sort)

    def _time_sort(self) -> None:
        self._sort = min(self._sort, timed(np.argsort, _BEGINS, kind="stable")[1])
        self._due = time.perf_counter() + _TURN_SECONDS


def attempt_again(function: Callable[[], object]) -> Attempt:
    turns, least, end = Turns(), math.inf, time.perf_counter() + _ATTEMPT_SECONDS
    while time.perf_counter() < end:
        turns.before_call()
        least = min(least, timed(function)[1])
    return turns.attempt(least)
