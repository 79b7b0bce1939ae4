"""What one call of `solve` asks for, and what it reports and gets."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from cats_fast._model.instance import Schedule
from cats_fast._model.plan import Status
from cats_fast._solving.workers import Workers


@dataclass(frozen=True)
class Progress:
    """The state of a search: the `fraction` of its budget spent, and its best plan's volume so far."""

    seconds: float
    fraction: float
    volume: int | float
    lower_bound: int | float


class Request(NamedTuple):
    """`began` and `deadline` are readings of `time.monotonic`; without a limit, `deadline` is infinite."""

    method: str
    seed: int
    balance: bool
    began: float
    deadline: float
    workers: Workers
    progress: Callable[[Progress], object] | None

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Outcome(NamedTuple):
    schedule: Schedule
    bound: int | None = None
    status: Status = "feasible"
