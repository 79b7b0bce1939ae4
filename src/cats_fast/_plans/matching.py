"""A plan beside a problem that has changed since: which request and which occurrence each row is of."""

import math
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.limits import Limits
from cats_fast._model.problem_data import ProblemData, unless_unused
from cats_fast._model.recharge import BUDGETS
from cats_fast._model.signals import TaskSignals
from cats_fast._plans.plan import Plan, row_signals
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.lists import overlapping

NO_OCCURRENCE = "#0"
"""It ends the name of a row that is kept of a request, where its own name is now another task's."""


class Matched(NamedTuple):
    """A row's `task` is -1 if it lies in no slot of its request, and its `request` is -1 if that is gone.

    tasks: the problem, with any further nodes and signals that the plan has.
    is_cut_off: by row, whether it is of a slot or a night that began before the span, and so is no task.
    """

    tasks: ProblemData
    rows: PlanRows
    request: Int64s
    is_cut_off: Mask


def request_names(ids: Array) -> Array:
    """Each id without the number of its occurrence."""
    if ids.dtype != object:
        return ids
    parts = (str(name).rpartition("#") for name in ids.tolist())
    stems = (stem if stem and number.isdecimal() else stem + mark + number for stem, mark, number in parts)
    return np.fromiter(stems, object, len(ids))


def occurrence_numbers(ids: Array) -> Int64s:
    """0 for an id that has none."""
    parts = (str(name).rpartition("#") for name in ids.tolist())
    numbers = (int(number[-18:]) if stem and number.isdecimal() else 0 for stem, _, number in parts)
    return np.fromiter(numbers, np.int64, len(ids))


def matched(tasks: ProblemData, plan: Plan) -> Matched:
    """The plan is on the tasks' axis. A row is of the slot that holds its middle, if it has its signal."""
    tasks, rows = with_all_of(tasks, plan, plan_rows(tasks, plan))
    middle, task = rows.start + _half(rows.end - rows.start), rows.task.copy()
    request = np.append(tasks.requests, -1)[task]
    [rest] = (~_is_in_slot(tasks, task, middle)).nonzero()
    is_cut_off = np.zeros(len(task), np.bool_)
    if len(rest):
        names = request_names(rows.task_ids[rest])
        if tasks.occurrences is not None:
            request[rest] = np.where(task[rest] < 0, positions_of(names, tasks.request_ids), request[rest])
        else:  # it may have repeated when the plan was made
            request[rest[task[rest] < 0]] = positions_of(names[task[rest] < 0], tasks.request_ids)
        task[rest], is_cut_off[rest] = _slots_at(tasks, names, request[rest], middle[rest])
        if rows.task_ids.dtype == object:
            task[rest[[str(name).endswith(NO_OCCURRENCE) for name in rows.task_ids[rest].tolist()]]] = -1
    if rows.signal is not None:
        task[rows.signal != tasks.signal_codes(task)] = -1
    return Matched(tasks, rows._replace(task=task), request, is_cut_off)


def _half(lengths: Array) -> Array:
    half: Array = lengths / 2 if lengths.dtype.kind == "f" else lengths // 2
    return half


def _is_in_slot(tasks: ProblemData, task: Int64s, time: Array) -> Mask:
    if not tasks.size:
        return np.zeros(len(task), np.bool_)
    is_open = time <= tasks.end[task]
    if tasks.endless is not None:
        is_open |= tasks.endless[task]
    is_inside: Mask = (task >= 0) & (tasks.begin[task] <= time) & is_open
    return is_inside


def _slots_at(tasks: ProblemData, names: Array, request: Int64s, time: Array) -> tuple[Int64s, Mask]:
    """For requests by name and by position. Also says which times are in a slot that the span cut off."""
    task, is_cut = np.full(len(request), -1), np.zeros(len(request), np.bool_)
    if (cut := tasks.span_begin) is not None and len(cut.begin):
        at = positions_of(names, cut.request_ids)
        is_cut = (at >= 0) & (cut.begin[at] <= time) & (time < cut.end[at])
        time = np.where(is_cut, np.maximum(time, cut.time), time)
    if tasks.size:
        [own] = np.isin(tasks.requests, request).nonzero()
        own = own[np.lexsort((tasks.begin[own], tasks.requests[own]))]
        slots = tasks.requests[own], tasks.begin[own], tasks.begin[own]
        last = np.append(own, -1)[overlapping(slots, (request, time, time), touching=True)[1] - 1]
        task = np.where((tasks.requests[last] == request) & _is_in_slot(tasks, last, time), last, -1)
    return task, is_cut & (task < 0)


def with_all_of(tasks: ProblemData, plan: Plan, rows: PlanRows) -> tuple[ProblemData, PlanRows]:
    """The problem with the plan's other nodes after its own, and with its signals; and the rows on those."""
    if (tasks.signal or tasks.signals) and (stated := row_signals(plan)) is not None:
        earlier = plan.earlier.get("signal", stated[:0]) if plan.earlier else stated[:0]
        names, code = encode_nodes(np.concatenate([tasks.signal_names, earlier, stated]))
        of_tasks = code.astype(np.int64)[tasks.signal_codes(np.arange(tasks.size))]
        tasks = tasks._replace(signal=TaskSignals(of_tasks, names))
        rows = rows._replace(signal=code[len(code) - len(stated) :].astype(np.int64))
    elif tasks.signal is not None:
        rows = rows._replace(signal=tasks.signal_codes(rows.task))
    [other] = (rows.node < 0).nonzero()
    if not len(other):
        return tasks, rows
    ids, code = encode_nodes(rows.node_ids[other])
    stated_warm_ups = row_warm_ups(plan.assignments, plan.warm_up)[other]
    np.minimum.at(warm_up := np.full(len(ids), stated_warm_ups.max()), code, stated_warm_ups)
    node = rows.node.copy()
    node[other] = len(tasks.node_ids) + code
    return _with_more_nodes(tasks, ids, warm_up), rows._replace(node=node)


def _with_more_nodes(tasks: ProblemData, ids: Array, warm_up: Array) -> ProblemData:
    """They have no limits, and cost 1."""
    changes: dict[str, Any] = {
        name: Limits([*limits.numbers, *[math.inf] * len(ids)], limits.texts)
        for name in BUDGETS
        if (limits := getattr(tasks, name)) is not None
    }
    if isinstance(tasks.cost, np.ndarray):
        changes["cost"] = np.append(tasks.cost, np.ones(len(ids), np.int64))
    own = np.zeros(len(tasks.node_ids), np.int64) if tasks.warm_up is None else tasks.warm_up
    node_ids = as_ids([*tasks.node_ids.tolist(), *ids.tolist()], "nodes")
    return tasks._replace(
        candidates=tasks.candidates._replace(node_ids=node_ids),
        warm_up=unless_unused("warm_up", np.append(own, warm_up)),
        **changes,
    )
