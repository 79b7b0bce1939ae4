"""Partial plans: by trying every set of tasks on a tiny input, and otherwise greedily."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from cats_fast._values.instance import OverloadError
from cats_fast.reference._definitions import Placement
from cats_fast.reference._network import Network

Place = Callable[[Network], Placement]


def only(network: Network, tasks: list[int], place: Place) -> Placement:
    """Place just these tasks."""
    part = Network(*([column[task] for task in tasks] for column in network))  # type: ignore[arg-type]
    return {(tasks[task], node): interval for (task, node), interval in place(part).items()}


def greedily(network: Network, priority: list[int], place: Place) -> Placement:
    """Take each task, the most important first, if it fits together with those taken."""
    taken: list[int] = []
    placement: Placement = {}
    for task in sorted(range(len(priority)), key=lambda own: -priority[own]):
        with suppress(OverloadError):
            placement = only(network, sorted([*taken, task]), place)
            taken.append(task)
    return placement


def best_set(
    network: Network, priority: list[int], place: Place, cost_of: Callable[[Placement], tuple[Fraction, int]]
) -> Placement:
    """Of the sets that fit with the most priority, the one that costs the least."""
    by_worth: dict[int, list[list[int]]] = {}
    for size in range(1, len(priority) + 1):
        for tasks in combinations(range(len(priority)), size):
            by_worth.setdefault(sum(priority[task] for task in tasks), []).append(list(tasks))
    for worth in sorted(by_worth, reverse=True):
        found = []
        for chosen in by_worth[worth]:
            with suppress(OverloadError):
                found.append(only(network, chosen, place))
        if found:
            return min(found, key=cost_of)
    return {}
