"""How much the search does, in rounds: a fixed amount of work, or as much as fits a time limit.

A unit of work is about one offer visited, and takes some ten nanoseconds.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple


class _Tuning:
    # The default work. Small inputs get the most per offer, as there it is cheap.
    most_per_offer, least_per_offer, per_root_of_offers = 20_000, 400, 10**6
    # Below this, setting up a round and waiting for its last region cost too much of it.
    least_per_offer_and_round, least_with_limits = 170, 100
    # Regions, and prices of overload, only change between rounds, so limits need many.
    rounds, fewest_with_limits, rounds_with_limits = 24, 4, 256
    # Progress shows this often, unless setting up would then take over a quarter of a round.
    longest_round_seconds, setups_per_round = 1.5, 4
    # The first timed round assumes a slow machine, so that it cannot overrun.
    slow_work_per_second, usual_work_per_second = 4e7, 1.2e8
    # More work than both of these cannot help, so a tiny input ends before its limit.
    most_default_budgets, most_per_pair_of_offers = 10, 40_000
    # Time left for under so many rounds goes into one last, with a margin for its own error.
    rounds_in_last, share_of_last = 1.3, 0.9
    # Less of the limit than this is not worth another round.
    negligible_share = 0.01


BRIEF_WORK = 200_000
"""Too little work for a thread."""
BORDER_SAMPLE = 65_536
"""So many tasks place the borders of slabs as evenly as all would."""


class Round(NamedTuple):
    """`start` and `end` are the fractions of the whole budget spent before and after it."""

    work: int
    start: float
    end: float

    def between(self, first: float, last: float) -> tuple[float, float]:
        """This round's stretch of a line that runs from `first` to `last` over the whole budget."""
        return first + (last - first) * self.start, first + (last - first) * self.end


def default_work(offers: int) -> int:
    return max(
        min(_Tuning.most_per_offer * offers, _Tuning.per_root_of_offers * math.isqrt(offers)),
        _Tuning.least_per_offer * offers,
    )


def usual_work(seconds: float) -> int:
    """What one usual core does in the time."""
    return int(max(seconds, 0) * _Tuning.usual_work_per_second)


def work_within(seconds: float, offers: int) -> int:
    """What a slow machine does in the time, and a usual one in a third of it; or as much as can help."""
    return int(
        min(
            max(seconds, 0) * _Tuning.slow_work_per_second,
            _Tuning.most_default_budgets * default_work(offers),
        )
    )


def even_rounds(work: int, count: int) -> Iterator[Round]:
    return (Round(work // count, index / count, (index + 1) / count) for index in range(count))


def fixed_rounds(work: int, offers: int, *, has_limits: bool) -> Iterator[Round]:
    least = _Tuning.least_with_limits if has_limits else _Tuning.least_per_offer_and_round
    count = min(
        max(work // (offers * least), _Tuning.fewest_with_limits if has_limits else 1),
        _Tuning.rounds_with_limits if has_limits else _Tuning.rounds,
    )
    return even_rounds(work, count)


def timed_rounds(seconds: float, offers: int, setup_seconds: float, *, has_limits: bool) -> Iterator[Round]:
    """Rounds sized by how fast the last one ran."""
    rounds = _Tuning.rounds_with_limits if has_limits else _Tuning.rounds
    most_work = max(
        _Tuning.most_default_budgets * default_work(offers), _Tuning.most_per_pair_of_offers * offers**2
    )
    usual = max(
        min(seconds / rounds, _Tuning.longest_round_seconds), _Tuning.setups_per_round * setup_seconds
    )
    began, spent, rate = time.monotonic(), 0, _Tuning.slow_work_per_second
    while spent < most_work:
        elapsed = time.monotonic() - began
        left = seconds - elapsed
        if left <= max(setup_seconds, seconds * _Tuning.negligible_share):
            return
        is_last = left < _Tuning.rounds_in_last * usual
        spell = _Tuning.share_of_last * left if is_last else usual
        work = int(min(rate * spell, most_work / rounds)) + 1
        start = max(elapsed / seconds, spent / most_work)
        spent += work
        end = 1.0 if is_last else max((elapsed + work / rate) / seconds, spent / most_work)
        yield Round(work, start, min(end, 1.0))
        rate = work / max(time.monotonic() - began - elapsed, 1e-6)
