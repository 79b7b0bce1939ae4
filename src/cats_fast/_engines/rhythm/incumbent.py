"""The best schedule of tasks with ties. Any that is offered keeps the rules and the budgets."""

from cats_fast._engines.goal import Goal
from cats_fast._engines.incumbent import Incumbent
from cats_fast._engines.rhythm.bounds import TiedBounds
from cats_fast._engines.rhythm.survey import worth_of
from cats_fast._engines.served import served_by
from cats_fast._values.instance import Instance, Schedule


class TiedIncumbent(Incumbent[Schedule]):
    """The least worth left out, and then the goal. No plan leaves out less than `least_lost`."""

    def __init__(self, instance: Instance, least_lost: int) -> None:
        super().__init__(self._improves_on)
        self._instance, self._worth, self.least_lost = instance, worth_of(instance), least_lost
        self.goal = Goal(instance, level=True)
        self.bounds: TiedBounds | None = None

    @property
    def lost(self) -> int:
        return self._lost_by(self.best)

    @property
    def has_plan(self) -> bool:
        return self._best is not None and (self._instance.priority is not None or not self.lost)

    def is_better(self, one: Schedule, other: Schedule) -> bool:
        lost, other_lost = self._lost_by(one), self._lost_by(other)
        return self.goal.is_cheaper(one, other) if lost == other_lost else lost < other_lost

    def collect(self, *, wait: bool = False) -> None:
        """Takes in the bounds that have arrived, and sees whether they prove the best schedule."""
        if self.bounds is None:
            return
        bound, cost_bound, self.peak_bound = self.bounds.collect(wait=wait)
        self.bound, self.cost_bound = max(self.bound, bound), max(self.cost_bound, cost_bound)
        least = self.bound if self._instance.weight is None else self.cost_bound
        # Where some are left out, other tasks of the same worth could cost less.
        if self.has_plan and not self.lost and not self.goal.levels:
            self.is_proved |= self.goal.cost(self.best) <= least

    def offer_with_bound(self, schedule: Schedule, least: int) -> None:
        """The bounds so far hold only for the tasks that the best schedule serves."""
        served = served_by(self._instance, self.best)
        if self.offer(schedule) and (served_by(self._instance, schedule) != served).any():
            self.bounds, self.bound, self.cost_bound, self.peak_bound = None, 0, 0, 0
        if self._instance.weight is None:
            self.bound = max(self.bound, least)
        else:
            self.cost_bound = max(self.cost_bound, least)

    def volume_and_bound(self) -> tuple[int, int]:
        self.collect()
        return 0 if self._best is None else self._best.volume, self.bound

    def _improves_on(self, one: Schedule, best: Schedule) -> bool:
        """Less volume at the same cost does not count, as that cost may be proved meanwhile."""
        is_tie = (
            self._instance.weight is not None
            and not self.goal.levels
            and self.goal.cost(one) == self.goal.cost(best)
        )
        return self._lost_by(one) < self._lost_by(best) if is_tie else self.is_better(one, best)

    def _lost_by(self, schedule: Schedule) -> int:
        return int(self._worth[~served_by(self._instance, schedule)].sum())
