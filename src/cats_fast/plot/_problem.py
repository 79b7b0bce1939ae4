"""What pictures take from a plan's problem."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.windows import WindowRows
from cats_fast._plans.matching import with_all_of
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._values.arrays import Floats
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.horizon import with_horizon, within_horizon
from cats_fast.plot._style import on_axis


def rows_beside(tasks: ProblemData, plan: Plan) -> tuple[ProblemData, PlanRows]:
    """A re-plan may keep some rows on other nodes, which the problem then gets too."""
    try:
        rows = plan_rows(tasks, plan)
    except InvalidPlanError as error:
        raise InputError(str(error)) from None
    return with_all_of(tasks, plan, rows)


def window_edges(tasks: ProblemData, others: WindowRows | None = None) -> Floats:
    """The begins and ends of the windows that hold their tasks, and of the others, in no order."""
    edges = [tasks.scale.times(ticks) for ticks in tasks.ticks[:2]]
    if others is not None:
        columns = with_horizon([others.begin, others.end, others.length], others.endless)
        edges += (within_horizon(columns) or columns)[:2]
    return np.concatenate([on_axis(own) for own in edges])
