"""The usual search, on tasks that have no ties: because those are set aside, or their bands and homes chosen.

It does not see tasks that can be points, so its schedules may be over a budget.
"""

import numpy as np

from cats_fast._engines.auto.driver import best_outcome
from cats_fast._engines.partial.driver import partial_outcome
from cats_fast._engines.request import Request
from cats_fast._engines.rhythm.bounds import without_points
from cats_fast._engines.rhythm.survey import Survey, worth_of
from cats_fast._engines.schedules import measured
from cats_fast._engines.served import served_by
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import Instance, Outcome, Schedule
from cats_fast._values.ties import Ties, is_at_home, narrowed, spread_of


def planned_without_ties(instance: Instance, request: Request) -> Outcome:
    """Under budgets it may leave tasks out."""
    spans = without_points(instance)
    free = spans.instance._replace(priority=worth_of(instance)[spans.tasks] if instance.budgets else None)
    outcome = (partial_outcome if instance.budgets and free.size else best_outcome)(
        free.frozen(), None, request
    )
    return outcome._replace(schedule=spans.in_whole(outcome.schedule))


def planned_within_bands(
    instance: Instance, ties: Ties, survey: Survey, best: Schedule, request: Request
) -> Outcome:
    spread, jitter = spread_of(instance, ties, best), np.where(ties.jitter < UNLIMITED, ties.jitter, 0)
    # A band that its rows do not fill should still lie among the windows.
    low = np.maximum(np.minimum(spread.least, survey.high - jitter), spread.most - jitter)
    low = np.where(spread.has_rows, low, survey.band)
    is_planned = (instance.shortest_lengths() > 0) & (
        instance.budgets is not None or served_by(instance, best)
    )
    is_usable = is_at_home(instance, ties, spread) & is_planned.repeat(np.diff(instance.offers))
    part = narrowed(instance, ties, low, low + jitter, is_usable)
    free, hint = part.instance, part.from_whole(best)
    if not (hint.node >= 0).all():
        free = free._replace(priority=worth_of(instance)[part.tasks]).frozen()
        outcome = partial_outcome(free, measured(free, hint.rows), request)
    elif free.has_choice or (free.end - free.begin > free.length).any():
        outcome = best_outcome(free._replace(priority=None), measured(free, hint.rows), request)
    else:
        return Outcome(best)
    return outcome._replace(schedule=measured(instance, part.written_over(best.rows, outcome.schedule)))
