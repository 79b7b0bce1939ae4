"""The tasks that wait for rows, as a problem of their own. What stays around them becomes tasks too."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.checks.windows import GivenWindows, check_windows
from cats_fast._model.occurrences import Occurrences
from cats_fast._model.problem_data import ProblemData, frozen, unless_unused
from cats_fast._model.signals import TaskSignals
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._model.window_rows import in_place_of
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.fields import TASK_RULES
from cats_fast._values.lists import CodedCandidates, gather_equal, gather_lists, offsets_of, owners
from cats_fast._values.scalars import in_unit


class Contents(NamedTuple):
    """A part's tasks are the `chosen` ones of the whole, and then one for each row of `stand_ins`.

    r: by chosen task.
    added, removed: pairs of a chosen task's position and a node, for its candidates.
    """

    chosen: Int64s
    r: Int64s
    added: tuple[Int64s, Int64s]
    removed: tuple[Int64s, Int64s]
    stand_ins: PlanRows


def part_of(tasks: ProblemData, stated: ProblemData, contents: Contents) -> ProblemData:
    """With the nodes of the `stated` problem, and the tasks and signals of the other."""
    chosen, rows = contents.chosen, contents.stand_ins
    r, times = np.append(contents.r, np.ones(len(rows.task), np.int64)), _times(tasks, chosen, rows)
    candidates = _candidates(tasks, stated.node_ids, contents)
    if tasks.windows is None:
        checked = check_tasks(times, candidates, r)
    else:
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
    return frozen(part._replace(occurrences=_occurrences(tasks, chosen, rows) if part.rules else None))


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


def _candidates(tasks: ProblemData, node_ids: Array, contents: Contents) -> CodedCandidates:
    (offsets, listed), count = gather_lists(tasks.candidates.offsets, contents.chosen), len(node_ids)
    keys = owners(offsets) * count + tasks.candidates.codes[listed]
    if len(contents.added[0]) or len(contents.removed[0]):
        added, removed = (task * count + node for task, node in (contents.added, contents.removed))
        keys = np.union1d(keys[~np.isin(keys, removed)], added)
    sizes = np.bincount(keys // count, minlength=len(contents.chosen))
    sizes = np.append(sizes, np.ones(len(contents.stand_ins.node), np.int64))
    codes = np.append(keys % count, contents.stand_ins.node).astype(np.int32)
    return CodedCandidates(offsets_of(sizes), codes, node_ids)


def _windows(tasks: ProblemData, chosen: Int64s, size: int) -> GivenWindows:
    assert tasks.windows is not None
    offsets, listed = gather_equal(tasks.windows.rows.task, chosen)
    rows = tasks.windows.rows.only(listed)
    times = TaskTimes([rows.begin, rows.end, rows.length], endless=rows.endless)
    return GivenWindows(owners(offsets), rows.node, times, np.arange(size) < len(chosen))


def _occurrences(tasks: ProblemData, chosen: Int64s, rows: PlanRows) -> Occurrences | None:
    """A task that is chosen twice is a request of two."""
    if tasks.occurrences is None and (np.diff(chosen) > 0).all():
        return None
    request = np.append(tasks.requests[chosen], len(tasks.request_ids) + np.arange(len(rows.task)))
    return Occurrences(request, np.append(tasks.request_ids.astype(object), rows.task_ids.astype(object)))
