"""The search, stage by stage: the market's plan, the bound beside it, a set cover, and annealing."""

import math
import time
from functools import partial

from cats_fast._engines import budget
from cats_fast._engines.alike.pools import copies_of_one_node, pooled
from cats_fast._engines.alike.proof import settle_pools
from cats_fast._engines.bound.pieces import is_one_piece
from cats_fast._engines.bound.relaxation import Effort
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.lagrangian.first_plan import FirstPlan
from cats_fast._engines.lagrangian.sweeps import Allowance
from cats_fast._engines.repair import briefly_repaired, locally_repaired
from cats_fast._engines.request import Request
from cats_fast._engines.search.meters import weighed_by_drain
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import RegionSearch
from cats_fast._engines.search.steps import NO_LIMITS, cover
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._values.instance import Instance

_LONGEST_LIMIT = 1e9  # seconds; the work that a longer one allows could overflow


class _Tuning:
    # Sweeps of the market for the plan and for the bound, by the root of the default work per offer.
    planning_sweeps, bounding_sweeps = 0.78, 0.45
    # Work per offer beyond this is rich. It buys more sweeps, and a share refines the bound by exact steps.
    rich_work, rich_work_per_root, refining_share = 3000, 22, 0.55
    # A time limit allows up to so many times the default's sweeps and refining. A sweep's work is per offer.
    most_default_efforts, work_per_sweep = 14, 6
    # Under a limit the market's first run is short. With time for so many more, a longer one gets a share.
    most_first_timed_sweeps, runs_for_a_longer, time_for_a_longer = 50, 5, 0.45
    # The bound's share of all threads' time, and of the limit at most. It needs some work per offer.
    bound_time_per_thread, most_bound_time, least_work_to_bound = 0.3, 0.85, 45
    # Loading the linear solver cannot be cut short.
    least_seconds_for_pools = 1.0
    # The set cover's work without a time limit, against the default; and the temperature that polishes its plan.
    cover_share, polishing_temperature = 0.5, 0.03
    # With less choice, annealing alone does as well on a large input.
    offers_per_row_to_cover = 6
    # Annealing's share of the default work after the market. It gets all that is rich too.
    annealing_share, annealing_share_with_limits = 0.1, 0.5
    # The market weighs nodes by one plan's batteries, so most of the levelling is left.
    annealing_share_for_batteries = 0.75
    # After the set cover it starts hot, and gets all but the market's time.
    annealing_share_after_cover = 0.7
    # A temperature is a share of a block's longest task. Limits wall plans off, so crossing takes more.
    first_temperature, first_temperature_with_limits, last_temperature = 0.12, 0.2, 0.005
    # A good start stays cooler, to keep what it has: the less work per offer, the cooler.
    warm_temperature_at_unit_work, warm_temperature_growth = 0.0032, 0.36
    # A tick of overload starts cheaper than a tick of volume, so that early rounds can pass through it.
    first_price, first_price_to_balance = 0.5, 1.0
    # Setting up a round takes so many passes, and joining its regions once time is over so many.
    passes_per_setup, passes_to_join = 0.7, 0.3
    # Progress without a time limit, once the market is done.
    fraction_after_market = 0.55


class Stages:
    """`seconds` is infinite for the default work. `pass_seconds` is what a pass over the instance takes."""

    def __init__(
        self, instance: Instance, request: Request, incumbent: Incumbent, seconds: float, pass_seconds: float
    ) -> None:
        self._instance, self._request, self._incumbent = instance, request, incumbent
        self._workers, self._offers = request.workers, len(instance.candidates)
        self._is_timed, self._work = seconds < math.inf, budget.default_work(self._offers)
        self._seconds = min(seconds, _LONGEST_LIMIT) if self._is_timed else seconds
        self._deadline, self._pass_seconds = time.monotonic() + self._seconds, pass_seconds
        self._first_volume = incumbent.best.volume
        self._rich_work = max(self._work / self._offers - _Tuning.rich_work, 0)
        self._search = RegionSearch(instance, request.seed, request.workers)

    def run(self, *, is_warm: bool) -> None:
        instance, workers, incumbent = self._instance, self._workers, self._incumbent
        has_spare_slot = workers.executor is not None or (workers.threads > 1 and is_one_piece(instance))
        # A small input's bound ends sooner if it knows the market's plan, but a limit may leave no time then.
        bounds_early = has_spare_slot and (self._offers > BRIEF_OFFERS or self._is_timed)
        self._report(0.0)
        pools = self._copy_one_node()
        if self._offers > BRIEF_OFFERS:
            self._settle_pools(pools)
        if incumbent.is_proved:
            return
        if bounds_early:
            self._start_bound()
        may_price = instance.has_choice and not incumbent.goal.balance
        is_priced = may_price and (self._request.is_priced or self.plan_by_prices())
        if not (bounds_early or incumbent.is_proved):
            self._start_bound()
            # Jobs that fill every thread would mislead the timing of rounds.
            incumbent.collect(wait=self._is_timed and not has_spare_slot)
        self._keep_back(_Tuning.passes_to_join * self._pass_seconds)
        if self._suits_cover and not incumbent.is_proved:
            self._cover()
        if not incumbent.is_proved:
            self._anneal(is_warm=is_warm, is_priced=is_priced)
        # A small search is quicker than loading the linear solver, and mostly ends with a proof.
        if self._offers <= BRIEF_OFFERS:
            self._settle_pools(pools)

    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _keep_back(self, seconds: float) -> None:
        self._deadline -= seconds
        self._workers.stop.allow(self._workers.stop.seconds_left() - seconds)

    def _report(self, fraction_of_work: float) -> None:
        self._incumbent.report(
            1 - self._seconds_left() / self._seconds if self._is_timed else fraction_of_work
        )
        self._workers.check_interrupt()

    def _sweeps(self, per_root: float) -> int:
        root = math.sqrt(self._work / self._offers)
        return math.ceil(per_root * (root + self._rich_work / _Tuning.rich_work_per_root))

    def _copy_one_node(self) -> Instance | None:
        """If the nodes are alike, offer copies of the best schedule of one, and return their pools."""
        instance, incumbent, workers = self._instance, self._incumbent, self._workers
        if not instance.has_choice or incumbent.goal.balance or instance.weight is not None:
            return None
        [pools] = workers.here([lambda _: pooled(instance)], brief=self._offers <= BRIEF_OFFERS)
        if pools is not None:
            schedule, least = copies_of_one_node(instance, pools, workers)
            incumbent.offer(schedule)
            incumbent.bound.raise_to(least)
        return pools

    def _settle_pools(self, pools: Instance | None) -> None:
        incumbent, workers = self._incumbent, self._workers
        if pools is None or self._seconds_left() < _Tuning.least_seconds_for_pools:
            return
        incumbent.bound.collect(wait=True)
        if not incumbent.is_proved:
            job = partial(settle_pools, self._instance, pools, incumbent.best.volume)
            [(least, schedule)] = workers.here([job])
            incumbent.bound.raise_to(least)
            if schedule is not None:
                incumbent.offer(schedule)

    def _start_bound(self) -> None:
        refining = _Tuning.refining_share * self._rich_work
        incumbent = self._incumbent
        target = incumbent.goal.cost(incumbent.best) if incumbent.has_costs else incumbent.best.volume
        effort = Effort(self._first_volume, target, self._sweeps(_Tuning.bounding_sweeps), refining)
        if self._is_timed:
            seconds, times = self._seconds_left(), _Tuning.most_default_efforts
            if budget.work_within(seconds, self._offers) < _Tuning.least_work_to_bound * self._offers:
                return
            slots = self._workers.slots if is_one_piece(self._instance) else 1
            seconds *= min(_Tuning.bound_time_per_thread * slots, _Tuning.most_bound_time)
            work = budget.usual_work(seconds) * self._workers.slots // slots
            sweeps = min(times * effort.sweeps, work // (_Tuning.work_per_sweep * self._offers) + 1)
            effort = effort._replace(sweeps=sweeps, refining=times * refining, seconds=seconds)
        brief = (effort.sweeps + effort.refining) * self._offers <= budget.BRIEF_WORK
        incumbent.goal_bound.start_pricing(effort, brief=brief)
        if incumbent.has_costs and self._offers <= BRIEF_OFFERS:
            incumbent.bound.start_pricing(
                effort._replace(target=incumbent.best.volume, refining=0), brief=brief
            )

    def plan_by_prices(self) -> bool:
        """Returns whether the market found a plan that fits the capacities."""
        instance, best = self._instance, self._incumbent.best
        if instance.drain is not None:
            instance = weighed_by_drain(instance, best.loads, self._incumbent.goal.cost(best))
        first_plan = FirstPlan(instance, self._first_volume, self._request.seed, self._workers)
        sweeps, began = self._sweeps(_Tuning.planning_sweeps), time.monotonic()
        at_first = min(sweeps, _Tuning.most_first_timed_sweeps) if self._is_timed else sweeps
        fits = self._run_sweeps(first_plan, Allowance(at_first, self._seconds_left()))
        has_time = self._seconds_left() > _Tuning.runs_for_a_longer * (time.monotonic() - began)
        if self._is_timed and has_time and not self._incumbent.is_proved:
            seconds = _Tuning.time_for_a_longer * self._seconds_left()
            fits |= self._run_sweeps(first_plan, Allowance(_Tuning.most_default_efforts * sweeps, seconds))
        return fits

    def _run_sweeps(self, first_plan: FirstPlan, allowance: Allowance) -> bool:
        schedule = first_plan.run(allowance, lambda done: self._report(done * _Tuning.fraction_after_market))
        schedule = briefly_repaired(self._instance, schedule, self._search, self._workers)
        self._incumbent.offer(schedule)
        return not self._incumbent.goal.overloaded(schedule)

    @property
    def _suits_cover(self) -> bool:
        """Where windows differ by node, a task can have far more offers than prices or annealing can try."""
        instance = self._instance
        has_many = self._offers >= _Tuning.offers_per_row_to_cover * instance.rows[-1]
        return instance.by_offer and instance.has_choice and bool(has_many or self._offers <= BRIEF_OFFERS)

    def _cover(self) -> None:
        self._report(_Tuning.fraction_after_market)
        work = int(_Tuning.cover_share * self._work)
        work = budget.work_within(self._seconds_left(), self._offers) if self._is_timed else work
        plan = (work, _Tuning.polishing_temperature, _Tuning.last_temperature)
        self._incumbent.offer(self._search.run(self._incumbent.best, plan, NO_LIMITS, cover))

    def _anneal(self, *, is_warm: bool, is_priced: bool) -> None:
        incumbent, goal, search = self._incumbent, self._incumbent.goal, self._search
        if self._is_timed:
            seconds, setup = self._seconds_left(), _Tuning.passes_per_setup * self._pass_seconds
            work = budget.usual_work(seconds * (self._workers.slots if search.is_split else 1))
            rounds = budget.timed_rounds(seconds, self._offers, setup, has_limits=goal.has_limits)
        else:
            work = self._work_after_market() if is_priced else self._work
            rounds = budget.fixed_rounds(work, self._offers, has_limits=goal.has_limits)
        is_walled = goal.has_limits and not search.is_split
        first_temperature = _Tuning.first_temperature_with_limits if is_walled else _Tuning.first_temperature
        if is_warm or (is_priced and not is_walled and not self._suits_cover):
            warm_temperature = (
                _Tuning.warm_temperature_at_unit_work
                * (work / self._offers) ** _Tuning.warm_temperature_growth
            )
            first_temperature = min(
                max(warm_temperature, _Tuning.last_temperature), _Tuning.first_temperature
            )
        penalties = PenaltyManager(
            goal, _Tuning.first_price_to_balance if goal.balance else _Tuning.first_price
        )
        current, fraction = incumbent.best, _Tuning.fraction_after_market * is_priced
        for step in rounds:
            self._report(fraction + (1 - fraction) * step.start)
            if incumbent.is_proved:
                return
            annealing = (step.work, *step.between(first_temperature, _Tuning.last_temperature))
            current = search.run(current, annealing, penalties.limits(step.start, current, incumbent.best))
            incumbent.offer(current)
        if goal.has_limits and goal.overloaded(current) and goal.is_cheaper(current, incumbent.best):
            incumbent.offer(locally_repaired(self._instance, current, search, self._workers))

    def _work_after_market(self) -> int:
        has_limits = self._incumbent.goal.has_limits and not self._request.is_priced
        if self._suits_cover:
            return self._work if has_limits else int(_Tuning.annealing_share_after_cover * self._work)
        share = _Tuning.annealing_share_with_limits if has_limits else _Tuning.annealing_share
        share = _Tuning.annealing_share_for_batteries if self._incumbent.goal.drain else share
        return int(share * self._work + (1 - share) * self._rich_work * self._offers)
