"""Bringing a schedule within the nodes' capacities, or showing that none fits."""

from cats_fast._model.capacity import no_plan
from cats_fast._model.instance import Instance, Schedule
from cats_fast._model.problem import Problem
from cats_fast._solving import optimal, proofs
from cats_fast._solving.budget import default_work, fixed_rounds
from cats_fast._solving.exact import reschedule
from cats_fast._solving.goal import Goal, Pressure
from cats_fast._solving.regions import RegionSearch
from cats_fast._solving.request import Request

# Each attempt's share of the default work, its first heat and its first price of overload.
_ATTEMPTS = ((1 / 64, 0.01, 8.0), (1 / 8, 0.06, 2.0), (1, 0.2, 0.5))
_LEAST_WORK = 2_000_000


def within_capacity(problem: Problem, instance: Instance, schedule: Schedule, request: Request) -> Schedule:
    """The schedule if it fits, or else the first repair of it that does. Raises `NoPlanError`."""
    if problem._capacity is None:
        return schedule
    goal, workers = Goal(problem._capacity_ticks(), instance.node_count), request.workers
    if not goal.overloaded(schedule):
        return schedule
    proofs.check_forced_work(problem, instance, goal.capacity, workers)
    best = current = reschedule(instance, schedule, workers)[0]
    search, offers = RegionSearch(instance, request.seed, workers), len(instance.candidates)
    for share, heat, price in _ATTEMPTS:
        if share == 1:
            proofs.check_total_room(problem, instance, goal.capacity, best.loads, workers)
        pressure = Pressure(goal, price)
        for step in fixed_rounds(
            int(share * max(default_work(offers), _LEAST_WORK)), offers, has_limits=True
        ):
            if not goal.overloaded(best):
                return best
            if workers.stop.is_due():
                raise no_plan(problem, goal.overloaded(best), proved=False, reason="time ran out")
            annealing = (step.work, *step.between(heat, heat / 20))
            current = search.run(current, annealing, pressure.limits(step.start, current, best))
            best = min(best, current, key=goal.score)
        # The first attempt is short, and counts as part of the first plan.
        workers.stop.allow(request.seconds_left())
    return optimal.settle_fit(problem, instance, best, goal, request) if goal.overloaded(best) else best
