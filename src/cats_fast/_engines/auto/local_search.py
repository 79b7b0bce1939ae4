"""The stages of local search: a set cover where windows differ by node, and annealing."""

from collections.abc import Iterator
from functools import partial

from cats_fast._engines import allowance
from cats_fast._engines.auto.state import Search
from cats_fast._engines.goal import Goal
from cats_fast._engines.repair import locally_repaired
from cats_fast._engines.run import Stage
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.steps import cover


class _Tuning:
    # The set cover's share of the default work, and the temperature that polishes its plan.
    cover_share, polishing_temperature = 0.5, 0.03
    # With less choice, annealing alone does as well on a large input.
    offers_per_row_to_cover = 6
    # Annealing's shares of the default work after prices. It gets all that is rich too.
    polishing_share, share_with_limits = 0.1, 0.02
    # After the set cover it starts hot.
    share_as_main_stage = 0.75
    # Prices leave most of the levelling to annealing. It gets this share of the default work. A part of that
    # lowers the cost under the peak reached, unless that would follow too many budgets on each node.
    share_to_level, part_under_peak, most_draws_per_node = 0.5, 0.1, 16
    temperature_to_level = 0.15
    # A trial gets this share of annealing's work, and must lower the cost by this share.
    trial_share, least_gain = 0.25, 0.002
    # A temperature is a share of a block's longest task. Limits wall plans off, so crossing takes more.
    first_temperature, first_temperature_with_limits, last_temperature = 0.12, 0.2, 0.005
    # A good start stays cooler, to keep what it has: the less work per offer, the cooler.
    warmth_at_unit_work, warmth_growth = 0.0032, 0.36
    # A tick of overload starts cheaper than a tick of volume, so that early rounds can pass through it.
    first_price = 0.5
    # In regions it could not be mended in time.
    price_in_regions = 20.0


def stages_by_work(search: Search) -> Iterator[Stage]:
    """A trial of annealing gets the rest of its work only if it gains."""
    if _suits_cover(search):
        yield Stage(
            "set cover", partial(_cover, search, int(_Tuning.cover_share * search.allowance.work)), 1, 0.7
        )
    work, cost = _work_to_anneal(search), search.goal.cost(search.incumbent.best)
    trial = int(_Tuning.trial_share * work)
    if search.goal.levels:
        part = _part_under_peak(search)
        yield Stage(
            "levelling", partial(_anneal, search, int((1 - part) * work), levelling=True), 1 - part, 0.85
        )
        work = int(part * work)
    # Limits need one long run, and tiny inputs are cheap.
    if trial >= allowance.LEAST_WORK and not search.goal.has_limits:
        yield Stage("annealing", partial(_anneal, search, trial), progress=0.8)
        has_gained = search.goal.cost(search.incumbent.best) < (1 - _Tuning.least_gain) * cost
        work = (work - trial) * has_gained
    if work:
        yield Stage("annealing", partial(_anneal, search, work), progress=0.95)


def stages_by_clock(search: Search) -> Iterator[Stage]:
    """They fill the time that is left."""
    if _suits_cover(search):
        work = allowance.work_within(search.allowance.seconds_left(), search.allowance.offers)
        yield Stage("set cover", partial(_cover, search, work))
    if search.goal.levels:
        yield Stage("levelling", partial(_anneal, search, None, levelling=True), 1 - _part_under_peak(search))
    yield Stage("annealing", partial(_anneal, search, None))


def _part_under_peak(search: Search) -> float:
    levelled = search.goal.levelled
    has_few_draws = (
        levelled and len(levelled.rate) <= _Tuning.most_draws_per_node * search.instance.node_count
    )
    return _Tuning.part_under_peak if has_few_draws else 0


def _suits_cover(search: Search) -> bool:
    """Where windows differ by node, a task can have far more offers than prices or annealing can try."""
    instance = search.instance
    has_many = search.allowance.offers >= _Tuning.offers_per_row_to_cover * instance.rows[-1]
    return instance.by_offer and instance.has_choice and bool(has_many or search.allowance.is_small)


def _cover(search: Search, work: int) -> None:
    plan = (work, _Tuning.polishing_temperature, _Tuning.last_temperature)
    best = search.incumbent.best
    limits = PenaltyManager(Goal(search.instance), _Tuning.first_price).limits(0, best, best)
    search.incumbent.offer(search.regions.run(best, plan, limits, cover))


def _work_to_anneal(search: Search) -> int:
    work, is_priced = search.allowance.work, search.request.is_priced
    if not search.prices_fit:
        return work
    if _suits_cover(search):
        return int(_Tuning.share_as_main_stage * work)
    if search.goal.levels:
        share = _Tuning.share_to_level
    elif is_priced:
        share = 0
    elif search.is_warm or search.first_plan.is_rough:
        share = _Tuning.polishing_share
    else:  # more sweeps do as much in the time
        share = _Tuning.share_with_limits * search.goal.has_limits
    return int(share * work + (1 - share) * search.allowance.rich_work)


def _anneal(search: Search, work: int | None, *, levelling: bool = False) -> None:
    """For so much work, or for all the time that is left."""
    incumbent, goal, regions, offers = search.incumbent, search.goal, search.regions, search.allowance.offers
    seconds = search.run.seconds_left() - search.seconds_per_stage
    if work is None:
        work = allowance.usual_work(seconds * (search.workers.slots if regions.is_split else 1))
        rounds = allowance.timed_rounds(seconds, offers, search.seconds_per_stage, has_limits=goal.has_limits)
    else:
        rounds = allowance.fixed_rounds(work, offers, seconds, has_limits=goal.has_limits)
    temperature = _first_temperature(search, work)
    if levelling:
        temperature = max(temperature, _Tuning.temperature_to_level)
    price = _Tuning.price_in_regions if regions.is_split else _Tuning.first_price
    penalties = PenaltyManager(goal, price, levelling=levelling)
    current = incumbent.best
    for step in rounds:
        search.run.report(step.start)
        if incumbent.is_proved:
            return
        plan = (step.work, *step.between(temperature, _Tuning.last_temperature))
        current = regions.run(current, plan, penalties.limits(step.start, current, incumbent.best))
        incumbent.offer(current)
    if not goal.fits(current) and goal.is_cheaper(current, incumbent.best):
        incumbent.offer(locally_repaired(search.instance, current, regions, search.workers))


def _first_temperature(search: Search, work: int) -> float:
    is_walled = search.goal.has_limits and not search.regions.is_split
    if search.is_warm or (search.prices_fit and not is_walled and not _suits_cover(search)):
        warmth = _Tuning.warmth_at_unit_work * float(work / search.allowance.offers) ** _Tuning.warmth_growth
        return min(max(float(warmth), _Tuning.last_temperature), _Tuning.first_temperature)
    return _Tuning.first_temperature_with_limits if is_walled else _Tuning.first_temperature
