"""Data sharing and combination (the paper's Definitions 8 to 11), in closed form."""

from __future__ import annotations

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
    """Compute the most sampling that two tasks can share on one node.

    This is the paper's d(x, y): the longest time for which the tasks' intervals can overlap, while each stays
    inside its own window.

    Parameters
    ----------
    x, y : tuple
        The tasks, each as ``(begin, end, length)``. Times are numbers or timestamps, as for `Problem`.

    Returns
    -------
    int or float
        The shared time, in the unit of the tasks' times, or in seconds for timestamps. It is 0 if the windows
        do not overlap.

    Raises
    ------
    InputError
        If a task cannot be used.

    See Also
    --------
    combine_pair : Merge two tasks into one.
    sharing_matrix : Compute this for every pair of many tasks.

    Examples
    --------
    >>> import cats_fast
    >>> cats_fast.data_sharing((0, 10, 4), (2, 12, 4))
    4

    These windows have only the time from 3 to 5 in common.

    >>> cats_fast.data_sharing((0, 5, 4), (3, 9, 5))
    2
    """
    (begin_x, end_x, length_x), (begin_y, end_y, length_y), scale = pair_in_ticks(x, y)
    return scale.amount(max(0, min(length_x, length_y, end_x - begin_y, end_y - begin_x)))


def combine_pair(x: TaskRow, y: TaskRow) -> tuple[Time, Time, int | float]:
    """Merge two tasks into the shortest task that serves both.

    This is the paper's x ⊗ y. Wherever the merged task is sampled inside its window, that interval serves
    both tasks. If their windows do not overlap, it spans the gap between them too.

    Parameters
    ----------
    x, y : tuple
        The tasks, each as ``(begin, end, length)``. Times are numbers or timestamps, as for `Problem`.

    Returns
    -------
    tuple
        The merged task, as ``(begin, end, length)``. For timestamps, the begin and end are
        ``numpy.datetime64``, in UTC if the tasks have a zone, and the length is in seconds.

    Raises
    ------
    InputError
        If a task cannot be used.

    See Also
    --------
    data_sharing : Compute how much the two tasks share.

    Examples
    --------
    Any 4 units between 2 and 10 serve both of these tasks.

    >>> import cats_fast
    >>> cats_fast.combine_pair((0, 10, 4), (2, 12, 4))
    (2, 10, 4)

    These can share only 2 units, so together they need 4 + 5 - 2.

    >>> cats_fast.combine_pair((0, 5, 4), (3, 9, 5))
    (1, 8, 7)
    """
    (begin_x, end_x, length_x), (begin_y, end_y, length_y), scale = pair_in_ticks(x, y)
    latest_start = min(end_x - length_x, end_y - length_y)
    earliest_finish = max(begin_x + length_x, begin_y + length_y)
    length = max(length_x, length_y, earliest_finish - latest_start)
    return task_in_user_units((earliest_finish - length, latest_start + length, length), scale)


def sharing_matrix(tasks: Tasks, *, sparse: bool = False) -> Array | csr_array:
    """Compute the most sampling that each pair of tasks can share.

    The entry ``[i, j]`` is the `data_sharing` of the tasks ``i`` and ``j``. So the matrix is symmetric, and
    has the tasks' lengths on its diagonal. The first call compiles a kernel, which can take some seconds.

    Parameters
    ----------
    tasks : array_like or table
        Rows of ``(begin, end, length)``, or a table of tasks, as for `Problem`. Any candidates that a table
        lists are ignored.
    sparse : bool, default False
        Whether to store only the entries above 0. That saves memory where few windows overlap.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        An ``(n, n)`` array for ``n`` tasks, or with `sparse` a sparse array of the same values. They are in
        the unit of the tasks' times, or in seconds for timestamps.

    Raises
    ------
    InputError
        If a task cannot be used, or the matrix would not fit in memory.

    See Also
    --------
    data_sharing : Compute this for one pair.

    Examples
    --------
    For a few tasks, the twin in `cats_fast.reference` gives the same matrix without compiling anything.

    >>> from cats_fast.reference import sharing_matrix
    >>> tasks = [(0, 10, 4), (7, 12, 4), (20, 30, 5)]
    >>> sharing_matrix(tasks).tolist()
    [[4, 3, 0], [3, 4, 0], [0, 0, 5]]
    >>> sharing_matrix(tasks, sparse=True).nnz
    5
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


def _sparse_matrix(problem: Problem) -> csr_array:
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
