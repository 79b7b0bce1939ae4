"""A problem's ticks are the coarsest that hold its windows, with far times drawn in. Some steps need more."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_offers import own_times
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.time_grid import grid_for

MOST_FINE_UNITS, MOST_UNITS_FOR_TIMES = 2**50, 2**60
"""Over the whole horizon. Floats hold the first exactly, and CP-SAT can add them up."""


def widened(tasks: ProblemData, first: int, last: int) -> ProblemData:
    """The windows that were drawn in go back to what the user stated, as far as these ticks."""
    (begin, end, length), first, last = tasks.ticks, max(first, -(2**63)), min(last, 2**63 - 1)
    opens, closes, _, endless = own_times(tasks, np.arange(len(begin)))
    opens, closes = tasks.scale.nearest_ticks(opens), tasks.scale.nearest_ticks(closes)
    begin = np.where(opens < begin - 1, np.minimum(begin, np.maximum(opens, first)), begin)
    end = np.where(
        endless | (closes - 1 > end), np.maximum(end, np.where(endless, last, closes.clip(max=last))), end
    )
    return tasks._replace(ticks=(begin, end, length))


def most_digits(tasks: ProblemData) -> int:
    """That its ticks could have."""
    (begin, end, length), scale = tasks.ticks, tasks.scale
    largest = max(-int(begin.min()), int(end.max()), int(length.sum()) * int(tasks.r.max()), 1)
    room = (MOST_UNITS_FOR_TIMES if scale.kind == "timestamp" else MOST_FINE_UNITS) // largest
    digits = scale.digits + len(str(room)) - 1
    return min(digits // 3 * 3, 9) if scale.kind == "timestamp" else digits


def in_finer_ticks(tasks: ProblemData, digits: int) -> ProblemData:
    """With at least so many, which must not be over `most_digits`."""
    if digits == tasks.scale.digits:
        return tasks
    (begin, end, length), finer = tasks.ticks, tasks.scale.finer(digits)
    factor = 10 ** (finer.digits - tasks.scale.digits)
    return tasks._replace(ticks=(begin * factor, end * factor, length * factor), scale=finer)


def since(times: Array, first: Array) -> Floats:
    """In the axis's unit, and as short a decimal as the times are."""
    grid = grid_for(first, times)
    ticks, start = grid.ticks(times), grid.ticks(first)
    is_near = np.abs(ticks * 1.0 - start) < UNLIMITED  # a difference of whole numbers could overflow
    elapsed: Floats = np.where(is_near, ticks - start, ticks * 1.0 - start) / grid.per_unit
    return elapsed
