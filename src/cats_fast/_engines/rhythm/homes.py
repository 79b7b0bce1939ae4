"""What a request that stays puts on each of its homes, whatever it shares there."""

import numpy as np

from cats_fast._engines.bound.peaks import rounded_down, slopes_of
from cats_fast._engines.bound.pricing import SAFE
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import Budgets
from cats_fast._values.instance import Instance, OverloadError
from cats_fast._values.offers import node_counts, task_envelopes
from cats_fast._values.ties import Ties


def _home_loads(instance: Instance, ties: Ties) -> Int64s:
    """By task, its request's or 0. Each task counts for what it must sample after the window before it."""
    tasks, order, count = task_envelopes(instance), ties.members, len(ties.places)
    request, begin, end = ties.request[order], tasks.begin[order], tasks.end[order]
    follows, end_before = np.append(False, request[1:] == request[:-1]), np.roll(end, 1)
    is_on_all = np.diff(instance.rows) == ties.places[ties.request]
    own = (tasks.length[order] - (end_before - begin).clip(min=0) * follows).clip(min=0)
    loads = np.zeros(count, np.int64)
    np.add.at(loads, request, own * is_on_all[order])
    loads[request[follows & (end < end_before)]] = 0
    by_task: Int64s = loads[ties.request] * is_on_all
    return by_task


def check_homes(instance: Instance, ties: Ties, budgets: Budgets) -> None:
    """Raises `OverloadError` if a request has too few nodes that could hold all of it."""
    loads = _home_loads(instance, ties)
    holds = budgets.room()[instance.candidates] >= loads.repeat(np.diff(instance.offers))
    for task in (node_counts(instance, holds) < np.diff(instance.rows)).nonzero()[0][:1]:
        own = slice(*instance.offers[task : task + 2])
        raise OverloadError(
            np.unique(instance.candidates[own][~holds[own]]).tolist(),
            proved=True,
            reason="a request that stays needs {} on each of its nodes",
            amounts=[int(loads[task])],
            tasks=(ties.request == ties.request[task]).nonzero()[0],
        )


def peak_of_homes(instance: Instance, ties: Ties) -> float:
    """Some request raises a levelled budget by so much, wherever it stays."""
    if instance.levelled is None or not instance.size:
        return 0
    slopes = slopes_of(rounded_down(instance.levelled))
    gentlest = np.minimum.reduceat(slopes[instance.candidates], instance.offers[:-1])
    return float((gentlest * _home_loads(instance, ties)).max()) / SAFE
