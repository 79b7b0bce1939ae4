"""Downtime cuts windows into the pieces that it leaves. They have their warm-ups in them by now."""

from cats_fast._compile.compiled import Compiled, instance_of
from cats_fast._input.checks.windows import with_rows
from cats_fast._model.window_rows import grid_of, on_each_node, stated_rows
from cats_fast._values.lists import overlapping, owners


def around_downtime(compiled: Compiled) -> Compiled:
    tasks = compiled.tasks
    assert tasks.downtime is not None
    grid = grid_of(tasks)
    rows, closed = on_each_node(stated_rows(tasks, grid), tasks.candidates), tasks.downtime.in_ticks(grid)
    first, past = overlapping(closed, (rows.node, rows.begin, rows.end))
    if not (past > first).any():
        return compiled
    offsets, begin, end = closed.pieces(rows.node, rows.begin, rows.end)
    window = owners(offsets)
    holds = grid.holds(begin, end, rows.length[window])
    pieces = rows.only(window[holds])._replace(begin=begin[holds], end=end[holds])
    tasks = with_rows(tasks, pieces, grid)._replace(downtime=None)
    return compiled._replace(tasks=tasks, instance=instance_of(tasks))
