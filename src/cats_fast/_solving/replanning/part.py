"""The tasks that wait for rows, as a problem of their own. What stays around them becomes tasks too."""

from typing import Any

import numpy as np

from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.checks.windows import GivenWindows, check_windows
from cats_fast._model.occurrences import Occurrences
from cats_fast._model.problem_data import ProblemData, frozen, unless_unused
from cats_fast._model.signals import TaskSignals
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._model.window_rows import in_place_of, own_windows
from cats_fast._plans.rows import PlanRows
from cats_fast._solving.replanning.ties import Shares
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.fields import TASK_RULES
from cats_fast._values.lists import (
    CodedCandidates,
    gather_equal,
    gather_lists,
    offsets_of,
    owners,
    sorted_set,
)
from cats_fast._values.scalars import in_unit


def part_of(
    tasks: ProblemData,
    stated: ProblemData,
    shares: Shares,
    attached: PlanRows,
    taken: PlanRows,
    rows: PlanRows,
) -> ProblemData:
    """A task for each of the shares, and then one for each of the `rows`, on the `stated` problem's nodes.

    attached: rows that the shares have already, whose nodes become their candidates.
    taken: the waiting tasks' other rows, whose nodes they cannot take again.
    """
    chosen = shares.task
    r, times = np.append(shares.needs, np.ones(len(rows.task), np.int64)), _times(tasks, chosen, rows)
    offsets, codes = _candidates(tasks, shares, attached, taken)
    offsets = np.append(offsets, offsets[-1] + 1 + np.arange(len(rows.node)))
    candidates = CodedCandidates(offsets, np.append(codes, rows.node).astype(np.int32), stated.node_ids)
    if tasks.windows is None and (np.diff(offsets) >= r).all():
        checked = check_tasks(times, candidates, r)
    else:  # a task with too few candidates is then no bad input, but one without a plan
        checked = check_windows(times, candidates, r, None, _windows(tasks, chosen, len(r)))
    values: dict[str, Any] = {
        name: unless_unused(name, np.append(held[chosen], _for_stand_ins(name, held, len(rows.task))))
        for name in TASK_RULES
        if isinstance(held := getattr(tasks, name), np.ndarray)
    }
    if tasks.signal is not None:
        code = np.append(tasks.signal.code[chosen], rows.signals(tasks).clip(min=0))
        values["signal"] = TaskSignals(code, tasks.signal.names)
    names = np.append(tasks.ids[chosen].astype(object), rows.task_ids.astype(object))
    part = in_place_of(stated, checked)._replace(
        r=r, rows=checked.rows, given_ids=None, shown_ids=names, group=None, sites=None, **values
    )
    return frozen(part._replace(occurrences=_occurrences(tasks, shares, rows) if part.rules else None))


def _for_stand_ins(name: str, held: Array, count: int) -> Array:
    return np.full(count, held.min() if name == "priority" and len(held) else TASK_RULES[name].default)


def _times(tasks: ProblemData, chosen: Int64s, rows: PlanRows) -> TaskTimes:
    end, endless = tasks.end[chosen], tasks.times.marked(tasks.endless)[chosen]
    if end.dtype.kind == "M":
        end, too_far = in_unit(end, np.result_type(end, rows.end))
        endless |= too_far
    columns = tasks.begin[chosen], end, tasks.length[chosen]
    if len(rows.task):
        more = zip(columns, (rows.start, rows.end, rows.lengths), strict=True)
        columns = tuple(map(np.concatenate, more))  # type: ignore[assignment]
    return TaskTimes([*columns], tasks.axis, if_any(np.pad(endless, (0, len(rows.task)))))


def _candidates(
    tasks: ProblemData, shares: Shares, attached: PlanRows, taken: PlanRows
) -> tuple[Int64s, Array]:
    (offsets, listed), count = gather_lists(tasks.candidates.offsets, shares.task), len(tasks.node_ids)
    share, node = owners(offsets), tasks.candidates.codes[listed]
    if not (len(attached.task) or len(taken.task) or len(shares.homes)):
        return offsets, node
    is_free = ~np.isin(shares.task[share] * count + node, taken.task * count + taken.node)
    keys = (share * count + node)[is_free & shares.allows(tasks, share, node)]
    keys = sorted_set(keys, attached.task * count + attached.node)
    return offsets_of(np.bincount(keys // count, minlength=len(shares.task))), keys % count


def _windows(tasks: ProblemData, chosen: Int64s, size: int) -> GivenWindows:
    own = own_windows(tasks) if tasks.windows is None else tasks.windows.rows
    offsets, listed = gather_equal(own.task, chosen)
    rows = own.only(listed)
    times = TaskTimes([rows.begin, rows.end, rows.length], endless=rows.endless)
    return GivenWindows(owners(offsets), rows.node, times, np.arange(size) < len(chosen))


def _occurrences(tasks: ProblemData, shares: Shares, rows: PlanRows) -> Occurrences | None:
    """The shares that must keep off their request's nodes are a request of their own."""
    if tasks.occurrences is None:
        return None
    ids, count = tasks.request_ids.astype(object), len(tasks.request_ids)
    request = tasks.requests[shares.task] + count * (shares.side < 0)
    names = np.concatenate([ids, ids, rows.task_ids.astype(object)])
    return Occurrences(np.append(request, 2 * count + np.arange(len(rows.task))), names)
