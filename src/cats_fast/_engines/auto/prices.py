"""The stages by prices: a plan, and the bound beside it."""

import math
from collections.abc import Iterator
from functools import partial

from cats_fast._engines.auto.state import Search
from cats_fast._engines.bound.pieces import is_one_piece
from cats_fast._engines.bound.relaxation import Effort
from cats_fast._engines.budget import BRIEF_WORK
from cats_fast._engines.repair import briefly_repaired
from cats_fast._engines.run import Stage


class _Tuning:
    # Sweeps for the plan and for the bound, by the root of the default work per offer.
    planning_sweeps, bounding_sweeps = 0.66, 0.45
    # This share of the rich work refines the bound by exact steps. They gain little, but can end in a proof.
    refining_share, most_refining_work = 0.55, 8_000_000
    # Under a limit, the share of the time for a plan or a bound that other stages follow.
    time_alone = 0.7
    # That of a bound beside the plan, which then gets its core.
    time_to_bound_beside = 0.55


def stages_before_repair(search: Search) -> Iterator[Stage]:
    """Prices follow the limits, so on a large input their plan takes far less repair than CATS's."""
    if search.may_price and not search.budget.is_small and search.goes_on():
        search.is_warm = False
        yield Stage("prices", partial(_plan, search, 1, 1), _Tuning.time_alone, progress=0.3)


def stages_by_prices(search: Search, effort: float = 1) -> Iterator[Stage]:
    """With `effort` times the default's sweeps. The bound runs beside the plan if a core is spare."""
    workers = search.workers
    has_spare_slot = workers.executor is not None or (workers.threads > 1 and is_one_piece(search.instance))
    # A small input's bound ends sooner if it knows the plan.
    is_beside = has_spare_slot and not search.budget.is_small
    if is_beside:
        _start_bound(search, effort, _Tuning.time_to_bound_beside)
    if search.may_price and (effort > 1 or not search.has_priced):
        share = 1 if is_beside and effort == 1 else _Tuning.time_alone
        yield Stage("prices", partial(_plan, search, effort, share), progress=0.55)
    if not is_beside:
        _start_bound(search, effort, _Tuning.time_alone)
    # Jobs that fill every thread would hold up the next stage, and mislead the timing of its rounds.
    if not has_spare_slot:
        yield wait_for_bound(search)


def wait_for_bound(search: Search) -> Stage:
    return Stage("bound", partial(search.incumbent.collect, wait=True))


def _plan(search: Search, effort: float, share_of_time: float) -> None:
    sweeps = math.ceil(effort * search.budget.sweeps(_Tuning.planning_sweeps))
    schedule = search.first_plan.run(sweeps, share_of_time * search.run.seconds_left())
    if not search.goal.fits(schedule):
        schedule = briefly_repaired(search.instance, schedule, search.regions, search.workers)
    search.incumbent.offer(schedule)
    search.has_priced = True
    search.prices_fit |= search.goal.fits(schedule)


def _start_bound(search: Search, effort: float, share_of_time: float) -> None:
    if not search.goes_on():
        return
    incumbent, budget, best = search.incumbent, search.budget, search.incumbent.best
    refining_work = effort * min(_Tuning.refining_share * budget.rich_work, _Tuning.most_refining_work)
    bounding = Effort(
        volume=search.first_volume,
        target=search.goal.cost(best) if incumbent.has_costs else best.volume,
        sweeps=math.ceil(effort * budget.sweeps(_Tuning.bounding_sweeps)),
        refining=refining_work / budget.offers,
        seconds=share_of_time * budget.seconds_left(),
    )
    brief = bounding.sweeps * budget.offers + refining_work <= BRIEF_WORK
    incumbent.of_goal.start_pricing(bounding, brief=brief)
    if incumbent.has_costs and budget.is_small:
        incumbent.of_volume.start_pricing(bounding._replace(target=best.volume, refining=0), brief=brief)
