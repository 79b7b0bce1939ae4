"""The paper's algorithms in plain Python, as the paper states them.

The functions take the same arguments as those of `cats_fast`, and give the same plans and errors. The two
sides share the checking of input and the `Plan`, and no algorithm.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from cats_fast._compile.compiled import in_ticks
from cats_fast._input.pairs import pair_in_ticks, task_in_user_units, unrounded_times
from cats_fast._input.problem import Problem, data_of, one_node_problem
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Array
from cats_fast._values.errors import CatsError, InputError, InvalidPlanError, NoPlanError
from cats_fast._values.inputs import Candidates, Capacity, Copies, TaskRow, Tasks, Time
from cats_fast._values.memory import check_matrix_fits
from cats_fast._verify.verify import verify
from cats_fast.reference import _definitions, _one_node
from cats_fast.reference._definitions import Placement, Task
from cats_fast.reference._network import Network, schedule_each_node
from cats_fast.reference._solve import plan_with, solve

if TYPE_CHECKING:
    from scipy.sparse import csr_array

__all__ = [
    "CatsError",
    "InputError",
    "InvalidPlanError",
    "NoPlanError",
    "Plan",
    "Problem",
    "cats",
    "combine",
    "combine_2",
    "combine_pair",
    "data_sharing",
    "prune",
    "random_allocation",
    "sharing_matrix",
    "solve",
    "verify",
]


def data_sharing(x: TaskRow, y: TaskRow) -> int | float:
    """Compute the most sampling that two tasks can share: d(x, y), the paper's Definition 9.

    Parameters
    ----------
    x, y : tuple
        The tasks, as for `cats_fast.data_sharing`.

    Returns
    -------
    int or float
        The shared time.
    """
    one, other, scale = pair_in_ticks(x, y)
    return scale.amount(_definitions.data_sharing(Task(*one), Task(*other)))


def combine_pair(x: TaskRow, y: TaskRow) -> tuple[Time, Time, int | float]:
    """Merge two tasks into the shortest task that serves both: x ⊗ y, the paper's Definition 11.

    Parameters
    ----------
    x, y : tuple
        The tasks, as for `cats_fast.combine_pair`.

    Returns
    -------
    tuple
        The merged task, as ``(begin, end, length)``.
    """
    one, other, scale = pair_in_ticks(x, y)
    begin, end, length = _definitions.combination(Task(*one), Task(*other))
    return task_in_user_units((begin, end, length), scale)


def sharing_matrix(tasks: Tasks, *, sparse: bool = False) -> Array | csr_array:
    """Compute the most sampling that each pair of tasks can share.

    Parameters
    ----------
    tasks : array_like or table
        The tasks, as for `cats_fast.sharing_matrix`.
    sparse : bool, default False
        Whether to store only the entries above 0.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        The `data_sharing` of every pair, with the shape ``(n, n)`` for ``n`` tasks.
    """
    begin, end, length, scale = unrounded_times(one_node_problem(tasks))
    count, own = len(begin), list(map(Task, begin.tolist(), end.tolist(), length.tolist()))
    if not sparse:
        check_matrix_fits(count, count * count, sparse=False)
        matrix = np.zeros((count, count), dtype=length.dtype)
        for row, one in enumerate(own):
            matrix[row] = [_definitions.data_sharing(one, other) for other in own]
        return scale.amounts(matrix)
    from scipy.sparse import csr_array

    entries = {
        (row, column): sharing
        for row, one in enumerate(own)
        for column, other in enumerate(own)
        if (sharing := _definitions.data_sharing(one, other))
    }
    rows, columns = np.array(list(entries), dtype=np.int64).reshape(-1, 2).T
    values = np.array(list(entries.values()), dtype=length.dtype)
    return csr_array((scale.amounts(values), (rows, columns)), shape=(count, count))


def combine(tasks: Tasks) -> Plan:
    """Schedule tasks on one node with COMBINE, the paper's Algorithm 1.

    Parameters
    ----------
    tasks : array_like or table
        The tasks, as for `cats_fast.combine`.

    Returns
    -------
    Plan
        A plan with every task on the node 0.
    """
    return _on_one_node(tasks, _one_node.combine)


def combine_2(tasks: Tasks) -> Plan:
    """Schedule tasks on one node with COMBINE_2, the paper's Algorithm 2.

    Parameters
    ----------
    tasks : array_like or table
        The tasks, as for `cats_fast.combine_2`.

    Returns
    -------
    Plan
        A plan with every task on the node 0.
    """
    return _on_one_node(tasks, _one_node.combine_2)


def cats(tasks: Tasks, candidates: Candidates | None, r: Copies, *, capacity: Capacity | None = None) -> Plan:
    """Choose nodes and times together with CATS, the paper's Algorithm 4.

    Parameters
    ----------
    tasks, candidates, r : array_like
        The tasks, their candidate nodes and how many of those each needs, as for `cats_fast.cats`.
    capacity : number, duration or mapping, optional
        The most that a node may sample.

    Returns
    -------
    Plan
        The nodes and times of each task.
    """
    return solve(Problem(tasks, candidates, r, capacity=capacity), "cats")


def prune(
    tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0, *, capacity: Capacity | None = None
) -> Plan:
    """Choose nodes with PRUNE, the paper's Algorithm 3, and then times with COMBINE.

    Parameters
    ----------
    tasks, candidates, r : array_like
        The tasks, their candidate nodes and how many of those each needs, as for `cats_fast.prune`.
    seed : int, default 0
        The seed for choosing the nodes of a task that can share nothing.
    capacity : number, duration or mapping, optional
        The most that a node may sample.

    Returns
    -------
    Plan
        The nodes and times of each task.
    """
    return solve(Problem(tasks, candidates, r, capacity=capacity), "prune", seed)


def random_allocation(tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0) -> Plan:
    """Choose nodes at random, and then times with COMBINE: RANDOM, from the paper's Section 5.

    Parameters
    ----------
    tasks, candidates, r : array_like
        The tasks, their candidate nodes and how many of those each needs, as for
        `cats_fast.random_allocation`.
    seed : int, default 0
        The seed of the draw.

    Returns
    -------
    Plan
        The nodes and times of each task.
    """
    return solve(Problem(tasks, candidates, r), "random", seed)


def _on_one_node(tasks: Tasks, schedule: Callable[[list[Task]], list[int]]) -> Plan:
    def place(network: Network) -> Placement:
        return schedule_each_node(network, [[0]] * len(network.r), schedule)

    return plan_with(in_ticks(data_of(one_node_problem(tasks))), "cats", place)
