"""Where successive samples of a request bunch together, as they may without a jitter."""

from typing import Any

import numpy as np

from cats_fast._model.intervals import as_amounts
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import task_positions
from cats_fast._values.ids import as_ids

_SHARE_OF_PAUSE = 0.25
"""Two samples bunch if the pause between them is under this share of what even spacing would leave."""


def bunching(tasks: ProblemData, plan: Plan) -> dict[str, Any] | None:
    """The `requests` that bunch, the worst first; and how many of their `pauses` are `short`."""
    if tasks.occurrences is None or "replica" in plan.assignments:
        return None
    (request, request_ids), names = tasks.occurrences, as_ids(plan.assignments["task"], "tasks")
    task, start = task_positions(tasks, names), np.asarray(plan.assignments["start"])
    offset, task, start = np.full(tasks.size, np.inf), task[task >= 0], start[task >= 0]
    np.minimum.at(offset, task, as_amounts(start - tasks.begin[task]) * 1.0)
    is_judged = (offset < np.inf) & (tasks.jitter is None or tasks.jitter == np.inf)
    [one] = ((request[1:] == request[:-1]) & is_judged[1:] & is_judged[:-1]).nonzero()
    even = as_amounts(tasks.begin[one + 1] - tasks.begin[one]) - as_amounts(tasks.length[one])
    is_short = (even > 0) & (even + offset[one + 1] - offset[one] < _SHARE_OF_PAUSE * even)
    if not is_short.any():
        return None
    short, pauses = np.bincount(request[one], is_short), np.bincount(request[one])
    worst = np.argsort(-short / pauses.clip(min=1), kind="stable")[: np.count_nonzero(short)]
    return {
        "requests": request_ids[worst].tolist(),
        "short": int(short.sum()),
        "pauses": int(pauses[worst].sum()),
    }
