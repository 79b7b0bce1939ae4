"""Tasks that may be handed over: their shortest pieces, and the windows that those can use."""

import numpy as np

from cats_fast._model.intervals import as_amounts, sampled_intervals
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of, on_each_node, stated_rows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.lists import sorted_set
from cats_fast._values.time_grid import TimeGrid


def piece_ticks(tasks: ProblemData, grid: TimeGrid) -> Array:
    """By task, the fewest ticks that hold its shortest piece, or 0. The grid may be coarser than a piece."""
    assert tasks.split is not None
    if not grid.is_exact:
        return tasks.split
    ticks = np.rint(tasks.split * float(grid.per_unit))
    ticks += ticks / grid.per_unit < tasks.split
    return ticks if grid.dtype.kind == "f" else ticks.astype(np.int64)


def least_to_hold(tasks: ProblemData, grid: TimeGrid, task: Int64s, length: Array) -> Array:
    """What windows of these tasks must hold to be of use: a piece, where two fit in the `length` in ticks."""
    if tasks.split is None:
        return length
    can_split = (tasks.split > 0) & (2 * tasks.split <= as_amounts(tasks.length))
    return np.where(can_split[task], piece_ticks(tasks, grid)[task], length)


def _stretches(task: Int64s, begin: Array, end: Array) -> tuple[Int64s, Array, Array]:
    """Each task's windows, joined where they overlap or touch."""
    task, begin, end = sampled_intervals({"node": task, "start": begin, "end": end}).values()
    return task, begin, end


def longest_stretches(task: Int64s, begin: Int64s, end: Int64s, task_count: int) -> Int64s:
    task, begin, end = _stretches(task, begin, end)
    longest = np.zeros(task_count, np.int64)
    np.maximum.at(longest, task, end - begin)
    return longest


def pieces_may_serve(tasks: ProblemData) -> Mask:
    """False for the tasks whose windows leave too few nodes, or no stretch without a gap that is long enough.

    A replica takes a node that holds all of it, or else two that hold a piece.
    """
    rows = stated_rows(tasks, grid := grid_of(tasks))
    is_of_use = grid.holds(rows.begin, rows.end, least_to_hold(tasks, grid, rows.task, rows.length))
    rows = on_each_node(rows.only(is_of_use), tasks.candidates)
    if not len(rows.task):
        return np.zeros(tasks.size, np.bool_)
    pairs, holds_all = rows.task * len(tasks.node_ids) + rows.node, grid.holds(*rows[2:5])
    halves = np.concatenate([sorted_set(pairs), sorted_set(pairs[holds_all])]) // len(tasks.node_ids)
    task, begin, end = _stretches(rows.task, rows.begin, rows.end)
    has_room = np.zeros(tasks.size, np.bool_)
    has_room[task[grid.holds(begin, end, grid.ticks(tasks.length)[task])]] = True
    return has_room & (np.bincount(halves, minlength=tasks.size) >= 2 * tasks.r)
