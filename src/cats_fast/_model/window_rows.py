"""Any problem's windows as rows in exact numbers."""

import numpy as np

from cats_fast._model.problem_data import ProblemData, is_candidate
from cats_fast._model.times import TaskTimes, if_any
from cats_fast._model.windows import ANY_NODE, WindowRows
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.lists import CodedCandidates, gather_equal, gather_lists
from cats_fast._values.time_grid import TimeGrid, grid_for


def grid_of(tasks: ProblemData, *others: Array) -> TimeGrid:
    """One that holds all the problem's times and amounts, and the others."""
    columns = [tasks.end, tasks.length, *others, *(tasks.downtime or ())[1:]]
    columns += [] if tasks.windows is None else tasks.windows.rows[2:5]
    return grid_for(tasks.begin, *columns, *tasks.all_warm_ups)


def own_windows(tasks: ProblemData) -> WindowRows:
    """Each task's own times, as a row on any node."""
    anywhere, endless = np.full(tasks.size, ANY_NODE, np.int32), tasks.times.marked(tasks.endless)
    return WindowRows(np.arange(tasks.size), anywhere, tasks.begin, tasks.end, tasks.length, endless)


def stated_rows(tasks: ProblemData, grid: TimeGrid, chosen: Int64s | None = None) -> WindowRows:
    """In ticks, clipped by their tasks, and with far ends for endless ones. `chosen` tasks must ascend."""
    rows = own_windows(tasks) if tasks.windows is None else tasks.windows.rows
    if chosen is not None:
        rows = rows.only(gather_equal(rows.task, chosen)[1])
    if tasks.windows is not None:
        rows = rows.clipped(tasks.begin, tasks.end, tasks.endless)
    return in_ticks(rows, grid)


def in_ticks(rows: WindowRows, grid: TimeGrid) -> WindowRows:
    return rows._replace(
        begin=grid.ticks(rows.begin), end=grid.ends(rows.end, rows.endless), length=grid.ticks(rows.length)
    )


def on_each_node(rows: WindowRows, candidates: CodedCandidates) -> WindowRows:
    """Those on a candidate, with a copy on each for one that names no node. They stay in order of task."""
    is_shared = rows.node == ANY_NODE
    counts = np.where(
        is_shared, np.diff(candidates.offsets)[rows.task], is_candidate(candidates, rows.task, rows.node)
    )
    spread = rows.only(np.arange(len(counts)).repeat(counts))
    spread.node[is_shared.repeat(counts)] = candidates.codes[
        gather_lists(candidates.offsets, rows.task[is_shared])[1]
    ]
    return spread


def times_of(grid: TimeGrid, begin: Array, end: Array, length: Array) -> TaskTimes:
    """From ticks."""
    endless = end >= grid.far
    columns = [grid.times(begin), grid.times(np.where(endless, begin, end)), grid.lengths(length)]
    return TaskTimes(columns, endless=if_any(endless))


def in_place_of(tasks: ProblemData, new: ProblemData) -> ProblemData:
    """The times, windows and candidates of `new`, with all else from `tasks`."""
    scale = new.scale._replace(was_rounded=new.scale.was_rounded or tasks.scale.was_rounded)
    fields = ("begin", "end", "length", "endless", "ticks", "candidates", "windows")
    return tasks._replace(scale=scale, **{name: getattr(new, name) for name in fields})
