"""The tasks' times and their windows', brought to one NumPy type."""

import numpy as np

from cats_fast._model.times import TaskTimes, if_any
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.columns import Faults
from cats_fast._values.scalars import in_unit
from cats_fast._values.ticks import to_ticks

_TOO_FAR = "{} does not fit in 64 bits beside the other times"


def in_one_type(
    tasks: TaskTimes, rows: TaskTimes, task: Int64s, faults: Faults
) -> tuple[TaskTimes, TaskTimes, bool]:
    """Both again, and whether a length was rounded. `task` is each row's, and `faults` are by task."""
    row_faults, was_rounded = Faults(), False
    moments = _alike(*tasks.columns[:2], *rows.columns[:2])
    lengths = [tasks.columns[2], rows.columns[2]]
    for side, side_faults in enumerate((faults, row_faults)) if moments[0][0].dtype.kind == "M" else ():
        epoch = np.zeros(len(lengths[side]), "M8[s]")
        [_, _, lengths[side]], _, scale = to_ticks([epoch, epoch, lengths[side]], 1, side_faults)
        was_rounded |= scale.was_rounded
    done = []
    for times, side_faults, ((begin, too_early), (end, too_late)), (length, too_long) in zip(
        (tasks, rows), (faults, row_faults), (moments[:2], moments[2:]), _alike(*lengths), strict=True
    ):
        side_faults.flag(too_early, f"begin {_TOO_FAR}", times.columns[0])
        side_faults.flag(too_long, f"length {_TOO_FAR}", times.columns[2])
        done.append(
            times._replace(
                columns=[begin, end, length], endless=if_any(times.marked(times.endless) | too_late)
            )
        )
    for row, cause in row_faults.items():
        faults.setdefault(int(task[row]), f"a window's {cause}")
    return done[0], done[1], was_rounded


def _alike(*columns: Array) -> list[tuple[Array, Mask]]:
    """Each in the type of all, with the values that do not fit that."""
    dtype = np.result_type(*columns)
    if dtype.kind in "mM":
        return [in_unit(column, dtype) for column in columns]
    # Floats would lose the last digits of large whole numbers.
    is_large = dtype.kind == "f" and any(
        column.dtype.kind == "i" and np.abs(column).max(initial=0) >= 2**53 for column in columns
    )
    if is_large and all((column == np.floor(column)).all() for column in columns):
        dtype = np.dtype(np.int64)
    return [(column.astype(dtype, copy=False), np.zeros(len(column), np.bool_)) for column in columns]
