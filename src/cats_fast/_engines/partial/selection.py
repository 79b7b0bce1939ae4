"""Which tasks to serve: the market with ceilings on its prices, and then annealing within the capacities."""

import math
import time
from functools import partial
from random import Random

from cats_fast._engines import budget
from cats_fast._engines.lagrangian.sweeps import Allowance, run_sweeps
from cats_fast._engines.request import Request
from cats_fast._engines.schedules import measured
from cats_fast._engines.served import admitted, best_of, served_by
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._native import search as native
from cats_fast._native.core import StopFlag
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.sub_instances import unplaced_rows


class _Tuning:
    # The market's sweeps, by the root of the default work per offer; and how many times more a limit allows.
    sweeps, most_default_efforts = 1.1, 6
    # A good plan's volume against that of CATS, and the market's share of the time and of the progress.
    share_of_known_volume, share_of_market = 0.85, 0.65
    # Annealing gains little on a large input. It gets this share of the default work, and half of
    # what lies beyond this much per offer.
    annealing_share, rich_work = 0.06, 3000
    # Tiny inputs are the tightest puzzles, and cheap.
    least_work = 2_000_000
    first_temperature, first_temperature_if_rich, last_temperature = 0.01, 0.1, 0.005
    # Up to here the search can afford to lose priority, and to start over in several rounds.
    most_offers_to_roam, loss_temperature, rounds_to_roam = 2000, 0.3, 4


class Selection:
    """`best` always fits the capacities."""

    def __init__(self, instance: Instance, request: Request, starts: list[Schedule]) -> None:
        """The last of the `starts` serves every task, regardless of the capacities."""
        self._instance, self._request, self._random = instance, request, Random(request.seed)
        self._workers, self._offers = request.workers, len(instance.candidates)
        self._volume = _Tuning.share_of_known_volume * starts[-1].volume
        began, jobs = time.monotonic(), [partial(_admit, instance, own, False) for own in starts]
        if instance.stores is not None:
            # Filled from nothing, by worth or by time, stores waste less than under a plan that ignored them.
            empty = measured(instance, unplaced_rows(instance))
            jobs[-1:] = [partial(_admit, instance, empty, in_time_order) for in_time_order in (False, True)]
        self.best = best_of(instance, *self._workers.here(jobs, brief=self._offers <= BRIEF_OFFERS))
        self.seconds_to_admit = (time.monotonic() - began) / math.ceil(len(jobs) / self._workers.threads)

    @property
    def left_out(self) -> int:
        return self._instance.size - int(served_by(self._instance, self.best).sum())

    def improve(self, request: Request) -> None:
        """Within that request's time, and with its reports."""
        self._request = request
        self._workers.stop.allow(request.seconds_left())
        self._report(0.0)
        if self.left_out and self._request.seconds_left() > 0:
            self._plan_by_prices()
        self._anneal()

    def offer(self, schedule: Schedule) -> None:
        job = partial(_admit, self._instance, schedule, False)
        [fitting] = self._workers.here([job], brief=self._offers <= BRIEF_OFFERS)
        self.best = best_of(self._instance, self.best, fitting)

    def _report(self, fraction: float) -> None:
        if self._request.report:
            self._request.report(fraction, self.best.volume, 0)
        self._workers.check_interrupt()

    def _plan_by_prices(self) -> None:
        sweeps = math.ceil(_Tuning.sweeps * math.sqrt(budget.default_work(self._offers) / self._offers))
        seconds = _Tuning.share_of_market * self._request.seconds_left()
        allowance = Allowance(
            sweeps if seconds == math.inf else _Tuning.most_default_efforts * sweeps, seconds
        )

        def report(done: float) -> None:
            self._report(done * _Tuning.share_of_market)

        seed = self._random.getrandbits(64)
        # Priority comes first, so a dear node's room counts too.
        unweighted = self._instance._replace(weight=None)
        self.offer(run_sweeps(unweighted, self._volume, seed, allowance, self._workers, report))

    def _anneal(self) -> None:
        offers, usual = self._offers, budget.default_work(self._offers)
        rich, roams = max(usual - _Tuning.rich_work * offers, 0), offers <= _Tuning.most_offers_to_roam
        work = max(int(_Tuning.annealing_share * usual) + rich // 2, _Tuning.least_work)
        rounds, deadline = _Tuning.rounds_to_roam if roams else 1, self._request.deadline
        temperatures = (
            _Tuning.first_temperature_if_rich if rich else _Tuning.first_temperature,
            _Tuning.last_temperature,
        )
        for done in range(rounds):
            self._report(_Tuning.share_of_market + (1 - _Tuning.share_of_market) * done / rounds)
            seconds = (deadline - time.monotonic()) / (rounds - done)
            if not self.left_out or seconds <= 0:
                return
            own = work // rounds if seconds == math.inf else budget.work_within(seconds, offers)
            seed, loss_temperature = self._random.getrandbits(64), _Tuning.loss_temperature * roams
            job = partial(_choose, self._instance, self.best, seed, (own, *temperatures), loss_temperature)
            [found] = self._workers.anywhere([job], brief=own <= budget.BRIEF_WORK)
            self.offer(found or self.best)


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
