"""The stages that find a plan for tasks with ties. They prove nothing, and may leave tasks out."""

import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cats_fast._engines import allowance
from cats_fast._engines.request import Request
from cats_fast._engines.rhythm.folding import Fold
from cats_fast._engines.rhythm.incumbent import TiedIncumbent
from cats_fast._engines.rhythm.rounds import Cooling, RequestRounds
from cats_fast._engines.rhythm.survey import Survey, strictest, surveyed
from cats_fast._engines.rhythm.untied import planned_within_bands, planned_without_ties
from cats_fast._engines.run import UNCUT, Run, Stage
from cats_fast._engines.search.meters import meters_at
from cats_fast._engines.served import served_by
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.sub_instances import unplaced_rows
from cats_fast._values.ties import Ties


class _Annealing(NamedTuple):
    """The share of the default work for tasks that repeat, and the first and the last temperature."""

    work: float
    first: float
    last: float


class _Tuning:
    afresh = _Annealing(0.5, 0.15, 0.005)
    # From the plan of stricter rules, and from a plan that is good already.
    loosening, polishing = _Annealing(0.25, 0.08, 0.005), _Annealing(0.1, 0.02, 0.002)
    # From the plan without ties, which is the start if under this share of the tasks repeat.
    tying, most_repeating = _Annealing(0.5, 0.04, 0.002), 0.2
    # Single tasks get these shares of the default work and of the rich work, as prices do most for them.
    work_for_singles, rich_work_for_singles = 0.07, 0.3
    # Up to so many offers, each round cools anew from far above.
    most_offers_to_roam, rounds_to_roam, temperature_to_roam = 300, 12, 0.4
    # A move may lose this share of the mean worth: when roaming, and otherwise at first while some is lost.
    loss_to_roam, first_loss = 0.3, 0.25
    # A round has at least this work for each offer, as setting it up takes a pass over them.
    most_rounds, least_work_per_offer, setup_seconds_per_offer = 40, 60, 1.2e-7
    # Shares of the time left.
    time_without_ties, time_for_strictest = 0.5, 0.55
    time_to_anneal, time_within_bands, spare_time = 0.7, 0.8, 0.9
    # What follows the stages, for each row and for each task that is left out.
    seconds_per_row, seconds_per_reason = 4e-7, 8e-6


class RequestSearch:
    def __init__(self, instance: Instance, ties: Ties, survey: Survey, request: Request) -> None:
        self._instance, self._ties, self._survey, self._request = instance, ties, survey, request
        self.incumbent = TiedIncumbent(instance, int(survey.lost.sum()))
        self.run = Run(request, len(instance.candidates), self.incumbent)
        self.run.allowance.seconds_to_finish = _Tuning.seconds_per_row * int(instance.rows[-1])
        self._rounds = RequestRounds(instance, ties, survey, request.seed, request.workers)
        self._roams = len(instance.candidates) <= _Tuning.most_offers_to_roam
        self._repeating = float((ties.sizes[ties.request] > 1).mean())
        self._is_mostly_single = self._repeating < _Tuning.most_repeating and not self._roams

    def start(self, hint: Schedule | None = None) -> None:
        """Prices place single tasks far better than annealing, and many of their rows keep the ties."""
        status = "feasible"
        if hint is None and self._is_mostly_single:
            deadline = time.monotonic() + _Tuning.time_without_ties * self.run.allowance.seconds_left()
            request = self._request._replace(
                method="auto", amend=False, deadline=deadline, report=None, wants_bounds=False
            )
            hint, _, status, *_ = planned_without_ties(self._instance, request)
        self.incumbent.offer(self._rounds.completed(hint or self._nothing))
        if status == "interrupted":
            raise KeyboardInterrupt

    def start_from(self, fold: Fold) -> None:
        repeat, ties, _ = fold
        survey = surveyed(repeat.instance, ties, self._request.workers)
        planned, is_interrupted = self._sketch(repeat.instance, ties, survey, repeat.copies)
        self.start(repeat.copied_into(self._instance, self._nothing, planned))
        if is_interrupted:
            raise KeyboardInterrupt

    def stages(self, share: float = 1, *, is_warm: bool = False) -> Iterator[Stage]:
        """After a start. The default's come first, and with a `share` of the time only those."""
        incumbent, annealing = self.incumbent, _Tuning.polishing if is_warm else _Tuning.afresh
        if self._is_mostly_single:
            annealing = _Tuning.tying
        # Each move is cheap under the strictest rules, and their plan leads to a better one under any.
        may_tighten = annealing is _Tuning.afresh and not self._roams and self._goes_on()
        if may_tighten and (
            strict := strictest(self._instance, self._ties, self._survey, self._request.workers)
        ):
            start = partial(self._start_strictly, *strict)
            yield Stage("strictest rules", start, share * _Tuning.time_for_strictest, progress=0.5)
            annealing = _Tuning.loosening
        # After a start by prices, another pays only under limits.
        plans_again = incumbent.goal.has_limits or not self._is_mostly_single
        if self._goes_on():
            yield self._annealing(annealing, share, progress=0.85)
        before = incumbent.best
        if plans_again and self._goes_on():
            yield self._within_bands(share)
        if incumbent.best is not before and self._goes_on():
            yield self._annealing(_Tuning.polishing, share, progress=0.95)
        if self.run.allowance.is_timed and share == 1 and self._goes_on():
            yield Stage(
                "annealing requests", partial(self._anneal, annealing, fills_time=True), _Tuning.spare_time
            )
            yield from [self._within_bands(share)] * self._goes_on()
        if self._ties.is_loose.any() and self.run.allowance.seconds_left() > 0:
            yield Stage("evening out", self._even_out)
        if incumbent.lost > incumbent.least_lost:
            yield Stage("fill", lambda: self.start(incumbent.best), UNCUT)

    def another_attempt(self) -> list[Stage]:
        return [self._annealing(_Tuning.afresh, 1), self._within_bands(1)]

    @property
    def _nothing(self) -> Schedule:
        return unplaced_rows(self._instance).with_loads(np.zeros(self._instance.node_count, np.int64))

    def _goes_on(self) -> bool:
        instance, incumbent, allowed = self._instance, self.incumbent, self.run.allowance
        incumbent.collect(wait=self._roams)
        reasons = _Tuning.seconds_per_reason * np.count_nonzero(~served_by(instance, incumbent.best))
        allowed.seconds_to_finish = float(_Tuning.seconds_per_row * instance.rows[-1] + reasons)
        return not incumbent.is_proved and allowed.seconds_left() > 0

    def _sketch(self, instance: Instance, ties: Ties, survey: Survey, copies: int) -> tuple[Schedule, bool]:
        """The plan of an inner search whose tasks occur so many times, and whether it was interrupted."""
        amount, incumbent = self._request.amount, self.incumbent
        request = self.run.inner_request(method="auto", amount=lambda ticks: amount(ticks * copies))
        tell = request.report

        def report(done: float, volume: int, _: int) -> None:
            assert tell is not None
            own, bound = incumbent.volume_and_bound()
            tell(done, max(min(volume * copies, own or volume * copies), bound), bound)

        inner = RequestSearch(instance, ties, survey, request._replace(report=tell and report))

        def stages() -> Iterator[Stage]:
            yield Stage("first plan", inner.start, UNCUT)
            yield from inner.stages()

        status = inner.run.through(stages())
        return inner.incumbent.best, status == "interrupted"

    def _start_strictly(self, ties: Ties, survey: Survey) -> None:
        planned, is_interrupted = self._sketch(self._instance, ties, survey, 1)
        self.incumbent.offer(planned)
        if is_interrupted:
            raise KeyboardInterrupt

    def _even_out(self) -> None:
        incumbent = self.incumbent
        evened = self._rounds.evened(incumbent.best, self._ties.is_loose.nonzero()[0])
        if not incumbent.is_better(incumbent.best, evened):
            incumbent.replace(evened)

    def _within_bands(self, share: float) -> Stage:
        def plan() -> None:
            request = self.run.inner_request(is_whole=False, method="auto", amend=False, wants_bounds=False)
            outcome = planned_within_bands(
                self._instance, self._ties, self._survey, self.incumbent.best, request
            )
            if self.incumbent.goal.fits(outcome.schedule):
                self.incumbent.offer(outcome.schedule)
            if outcome.status == "interrupted":
                raise KeyboardInterrupt

        return Stage("within the bands", plan, share * _Tuning.time_within_bands, progress=0.9)

    def _annealing(self, annealing: _Annealing, share: float, progress: float = 0) -> Stage:
        return Stage(
            "annealing requests", partial(self._anneal, annealing), share * _Tuning.time_to_anneal, progress
        )

    def _anneal(self, annealing: _Annealing, *, fills_time: bool = False) -> None:
        incumbent, workers, current = self.incumbent, self._request.workers, self.incumbent.best
        for step in self._steps(annealing, fills_time=fills_time):
            if workers.stop.is_due() or incumbent.is_proved:
                return
            loss = _Tuning.first_loss * (1 - step.end) * (incumbent.lost > incumbent.least_lost)
            cooling = Cooling(step.work, *step.between(*annealing[1:]), loss, keeps_best=step.end == 1)
            if self._roams:
                cooling = Cooling(
                    step.work, _Tuning.temperature_to_roam, 0, _Tuning.loss_to_roam, keeps_best=True
                )
            levelled = incumbent.goal.levelled
            meters = levelled and meters_at(levelled, current.loads, incumbent.goal.cost(current), step.end)
            current = self._rounds.run(current, cooling, meters, incumbent.is_better)
            incumbent.offer(current)
            incumbent.collect()
            if incumbent.has_plan:
                self.run.report(step.end)
            workers.check_interrupt()

    def _steps(self, annealing: _Annealing, *, fills_time: bool) -> Iterator[allowance.Round]:
        allowed, seconds = self.run.allowance, self.run.seconds_left()
        if fills_time:
            setup = _Tuning.setup_seconds_per_offer * allowed.offers
            return allowance.timed_rounds(seconds, allowed.offers, setup, has_limits=not self._roams)
        for_repeats = annealing.work * allowed.work
        for_singles = (
            _Tuning.work_for_singles * allowed.work + _Tuning.rich_work_for_singles * allowed.rich_work
        )
        work = self._repeating * for_repeats + (1 - self._repeating) * min(for_singles, for_repeats)
        work = max(int(work), allowance.LEAST_WORK)
        count = min(work // (allowed.offers * _Tuning.least_work_per_offer) + 1, _Tuning.most_rounds)
        return allowance.even_rounds(work, _Tuning.rounds_to_roam if self._roams else count, seconds)
