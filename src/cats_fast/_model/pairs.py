"""Two tasks in ticks, for the functions of a pair."""

from typing import Any

import numpy as np

from cats_fast._model.problem import Problem
from cats_fast._model.ticks import TimeScale

Triple = tuple[int, int, int]
_WHOLE = TimeScale("whole")


def pair_in_ticks(x: Any, y: Any) -> tuple[Triple, Triple, TimeScale]:
    if _is_plain(x) and _is_plain(y):
        return x, y, _WHOLE
    problem = Problem([x, y])
    one, other = zip(*(column.tolist() for column in problem._instance[:3]), strict=True)  # type: ignore[union-attr]
    return one, other, problem._scale


def _is_plain(task: Any) -> bool:
    """Whether this is a sound task of small whole numbers, which spares building a Problem."""
    if type(task) is not tuple or len(task) != 3:
        return False
    begin, end, length = task
    return type(begin) is type(end) is type(length) is int and -(2**60) < begin <= end - length <= end < 2**60


def task_in_user_units(task: Triple, scale: TimeScale) -> tuple[Any, Any, Any]:
    if scale.kind == "whole":
        return task
    window = scale.times(np.array(task[:2]))
    begin, end = window if scale.kind == "timestamp" else window.tolist()
    return begin, end, scale.amount(task[2])
