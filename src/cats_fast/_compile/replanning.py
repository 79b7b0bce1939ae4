"""Re-planning as an ordinary problem: a started row becomes a task with no choice of node or time."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from cats_fast._compile.compiled import Compiled, Solved, in_ticks
from cats_fast._compile.hints import hinted_schedule
from cats_fast._compile.present import Present
from cats_fast._compile.refusal import candidates_of, failed_in_the_way
from cats_fast._compile.windows import in_offers
from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.checks.windows import GivenWindows, check_windows
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import BUDGETS
from cats_fast._model.times import TaskTimes
from cats_fast._model.windows import WindowRows
from cats_fast._plans.plan import Plan, plan_of, restate
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import BadTasksError, NoPlanError, listing
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import CodedCandidates, gather_equal, offsets_of, owners
from cats_fast._values.offers import pair_keys
from cats_fast._values.scalars import in_unit
from cats_fast._values.ticks import finest_digits


def from_now_on(compiled: Compiled, present: Present, stated: ProblemData) -> Compiled:
    """The new tasks are the started rows first, and then the tasks that still need nodes."""
    present = present._replace(
        started=present.started.switched_on(stated), future=present.future.switched_on(stated)
    )
    original, started = compiled.tasks, present.started
    needs = original.r - np.bincount(started.task, minlength=original.size)
    usable = _usable_candidates(compiled.instance, present)
    is_short = np.bincount(owners(compiled.instance.offers)[usable], minlength=original.size) < needs
    if is_short.any() and compiled.partial is None:
        nodes = candidates_of(original, short := is_short.nonzero()[0])
        raise _impossible(original, short, "have too few candidates left", nodes[present.failed[nodes]])
    needs[is_short] = 0
    try:
        tasks = _tasks_ahead(compiled, present, needs, usable)
    except BadTasksError as error:
        late = np.unique(np.concatenate([started.task, needs.nonzero()[0]])[list(error.faults)])
        if compiled.partial is None:
            when = "" if present.now is None else f" from {original.axis.time(present.now)} on"
            raise _impossible(original, late, f"can no longer fit their windows{when}") from None
        needs[late] = 0
        tasks = _tasks_ahead(compiled, present, needs, usable)
    sources = np.concatenate([started.task, waiting := needs.nonzero()[0]])
    limits = {name: getattr(original, name) for name in (*BUDGETS, "recharge", "recharged", "channels")}
    tasks = tasks._replace(given_ids=original.ids[sources], shown_ids=original.task_names[sources], **limits)
    finish = partial(_for_the_original, sources, started)
    ahead = in_offers(
        in_ticks(tasks)._replace(
            sources=sources, partial=compiled.partial, tied=compiled.tied, on_plan=(finish, *compiled.on_plan)
        )
    )
    return ahead._replace(hint=_still_planned(ahead, present, waiting, original.size))


def _usable_candidates(instance: Instance, present: Present) -> Mask:
    """Those that have neither failed nor started the task."""
    usable = ~present.failed[instance.candidates]
    usable[gather_equal(pair_keys(instance), present.started_pairs())[1]] = False
    return usable


def _tasks_ahead(compiled: Compiled, present: Present, needs: Int64s, usable: Mask) -> ProblemData:
    original, instance, started = compiled.tasks, compiled.instance, present.started
    waiting = needs.nonzero()[0]
    ones = np.ones(len(started.task), np.int64)
    offer_tasks = owners(instance.offers)
    usable = usable & (needs > 0)[offer_tasks]
    counts = np.bincount(offer_tasks[usable], minlength=instance.size)[waiting]
    codes = np.concatenate([started.node.astype(np.int32), instance.candidates[usable]])
    candidates = CodedCandidates(offsets_of(np.concatenate([ones, counts])), codes, original.node_ids)
    times, is_exact = _times_ahead(original, waiting, present)
    copies = np.concatenate([ones, needs[waiting]])
    if original.windows is None:
        tasks = check_tasks(times, candidates, copies)
    else:
        rows = _rows_ahead(
            original.windows.rows, original.size, np.concatenate([started.task, waiting]), len(ones)
        )
        tasks = check_windows(times, candidates, copies, None, rows)
    return tasks._replace(scale=tasks.scale._replace(was_rounded=original.scale.was_rounded or not is_exact))


def _still_planned(ahead: Compiled, present: Present, waiting: Int64s, count: int) -> Schedule | None:
    """The running plan, as far as it can still be followed."""
    started, future = present.started, present.future
    if not len(future.task):
        return None
    position = np.full(count, -1)
    position[waiting] = np.arange(len(started.task), ahead.tasks.size)
    task = np.concatenate([np.arange(len(started.task)), position[future.task]])
    node, start = np.concatenate([started.node, future.node]), np.concatenate([started.start, future.start])
    return hinted_schedule(ahead, task, node, start)


def _for_the_original(sources: Int64s, started: PlanRows, plan: Plan, solved: Solved) -> Plan:
    (tasks, schedule), rows, fixed = solved, plan.assignments, len(started.task)
    assert tasks.r[:fixed].all(), "a row that has started was left out"
    rows["start"][:fixed], rows["end"][:fixed] = started.start, started.end
    order = np.argsort(sources[owners(tasks.rows)] * len(tasks.node_ids) + schedule.node, kind="stable")
    restate(plan, assignments={name: column[order] for name, column in rows.items()})
    if tasks.scale.kind == "rounded":
        measured = plan_of(plan.assignments)
        restate(plan, volume=measured.volume, loads=measured.loads, intervals=measured.intervals)
    return plan


def _rows_ahead(rows: WindowRows, count: int, sources: Int64s, started: int) -> GivenWindows:
    """The waiting tasks' rows. Their new begins will clip them, and their new candidates filter them."""
    times = TaskTimes([rows.begin, rows.end, rows.length], endless=rows.endless)
    ahead = GivenWindows(rows.task, rows.node, times, np.ones(count, np.bool_)).of_tasks(sources[started:])
    return ahead._replace(task=ahead.task + started, has_rows=np.arange(len(sources)) >= started)


def _times_ahead(tasks: ProblemData, waiting: Int64s, present: Present) -> tuple[TaskTimes, bool]:
    """The started rows' times and the waiting tasks' windows, and whether now is exact in them."""
    started, begin, end, is_exact = present.started, tasks.begin[waiting], tasks.end[waiting], True
    endless = np.zeros(len(waiting), np.bool_) if tasks.endless is None else tasks.endless[waiting]
    if present.now is not None and (begin < present.now).any():
        now = _first_tick_from(present.now, tasks)
        begin, is_exact = np.maximum(begin, now), now == present.now
    if end.dtype.kind == "M":
        end, too_far = in_unit(end, np.result_type(end, started.end))
        endless = endless | too_far
    columns = [
        np.concatenate([started.start, begin]),
        np.concatenate([started.end, end]),
        np.concatenate([started.lengths, tasks.length[waiting]]),
    ]
    endless = np.concatenate([np.zeros(len(started.task), np.bool_), endless])
    return TaskTimes(columns, tasks.axis, endless if endless.any() else None), is_exact


def _first_tick_from(now: Any, tasks: ProblemData) -> Any:
    """`now`, or if it has more digits than ticks can, the next time that leaves the others exact."""
    if tasks.scale.kind in ("timestamp", "rounded") or isinstance(now, np.integer):
        return now
    rows = tasks.windows and tasks.windows.rows
    begin, length = (rows.begin, rows.length) if rows else (tasks.begin, tasks.length)
    largest = max(abs(float(now)), float(begin.max(initial=0))) + float(length.max(initial=0)) + 2
    total = length.sum() * tasks.r.max() if rows else length @ tasks.r
    digits = max(finest_digits(largest, float(total)), tasks.scale.digits)
    ticks = math.ceil(Fraction(str(now)) * 10**digits)
    return np.int64(ticks // 10**digits) if ticks % 10**digits == 0 else np.float64(ticks / 10**digits)


def _impossible(tasks: ProblemData, chosen: Int64s, cause: str, nodes: Array | None = None) -> NoPlanError:
    task_ids = tasks.task_names[chosen].tolist()
    node_ids = [] if nodes is None else tasks.names_of(nodes)
    message = f"no plan exists, and that is proved: these tasks {cause}: {listing(task_ids, len(task_ids))}"
    return NoPlanError(message + failed_in_the_way(node_ids), True, node_ids, task_ids)
