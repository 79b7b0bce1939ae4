"""What every driver shares: a list of stages, run within one allowance toward one incumbent.

A run tells the engines when to stop, answers Ctrl-C, reports progress and writes the log.
"""

import logging
import math
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from cats_fast._engines.allowance import Allowance
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.request import Request
from cats_fast._values.instance import Status

_LOG = logging.getLogger("cats_fast")

UNCUT = math.inf
"""The share of time for a stage that no plan can do without."""


class Stage(NamedTuple):
    """It may take a `share` of the time left. Without a limit, `progress` is the fraction done after it."""

    name: str
    act: Callable[[], object]
    share: float = 1.0
    progress: float = 0.0


class Run:
    def __init__(self, request: Request, offers: int, incumbent: Incumbent[Any]) -> None:
        self._request, self._incumbent, self.workers = request, incumbent, request.workers
        self.allowance = Allowance(offers, request.deadline, request.effort)
        self._began, self._stage_deadline = time.monotonic(), math.inf
        self._fraction, self._stage_progress = 0.0, (0.0, 0.0)

    def through(self, stages: Iterable[Stage]) -> Status:
        """`stages` is read one at a time, so it can decide by what the earlier ones found."""
        try:
            for stage in stages:
                self._perform(stage)
            self._tell(1.0)
        except KeyboardInterrupt:
            if not self._incumbent.has_plan:
                raise
            return "interrupted"
        return "optimal" if self._incumbent.is_proved else "feasible"

    def seconds_left(self) -> float:
        """Of the present stage."""
        return self._stage_deadline - time.monotonic()

    def spare_effort(self) -> float:
        """How many times the run so far would fit into the time that a limit leaves. Without one, 0."""
        spent = max(time.monotonic() - self._began, 1e-6)
        return self.allowance.seconds_left() / spent if self.allowance.is_timed else 0

    def report(self, done: float) -> None:
        """After this fraction of the present stage. Ctrl-C may take effect here."""
        first, last = self._stage_progress
        limit = self._request.deadline - self._began
        by_clock = (time.monotonic() - self._began) / limit if limit > 0 else 1.0
        self._tell(by_clock if limit < math.inf else first + (last - first) * done)
        self.workers.check_interrupt()

    def inner_request(self, *, is_whole: bool = True, **changes: Any) -> Request:
        """For a run within the present stage. Its volume shows in the progress if it is of the whole."""

        def report(done: float, volume: int, bound: int) -> None:
            first, last = self._stage_progress
            self._tell(first + (last - first) * done, (volume, bound) if is_whole else None)

        inner = self._request.report and report
        return self._request._replace(deadline=self._stage_deadline, report=inner, **changes)

    def _perform(self, stage: Stage) -> None:
        began = time.monotonic()
        seconds = math.inf if stage.share == UNCUT else stage.share * max(self.allowance.seconds_left(), 0)
        self._stage_deadline = began + seconds
        self.workers.stop.allow(seconds)
        self._stage_progress = self._fraction, max(stage.progress, self._fraction)
        stage.act()
        if _LOG.isEnabledFor(logging.INFO):
            volume, bound = map(self._request.amount, self._incumbent.volume_and_bound())
            _LOG.info(
                "%-20s %8.3f s  volume %s  bound %s", stage.name, time.monotonic() - began, volume, bound
            )
        if self._incumbent.has_plan:
            self.report(1.0)

    def _tell(self, fraction: float, figures: tuple[int, int] | None = None) -> None:
        self._fraction = max(self._fraction, min(fraction, 1.0))
        figures = figures or self._incumbent.volume_and_bound()
        if self._request.report:
            self._request.report(self._fraction, *figures)
