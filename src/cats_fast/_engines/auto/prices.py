"""The stages by prices: a plan, and the bounds beside it."""

import math
from collections.abc import Iterator
from functools import partial

from cats_fast._engines.allowance import BRIEF_WORK
from cats_fast._engines.auto.state import Search
from cats_fast._engines.bound.pieces import is_one_piece
from cats_fast._engines.bound.pricing import Effort
from cats_fast._engines.repair import Attempt, pushed
from cats_fast._engines.run import Stage
from cats_fast._values.instance import Schedule


class _Tuning:
    # Sweeps by the root of the default work per offer: for the plan and its bound, and with a peak for both.
    planning_sweeps, bounding_sweeps = 0.66, 0.45
    levelling_sweeps, sweeps_for_peak = 0.25, 0.6
    # This share of the rich work refines the bound by exact steps. They gain little, but can end in a proof.
    refining_share, most_refining_work = 0.55, 8_000_000
    # Under a limit, the share of the time for a plan or a bound that other stages follow.
    time_alone = 0.7
    # That of the sweeps where their plan must yet be made to fit.
    time_before_mending = 0.6
    # That of a bound beside the plan, which then gets its core.
    time_to_bound_beside = 0.55
    # A plan by prices is at most a little over its budgets, and mostly yields to the first of these.
    mending = (
        Attempt(1 / 16, 0.01, 2.0, relieves=True),
        Attempt(1 / 4, 0.03, 2.0, relieves=True),
    )


def stages_for_first_plan(search: Search) -> Iterator[Stage]:
    """Where none fits yet. Prices follow the budgets, so their plan takes far less repair than CATS's."""
    if search.may_price and search.goes_on():
        search.is_warm = False
        if _bounds_beside(search) and not search.allowance.is_timed:  # else a plan may need every core
            start_bounds(search, 1, _Tuning.time_to_bound_beside)
        yield Stage("prices", partial(_plan, search, 1, _Tuning.time_before_mending), progress=0.3)


def stages_by_prices(search: Search, effort: float = 1) -> Iterator[Stage]:
    """With `effort` times the default's sweeps."""
    is_beside = _bounds_beside(search)
    if is_beside and (effort > 1 or not search.has_bounded):
        start_bounds(search, effort, _Tuning.time_to_bound_beside)
    if search.may_price and (effort > 1 or not search.has_priced):
        share = 1 if is_beside and effort == 1 and not search.goal.levels else _Tuning.time_alone
        yield Stage("prices", partial(_plan, search, effort, share), progress=0.55)
    if not is_beside:
        start_bounds(search, effort, _Tuning.time_alone)
    # Jobs that fill every thread would hold up the next stage, and mislead the timing of its rounds.
    if not _has_spare_slot(search):
        yield wait_for_bound(search)


def wait_for_bound(search: Search) -> Stage:
    return Stage("bound", partial(search.incumbent.collect, wait=True))


def mended(search: Search, schedule: Schedule) -> Schedule:
    """After short attempts to bring it within the budgets, so it may still be over."""
    best = current = schedule
    for attempt in () if search.goal.fits(schedule) else _Tuning.mending:
        best, current = pushed(search.instance, best, current, attempt, search.regions, search.workers)
    return best


def _has_spare_slot(search: Search) -> bool:
    return search.workers.executor is not None or (
        search.workers.threads > 1 and is_one_piece(search.instance)
    )


def _bounds_beside(search: Search) -> bool:
    """A small input's bound ends sooner if it knows the plan."""
    return _has_spare_slot(search) and not search.allowance.is_small


def _plan(search: Search, effort: float, share_of_time: float) -> None:
    per_root = _Tuning.levelling_sweeps if search.goal.levels else _Tuning.planning_sweeps
    sweeps = math.ceil(effort * search.allowance.sweeps(per_root))
    schedule = mended(search, search.first_plan.run(sweeps, share_of_time * search.run.seconds_left()))
    search.incumbent.offer(schedule)
    search.has_priced = True
    search.prices_fit |= search.goal.fits(schedule)


def start_bounds(search: Search, effort: float, share_of_time: float) -> None:
    if not search.goes_on() or not (search.request.wants_bounds or search.allowance.is_small):
        return
    incumbent, allowance, best = search.incumbent, search.allowance, search.incumbent.best
    refining_work = effort * min(_Tuning.refining_share * allowance.rich_work, _Tuning.most_refining_work)
    cost = search.goal.cost(best) if incumbent.has_costs else best.volume
    bounding = Effort(
        volume=search.first_volume,
        target=cost if incumbent.has_plan else math.inf,
        sweeps=math.ceil(effort * allowance.sweeps(_Tuning.bounding_sweeps)),
        refining=refining_work / allowance.offers,
        seconds=share_of_time * allowance.seconds_left() / (1 + search.goal.levels),
    )
    brief = bounding.sweeps * allowance.offers + refining_work <= BRIEF_WORK
    search.has_bounded = True
    if incumbent.of_peak:
        sweeps = math.ceil(effort * allowance.sweeps(_Tuning.sweeps_for_peak))
        incumbent.of_peak.start_pricing(bounding._replace(sweeps=sweeps), brief=brief)
    incumbent.of_goal.start_pricing(bounding, brief=brief)
    if incumbent.has_costs and allowance.is_small:
        incumbent.of_volume.start_pricing(bounding._replace(target=best.volume, refining=0), brief=brief)
