"""The rules for a request's rows together: its jitter, and that it stays on its nodes."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of
from cats_fast._plans.rows import PlanRows
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.lists import first_least, runs_of
from cats_fast._values.scalars import float_tolerance
from cats_fast._values.ticks import ROUNDING_TICKS, ULPS_PER_ROUNDING
from cats_fast._values.units import simplest


def check_rhythm(tasks: ProblemData, rows: PlanRows, resolution: float | None) -> None:
    """In re-planning, `rows` are those that have not started."""
    if tasks.jitter is not None:
        _check_jitter(tasks, rows.only(tasks.jitter[rows.task] < np.inf), resolution)
    if tasks.stay is not None:
        _check_stay(tasks, rows.only(tasks.stay[rows.task]))


def _check_jitter(tasks: ProblemData, rows: PlanRows, resolution: float | None) -> None:
    assert tasks.jitter is not None
    if not len(rows.task):
        return
    request = tasks.requests[rows.task]
    rows = rows.only(order := np.argsort(request, kind="stable"))
    jitter, lists = tasks.jitter[rows.task], runs_of(request[order])
    grid = grid_of(tasks, rows.start, jitter)
    start, slot = grid.ticks(rows.start), grid.ticks(tasks.begin[rows.task])
    # From the request's first row, as a task alone may have a begin that is far away.
    first = lists[:-1].repeat(np.diff(lists))
    offset = (start - start[first]) - np.where(rows.task == rows.task[first], 0, slot - slot[first])
    early, late = first_least(lists, offset), first_least(lists, -offset)
    noise = (
        2
        * ROUNDING_TICKS
        * max(tasks.scale.resolution or 0, resolution or 0)
        * grid.per_unit
        * (grid.dtype.kind == "f")
    )
    if not grid.is_exact:
        noise += ULPS_PER_ROUNDING * float(float_tolerance(start, start).max())
    spread = offset[late] - offset[early]
    for at in (spread - grid.ticks(jitter[early]) > noise).nonzero()[0][:1]:
        axis, pair = tasks.axis, (early[at], late[at])
        one, other = (
            f"task {rows.task_ids[row]} starts at {axis.time(rows.start[row])} on node {rows.node_ids[row]}"
            for row in pair
        )
        differ = "starts" if rows.task[pair[0]] == rows.task[pair[1]] else "offsets in their slots"
        amount = axis.amount(simplest(grid.amounts(spread[[at]])).item())
        raise InvalidPlanError(
            f"{tasks.request_name(rows.task[pair[0]])}: {one}, and {other}; the {differ} differ by "
            f"{amount}, over its jitter of {axis.amount(jitter.item(pair[0]))}"
        )


def _check_stay(tasks: ProblemData, rows: PlanRows) -> None:
    request = tasks.requests[rows.task]
    firsts = np.sort(np.unique(request * len(tasks.node_ids) + rows.node, return_index=True)[1])
    is_over = np.bincount(request[firsts])[request[firsts]] > tasks.r[rows.task[firsts]]
    for row in firsts[is_over][:1]:
        r = tasks.r[rows.task[row]]
        own = firsts[request[firsts] == request[row]][: r + 1]
        places = ", ".join(f"task {rows.task_ids[at]} is on node {rows.node_ids[at]}" for at in own)
        raise InvalidPlanError(
            f"{tasks.request_name(rows.task[row])} must stay on {r} node{'s' * int(r > 1)}, but {places}"
        )
