"""The best solution and the bounds so far. All hold at every moment, so an interrupt loses only a round."""

from collections.abc import Callable
from typing import Generic, TypeVar

from cats_fast._engines.bound.peaks import peak_bound, peak_of_volume
from cats_fast._engines.bound.relaxation import Bound
from cats_fast._engines.goal import Goal
from cats_fast._engines.workers import Workers
from cats_fast._values.instance import Instance, Loaded, Schedule

Solution = TypeVar("Solution", bound=Loaded)


class Incumbent(Generic[Solution]):
    """`bound` and the other bounds are as an `Outcome`'s."""

    def __init__(self, is_better: Callable[[Solution, Solution], bool]) -> None:
        self._is_better = is_better
        self._best: Solution | None = None
        self.bound = self.cost_bound = 0
        self.peak_bound = 0.0
        self.is_proved = False

    @property
    def best(self) -> Solution:
        assert self._best is not None
        return self._best

    @property
    def has_plan(self) -> bool:
        return self._best is not None

    def offer(self, solution: Solution) -> bool:
        """Only a strictly better solution is kept, so when a bound arrives changes no plan."""
        is_better = self._best is None or self._is_better(solution, self._best)
        if is_better:
            self._best = solution
        return is_better

    def replace(self, solution: Solution) -> None:
        """For a solution that the caller knows to be no worse."""
        self._best = solution

    def volume_and_bound(self) -> tuple[int, int]:
        return int(self.best.loads.sum()), self.bound


class BoundedIncumbent(Incumbent[Schedule]):
    """A schedule of all tasks, with bounds that are worked out beside the search.

    `of_volume` is the bound on the volume, and `of_goal` that on the cost if that is the goal. Otherwise
    they are one. `of_peak` is there if the goal has one.
    """

    def __init__(self, instance: Instance, workers: Workers) -> None:
        super().__init__(self._improves_on)
        self.goal = Goal(instance, level=True)
        budgets = self.goal.budgets_for_proofs
        self.of_volume = self.of_goal = Bound(instance, workers, budgets)
        self._weight = None if self.goal.levels else instance.weight
        if self._weight is not None:
            self.of_goal = Bound(instance, workers, budgets, self._weight)
        self.of_peak = peak_bound(instance, budgets, workers) if self.goal.levels else None
        self.has_costs = self._weight is not None
        # Without a choice of nodes, the least total is the least on each, and so the best by any goal.
        self._is_settled_by_volume = not instance.has_choice or not (self.goal.levels or self.has_costs)

    @property
    def has_plan(self) -> bool:
        return self._best is not None and self.goal.fits(self._best)

    @property
    def awaits_bound(self) -> bool:
        return (
            self.of_volume.is_pending
            or self.of_goal.is_pending
            or bool(self.of_peak and self.of_peak.is_pending)
        )

    def collect(self, *, wait: bool = False) -> None:
        """Takes in the bounds that have arrived, and sees whether they prove the best schedule."""
        self.of_volume.collect(wait=wait)
        if self.of_peak:
            self.of_peak.collect(wait=wait)
            self.peak_bound = max(self.of_peak.value, peak_of_volume(self.goal, self.of_volume.value))
        if self._weight is not None:
            # Each bound implies something of the other.
            self.of_goal.collect(wait=wait)
            self.of_volume.raise_to(-(-self.of_goal.value // max(int(self._weight.max()), 1)))
            self.of_goal.raise_to(self.of_volume.value * int(self._weight.min()))
            self.cost_bound = self.of_goal.value
        self.bound = self.of_volume.value
        self.is_proved |= self.has_plan and (
            (self._is_settled_by_volume and self.best.volume <= self.bound)
            or (self.has_costs and self.goal.cost(self.best) <= self.cost_bound)
        )

    def volume_and_bound(self) -> tuple[int, int]:
        self.collect()
        return super().volume_and_bound()

    def _improves_on(self, one: Schedule, best: Schedule) -> bool:
        """Less volume at the same cost does not count, as that cost may be proved meanwhile."""
        if self.has_costs and self.has_plan and self.goal.cost(one) >= self.goal.cost(best):
            return False
        return self.goal.is_better(one, best)
