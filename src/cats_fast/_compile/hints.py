"""An earlier plan's rows, as a schedule for the search to start from."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.problem_data import ProblemData
from cats_fast._native import core
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, on_axis_of
from cats_fast._values.arrays import Array, Int32s, Int64s
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.lists import first_least, gather_equal, owners
from cats_fast._values.offers import pair_keys
from cats_fast._values.sub_instances import unplaced_rows
from cats_fast._verify.rhythm import check_rhythm
from cats_fast._verify.rules import checked_rows


def initial_rows(stated: ProblemData, initial: Plan) -> tuple[Plan, PlanRows]:
    """With the plan on the tasks' axis."""
    try:
        initial = on_axis_of(stated, initial)
        rows = checked_rows(stated, initial)
        check_rhythm(stated, rows, initial.resolution)
        return initial, rows
    except InvalidPlanError as error:
        raise InputError(f"the initial plan is not valid: {error}") from None


def starting_from(compiled: Compiled, stated: ProblemData, initial: Plan) -> Compiled:
    _, rows = initial_rows(stated, initial)
    hint = hinted_schedule(compiled, rows.task, rows.node, rows.switched_on(stated).start)
    return compiled._replace(hint=hint)


def hinted_schedule(compiled: Compiled, task: Int64s, node: Int64s, start: Array) -> Schedule:
    """Tasks and nodes are positions. Rows that the problem does not allow, or lacks, get node -1.

    Starts move to the nearest tick inside their window. The loads are left at 0.
    """
    instance = compiled.instance
    usable = core.find_candidates(
        instance.offers, instance.candidates, task, node.astype(np.int32)
    ).nonzero()[0]
    pairs, first = np.unique(task[usable] * instance.node_count + node[usable], return_index=True)
    usable = usable[first]
    task, ticks = task[usable], compiled.tasks.scale.nearest_ticks(start[usable])
    offer = _nearest_offers(instance, pairs, ticks) if instance.by_offer else None
    at = task if offer is None else offer
    ticks = ticks.clip(instance.begin[at], instance.end[at] - instance.length[at])
    return laid_out(instance, task, Rows(node[usable].astype(np.int32), ticks, offer))


def _nearest_offers(instance: Instance, pairs: Int64s, start: Int64s) -> Int32s:
    """Of each pair, the offer that moves its start the least, and then the shortest."""
    keys = pair_keys(instance)
    offsets, offers = gather_equal(keys, pairs)
    start, length = start[owners(offsets)], instance.length[offers]
    moved = start.clip(instance.begin[offers], instance.end[offers] - length)
    distance = (np.maximum(moved, start) - np.minimum(moved, start)).view(np.uint64)
    return offers[first_least(offsets, distance, length)].astype(np.int32)


def hint_on_offers(hint: Schedule, part: Instance, sources: Int64s) -> Schedule:
    """For a part whose offers are these of the hint's instance."""
    assert hint.offer is not None
    is_kept = np.isin(hint.offer, sources)
    offer = sources.searchsorted(hint.offer[is_kept]).astype(np.int32)
    return laid_out(part, owners(part.offers)[offer], Rows(hint.node[is_kept], hint.start[is_kept], offer))


def laid_out(instance: Instance, task: Int64s, given: Rows) -> Schedule:
    """Rows by task and node, in a schedule's places. Spare ones are dropped, and gaps get node -1."""
    counts = np.bincount(task, minlength=instance.size)
    row = np.arange(len(task)) + (instance.rows[:-1] - counts.cumsum() + counts)[task]
    needed, rows = row < instance.rows[task + 1], unplaced_rows(instance)
    for column, own in zip(rows, given, strict=True):
        if column is not None and own is not None:
            column[row[needed]] = own[needed]
    return rows.with_loads(np.zeros(instance.node_count, np.int64))
