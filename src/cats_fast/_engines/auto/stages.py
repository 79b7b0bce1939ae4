"""The order of the search's stages: the default's, and those for any time that a limit then leaves."""

from collections.abc import Iterator
from functools import partial

from cats_fast._engines.alike.pools import copies_of_one_node, pooled
from cats_fast._engines.alike.proof import settle_pools
from cats_fast._engines.auto.local_search import stages_by_clock, stages_by_work
from cats_fast._engines.auto.prices import stages_by_prices, wait_for_bound
from cats_fast._engines.auto.state import Search
from cats_fast._engines.run import Stage
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.instance import Instance


class _Tuning:
    # Time to spare buys up to so many times the sweeps and the refining, within this share of it.
    most_effort, spare_time_for_prices = 20, 0.55
    # Loading the linear solver cannot be cut short.
    least_seconds_for_pools = 1.0


def search_stages(search: Search, share: float) -> Iterator[Stage]:
    """The default's come first, so a longer limit is never worse. With a `share` of the time, only those."""
    allowance = search.allowance
    kept_back = (1 - share) * allowance.seconds_left() if allowance.is_timed else 0
    allowance.seconds_to_finish += kept_back
    yield from (stage for stage in _default_stages(search) if search.goes_on())
    if allowance.is_timed and share == 1 and search.goes_on():
        yield from (stage for stage in _stages_for_spare_time(search) if search.goes_on())
    allowance.seconds_to_finish -= kept_back


def _default_stages(search: Search) -> Iterator[Stage]:
    if pools := _pools_of(search):
        yield Stage("alike nodes", partial(_copy_one_node, search, pools))
    if pools and not search.allowance.is_small:
        yield Stage("linear program", partial(_settle_pools, search, pools))
    yield from stages_by_prices(search)
    yield from stages_by_work(search)
    # A small search is quicker than loading the linear solver, and mostly ends with a proof.
    if pools and search.allowance.is_small:
        yield Stage("linear program", partial(_settle_pools, search, pools))
    yield _exact_stage(search)


def _stages_for_spare_time(search: Search) -> Iterator[Stage]:
    if search.incumbent.awaits_bound:
        yield wait_for_bound(search)
    effort = min(_Tuning.spare_time_for_prices * search.run.spare_effort(), _Tuning.most_effort)
    if effort > 1:
        yield from stages_by_prices(search, effort)
    else:
        search.is_warm = True  # too little time to cool again from far above
    yield from stages_by_clock(search)
    yield _exact_stage(search)


def _exact_stage(search: Search) -> Stage:
    return Stage("each node exactly", lambda: search.incumbent.offer(search.rescheduled()))


def _pools_of(search: Search) -> Instance | None:
    if not search.may_price or search.instance.weight is not None:
        return None
    return search.workers.here(
        [lambda _: pooled(search.instance)], brief=search.allowance.offers <= BRIEF_OFFERS
    )[0]


def _copy_one_node(search: Search, pools: Instance) -> None:
    schedule, least = copies_of_one_node(search.instance, pools, search.workers)
    search.incumbent.offer(schedule)
    search.incumbent.of_volume.raise_to(least)


def _settle_pools(search: Search, pools: Instance) -> None:
    incumbent = search.incumbent
    if search.run.seconds_left() < _Tuning.least_seconds_for_pools:
        return
    incumbent.collect(wait=True)
    if not incumbent.is_proved:
        job = partial(settle_pools, search.instance, pools, incumbent.best.volume)
        [(least, schedule)] = search.workers.here([job])
        incumbent.of_volume.raise_to(least)
        incumbent.offer(schedule or incumbent.best)
