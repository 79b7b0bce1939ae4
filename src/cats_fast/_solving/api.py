"""The paper's algorithms as functions. `cats_fast.reference` has the same ones in plain Python."""

from __future__ import annotations

from cats_fast._input.problem import Problem, one_node_problem
from cats_fast._plans.plan import Plan
from cats_fast._solving.solve import solve
from cats_fast._values.inputs import Candidates, Capacity, Copies, Tasks


def combine(tasks: Tasks) -> Plan:
    """Schedule tasks on one node with COMBINE, the paper's Algorithm 1.

    Each task starts as a group of its own. COMBINE keeps merging the two groups that can share the most
    sampling, until no two can share any.

    Parameters
    ----------
    tasks : array_like or table
        Rows of ``(begin, end, length)``, or a table of tasks, as for `Problem`. Any candidates that a table
        lists are ignored.

    Returns
    -------
    Plan
        A plan with every task on the node 0.

    Raises
    ------
    InputError
        If a task cannot be used.

    See Also
    --------
    cats : Choose among several nodes as well.
    solve : Search for the plan with the least volume.

    Examples
    --------
    The first two tasks share the time from 2 to 6.

    >>> import cats_fast
    >>> plan = cats_fast.combine([(0, 10, 4), (2, 12, 4), (20, 30, 5)])
    >>> plan.assignments["start"].tolist()
    [2, 2, 20]
    >>> plan.volume
    9
    """
    return solve(one_node_problem(tasks), "cats")


def combine_2(tasks: Tasks) -> Plan:
    """Schedule tasks on one node with COMBINE_2, the paper's Algorithm 2.

    COMBINE_2 finds the same plan as COMBINE, in memory that grows linearly with the tasks. `combine` already
    needs no more than that, so here the two functions do the same.

    Parameters
    ----------
    tasks : array_like or table
        Rows of ``(begin, end, length)``, or a table of tasks, as for `combine`.

    Returns
    -------
    Plan
        A plan with every task on the node 0.

    Raises
    ------
    InputError
        If a task cannot be used.
    """
    return combine(tasks)


def cats(tasks: Tasks, candidates: Candidates | None, r: Copies, *, capacity: Capacity | None = None) -> Plan:
    """Choose nodes and times together with CATS, the paper's Algorithm 4.

    CATS offers each task on all its candidates. It keeps merging the pair that shares the most on any node,
    until each task has `r` nodes. This is short for ``solve(Problem(...), "cats")``.

    Parameters
    ----------
    tasks : array_like or table
        Rows of ``(begin, end, length)``, or a table of tasks, as for `Problem`.
    candidates : array_like or None
        For each task, the ids of the nodes that could sample it. None puts every task on one node, 0, unless
        `tasks` is a table that lists candidates.
    r : int or array_like
        How many different candidates must sample a task: one number, or one for each task.
    capacity : number, duration or mapping, optional
        The most that a node may sample: one amount for all, or a mapping by node. A plain number is in the
        tasks' unit. A plan that does not fit is repaired by a search. By default there is no limit.

    Returns
    -------
    Plan
        The nodes and times of each task, without a lower bound.

    Raises
    ------
    InputError
        If an argument cannot be used.
    NoPlanError
        If no plan within the capacities is found.

    See Also
    --------
    solve : Start from this plan, and search for a better one.

    Examples
    --------
    Each task needs two of its three candidates, and the tasks have two candidates in common.

    >>> import cats_fast
    >>> plan = cats_fast.cats([(0, 10, 4), (2, 12, 4)], [["a", "b", "c"], ["b", "c", "d"]], r=2)
    >>> plan.loads["node"].tolist(), plan.loads["volume"].tolist()
    (['b', 'c'], [4, 4])
    """
    return solve(Problem(tasks, candidates, r, capacity=capacity), "cats")


def prune(
    tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0, *, capacity: Capacity | None = None
) -> Plan:
    """Choose nodes with PRUNE, the paper's Algorithm 3, and then times with COMBINE.

    PRUNE takes the tasks in order, and keeps each on the `r` candidates where it shares the most with some
    other task. This is short for ``solve(Problem(...), "prune", seed)``. The first call compiles a kernel,
    which can take some seconds.

    Parameters
    ----------
    tasks : array_like or table
        Rows of ``(begin, end, length)``, or a table of tasks, as for `Problem`.
    candidates : array_like or None
        For each task, the ids of the nodes that could sample it. None puts every task on one node, 0, unless
        `tasks` is a table that lists candidates.
    r : int or array_like
        How many different candidates must sample a task: one number, or one for each task.
    seed : int, default 0
        The seed for choosing the nodes of a task that can share nothing.
    capacity : number, duration or mapping, optional
        The most that a node may sample: one amount for all, or a mapping by node. A plain number is in the
        tasks' unit. A plan that does not fit is repaired by a search. By default there is no limit.

    Returns
    -------
    Plan
        The nodes and times of each task, without a lower bound.

    Raises
    ------
    InputError
        If an argument cannot be used.
    NoPlanError
        If no plan within the capacities is found.

    See Also
    --------
    cats : Choose nodes and times together.
    """
    return solve(Problem(tasks, candidates, r, capacity=capacity), "prune", seed)


def random_allocation(tasks: Tasks, candidates: Candidates | None, r: Copies, seed: int = 0) -> Plan:
    """Choose nodes at random, and then times with COMBINE.

    This is the paper's RANDOM, which keeps each task on `r` candidates drawn at random. It is short for
    ``solve(Problem(...), "random", seed)``.

    Parameters
    ----------
    tasks : array_like or table
        Rows of ``(begin, end, length)``, or a table of tasks, as for `Problem`.
    candidates : array_like or None
        For each task, the ids of the nodes that could sample it. None puts every task on one node, 0, unless
        `tasks` is a table that lists candidates.
    r : int or array_like
        How many different candidates must sample a task: one number, or one for each task.
    seed : int, default 0
        The seed of the draw.

    Returns
    -------
    Plan
        The nodes and times of each task, without a lower bound.

    Raises
    ------
    InputError
        If an argument cannot be used.

    See Also
    --------
    cats : Choose nodes and times together.
    """
    return solve(Problem(tasks, candidates, r), "random", seed)
