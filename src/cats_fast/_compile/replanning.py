"""Re-planning as an ordinary problem: a started row becomes a task with no choice of node or time."""

from functools import partial

import numpy as np

from cats_fast._compile.compiled import Compiled, in_ticks
from cats_fast._compile.hints import hinted_schedule
from cats_fast._model.checked import Checked, check_tasks
from cats_fast._model.plan import Plan, plan_of
from cats_fast._model.plan_rows import PlanRows
from cats_fast._model.present import Present
from cats_fast._values.arrays import Array, Int32s, Int64s, Mask
from cats_fast._values.errors import NoPlanError, listing
from cats_fast._values.instance import Schedule
from cats_fast._values.lists import CodedCandidates, offsets_of, owners
from cats_fast._values.scalars import float_tolerance


def from_now_on(compiled: Compiled, present: Present | None) -> Compiled:
    """The new tasks are the started rows first, and then the tasks that still need nodes."""
    if present is None:
        return compiled
    original, started = compiled.tasks, present.started
    needs = original.r - np.bincount(started.task, minlength=original.size)
    waiting, ones = needs.nonzero()[0], np.ones(len(started.task), np.int64)
    counts, codes = _candidates_left(compiled, present, needs)
    offsets = offsets_of(np.concatenate([ones, counts]))
    codes = np.concatenate([started.node.astype(np.int32), codes])
    sources = np.concatenate([started.task, waiting])
    times = [
        np.concatenate([started.start, _earliest_starts(original, waiting, present)]),
        np.concatenate([started.end, original.end[waiting]]),
        original.length[sources],
    ]
    tasks = check_tasks(
        times, CodedCandidates(offsets, codes, original.node_ids), np.concatenate([ones, needs[waiting]])
    )
    tasks = tasks._replace(
        given_ids=original.ids[sources], capacity=original.capacity, timezone=original.timezone
    )
    ahead = in_ticks(tasks)
    finish = partial(_for_the_original, tasks, sources, started)
    return ahead._replace(hint=_still_planned(ahead, present, waiting, original.size), on_plan=(finish,))


def _candidates_left(compiled: Compiled, present: Present, needs: Int64s) -> tuple[Int64s, Int32s]:
    """How many candidates each waiting task can still use, and which."""
    instance, waiting = compiled.instance, needs.nonzero()[0]
    offer_tasks = owners(instance.offers)
    usable = (needs > 0)[offer_tasks] & ~present.failed[instance.candidates]
    pairs = offer_tasks * instance.node_count + instance.candidates
    usable[pairs.searchsorted(present.started_pairs())] = False
    counts = np.bincount(offer_tasks[usable], minlength=instance.size)[waiting]
    if (short := waiting[counts < needs[waiting]]).size:
        lost = instance.candidates[np.isin(offer_tasks, short) & present.failed[instance.candidates]]
        raise _impossible(compiled.tasks, short, "have too few candidates left", np.unique(lost))
    return counts, instance.candidates[usable]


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


def _for_the_original(
    tasks: Checked, sources: Int64s, started: PlanRows, plan: Plan, schedule: Schedule
) -> Plan:
    rows, fixed = plan.assignments, len(started.task)
    rows["start"][:fixed], rows["end"][:fixed] = started.start, started.end
    order = np.argsort(sources[owners(tasks.rows)] * len(tasks.node_ids) + schedule.node, kind="stable")
    plan.assignments = {name: column[order] for name, column in rows.items()}
    if tasks.scale.kind == "rounded":
        measured = plan_of(plan.assignments)
        plan.volume, plan.loads, plan.intervals = measured.volume, measured.loads, measured.intervals
    return plan


def _earliest_starts(tasks: Checked, chosen: Int64s, present: Present) -> Array:
    begin, end = tasks.begin[chosen], tasks.end[chosen]
    if present.now is None or not len(chosen):
        return begin
    scale, (_, last, needed) = tasks.scale, tasks.ticks
    late: Mask
    if scale.kind == "rounded":
        begin = np.maximum(begin, present.now)
        late = (begin > end) | (tasks.length[chosen] > end - begin + float_tolerance(begin, end))
    else:
        # The first tick that is not past, so that the plan keeps the problem's resolution.
        tick = scale.nearest_ticks(np.array([present.now]))
        tick += scale.times(tick) < present.now
        late = last[chosen] - needed[chosen] < tick
        begin = np.maximum(begin, scale.times(tick))
    if late.any():
        raise _impossible(tasks, chosen[late], f"can no longer fit their windows from {present.now} on")
    return begin


def _impossible(tasks: Checked, chosen: Int64s, cause: str, nodes: Array | None = None) -> NoPlanError:
    task_ids = tasks.ids[chosen].tolist()
    node_ids = [] if nodes is None else tasks.node_ids[nodes].tolist()
    message = f"no plan exists, and that is proved: these tasks {cause}: {listing(task_ids, len(task_ids))}"
    if node_ids:
        message += f"\nfailed nodes in the way: {listing(node_ids, len(node_ids))}"
    return NoPlanError(message, True, node_ids, task_ids)
