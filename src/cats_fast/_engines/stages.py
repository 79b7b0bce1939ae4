"""The stages of the search: a plan by prices with the bound beside it, a set cover, and annealing."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

from cats_fast._engines import budget
from cats_fast._engines.alike.pools import copies_of_one_node, pooled
from cats_fast._engines.alike.proof import settle_pools
from cats_fast._engines.bound.pieces import is_one_piece
from cats_fast._engines.bound.relaxation import Effort
from cats_fast._engines.exact.one_node import kept_within_stores, reschedule
from cats_fast._engines.incumbent import BoundedIncumbent
from cats_fast._engines.lagrangian.first_plan import FirstPlan
from cats_fast._engines.repair import briefly_repaired, locally_repaired
from cats_fast._engines.request import Request
from cats_fast._engines.run import Run, Stage
from cats_fast._engines.search.meters import weighed_by_drain
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import RegionSearch
from cats_fast._engines.search.steps import NO_LIMITS, cover
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.instance import Instance, Schedule


class _Tuning:
    # Sweeps for the plan and for the bound, by the root of the default work per offer.
    planning_sweeps, bounding_sweeps = 0.75, 0.45
    # This share of the rich work refines the bound by exact steps. They gain little, but can complete a proof.
    refining_share, most_refining_work = 0.55, 8_000_000
    # Under a limit, the plan's share of the time if a bound or a repair still has to follow it.
    time_to_price_alone = 0.7
    # That of a bound beside the plan, which then gets its core.
    time_to_bound = 0.55
    # Time to spare buys up to so many times the sweeps and the refining, within this share of it.
    most_effort, spare_time_for_prices = 20, 0.55
    # Loading the linear solver cannot be cut short.
    least_seconds_for_pools = 1.0
    # The set cover's share of the default work, and the temperature that polishes its plan.
    cover_share, polishing_temperature = 0.5, 0.03
    # With less choice, annealing alone does as well on a large input.
    offers_per_row_to_cover = 6
    # Annealing's share of the default work after prices. It gets all that is rich too.
    polishing_share, annealing_share_with_limits = 0.1, 0.5
    # A trial gets this share of annealing's work, and must lower the cost by this share.
    trial_share, least_gain = 0.25, 0.002
    # After the set cover it starts hot. For batteries, prices leave most of the levelling to it.
    annealing_share_as_main_stage = 0.75
    # A temperature is a share of a block's longest task. Limits wall plans off, so crossing takes more.
    first_temperature, first_temperature_with_limits, last_temperature = 0.12, 0.2, 0.005
    # A good start stays cooler, to keep what it has: the less work per offer, the cooler.
    warmth_at_unit_work, warmth_growth = 0.0032, 0.36
    # A tick of overload starts cheaper than a tick of volume, so that early rounds can pass through it.
    first_price, first_price_to_balance = 0.5, 1.0
    # A stage takes so many times as long as CATS to set up and to finish, which cannot be cut short.
    passes_per_stage = 0.7


class Search:
    def __init__(self, instance: Instance, request: Request, run: Run, incumbent: BoundedIncumbent) -> None:
        self._instance, self._request, self._workers = instance, request, request.workers
        self._run, self._budget, self._incumbent, self._goal = run, run.budget, incumbent, incumbent.goal
        self._pools: Instance | None = None
        self._has_priced = self._prices_fit = request.is_priced
        self.is_warm, self._first_volume, self._seconds_per_stage = False, 0, 0.0

    def begin(self, *, is_warm: bool, pass_seconds: float) -> None:
        """Once there is a first plan, which `is_warm` if it is the caller's. CATS took `pass_seconds`."""
        self.is_warm, self._first_volume = is_warm, self._incumbent.best.volume
        self._seconds_per_stage = _Tuning.passes_per_stage * pass_seconds

    def goes_on(self) -> bool:
        return not self._incumbent.is_proved and self._budget.seconds_left() > self._seconds_per_stage

    def stages_before_repair(self) -> Iterator[Stage]:
        """Prices follow the limits, so on a large input their plan takes far less repair than CATS's."""
        if self._may_price and not self._budget.is_small and self.goes_on():
            self.is_warm = False
            yield Stage("prices", self._plan_by_prices, _Tuning.time_to_price_alone, progress=0.3)

    def stages(self, share: float) -> Iterator[Stage]:
        """First the default's, so that a longer limit is never worse. All within a `share` of the time."""
        kept_back = (1 - share) * self._budget.seconds_left() if self._budget.is_timed else 0
        self._budget.seconds_to_finish += kept_back
        for stage in self._default_stages(), self._stages_for_spare_time():
            yield from (own for own in stage if self.goes_on())
        self._budget.seconds_to_finish -= kept_back

    def _default_stages(self) -> Iterator[Stage]:
        is_small = self._budget.is_small
        if pools := self._find_pools():
            yield Stage("alike nodes", partial(self._copy_one_node, pools))
        if pools and not is_small:
            yield Stage("linear program", partial(self._settle_pools, pools))
        yield from self._stages_by_prices(1)
        if self._suits_cover:
            yield Stage(
                "set cover", partial(self._cover, int(_Tuning.cover_share * self._budget.work)), 1, 0.7
            )
        yield from self._stages_of_annealing()
        # A small search is quicker than loading the linear solver, and mostly ends with a proof.
        if pools and is_small:
            yield Stage("linear program", partial(self._settle_pools, pools))
        yield Stage("each node exactly", self._reschedule)

    def _stages_for_spare_time(self) -> Iterator[Stage]:
        if not self._budget.is_timed:
            return
        if self._incumbent.awaits_bound:
            yield Stage("bound", partial(self._incumbent.collect, wait=True))
        effort = min(_Tuning.spare_time_for_prices * self._run.spare_effort(), _Tuning.most_effort)
        if effort > 1:
            yield from self._stages_by_prices(effort)
        if self._suits_cover:
            work = budget.work_within(self._budget.seconds_left(), self._budget.offers)
            yield Stage("set cover", partial(self._cover, work))
        self.is_warm |= effort <= 1
        yield Stage("annealing", self._anneal)
        yield Stage("each node exactly", self._reschedule)

    def _stages_by_prices(self, effort: float) -> Iterator[Stage]:
        """The bound runs beside the plan if a core is spare. A small input's ends sooner if it knows the plan."""
        workers = self._workers
        has_spare_slot = workers.executor is not None or (
            workers.threads > 1 and is_one_piece(self._instance)
        )
        is_beside = has_spare_slot and not self._budget.is_small
        if is_beside and self.goes_on():
            self._start_bound(effort, _Tuning.time_to_bound)
        if self._may_price and (effort > 1 or not self._has_priced):
            share = 1 if is_beside and effort == 1 else _Tuning.time_to_price_alone
            yield Stage("prices", partial(self._plan_by_prices, effort, share), progress=0.55)
        if not is_beside and self.goes_on():
            self._start_bound(effort, _Tuning.time_to_price_alone)
        # Jobs that fill every thread would hold up the next stage, and mislead the timing of its rounds.
        if not has_spare_slot:
            yield Stage("bound", partial(self._incumbent.collect, wait=True))

    def _stages_of_annealing(self) -> Iterator[Stage]:
        """A trial gets the rest of the work only if it gains. Limits need one long run, and tiny inputs are cheap."""
        work, cost = self._work_to_anneal(), self._goal.cost(self._incumbent.best)
        trial = int(_Tuning.trial_share * work)
        if trial >= budget.LEAST_WORK and not self._goal.has_limits:
            yield Stage("annealing", partial(self._anneal, trial), progress=0.8)
            has_gained = self._goal.cost(self._incumbent.best) < (1 - _Tuning.least_gain) * cost
            work = (work - trial) * has_gained
        if work:
            yield Stage("annealing", partial(self._anneal, work), progress=0.95)

    @property
    def _may_price(self) -> bool:
        return self._instance.has_choice and not self._goal.balance

    @property
    def _suits_cover(self) -> bool:
        """Where windows differ by node, a task can have far more offers than prices or annealing can try."""
        instance = self._instance
        has_many = self._budget.offers >= _Tuning.offers_per_row_to_cover * instance.rows[-1]
        return instance.by_offer and instance.has_choice and bool(has_many or self._budget.is_small)

    @cached_property
    def _regions(self) -> RegionSearch:
        return RegionSearch(self._instance, self._request.seed, self._workers)

    @cached_property
    def _first_plan(self) -> FirstPlan:
        instance, best = self._instance, self._incumbent.best
        if instance.drain is not None:
            instance = weighed_by_drain(instance, best.loads, self._goal.cost(best))
        return FirstPlan(instance, self._first_volume, self._request.seed, self._run)

    def _find_pools(self) -> Instance | None:
        if not self._may_price or self._instance.weight is not None:
            return None
        return self._workers.here(
            [lambda _: pooled(self._instance)], brief=self._budget.offers <= BRIEF_OFFERS
        )[0]

    def _copy_one_node(self, pools: Instance) -> None:
        schedule, least = copies_of_one_node(self._instance, pools, self._workers)
        self._incumbent.offer(schedule)
        self._incumbent.of_volume.raise_to(least)

    def _settle_pools(self, pools: Instance) -> None:
        incumbent = self._incumbent
        if self._run.seconds_left() < _Tuning.least_seconds_for_pools:
            return
        incumbent.collect(wait=True)
        if not incumbent.is_proved:
            [(least, schedule)] = self._workers.here(
                [partial(settle_pools, self._instance, pools, incumbent.best.volume)]
            )
            incumbent.of_volume.raise_to(least)
            incumbent.offer(schedule or incumbent.best)

    def _start_bound(self, effort: float, share: float) -> None:
        incumbent, offers = self._incumbent, self._budget.offers
        refining = (
            effort * min(_Tuning.refining_share * self._budget.rich_work, _Tuning.most_refining_work) / offers
        )
        sweeps = math.ceil(effort * self._budget.sweeps(_Tuning.bounding_sweeps))
        target = self._goal.cost(incumbent.best) if incumbent.has_costs else incumbent.best.volume
        seconds = share * self._budget.seconds_left()
        plan, brief = (
            Effort(self._first_volume, target, sweeps, refining, seconds),
            (sweeps + refining) * offers <= budget.BRIEF_WORK,
        )
        incumbent.of_goal.start_pricing(plan, brief=brief)
        if incumbent.has_costs and self._budget.is_small:
            incumbent.of_volume.start_pricing(
                plan._replace(target=incumbent.best.volume, refining=0), brief=brief
            )

    def _plan_by_prices(self, effort: float = 1, share: float = 1) -> None:
        sweeps = math.ceil(effort * self._budget.sweeps(_Tuning.planning_sweeps))
        schedule = self._first_plan.run(sweeps, share * self._run.seconds_left())
        if self._goal.overloaded(schedule):
            schedule = briefly_repaired(self._instance, schedule, self._regions, self._workers)
        self._incumbent.offer(schedule)
        self._has_priced = True
        self._prices_fit |= not self._goal.overloaded(schedule)

    def _cover(self, work: int) -> None:
        plan = (work, _Tuning.polishing_temperature, _Tuning.last_temperature)
        self._incumbent.offer(self._regions.run(self._incumbent.best, plan, NO_LIMITS, cover))

    def _work_to_anneal(self) -> int:
        has_limits = self._goal.has_limits and not self._request.is_priced
        if not self._prices_fit or (self._suits_cover and has_limits):
            return self._budget.work
        if self._suits_cover:
            return int(_Tuning.annealing_share_as_main_stage * self._budget.work)
        # More sweeps do as much in the time, except in a crowd, or from the caller's plan.
        is_beyond_sweeps = not self._request.is_priced and (self.is_warm or self._first_plan.is_crowded)
        share = _Tuning.polishing_share * is_beyond_sweeps
        if has_limits:
            share = (
                _Tuning.annealing_share_as_main_stage
                if self._goal.drain
                else _Tuning.annealing_share_with_limits
            )
        return int(share * self._budget.work + (1 - share) * self._budget.rich_work)

    def _anneal(self, work: int | None = None) -> None:
        """For so much work, or for all the time that is left."""
        incumbent, goal, regions, offers = self._incumbent, self._goal, self._regions, self._budget.offers
        seconds = self._run.seconds_left() - self._seconds_per_stage
        if work is None:
            work = budget.usual_work(seconds * (self._workers.slots if regions.is_split else 1))
            rounds = budget.timed_rounds(seconds, offers, self._seconds_per_stage, has_limits=goal.has_limits)
        else:
            rounds = budget.fixed_rounds(work, offers, seconds, has_limits=goal.has_limits)
        is_walled = goal.has_limits and not regions.is_split
        temperature = _Tuning.first_temperature_with_limits if is_walled else _Tuning.first_temperature
        if self.is_warm or (self._prices_fit and not is_walled and not self._suits_cover):
            warmth = _Tuning.warmth_at_unit_work * (work / offers) ** _Tuning.warmth_growth
            temperature = min(max(warmth, _Tuning.last_temperature), _Tuning.first_temperature)
        penalties = PenaltyManager(
            goal, _Tuning.first_price_to_balance if goal.balance else _Tuning.first_price
        )
        current = incumbent.best
        for step in rounds:
            self._run.report(step.start)
            if incumbent.is_proved:
                return
            plan = (step.work, *step.between(temperature, _Tuning.last_temperature))
            current = regions.run(current, plan, penalties.limits(step.start, current, incumbent.best))
            incumbent.offer(current)
        if goal.has_limits and goal.overloaded(current) and goal.is_cheaper(current, incumbent.best):
            incumbent.offer(locally_repaired(self._instance, current, regions, self._workers))

    def rescheduled(self) -> Schedule:
        best = self._incumbent.best
        return kept_within_stores(self._instance, reschedule(self._instance, best, self._workers)[0], best)

    def _reschedule(self) -> None:
        self._incumbent.offer(self.rescheduled())
