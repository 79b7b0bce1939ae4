"""The engines' one entry point."""

import numpy as np

from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.request import Request
from cats_fast._engines.schedules import measured
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import Instance, Outcome, OverloadError, Schedule
from cats_fast._values.ties import Ties


def run_method(
    instance: Instance, hint: Schedule | None, request: Request, ties: Ties | None = None
) -> Outcome:
    """Without ties, the instance has no point tasks. Raises `OverloadError`, or with ties `ClashError`."""
    if request.method not in SEARCHING_METHODS and instance.budgets is None:
        return Outcome(schedule_by(request.method, instance, request.seed, request.workers))
    # The search steps just outside windows, which must not overflow.
    origin = int(instance.begin.min()) if instance.size else 0
    instance = instance.from_origin(origin)
    if hint is not None:
        hint = measured(
            instance, hint.rows._replace(start=np.where(hint.node < 0, origin, hint.start) - origin)
        )
    try:
        outcome = _with_search(instance, hint, request, ties and ties._replace(slot=ties.slot - origin))
    except OverloadError as overload:
        overload.dry = {budget: tick + origin for budget, tick in overload.dry.items()}
        raise
    return outcome._replace(schedule=outcome.schedule._replace(start=outcome.schedule.start + origin))


def _with_search(instance: Instance, hint: Schedule | None, request: Request, ties: Ties | None) -> Outcome:
    # These imports load the search, which the paper's methods seldom need.
    from cats_fast._engines.repair import within_budgets

    if ties is not None:
        from cats_fast._engines.rhythm.driver import tied_outcome

        return tied_outcome(instance, ties, hint, request)
    if instance.priority is not None:
        from cats_fast._engines.partial.driver import partial_outcome

        return partial_outcome(instance, hint, request)
    if request.method in SEARCHING_METHODS:
        from cats_fast._engines.auto.driver import best_outcome

        return best_outcome(instance, hint, request)
    schedule = schedule_by(request.method, instance, request.seed, request.workers)
    return Outcome(within_budgets(instance, schedule, request))
