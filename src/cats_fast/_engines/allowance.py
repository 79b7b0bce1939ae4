"""How much a search does: counted work, which is the same on every run, and any seconds that a limit allows.

A unit of work is about one offer visited, and takes some ten nanoseconds.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple


class _Tuning:
    # The default work. Small inputs get the most per offer, as there it is cheap.
    most_per_offer, least_per_offer, per_root_of_offers = 20_000, 400, 10**6
    # Work per offer beyond this is rich. It buys more sweeps, one for so much, and exact steps.
    rich_work, rich_work_per_root = 3000, 44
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


BRIEF_WORK = 200_000
"""Too little work for a thread."""
LEAST_WORK = 2_000_000
"""For a search under limits. Tiny inputs are the tightest puzzles, and cheap."""
BORDER_SAMPLE = 65_536
"""So many tasks place the borders of slabs as evenly as all would."""
SMALL_OFFERS = 20_000
"""Up to here an input can afford the steps that cost many passes over it."""


class Round(NamedTuple):
    """`start` and `end` are the fractions of a whole run of rounds that are done before and after it."""

    work: int
    start: float
    end: float

    def between(self, first: float, last: float) -> tuple[float, float]:
        """This round's stretch of a line that runs from `first` to `last` over the whole run."""
        return first + (last - first) * self.start, first + (last - first) * self.end


def default_work(offers: int) -> int:
    return max(
        min(_Tuning.most_per_offer * offers, _Tuning.per_root_of_offers * math.isqrt(offers)),
        _Tuning.least_per_offer * offers,
    )


class Allowance:
    """The default work for so many offers. `deadline` is a reading of `time.monotonic`, or infinite."""

    def __init__(self, offers: int, deadline: float = math.inf, effort: float = 1) -> None:
        self.offers, self.deadline, self.work = offers, deadline, int(effort * default_work(offers))
        self.rich_work = max(self.work - _Tuning.rich_work * offers, 0)
        self.is_small, self.is_timed = offers <= SMALL_OFFERS, deadline < math.inf
        self.seconds_to_finish = 0.0
        """Kept back for what follows the stages, which cannot be cut short."""

    def seconds_left(self) -> float:
        return self.deadline - self.seconds_to_finish - time.monotonic()

    def sweeps(self, per_root: float) -> int:
        """So many for the root of the work per offer."""
        rich = self.rich_work / self.offers / _Tuning.rich_work_per_root
        return math.ceil(per_root * (math.sqrt(self.work / self.offers) + rich))


def usual_work(seconds: float) -> int:
    """What one usual core does in the time."""
    return int(min(max(seconds, 0), 1e9) * _Tuning.usual_work_per_second)


def work_within(seconds: float, offers: int) -> int:
    """What a slow machine does in the time, and a usual one in a third of it; or as much as can help."""
    most = _Tuning.most_default_budgets * default_work(offers)
    return int(min(max(seconds, 0) * _Tuning.slow_work_per_second, most))


def even_rounds(work: int, count: int, seconds: float = math.inf) -> Iterator[Round]:
    """So many rounds, or fewer if they do not fit the seconds. Each is timed until the next is asked for.

    The clock leads only once the square of its fraction is ahead. Early rounds are often the slowest, and
    rounds that would have fitted must stay as they are.
    """
    began, start, last_seconds = time.monotonic(), 0.0, 0.0
    for index in range(count):
        now, end = time.monotonic(), (index + 1) / count
        if index and seconds < math.inf:
            finish = now - began + last_seconds
            if start == 1 or finish > seconds:
                return
            end = 1.0 if finish + last_seconds > seconds else max(end, start, (finish / seconds) ** 2)
        yield Round(work // count, start, end)
        start, last_seconds = end, time.monotonic() - now


def fixed_rounds(work: int, offers: int, seconds: float = math.inf, *, has_limits: bool) -> Iterator[Round]:
    least = _Tuning.least_with_limits if has_limits else _Tuning.least_per_offer_and_round
    count = min(
        max(work // (offers * least), _Tuning.fewest_with_limits if has_limits else 1),
        _Tuning.rounds_with_limits if has_limits else _Tuning.rounds,
    )
    return even_rounds(work, count, seconds)


def timed_rounds(seconds: float, offers: int, setup_seconds: float, *, has_limits: bool) -> Iterator[Round]:
    """Rounds that fill the seconds, each sized by how fast the last one ran."""
    rounds = _Tuning.rounds_with_limits if has_limits else _Tuning.rounds
    most_work = max(
        _Tuning.most_default_budgets * default_work(offers), _Tuning.most_per_pair_of_offers * offers**2
    )
    usual = max(
        min(seconds / rounds, _Tuning.longest_round_seconds), _Tuning.setups_per_round * setup_seconds
    )
    began, spent, rate, end = time.monotonic(), 0, _Tuning.slow_work_per_second, 0.0
    while end < 1:
        elapsed = time.monotonic() - began
        left = seconds - elapsed
        if left <= setup_seconds:
            return
        is_last = left < _Tuning.rounds_in_last * usual
        spell = _Tuning.share_of_last * left if is_last else usual
        work = int(min(rate * spell, most_work / rounds)) + 1
        start = max(elapsed / seconds, spent / most_work)
        spent += work
        end = 1.0 if is_last else max((elapsed + work / rate) / seconds, spent / most_work)
        yield Round(work, start, min(end, 1.0))
        rate = work / max(time.monotonic() - began - elapsed, 1e-6)
