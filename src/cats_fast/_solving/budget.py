"""How much the search does, in rounds: a fixed amount of work, or as much as fits a time limit.

A unit of work is about one offer visited, and takes some ten nanoseconds.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

_MOST_PER_OFFER, _LEAST_PER_OFFER = 20_000, 400
# Below this, setting up a round and waiting for its last region cost too much of it.
_LEAST_PER_OFFER_AND_ROUND, _LEAST_WITH_LIMITS = 170, 100
# Prices of overload only change between rounds, so limits need many.
_ROUNDS, _ROUNDS_WITH_LIMITS = 24, 256
_LONGEST_ROUND_SECONDS = 1.5
_SLOW_WORK_PER_SECOND = 4e7


class Round(NamedTuple):
    """`start` and `end` are the fractions of the whole budget spent before and after it."""

    work: int
    start: float
    end: float

    def between(self, first: float, last: float) -> tuple[float, float]:
        """This round's stretch of a line that runs from `first` to `last` over the whole budget."""
        return first + (last - first) * self.start, first + (last - first) * self.end


def default_work(offers: int) -> int:
    """Small inputs get the most per offer, as there it is cheap."""
    return max(min(_MOST_PER_OFFER * offers, 10**6 * math.isqrt(offers)), _LEAST_PER_OFFER * offers)


def fixed_rounds(work: int, offers: int, *, has_limits: bool = False) -> Iterator[Round]:
    least = _LEAST_WITH_LIMITS if has_limits else _LEAST_PER_OFFER_AND_ROUND
    count = min(max(work // (offers * least), 4), _ROUNDS_WITH_LIMITS if has_limits else _ROUNDS)
    return (Round(work // count, index / count, (index + 1) / count) for index in range(count))


def timed_rounds(
    seconds: float, offers: int, setup_seconds: float, *, has_limits: bool = False
) -> Iterator[Round]:
    """Rounds sized by how fast the last one ran. A tiny input, which more work cannot help, ends early."""
    rounds = _ROUNDS_WITH_LIMITS if has_limits else _ROUNDS
    most_work = max(10 * default_work(offers), 40_000 * offers**2)
    usual = max(min(seconds / rounds, _LONGEST_ROUND_SECONDS), 4 * setup_seconds)
    began, spent, rate = time.monotonic(), 0, _SLOW_WORK_PER_SECOND
    while spent < most_work:
        elapsed = time.monotonic() - began
        left = seconds - elapsed
        if left <= max(setup_seconds, seconds / 100):
            return
        is_last = left < 1.3 * usual
        spell = 0.9 * left if is_last else usual
        work = int(min(rate * spell, most_work / rounds)) + 1
        start = max(elapsed / seconds, spent / most_work)
        spent += work
        end = 1.0 if is_last else max((elapsed + work / rate) / seconds, spent / most_work)
        yield Round(work, start, min(end, 1.0))
        rate = work / max(time.monotonic() - began - elapsed, 1e-6)
