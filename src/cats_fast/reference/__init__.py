"""The paper's algorithms in plain Python, as the paper states them.

The functions take the same arguments as those of `cats_fast`, and give the same plans and errors. The two
sides share the checking of input and the `Plan`, and no algorithm.
"""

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
    """d(x, y), Definition 9."""
    one, other, scale = pair_in_ticks(x, y)
    return scale.amount(_definitions.data_sharing(Task(*one), Task(*other)))


def combine_pair(x: TaskRow, y: TaskRow) -> tuple[Time, Time, int | float]:
    """x ⊗ y, Definition 11."""
    one, other, scale = pair_in_ticks(x, y)
    begin, end, length = _definitions.combination(Task(*one), Task(*other))
    return task_in_user_units((begin, end, length), scale)


def sharing_matrix(tasks: Tasks, *, sparse: bool = False) -> "Array | csr_array":
    """d for every pair of tasks, as an array or a `scipy.sparse.csr_array`."""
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
    """COMBINE, Algorithm 1."""
    return _on_one_node(tasks, _one_node.combine)


def combine_2(tasks: Tasks) -> Plan:
    """COMBINE_2, Algorithm 2."""
    return _on_one_node(tasks, _one_node.combine_2)


def cats(tasks: Tasks, candidates: Candidates | None, r: Copies, *, capacity: Capacity | None = None) -> Plan:
    """CATS, Algorithm 4."""
    return solve(Problem(tasks, candidates, r, capacity=capacity), "cats")


def prune(
    tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0, *, capacity: Capacity | None = None
) -> Plan:
    """PRUNE, Algorithm 3."""
    return solve(Problem(tasks, candidates, r, capacity=capacity), "prune", seed)


def random_allocation(tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0) -> Plan:
    """RANDOM, Section 5."""
    return solve(Problem(tasks, candidates, r), "random", seed)


def _on_one_node(tasks: Tasks, schedule: Callable[[list[Task]], list[int]]) -> Plan:
    def place(network: Network) -> Placement:
        return schedule_each_node(network, [[0]] * len(network.r), schedule)

    return plan_with(in_ticks(data_of(one_node_problem(tasks))), "cats", place)
