"""An earlier plan's rows, as a schedule for the search to start from."""

import numpy as np

from cats_fast._model.arrays import Array, Int64s
from cats_fast._model.instance import Schedule
from cats_fast._model.problem import Problem
from cats_fast._solving.plan_rows import is_candidate


def hinted_schedule(problem: Problem, task: Int64s, node: Int64s, start: Array) -> Schedule:
    """Tasks and nodes are positions. Rows that the problem does not allow, or lacks, get node -1.

    Starts move to the nearest tick inside their window. The loads are left at 0.
    """
    instance = problem._instance
    usable = is_candidate(problem, task, node).nonzero()[0]
    pairs, first = np.unique(task[usable] * instance.node_count + node[usable], return_index=True)
    usable, task = usable[first], pairs // max(instance.node_count, 1)
    counts = np.bincount(task, minlength=instance.size)
    row = np.arange(len(task)) + (instance.rows[:-1] - counts.cumsum() + counts)[task]
    needed = row < instance.rows[task + 1]
    usable, task, row = usable[needed], task[needed], row[needed]
    nodes, starts = np.full(instance.rows[-1], -1, np.int32), np.zeros(instance.rows[-1], np.int64)
    nodes[row] = node[usable]
    ticks = problem._scale.nearest_ticks(start[usable])
    starts[row] = ticks.clip(instance.begin[task], instance.end[task] - instance.length[task])
    return Schedule(nodes, starts, np.zeros(instance.node_count, np.int64))
