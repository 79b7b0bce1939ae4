"""Which tasks to serve: prices with ceilings, and then annealing within the capacities.

The paper's methods choose their tasks here too, so a change to what either stage does reaches their rows.
"""

import math
import time
from functools import partial
from random import Random

from cats_fast._engines import budget
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.lagrangian.sweeps import run_sweeps
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run
from cats_fast._engines.schedules import measured
from cats_fast._engines.served import admitted, served_by
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._native import search as native
from cats_fast._native.core import StopFlag
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.sub_instances import unplaced_rows


class _Tuning:
    # Sweeps by the root of the default work per offer, and how many times more a limit allows.
    sweeps, most_default_efforts = 1.1, 6
    # Annealing gains little on a large input. It gets this share of the default work, and half of the rich.
    annealing_share = 0.06
    first_temperature, first_temperature_if_rich, last_temperature = 0.01, 0.1, 0.005
    # Up to here the search can afford to lose priority, and to start over in several rounds.
    most_offers_to_roam, loss_temperature, rounds_to_roam = 2000, 0.3, 4


class Selection:
    """All that it offers to the incumbent fits the capacities."""

    def __init__(
        self, instance: Instance, request: Request, run: Run, incumbent: Incumbent[Schedule]
    ) -> None:
        self._instance, self._run, self._incumbent = instance, run, incumbent
        self._workers, self._random = request.workers, Random(request.seed)
        self._is_brief = len(instance.candidates) <= BRIEF_OFFERS
        self._volume, self.seconds_to_admit = 0, 0.0

    @property
    def left_out(self) -> int:
        return self._instance.size - int(served_by(self._instance, self._incumbent.best).sum())

    def start_from(self, starts: list[Schedule]) -> None:
        """The last of them serves every task, regardless of the capacities."""
        instance, self._volume = self._instance, starts[-1].volume
        began, jobs = time.monotonic(), [partial(_admit, instance, start, False) for start in starts]
        if instance.stores is not None:
            # Filled from nothing, by worth or by time, stores waste less than under a plan that ignored them.
            empty = measured(instance, unplaced_rows(instance))
            jobs[-1:] = [partial(_admit, instance, empty, in_time_order) for in_time_order in (False, True)]
        for schedule in self._workers.here(jobs, brief=self._is_brief):
            self._incumbent.offer(schedule)
        self.seconds_to_admit = (time.monotonic() - began) / math.ceil(len(jobs) / self._workers.threads)

    def offer(self, schedule: Schedule) -> None:
        job = partial(_admit, self._instance, schedule, False)
        self._incumbent.offer(self._workers.here([job], brief=self._is_brief)[0])

    def plan_by_prices(self, *, fills_time: bool = False) -> None:
        run, seed = self._run, self._random.getrandbits(64)
        sweeps = math.ceil(_Tuning.sweeps * math.sqrt(run.budget.work / run.budget.offers))
        sweeps *= _Tuning.most_default_efforts if fills_time else 1
        # Priority comes first, so a dear node's room counts too.
        unweighted = self._instance._replace(weight=None)
        self.offer(run_sweeps(unweighted, self._volume, seed, sweeps, run.seconds_left(), run))

    def anneal(self, *, fills_time: bool = False) -> None:
        run, offers, rich_work = self._run, self._run.budget.offers, self._run.budget.rich_work
        roams = offers <= _Tuning.most_offers_to_roam
        work = max(int(_Tuning.annealing_share * run.budget.work) + rich_work // 2, budget.LEAST_WORK)
        rounds = _Tuning.rounds_to_roam if roams else 1
        temperature = _Tuning.first_temperature_if_rich if rich_work else _Tuning.first_temperature
        for done in range(rounds):
            run.report(done / rounds)
            seconds = run.seconds_left() / (rounds - done)
            if not self.left_out or seconds <= 0:
                return
            round_work = budget.work_within(seconds, offers) if fills_time else work // rounds
            plan = (round_work, temperature, _Tuning.last_temperature)
            seed, best = self._random.getrandbits(64), self._incumbent.best
            job = partial(_choose, self._instance, best, seed, plan, _Tuning.loss_temperature * roams)
            [found] = self._workers.anywhere([job], brief=round_work <= budget.BRIEF_WORK)
            self.offer(found or best)


def _admit(instance: Instance, schedule: Schedule, in_time_order: bool, _: StopFlag) -> Schedule:
    return admitted(instance, schedule, in_time_order=in_time_order)


def _choose(
    instance: Instance,
    schedule: Schedule,
    seed: int,
    plan: tuple[int, float, float],
    loss_temperature: float,
    stop: StopFlag,
) -> Schedule:
    rows = schedule.rows.copy()
    native.choose(instance, rows, seed, plan, loss_temperature, stop)
    return measured(instance, rows)
