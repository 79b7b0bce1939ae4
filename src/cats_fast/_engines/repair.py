"""Bringing a schedule within the budgets, or showing that none fits."""

from cats_fast._engines import proofs
from cats_fast._engines.budget import LEAST_WORK, SMALL_OFFERS, default_work, fixed_rounds
from cats_fast._engines.exact.block_model import block_solver
from cats_fast._engines.exact.cp_sat import CpSat
from cats_fast._engines.exact.one_node import kept_within_stores, reschedule_to_repair
from cats_fast._engines.goal import Goal
from cats_fast._engines.request import Request
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import RegionSearch
from cats_fast._engines.workers import Workers
from cats_fast._values.instance import Instance, OverloadError, Schedule


class _Tuning:
    # Each attempt's share of the default work, first temperature and first price of overload. Most overloads
    # yield to a short, cold push; later attempts are freer to rebuild the plan.
    attempts = ((1 / 64, 0.01, 8.0), (1 / 8, 0.06, 2.0), (1, 0.2, 0.5))
    # An attempt ends so many times colder than it began, to settle on a plan that fits.
    cooling = 20


def within_capacity(
    instance: Instance, schedule: Schedule, request: Request, solver: CpSat[Schedule] | None = None
) -> Schedule:
    """The schedule if it fits, or else the first repair of it that does. Raises `OverloadError`."""
    goal, workers = Goal(instance), request.workers
    best, roomy = schedule, goal.budgets_for_proofs
    if roomy is None or goal.fits(schedule):
        return schedule
    try:
        proofs.check_fixed_times(instance)
        proofs.check_forced_work(instance, roomy, workers)
        best = current = kept_within_stores(instance, reschedule_to_repair(instance, best, workers), best)
        search = RegionSearch(instance, request.seed, workers)
        for attempt in _Tuning.attempts:
            if attempt is _Tuning.attempts[-1]:
                proofs.check_total_room(instance, roomy, best.loads, workers)
            best, current = _push(instance, best, current, attempt, search, workers)
            if goal.fits(best):
                return best
            if workers.stop.is_due():
                raise OverloadError(goal.overloaded(best), proved=False, reason="time ran out")
            # The first attempt is short, and counts as part of the first plan.
            workers.stop.allow(request.seconds_left())
        fitted, proved = (solver or block_solver(instance, request)).settle_fit(best, goal)
        if fitted is None:
            raise OverloadError(goal.overloaded(best), proved=proved)
    except OverloadError as overload:
        overload.dry = overload.dry or proofs.dry_times(instance, best)
        raise
    return fitted


def briefly_repaired(
    instance: Instance, schedule: Schedule, search: RegionSearch, workers: Workers
) -> Schedule:
    """After only the short attempts at a repair, so it may still be over."""
    best = current = schedule
    for attempt in _Tuning.attempts[:-1] if instance.budgets is not None else ():
        best, current = _push(instance, best, current, attempt, search, workers)
    return best


def locally_repaired(
    instance: Instance, schedule: Schedule, search: RegionSearch, workers: Workers
) -> Schedule:
    """For a good schedule that is just over: the first attempt, only where it is."""
    return _push(instance, schedule, schedule, _Tuning.attempts[0], search, workers, only_repairs=True)[0]


def _push(
    instance: Instance,
    best: Schedule,
    current: Schedule,
    attempt: tuple[float, float, float],
    search: RegionSearch,
    workers: Workers,
    *,
    only_repairs: bool = False,
) -> tuple[Schedule, Schedule]:
    """The best and the last schedule of an attempt, which ends once one fits or time is over."""
    (share, temperature, price), goal, offers = attempt, Goal(instance), len(instance.candidates)
    penalties = PenaltyManager(goal, price)
    # A store runs dry at some time, and moves far from there would be wasted.
    only_repairs |= instance.stores is not None and offers > SMALL_OFFERS
    for step in fixed_rounds(int(share * max(default_work(offers), LEAST_WORK)), offers, has_limits=True):
        workers.check_interrupt()
        if goal.fits(best) or workers.stop.is_due():
            break
        annealing = (step.work, *step.between(temperature, temperature / _Tuning.cooling))
        limits = penalties.limits(step.start, current, best)._replace(only_repairs=only_repairs)
        current = search.run(current, annealing, limits)
        best = current if goal.is_better(current, best) else best
    return best, current
