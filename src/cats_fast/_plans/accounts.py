"""What each request, group or node gets of a plan."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.problem_data import ProblemData
from cats_fast._native import core
from cats_fast._plans.matching import Matched, matched, request_names
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.time_grid import grid_for
from cats_fast._values.units import denoised

By = Literal["request", "group", "node"]
KINDS: tuple[By, ...] = get_args(By)
_MOST_SINGLE_TASKS = 10_000


class Accounts(NamedTuple):
    """`alone` and `share` are by row, and count ticks, `per_unit` to the unit of the volume.

    request: by row, a position among the `request_ids`. Those that the problem no longer has come last.
    is_served: by task.
    """

    found: Matched
    request: Int64s
    request_ids: Array
    is_served: Mask
    alone: Array
    share: Floats
    per_unit: int

    @property
    def has_requests(self) -> bool:
        """Whether a line for each is worth its time and room: not for a great many single tasks."""
        tasks = self.found.tasks
        return not (tasks.occurrences is None and tasks.group is None) or tasks.size <= _MOST_SINGLE_TASKS

    def table(self, by: By) -> Columns:
        """The columns `name`, `tasks`, `served`, `alone` and `share`."""
        tasks, rows = self.found.tasks, self.found.rows
        of_tasks: Array
        if by == "node":
            names, of_rows, of_tasks = tasks.node_ids, rows.node, tasks.candidates.codes
            served = rows.node[np.append(self.is_served, False)[rows.task]]
        elif by == "request":
            names, of_rows, of_tasks = self.request_ids, self.request, tasks.requests
            served = of_tasks[self.is_served]
        else:
            names, of_tasks, of_requests = self.groups()
            of_rows = np.where(rows.task >= 0, np.append(of_tasks, 0)[rows.task], of_requests[self.request])
            served = of_tasks[self.is_served]
        np.add.at(alone := np.zeros(len(names), self.alone.dtype), of_rows, self.alone)
        columns = {
            "name": names,
            "tasks": np.bincount(of_tasks, minlength=len(names)),
            "served": np.bincount(served, minlength=len(names)),
            "alone": self._amounts(alone),
            "share": self._amounts(np.bincount(of_rows, self.share, len(names)) * 1.0),
        }
        if by != "group":
            return columns
        is_used = (columns["tasks"] > 0) | (np.bincount(of_rows, minlength=len(names)) > 0)
        return {name: column[is_used] for name, column in columns.items()}

    def groups(self) -> tuple[Array, Int64s, Int64s]:
        """Their names, and each task's and each request's position. The empty name is no group."""
        tasks = self.found.tasks
        code, given = tasks.group or (np.zeros(tasks.size, np.int64), np.array([""], object))
        names, merged = encode_nodes(np.append(given, np.array([""], object)))
        of_requests = np.full(len(self.request_ids), merged[-1], np.int64)
        of_requests[tasks.requests] = of_tasks = merged.astype(np.int64)[code]
        return names, of_tasks, of_requests

    def _amounts(self, ticks: Array) -> Array:
        return ticks if ticks.dtype.kind == "i" and self.per_unit == 1 else denoised(ticks / self.per_unit)


def group_titles(names: Array) -> Array:
    """For people, who would not see an empty name."""
    return np.array([name or "(no group)" for name in names.tolist()], object)


def accounts_of(tasks: ProblemData, plan: Plan) -> Accounts:
    """The plan is on the tasks' axis. It need not be valid, and may have rows from an earlier problem."""
    tasks, rows, request, _ = found = matched(tasks, plan)
    request_ids = tasks.request_ids
    if len(other := (request < 0).nonzero()[0]):
        gone, code = encode_nodes(request_names(rows.task_ids[other]))
        request = request.copy()
        request[other] = len(request_ids) + code
        request_ids = as_ids(np.append(request_ids.astype(object), gone.astype(object)), "requests")
    is_served = np.zeros(tasks.size + 1, np.bool_)
    is_served[rows.task] = True
    if len(left_out := plan.unserved["task"]):
        is_served[positions_of(as_ids(left_out, "unserved tasks"), tasks.ids)] = False
    on = rows.switched_on(tasks)
    grid = grid_for(on.start, on.end)
    start, end = grid.ticks(on.start), grid.ticks(on.end)
    rows.require(start <= end, "it ends before it starts")
    channel = rows.node * len(tasks.signal_names) + rows.signals(tasks).clip(min=0)
    return Accounts(
        found, request, request_ids, is_served[:-1], end - start, _shares(channel, start, end), grid.per_unit
    )


def _shares(channel: Int64s, start: Array, end: Array) -> Floats:
    """Each moment is split equally among the rows that are on a channel then."""
    channel, time = np.tile(channel, 2), np.append(start, end)
    order = core.stable_order(channel, time) if time.dtype.kind == "i" else np.lexsort((time, channel))
    depth, time = np.where(order < len(start), 1, -1).cumsum()[:-1], time[order]
    each = np.zeros(len(time))
    np.divide(np.diff(time), depth, out=each[1:], where=depth > 0)
    # Whole ticks and their fractions are summed apart, so that a long plan loses no short row's digits.
    whole, so_far = np.floor(each), np.empty((2, len(time)))
    so_far[0, order], so_far[1, order] = whole.cumsum(), (each - whole).cumsum()
    shares: Floats = (so_far[:, len(start) :] - so_far[:, : len(start)]).sum(axis=0)
    return shares
