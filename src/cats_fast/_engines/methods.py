"""The engines' one entry point."""

import numpy as np

from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.request import Request
from cats_fast._engines.schedules import measured
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import Instance, Outcome, Schedule


def run_method(instance: Instance, hint: Schedule | None, request: Request) -> Outcome:
    """The instance has no point tasks. Raises `OverloadError`."""
    if request.method not in SEARCHING_METHODS and instance.capacity is None:
        return Outcome(schedule_by(request.method, instance, request.seed, request.workers))
    # These load the search, which the paper's methods seldom need.
    from cats_fast._engines.fitting import within_capacity
    from cats_fast._engines.improve import best_outcome

    # The search steps just outside windows, which must not overflow.
    origin = int(instance.begin.min()) if instance.size else 0
    instance = instance._replace(begin=instance.begin - origin, end=instance.end - origin).frozen()
    if hint is not None:
        hint = measured(
            instance, hint.rows._replace(start=np.where(hint.node < 0, origin, hint.start) - origin)
        )
    if instance.priority is not None:
        from cats_fast._engines.partial.driver import partial_outcome

        outcome = partial_outcome(instance, hint, request)
    elif request.method in SEARCHING_METHODS:
        outcome = best_outcome(instance, hint, request)
    else:
        schedule = schedule_by(request.method, instance, request.seed, request.workers)
        outcome = Outcome(within_capacity(instance, schedule, request))
    return outcome._replace(schedule=outcome.schedule._replace(start=outcome.schedule.start + origin))
