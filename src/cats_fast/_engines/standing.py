"""The best plan and the bound so far. Both hold at every moment, so an interrupt loses only a round."""

from cats_fast._engines.bound.relaxation import Bound
from cats_fast._engines.goal import Goal
from cats_fast._engines.request import Request
from cats_fast._values.instance import Instance, Schedule


class Standing:
    def __init__(self, instance: Instance, request: Request) -> None:
        self.goal = Goal(instance, balance=True)
        capacity = None if instance.capacity is None else self.goal.capacity_for_proofs
        self.bound = Bound(instance, request.workers, capacity)
        self.is_proved_by_solver = False
        # Without a choice of nodes, the least total is the least on each, so it is balanced too.
        self._is_settled_by_volume = not (self.goal.balance and instance.has_choice)
        self._best: Schedule | None = None
        self._report, self._fraction = request.report, 0.0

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
            self.is_proved_by_solver or (self._is_settled_by_volume and self.best.volume <= self.bound.value)
        )

    def offer(self, schedule: Schedule) -> bool:
        """Only a strictly better schedule is kept, so when the bound arrives changes no plan."""
        is_better = self._best is None or self.goal.is_better(schedule, self._best)
        if is_better:
            self._best = schedule
        return is_better

    def report(self, fraction: float) -> None:
        self.bound.collect(wait=False)
        self._fraction = max(self._fraction, min(fraction, 1.0))
        if self._report:
            self._report(self._fraction, self.best.volume, self.bound.value)
