"""The best plan and the bounds so far. All hold at every moment, so an interrupt loses only a round."""

from cats_fast._engines.bound.relaxation import Bound
from cats_fast._engines.goal import Goal
from cats_fast._engines.request import Request
from cats_fast._values.instance import Instance, Outcome, Schedule, Status


class Incumbent:
    """`bound` is on the volume, and `goal_bound` on the cost if that is the goal. Otherwise they are one."""

    def __init__(self, instance: Instance, request: Request) -> None:
        self.goal = Goal(instance, level=True)
        capacity = None if instance.capacity is None else self.goal.capacity_for_proofs
        self.bound = self.goal_bound = Bound(instance, request.workers, capacity)
        self._weight = None if self.goal.levels else instance.weight
        if self._weight is not None:
            self.goal_bound = Bound(instance, request.workers, capacity, self._weight)
        self.is_proved_by_solver = False
        # Without a choice of nodes, the least total is the least on each, and so the best by any goal.
        self._is_settled_by_volume = not instance.has_choice or not (self.goal.levels or self.has_costs)
        self._best: Schedule | None = None
        self._report, self._fraction = request.report, 0.0

    @property
    def has_costs(self) -> bool:
        return self._weight is not None

    @property
    def best(self) -> Schedule:
        assert self._best is not None
        return self._best

    @property
    def has_plan(self) -> bool:
        return self._best is not None and not self.goal.overloaded(self._best)

    @property
    def is_proved(self) -> bool:
        return self.has_plan and (
            self.is_proved_by_solver
            or (self._is_settled_by_volume and self.best.volume <= self.bound.value)
            or (self.has_costs and self.goal.cost(self.best) <= self.goal_bound.value)
        )

    def offer(self, schedule: Schedule) -> bool:
        """Only a strictly better schedule is kept, so when the bound arrives changes no plan.

        Nor is one kept that only samples less at the same cost, once that cost may be proved.
        """
        is_better = self._best is None or self.goal.is_better(schedule, self._best)
        if is_better and self.has_costs and self.has_plan:
            is_better = self.goal.cost(schedule) < self.goal.cost(self.best)
        if is_better:
            self._best = schedule
        return is_better

    def tidy(self, schedule: Schedule) -> None:
        """Once the search is over, less volume on free nodes counts too."""
        if self.goal.is_better(schedule, self.best):
            self._best = schedule

    def collect(self, *, wait: bool) -> None:
        """Each bound implies something of the other."""
        self.bound.collect(wait=wait)
        if self._weight is not None:
            self.goal_bound.collect(wait=wait)
            self.bound.raise_to(-(-self.goal_bound.value // max(int(self._weight.max()), 1)))
            self.goal_bound.raise_to(self.bound.value * int(self._weight.min()))

    def report(self, fraction: float) -> None:
        self.collect(wait=False)
        self._fraction = max(self._fraction, min(fraction, 1.0))
        if self._report:
            self._report(self._fraction, self.best.volume, self.bound.value)

    def outcome(self, status: Status) -> Outcome:
        cost_bound = self.goal.cost(self.best) if status == "optimal" else self.goal_bound.value
        return Outcome(self.best, self.bound.value, status, cost_bound if self.has_costs else 0)
