"""An earlier plan's rows, as a schedule for the search to start from."""

from dataclasses import replace

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.plan import Plan, plan_of
from cats_fast._model.plan_rows import on_axis_of
from cats_fast._model.plan_rules import check_volumes, checked_rows, is_candidate
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.instance import Schedule


def starting_from(compiled: Compiled, initial: Plan | None, *, balance: bool) -> Compiled:
    if initial is None:
        return compiled
    try:
        initial = on_axis_of(compiled.tasks, initial)
        rows = checked_rows(compiled.tasks, initial)
    except InvalidPlanError as error:
        raise InputError(f"the initial plan is not valid: {error}") from None

    def no_worse(plan: Plan, _: Schedule) -> Plan:
        """The initial plan can still be the better one if its times fall between the problem's ticks."""
        if balance or plan.volume <= initial.volume:
            return plan
        columns = {"task": rows.task_ids, "node": rows.node_ids, "start": rows.start, "end": rows.end}
        kept = plan_of({name: column.copy() for name, column in columns.items()})
        try:
            check_volumes(compiled.tasks, kept, rows)
        except InvalidPlanError:  # over a capacity
            return plan
        if plan.volume <= kept.volume:
            return plan
        bound = min(plan.lower_bound or 0, kept.volume)
        return replace(plan, assignments=kept.assignments, volume=kept.volume, lower_bound=bound)

    hint = hinted_schedule(compiled, rows.task, rows.node, rows.start)
    return compiled._replace(hint=hint, on_plan=(no_worse, *compiled.on_plan))


def hinted_schedule(compiled: Compiled, task: Int64s, node: Int64s, start: Array) -> Schedule:
    """Tasks and nodes are positions. Rows that the problem does not allow, or lacks, get node -1.

    Starts move to the nearest tick inside their window. The loads are left at 0.
    """
    instance = compiled.instance
    usable = is_candidate(compiled.tasks, task, node).nonzero()[0]
    pairs, first = np.unique(task[usable] * instance.node_count + node[usable], return_index=True)
    usable, task = usable[first], pairs // max(instance.node_count, 1)
    counts = np.bincount(task, minlength=instance.size)
    row = np.arange(len(task)) + (instance.rows[:-1] - counts.cumsum() + counts)[task]
    needed = row < instance.rows[task + 1]
    usable, task, row = usable[needed], task[needed], row[needed]
    nodes, starts = np.full(instance.rows[-1], -1, np.int32), np.zeros(instance.rows[-1], np.int64)
    nodes[row] = node[usable]
    ticks = compiled.tasks.scale.nearest_ticks(start[usable])
    starts[row] = ticks.clip(instance.begin[task], instance.end[task] - instance.length[task])
    return Schedule(nodes, starts, np.zeros(instance.node_count, np.int64))
