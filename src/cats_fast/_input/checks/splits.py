"""The checks that tasks with a split pass."""

import numpy as np

from cats_fast._input.checks.tasks import raise_faults
from cats_fast._model.intervals import as_amounts
from cats_fast._model.problem_data import ProblemData, is_candidate
from cats_fast._model.splits import piece_ticks
from cats_fast._model.window_rows import grid_of, stated_rows
from cats_fast._model.windows import ANY_NODE, WindowRows, Windows
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.columns import Faults
from cats_fast._values.messages import Shown
from cats_fast._values.units import simplest

_FLOAT_NOISE = 1e-15


def check_splits(tasks: ProblemData, split: Array) -> ProblemData:
    """Raises `InputError`, naming each bad task."""
    length, axis, faults = as_amounts(tasks.length), tasks.axis, Faults()
    if tasks.windows is not None:
        _flag_differing_lengths(tasks, tasks.windows.rows, split > 0, faults)
    is_its_length = np.isclose(split, length, _FLOAT_NOISE, 0)
    split = simplest(np.where(is_its_length | (length == 0), length, split))
    shown = Shown(axis.amount, split), Shown(axis.amount, length)
    faults.flag(split > length, "split {} is longer than its length, {}; an equal one keeps it whole", *shown)
    raise_faults(faults, tasks.ids)
    if not split.any():
        return tasks._replace(split=None)
    tasks = tasks._replace(split=split)
    return tasks if tasks.windows is None else tasks._replace(windows=_recounted(tasks, tasks.windows))


def _flag_differing_lengths(tasks: ProblemData, rows: WindowRows, has_split: Mask, faults: Faults) -> None:
    differs = has_split[rows.task] & (rows.length != tasks.length[rows.task])
    other = tasks.length.copy()
    other[rows.task[differs]] = rows.length[differs]
    faults.flag(
        other != tasks.length,
        "it cannot have a split, as its windows give it differing lengths, {} and {}",
        *(Shown(tasks.axis.amount, as_amounts(length)) for length in (tasks.length, other)),
    )


def _recounted(tasks: ProblemData, windows: Windows) -> Windows:
    """A row that holds a piece is not too short."""
    if windows.counts is None:
        return windows
    rows = stated_rows(tasks, grid := grid_of(tasks))
    piece = piece_ticks(tasks, grid)[rows.task]
    is_saved = (piece > 0) & grid.holds(rows.begin, rows.end, piece)
    is_saved &= (rows.node == ANY_NODE) | is_candidate(tasks.candidates, rows.task, rows.node)
    is_saved[windows.usable] = False
    too_short = windows.counts.too_short - int(np.count_nonzero(is_saved))
    return windows._replace(counts=windows.counts._replace(too_short=too_short))
