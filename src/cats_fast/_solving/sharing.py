"""Data sharing and combination (the paper's Definitions 8 to 11), in closed form."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cats_fast._engines.workers import Workers
from cats_fast._input.pairs import pair_in_ticks, task_in_user_units, unrounded_times
from cats_fast._input.problem import Problem, one_node_problem
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array
from cats_fast._values.inputs import TaskRow, Tasks, Time
from cats_fast._values.lists import offsets_of
from cats_fast._values.memory import check_matrix_fits

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_PER_JOB = 1 << 21


def data_sharing(x: TaskRow, y: TaskRow) -> int | float:
    """d(x, y): the most sampling that two tasks `(begin, end, length)` can share."""
    (begin_x, end_x, length_x), (begin_y, end_y, length_y), scale = pair_in_ticks(x, y)
    return scale.amount(max(0, min(length_x, length_y, end_x - begin_y, end_y - begin_x)))


def combine_pair(x: TaskRow, y: TaskRow) -> tuple[Time, Time, int | float]:
    """x ⊗ y: the task whose every placement serves both, with the least length."""
    (begin_x, end_x, length_x), (begin_y, end_y, length_y), scale = pair_in_ticks(x, y)
    latest_start = min(end_x - length_x, end_y - length_y)
    earliest_finish = max(begin_x + length_x, begin_y + length_y)
    length = max(length_x, length_y, earliest_finish - latest_start)
    return task_in_user_units((earliest_finish - length, latest_start + length, length), scale)


def sharing_matrix(tasks: Tasks, *, sparse: bool = False) -> "Array | csr_array":
    """d for every pair of tasks, so with the lengths on the diagonal.

    Returns an `(n, n)` array, or with `sparse` a `scipy.sparse.csr_array` of the same values.
    """
    problem = one_node_problem(tasks)
    return _sparse_matrix(problem) if sparse else _dense_matrix(problem)


def _dense_matrix(problem: Problem) -> Array:
    count = len(problem)
    begin, end, length, scale = unrounded_times(problem)
    check_matrix_fits(count, count * count, sparse=False)
    from cats_fast._kernels.pairwise import fill_rows

    matrix = np.empty((count, count), scale.amounts(length[:0]).dtype)
    step = max(_ENTRIES_PER_JOB // max(count, 1), 1)

    def fill(first: int, _: StopFlag) -> None:
        rows = matrix[first : first + step]
        fill_rows(begin, end, length, first, rows)
        if scale.digits:
            rows /= 10.0**scale.digits

    with Workers() as workers:
        workers.here([partial(fill, first) for first in range(0, count, step)], brief=count <= step)
    return matrix


def _sparse_matrix(problem: Problem) -> "csr_array":
    count = len(problem)
    begin, end, length, scale = unrounded_times(problem)
    tasks = length.nonzero()[0]
    tasks = tasks[np.argsort(begin[tasks])]
    begin, end, length = begin[tasks], end[tasks], length[tasks]
    overlaps = np.zeros(count, np.int64)
    overlaps[tasks] = begin.searchsorted(end) - np.sort(end).searchsorted(begin, "right")
    offsets = offsets_of(overlaps)
    check_matrix_fits(count, int(offsets[-1]), sparse=True)
    from scipy.sparse import csr_array

    from cats_fast._kernels.pairwise import fill_sparse

    columns, values = np.empty(offsets[-1], np.int64), np.empty(offsets[-1], scale.amounts(length[:0]).dtype)
    fill_sparse(begin, end, length, tasks, offsets.copy(), columns, values)
    if scale.digits:
        values /= 10.0**scale.digits
    matrix = csr_array((values, columns, offsets), shape=(count, count))
    matrix.sort_indices()
    return matrix
