"""What a job does to one region, or to a whole instance. None changes the rows that it is given.

An executor may run a job twice, or hand it read-only arrays.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cats_fast._engines.goal import Goal
from cats_fast._engines.schedules import measured
from cats_fast._engines.search.meters import Meters
from cats_fast._native import search as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats
from cats_fast._values.budgets import Budgets
from cats_fast._values.instance import Instance, Rows


class _Tuning:
    # A cover pays twice where its blocks overlap, and has no long ones. A little annealing mends that.
    polishing_share = 0.1


class Limits(NamedTuple):
    """The budgets to keep within, if any, and for each the price of a tick over it.

    only_repairs: the search keeps to what is overloaded and its surroundings, and ends once nothing is.
    relieves: most moves are chains that start on the nodes where a tick is dearest.
    """

    target: Budgets | None
    price: Floats
    meters: Meters | None = None
    only_repairs: bool = False
    relieves: bool = False


NO_LIMITS = Limits(None, np.zeros(0))
Annealing = tuple[int, float, float]
"""Work, first temperature and last temperature."""
Step = Callable[[Instance, Rows, Limits, int, Annealing, StopFlag], Rows]


def anneal(
    instance: Instance, rows: Rows, limits: Limits, seed: int, plan: Annealing, stop: StopFlag
) -> Rows:
    """Rows on node -1 are placed first, and the search then keeps to their surroundings."""
    rows = rows.copy()
    native.search(instance, rows, limits, seed, plan, stop)
    return rows


def cover(instance: Instance, rows: Rows, limits: Limits, seed: int, plan: Annealing, stop: StopFlag) -> Rows:
    """New rows from a set cover, if they are better."""
    found, polishing = instance.blank_rows(), int(_Tuning.polishing_share * plan[0])
    if not native.cover(instance, found, limits, seed, plan[0] - polishing, stop):
        return rows.copy()
    native.search(instance, found, limits, seed, (polishing, *plan[1:]), stop)
    is_better = Goal(instance._replace(budgets=limits.target)).is_better(
        measured(instance, found), measured(instance, rows)
    )
    return found if is_better else rows.copy()
