"""One bound by prices: sweeps find them, and an exact pass works out what they show."""

import math
import time
from typing import NamedTuple

import numpy as np

from cats_fast._engines.lanes import most_lanes
from cats_fast._native import bound as native
from cats_fast._native import lagrangian
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.offers import opens_pair


class _Tuning:
    # Exact steps refine the sweeps' prices, as shares of a task's length. Rebates start from nothing.
    first_step, first_step_with_rebates, last_step = 0.025, 0.1, 0.0005
    # Where all tasks are served, only exact steps move rebates, with this work per offer for each sweep.
    work_for_rebates = 20


SAFE = 1 + 1e-9
"""Far above the rounding of a sum of prices."""


class Effort(NamedTuple):
    """Sweeps, and then the work per offer for exact steps; all within the seconds.

    Prices start from `volume`, that of any plan. The steps end once they show that none is below `target`.
    """

    volume: float
    target: float
    sweeps: int
    refining: float
    seconds: float = math.inf


def least_cost(piece: Instance, effort: Effort, stop: StopFlag, groups: Int64s | None = None) -> float:
    """Of the plans that fit the budgets. Without weights, the volume.

    `groups` is by offer, with -1 for none. A node serves all the tasks that have offers in a group, or none.
    """
    return Prices(piece._replace(levelled=None), None, effort, stop, groups).least(effort.target - 1)


class Prices:
    """For a bound on the `worth` left out if there is one, else on any peak, and else on the cost."""

    def __init__(
        self,
        piece: Instance,
        worth: Floats | None,
        effort: Effort,
        stop: StopFlag,
        groups: Int64s | None = None,
    ) -> None:
        self._groups, self._has_rebates = groups, groups is not None or _repeats_a_node(piece)
        self._piece, self._worth, self._effort, self._stop = piece, worth, effort, stop
        seconds = min(effort.seconds, stop.seconds_left())
        self._deadline = time.monotonic() + seconds
        self._of_tasks, self._rebates, of_all = lagrangian.bounding_prices(
            piece, worth, effort.volume, effort.sweeps, seconds, most_lanes(), stop
        )
        self._of_budgets, self.of_levelled = np.split(
            of_all, [len(piece.budgets.size) if piece.budgets else 0]
        )

    def least(self, enough: float) -> float:
        """Nodes pay for what they draw, and get back the price of all that the budgets hold."""
        piece, weight, credit = self._piece, self._piece.weight, 0.0
        if piece.levelled is not None:
            weight = piece.levelled.tick_prices(self.of_levelled)
        if piece.budgets is not None:
            own = 0 if self._worth is not None else 1 if weight is None else weight
            weight = own + piece.budgets.tick_prices(self._of_budgets)
            credit = float(self._of_budgets @ piece.budgets.size) * SAFE
        prices, (work, first_step) = self._start(), self._refining()
        steps = work, first_step, _Tuning.last_step, enough + credit, self._deadline - time.monotonic()
        return max(
            native.tighten_bound(piece._replace(weight=weight), prices, steps, self._stop, self._groups)
            - credit,
            0,
        )

    def _start(self) -> Floats:
        """The tasks' prices, and then any rebates."""
        piece, prices = self._piece, self._of_tasks
        if self._worth is None:
            return np.append(prices, np.zeros(len(piece.candidates) * self._has_rebates))
        most = (self._worth + np.add.reduceat(self._rebates, piece.offers[:-1])) / np.diff(piece.rows)
        return np.append(np.minimum(prices, most / SAFE), self._rebates)

    def _refining(self) -> tuple[int, float]:
        """The work and the first step. Exact steps would take prices past what tasks are worth."""
        piece, effort = self._piece, self._effort
        if self._worth is not None:
            return 1, _Tuning.first_step
        if not self._has_rebates:
            return int(effort.refining * len(piece.candidates)) + 1, _Tuning.first_step
        per_offer = max(effort.refining, _Tuning.work_for_rebates * effort.sweeps)
        return int(per_offer * len(piece.candidates)) + 1, _Tuning.first_step_with_rebates


def _repeats_a_node(piece: Instance) -> bool:
    """Rebates then keep a task's replicas on distinct nodes."""
    return bool(piece.by_offer and piece.rows[-1] > piece.size and not opens_pair(piece).all())
