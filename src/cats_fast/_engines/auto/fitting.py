"""While no schedule fits the budgets: the stages that look for one, or for a proof that there is none."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count, takewhile
from random import Random

from cats_fast._engines import proofs
from cats_fast._engines.auto.prices import mended, stages_for_first_plan
from cats_fast._engines.auto.state import Search
from cats_fast._engines.exact.cp_sat import CpSat
from cats_fast._engines.goal import Goal
from cats_fast._engines.repair import ATTEMPTS, Attempt, pushed, with_best_starts
from cats_fast._engines.run import UNCUT, Stage
from cats_fast._engines.search.penalties import PenaltyManager
from cats_fast._engines.search.regions import search_whole
from cats_fast._engines.search.steps import cover
from cats_fast._values.instance import OverloadError, Schedule


class _Tuning:
    # A set cover gets so many times the default work: at first, and each time after CP-SAT.
    first_cover, later_covers = 1.0, 3.0
    # Each tries so many seeds at once.
    seeds = 2
    # Annealing from the nearest schedule: before CP-SAT, and after each later cover.
    first_pushes = ATTEMPTS[1], Attempt(1, 0.15, 0.3, relieves=True)
    later_pushes = Attempt(2, 0.1, 0.3, relieves=True), ATTEMPTS[2]
    # A small input gets one later round, and up to so many while its excess is under a share of its volume.
    rounds_while_near, near_share = 3, 0.005
    rounds_under_limit = 20
    # The cover's first price of overload, and the temperatures that polish its plan.
    price, temperatures = 0.5, (0.01, 0.003)


def stages_to_fit(search: Search, solver: CpSat[Schedule]) -> Iterator[Stage]:
    """Raises `OverloadError` unless the incumbent fits after them."""
    fitting, incumbent = _Fitting(search, solver), search.incumbent
    for stage in fitting.stages():
        if stage.share != UNCUT and search.allowance.seconds_left() <= 0:
            raise fitting.overload(proved=False, reason="time ran out")
        yield stage
        if incumbent.has_plan:
            return
    raise fitting.overload(proved=False)


class _Fitting:
    def __init__(self, search: Search, solver: CpSat[Schedule]) -> None:
        self._search, self._solver, self._random = search, solver, Random(search.request.seed)
        self._instance, self._incumbent, self._workers = search.instance, search.incumbent, search.workers

    def stages(self) -> Iterator[Stage]:
        search = self._search
        yield from stages_for_first_plan(search)
        # It is short, and counts as part of the first plan.
        yield Stage("repair", partial(self._start, ATTEMPTS[0]), UNCUT)
        yield Stage("proofs", self._check_total_room)
        if search.may_price:
            yield Stage("set cover", partial(self._cover, _Tuning.first_cover))
        yield Stage("repair", partial(self._push, _Tuning.first_pushes))
        yield Stage("CP-SAT for a fit", self._settle)
        for _ in takewhile(self._is_worth_a_round, count()):
            if search.may_price:
                yield Stage("set cover", partial(self._cover, _Tuning.later_covers))
            yield Stage("repair", partial(self._push, _Tuning.later_pushes))

    def _is_worth_a_round(self, done: int) -> bool:
        allowance, best = self._search.allowance, self._incumbent.best
        if allowance.is_timed:
            return done < _Tuning.rounds_under_limit
        is_near = self._search.goal.overload(best) < _Tuning.near_share * best.volume
        return allowance.is_small and done < (_Tuning.rounds_while_near if is_near else 1)

    def overload(self, *, proved: bool, reason: str = "") -> OverloadError:
        return OverloadError(self._search.goal.overloaded(self._incumbent.best), proved=proved, reason=reason)

    def _start(self, attempt: Attempt) -> None:
        instance, budgets = self._instance, self._search.goal.budgets_for_proofs
        assert budgets is not None
        proofs.check_fixed_times(instance)
        proofs.check_forced_work(instance, budgets, self._workers)
        self._incumbent.offer(with_best_starts(instance, self._incumbent.best, self._workers))
        self._push([attempt])

    def _check_total_room(self) -> None:
        budgets = self._search.goal.budgets_for_proofs
        assert budgets is not None
        proofs.check_total_room(self._instance, budgets, self._incumbent.best.loads, self._workers)

    def _push(self, attempts: Iterable[Attempt]) -> None:
        best = current = self._incumbent.best
        for attempt in attempts:
            best, current = pushed(
                self._instance, best, current, attempt, self._search.regions, self._workers
            )
        self._incumbent.offer(best)

    def _cover(self, effort: float) -> None:
        """It starts afresh, and rarely fits at once, but is then far nearer than annealing gets."""
        search, best = self._search, self._incumbent.best
        plan = (int(effort * search.allowance.work), *_Tuning.temperatures)
        limits = PenaltyManager(Goal(self._instance), _Tuning.price).limits(0, best, best)
        found: list[Schedule | None]
        if search.regions.is_split:
            found = [search.regions.run(best, plan, limits, cover)]
        else:
            seeds = [self._random.getrandbits(64) for _ in range(_Tuning.seeds)]
            found = self._workers.anywhere(
                partial(search_whole, self._instance, best, limits, seed, plan, step=cover) for seed in seeds
            )
        for schedule in filter(None, found):
            if not self._incumbent.has_plan:
                self._incumbent.offer(mended(search, schedule))

    def _settle(self) -> None:
        fitted, proved = self._solver.settle_fit(self._incumbent.best, Goal(self._instance))
        if fitted is not None:
            self._incumbent.offer(fitted)
        elif proved:
            raise self.overload(proved=True)
