"""What one call asks of the engines."""

import time
from collections.abc import Callable
from typing import NamedTuple

from cats_fast._engines.workers import Workers
from cats_fast._values.inputs import Method


class Request(NamedTuple):
    """`deadline` is a reading of `time.monotonic`, and infinite without a limit.

    amend: a large hint that needs few changes is searched only around them.
    is_priced: the hint is a plan by prices already, and needs only a polish.
    wants_bounds: if not, only a small input gets them, as there a proof can end the search.
    effort: the share of the default work that the search does.
    amount: so many ticks in the user's unit, for the log.
    report: called after each round with the fraction of the budget spent, the best volume and the bound.
    """

    method: Method
    seed: int
    amend: bool
    deadline: float
    workers: Workers
    report: Callable[[float, int, int], None] | None
    is_priced: bool = False
    wants_bounds: bool = True
    amount: Callable[[int], float] = int
    effort: float = 1

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
