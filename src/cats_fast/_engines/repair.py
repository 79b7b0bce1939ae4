"""Bringing a schedule within the budgets, or showing that none fits."""

from random import Random
from typing import NamedTuple

from cats_fast._engines import proofs
from cats_fast._engines.allowance import LEAST_WORK, SMALL_OFFERS, default_work, fixed_rounds
from cats_fast._engines.exact.block_model import block_solver
from cats_fast._engines.exact.one_node import kept_within_stores, reschedule_to_repair
from cats_fast._engines.goal import Goal
from cats_fast._engines.request import Request
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import RegionSearch
from cats_fast._engines.workers import Workers
from cats_fast._values.instance import Instance, OverloadError, Schedule


class Attempt(NamedTuple):
    """Its share of the default work, first temperature and first price of overload."""

    share: float
    temperature: float
    price: float
    relieves: bool = False


ATTEMPTS = Attempt(1 / 64, 0.01, 8.0), Attempt(1 / 8, 0.06, 2.0), Attempt(1, 0.2, 0.5)
"""Most overloads yield to a short, cold push; later attempts are freer to rebuild the plan."""


class _Tuning:
    # An attempt ends so many times colder than it began, to settle on a plan that fits.
    cooling = 20


def within_budgets(instance: Instance, schedule: Schedule, request: Request) -> Schedule:
    """For the paper's methods: the schedule if it fits, or else the first repair of it that does.

    Raises `OverloadError`. Any change to what it does reaches their rows.
    """
    goal, workers = Goal(instance), request.workers
    best, roomy = schedule, goal.budgets_for_proofs
    if roomy is None or goal.fits(schedule):
        return schedule
    with proofs.telling_dry_times(instance, lambda: best):
        proofs.check_fixed_times(instance)
        proofs.check_forced_work(instance, roomy, workers)
        best = current = with_best_starts(instance, best, workers)
        search = RegionSearch(instance, Random(request.seed), workers)
        for attempt in ATTEMPTS:
            if attempt is ATTEMPTS[-1]:
                proofs.check_total_room(instance, roomy, best.loads, workers)
            best, current = pushed(instance, best, current, attempt, search, workers)
            if goal.fits(best):
                return best
            if workers.stop.is_due():
                raise OverloadError(goal.overloaded(best), proved=False, reason="time ran out")
            # The first attempt is short, and counts as part of the first plan.
            workers.stop.allow(request.seconds_left())
        fitted, proved = block_solver(instance, request).settle_fit(best, goal)
        if fitted is None:
            raise OverloadError(goal.overloaded(best), proved=proved)
    return fitted


def with_best_starts(instance: Instance, schedule: Schedule, workers: Workers) -> Schedule:
    return kept_within_stores(instance, reschedule_to_repair(instance, schedule, workers), schedule)


def locally_repaired(
    instance: Instance, schedule: Schedule, search: RegionSearch, workers: Workers
) -> Schedule:
    """For a good schedule that is just over: the first attempt, only where it is."""
    return pushed(instance, schedule, schedule, ATTEMPTS[0], search, workers, only_repairs=True)[0]


def pushed(
    instance: Instance,
    best: Schedule,
    current: Schedule,
    attempt: Attempt,
    search: RegionSearch,
    workers: Workers,
    *,
    only_repairs: bool = False,
) -> tuple[Schedule, Schedule]:
    """The best and the last schedule of an attempt, which ends once one fits or time is over."""
    (share, temperature, price, relieves), goal, offers = attempt, Goal(instance), len(instance.candidates)
    penalties = PenaltyManager(goal, price)
    # A store runs dry at some time, and moves far from there would be wasted.
    only_repairs |= instance.stores is not None and offers > SMALL_OFFERS
    for step in fixed_rounds(int(share * max(default_work(offers), LEAST_WORK)), offers, has_limits=True):
        workers.check_interrupt()
        if goal.fits(best) or workers.stop.is_due():
            break
        annealing = (step.work, *step.between(temperature, temperature / _Tuning.cooling))
        limits = penalties.limits(step.start, current, best)._replace(
            only_repairs=only_repairs, relieves=relieves
        )
        current = search.run(current, annealing, limits)
        best = current if goal.is_better(current, best) else best
    return best, current
