"""Which tasks to serve: prices with ceilings, and then annealing within the budgets.

The paper's methods choose their tasks here too, by sweeps of their own and without regions. Any other change
to a stage reaches their rows.
"""

import math
import time
from functools import partial
from random import Random

import numpy as np

from cats_fast._engines import allowance
from cats_fast._engines.bound.relaxation import GoalBound
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.lagrangian.sweeps import run_sweeps
from cats_fast._engines.partial.worth import left_out_bound, worth_by_task, worth_of_priority
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run
from cats_fast._engines.schedules import measured
from cats_fast._engines.search.regions import RegionSearch
from cats_fast._engines.search.steps import Annealing, Limits
from cats_fast._engines.served import admitted, served_by
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._native import search as native
from cats_fast._native.core import StopFlag
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.sub_instances import unplaced_rows


class _Tuning:
    # Sweeps by the root of the default work per offer, and how many times more a limit allows.
    sweeps, sweeps_for_paper, most_default_efforts = 0.18, 1.1, 6
    # The bound's share of the time.
    time_to_bound = 0.6
    # Annealing gains little on a large input. It gets this share of the default work, and half of the rich.
    annealing_share = 0.06
    first_temperature, first_temperature_if_rich, last_temperature = 0.01, 0.1, 0.005
    # Up to here the search can afford to lose priority, and to start over in several rounds.
    most_offers_to_roam, loss_temperature, rounds_to_roam = 2000, 0.3, 4
    # With time to fill, regions are drawn anew so many times.
    rounds_in_regions = 4


class Selection:
    """All that it offers to the incumbent fits the budgets."""

    def __init__(
        self, instance: Instance, request: Request, run: Run, incumbent: Incumbent[Schedule]
    ) -> None:
        self._instance, self._request, self._run, self._incumbent = instance, request, run, incumbent
        self._workers, self._random = request.workers, Random(request.seed)
        self._searches = request.method in SEARCHING_METHODS
        self._regions = RegionSearch(instance, self._random, request.workers, splits=self._searches)
        self._is_brief = len(instance.candidates) <= BRIEF_OFFERS
        self._volume, self._per_priority, self.seconds_to_admit = 0, 0.0, 0.0

    @property
    def left_out(self) -> int:
        return self._instance.size - int(served_by(self._instance, self._incumbent.best).sum())

    def start_from(self, starts: list[Schedule]) -> None:
        """The last of them serves every task, regardless of the budgets."""
        instance, began, self._volume = self._instance, time.monotonic(), starts[-1].volume
        jobs = [partial(admitted, instance, start) for start in starts]
        if instance.stores is not None:
            # Filled from nothing, by worth or by time, stores waste less than under a plan that ignored them.
            empty = measured(instance, unplaced_rows(instance))
            jobs[-1:] = [partial(admitted, instance, empty, in_time_order=own) for own in (False, True)]
        for schedule in self._workers.here(jobs, brief=self._is_brief and instance.stores is None):
            self._incumbent.offer(schedule)
        self.seconds_to_admit = (time.monotonic() - began) / math.ceil(len(jobs) / self._workers.threads)
        if instance.stores is not None and self._workers.stop.is_due():  # they may be nearly empty still
            self.offer(starts[-1])
        if instance.priority is not None and self.left_out:
            left_out = instance.priority[~served_by(instance, self._incumbent.best)]
            self._per_priority = worth_of_priority(instance, self._volume, left_out)

    def start_bound(self) -> GoalBound:
        """On the priority that is left out."""
        seconds = _Tuning.time_to_bound * self._run.allowance.seconds_left()
        return left_out_bound(self._instance, self._volume, self._per_priority, seconds, self._workers)

    def filled(self, schedule: Schedule) -> Schedule:
        """Time was kept back for this, so it may go on past the end of the stage."""
        self._workers.stop.allow(self._request.seconds_left())
        job = partial(admitted, self._instance, schedule)
        [filled] = self._workers.here([job], brief=self._is_brief and self._instance.stores is None)
        self._workers.stop.allow(self._run.seconds_left())
        return filled

    def offer(self, schedule: Schedule) -> None:
        self._incumbent.offer(self.filled(schedule))

    def plan_by_prices(self, *, fills_time: bool = False) -> None:
        instance, run, seed = self._instance, self._run, self._random.getrandbits(64)
        if self._searches:
            sweeps, worth = run.allowance.sweeps(_Tuning.sweeps), worth_by_task(instance, self._per_priority)
        else:
            sweeps, worth = (
                math.ceil(_Tuning.sweeps_for_paper * math.sqrt(run.allowance.work / run.allowance.offers)),
                None,
            )
        sweeps *= _Tuning.most_default_efforts if fills_time else 1
        # Priority comes first, so a dear node's room counts too.
        unweighted = instance._replace(weight=None, levelled=None)
        self.offer(run_sweeps(unweighted, self._volume, seed, sweeps, run.seconds_left(), run, worth))

    def anneal(self, *, fills_time: bool = False) -> None:
        run, offers, rich_work = self._run, self._run.allowance.offers, self._run.allowance.rich_work
        roams, is_split = offers <= _Tuning.most_offers_to_roam, self._regions.is_split
        work = max(int(_Tuning.annealing_share * run.allowance.work) + rich_work // 2, allowance.LEAST_WORK)
        rounds = (
            _Tuning.rounds_to_roam if roams else _Tuning.rounds_in_regions if is_split and fills_time else 1
        )
        temperature = _Tuning.first_temperature_if_rich if rich_work else _Tuning.first_temperature
        limits, step = (
            Limits(self._instance.budgets, np.zeros(0)),
            partial(_choose, _Tuning.loss_temperature * roams),
        )
        for done in range(rounds):
            run.report(done / rounds)
            seconds = run.seconds_left() / (rounds - done) * (self._workers.slots if is_split else 1)
            if not self.left_out or seconds <= 0:
                return
            round_work = allowance.work_within(seconds, offers) if fills_time else work // rounds
            plan = (round_work, temperature, _Tuning.last_temperature)
            self.offer(self._regions.run(self._incumbent.best, plan, limits, step))


def _choose(
    loss_temperature: float,
    instance: Instance,
    rows: Rows,
    limits: Limits,
    seed: int,
    plan: Annealing,
    stop: StopFlag,
) -> Rows:
    rows = rows.copy()
    native.choose(instance._replace(budgets=limits.target), rows, seed, plan, loss_temperature, stop)
    return rows
