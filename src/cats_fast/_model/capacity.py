"""What capacities mean for balancing, and how to report that they cannot be met."""

from collections.abc import Sequence

import numpy as np

from cats_fast._model.arrays import Int64s
from cats_fast._model.errors import NoPlanError, listing
from cats_fast._model.instance import UNLIMITED, owners
from cats_fast._model.problem import Problem


def balance_units(capacity: Int64s) -> Int64s:
    """What each node's load is measured against: its capacity, or else the largest that any node has."""
    limited = capacity < UNLIMITED
    return np.maximum(np.where(limited, capacity, capacity[limited].max(initial=1)), 1)


def _tasks_in_the_way(problem: Problem, nodes: Sequence[int]) -> Int64s:
    """First those that can least avoid the nodes."""
    instance = problem._instance
    offer_tasks = owners(instance.offers)
    on_them = np.bincount(offer_tasks[np.isin(instance.candidates, nodes)], minlength=instance.size)
    spare_elsewhere = np.diff(instance.offers) - on_them - problem.r
    tasks = ((on_them > 0) & (instance.length > 0)).nonzero()[0]
    if (spare_elsewhere[tasks] < 0).any():
        tasks = tasks[spare_elsewhere[tasks] < 0]
    return tasks[np.lexsort((-instance.length[tasks], spare_elsewhere[tasks]))]


def no_plan(
    problem: Problem, nodes: Sequence[int], *, proved: bool, reason: str = "", tasks: Int64s | None = None
) -> NoPlanError:
    """The error for nodes that stay over capacity."""
    tasks = _tasks_in_the_way(problem, nodes) if tasks is None else tasks
    node_ids = problem.node_ids[list(nodes)].tolist()
    task_ids = list(dict.fromkeys(problem.ids[tasks].tolist()))
    limits = problem._capacity or []
    named = (f"{name} (capacity {limits[node]})" for name, node in zip(node_ids, nodes, strict=True))
    verdict = (
        "no plan fits the capacities, and that is proved"
        if proved
        else "no plan within the capacities was found; it is not proved that none exists"
    )
    if proved and (step := problem._scale.resolution):
        verdict += f" for times rounded to {step:g}"
    message = (
        f"{verdict}{reason and ': '}{reason}\n"
        f"nodes in the way: {listing(named, len(nodes))}\n"
        f"tasks in the way: {listing(task_ids, len(task_ids))}"
    )
    return NoPlanError(message, proved, node_ids, task_ids)
