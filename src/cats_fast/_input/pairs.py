"""Tasks in the numbers that data sharing and combination are computed in.

Those are ticks, unless ticks would round. Nothing is scheduled here, so the user's floats serve then.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from cats_fast._input.problem import Problem, data_of
from cats_fast._values.arrays import Array
from cats_fast._values.ticks import WHOLE_SCALE, TimeScale

Triple = tuple[Any, Any, Any]
_UNSCALED = TimeScale("rounded")
_SMALL = 2**60  # two tasks within this meet every 64-bit limit of a Problem


def unrounded_times(problem: Problem) -> tuple[Array, Array, Array, TimeScale]:
    """Begin, end and length, and the scale that turns results into the user's unit."""
    tasks = data_of(problem)
    if tasks.scale.kind != "rounded":
        begin, end, length = tasks.ticks
        return begin, end, length, tasks.scale
    begin, end, length = tasks.begin, tasks.end, tasks.length
    # Float noise can leave a length a hair over its window.
    return begin, end, np.minimum(length, end - begin), _UNSCALED


def pair_in_ticks(x: Any, y: Any) -> tuple[Triple, Triple, TimeScale]:
    """Two checked tasks, as ints or as exact fractions."""
    if _is_plain(x) and _is_plain(y):
        return x, y, WHOLE_SCALE
    problem = Problem([x, y])
    begin, end, length, scale = unrounded_times(problem)
    tasks = data_of(problem)
    if (
        scale.kind != "timestamp"
        and (scale.times(np.append(begin, end)) != np.append(tasks.begin, tasks.end)).any()
    ):
        # Ticks leave out the far parts of windows, and a combination keeps them.
        begin, end, length, scale = tasks.begin, tasks.end, tasks.length, _UNSCALED
    one, other = zip(begin.tolist(), end.tolist(), length.tolist(), strict=True)
    return (_exact(one), _exact(other), scale) if scale is _UNSCALED else (one, other, scale)


def _exact(task: Triple) -> Triple:
    begin, end, length = map(Fraction, task)
    return begin, end, min(length, end - begin)


def _is_plain(task: Any) -> bool:
    """Whether this is a sound task of small whole numbers, which spares building a Problem."""
    if type(task) is not tuple or len(task) != 3:
        return False
    begin, end, length = task
    if type(begin) is not int or type(end) is not int or type(length) is not int:
        return False
    return 0 <= length <= end - begin and begin > -_SMALL and end < _SMALL


def task_in_user_units(task: Triple, scale: TimeScale) -> Triple:
    begin, end, length = task
    if scale.kind == "timestamp":
        begin, end = scale.times(np.array([begin, end]))
        return begin, end, scale.amount(length)
    return scale.amount(begin), scale.amount(end), scale.amount(length)
