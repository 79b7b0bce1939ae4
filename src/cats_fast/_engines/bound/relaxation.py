"""A lower bound on the volume or the cost, worked out while the search runs."""

import math
import time
from functools import partial
from typing import NamedTuple

import numpy as np

from cats_fast._engines.bound.pieces import is_one_piece, pieces_of
from cats_fast._engines.budget import usual_work
from cats_fast._engines.lanes import most_lanes
from cats_fast._engines.workers import BRIEF_OFFERS, Pending, Workers
from cats_fast._native import bound as native
from cats_fast._native import lagrangian
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats
from cats_fast._values.budgets import Budgets
from cats_fast._values.instance import Instance
from cats_fast._values.offers import opens_pair


class _Tuning:
    # A sweep costs more in a crowd, and its prices settle later. More sweeps can afford a larger one.
    crowd_at_one_sweep, crowd_growth = 9, 0.45
    # In a larger one the exact check takes longer than the sweeps.
    most_crowd = 50
    # A few sweeps and their check take this work per offer. With less time, a share of the tasks is bounded.
    least_work, least_share = 55, 0.1
    # Exact steps refine the sweeps' prices, as shares of a task's length. Rebates start from nothing.
    first_step, first_step_with_rebates, last_step = 0.025, 0.1, 0.0005
    # Only exact steps move rebates. They get this work per offer for each sweep, which is about a step.
    work_for_rebates = 20


_SAFE = 1 + 1e-9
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


class Bound:
    """`value` is always valid. With `budgets`, it holds for the plans that fit them.

    With a `weight`, it is on the cost. Otherwise it is on the volume, whatever weights the instance has.
    """

    def __init__(
        self,
        instance: Instance,
        workers: Workers,
        budgets: Budgets | None = None,
        weight: Floats | None = None,
    ) -> None:
        self._instance, self._workers, self._weight = instance, workers, weight
        self._budgets = budgets and budgets._replace(stores=None)
        self._packing: Pending[int] | None = None
        self._has_packed = False
        self._pending: list[Pending[float]] = []
        self._total = 0  # of the pieces that have come in
        self.value = int((instance.shortest_lengths() * np.diff(instance.rows)).max(initial=0))
        self.value *= 1 if weight is None else int(weight.min())

    @property
    def is_pending(self) -> bool:
        return bool(self._packing or self._pending)

    def raise_to(self, value: int) -> None:
        self.value = max(self.value, value)

    def start_packing(self) -> None:
        """Begin the rough bound on the volume, which costs a few sorts."""
        if self._has_packed:
            return
        instance, self._has_packed = self._instance, True
        brief = len(instance.candidates) <= BRIEF_OFFERS
        self._packing = self._workers.start_here(
            lambda stop: 0 if stop.is_due() else native.packing_bound(instance), brief=brief
        )

    def start_pricing(self, effort: Effort, *, brief: bool = False) -> None:
        """Begin the bound by prices. An earlier one must have been collected."""
        assert not self._pending
        self._total = 0
        instance, workers, began = self._instance, self._workers, time.monotonic()
        most_crowd = _Tuning.crowd_at_one_sweep * effort.sweeps**_Tuning.crowd_growth
        most_crowd = most_crowd if effort.refining else min(most_crowd, _Tuning.most_crowd)
        slots = 1 if is_one_piece(instance) else workers.slots
        share = slots * usual_work(effort.seconds) / (_Tuning.least_work * len(instance.candidates))
        if share < _Tuning.least_share:
            return
        plain = instance._replace(weight=self._weight, budgets=self._budgets, levelled=None)
        if is_one_piece(instance):
            job = partial(_bound_of_whole, plain, most_crowd, share, effort)
            self._pending.append(workers.start(job, brief=brief))
            return
        [pieces] = workers.here([lambda _: pieces_of(plain, most_crowd, share)])
        turns = math.ceil(len(pieces) / slots)
        effort = effort._replace(seconds=(effort.seconds - (time.monotonic() - began)) / max(turns, 1))
        volume_per_task = effort.volume / max(sum(piece.size for piece in pieces), 1)
        for piece in pieces:
            own = effort._replace(volume=volume_per_task * piece.size)
            job = partial(_bound_of, piece.with_nodes_of(plain), own)
            self._pending.append(workers.start(job, brief=brief))

    def collect(self, *, wait: bool) -> None:
        if self._packing and (wait or self._packing.done()):
            self.raise_to(self._workers.result(self._packing) or 0)
            self._packing = None
        for pending in [own for own in self._pending if wait or own.done()]:
            self._total += math.ceil(self._workers.result(pending) or 0)
            self._pending.remove(pending)
            self.raise_to(self._total)


def _bound_of_whole(
    whole: Instance, most_crowd: float, share: float, effort: Effort, stop: StopFlag
) -> float:
    """The job chooses its own tasks, so that the caller can go on at once."""
    [piece] = pieces_of(whole, most_crowd, share)
    return _bound_of(piece.with_nodes_of(whole), effort, stop)


def _bound_of(piece: Instance, effort: Effort, stop: StopFlag) -> float:
    if stop.is_due():
        return 0
    began, seconds = time.monotonic(), min(effort.seconds, stop.seconds_left())
    prices, budget_prices = lagrangian.bounding_prices(
        piece, effort.volume, effort.sweeps, seconds, most_lanes(), stop
    )
    credit = 0.0
    if piece.budgets is not None:
        # Nodes pay for what they draw, and get back the price of all that there is.
        weight = (1 if piece.weight is None else piece.weight) + piece.budgets.tick_prices(budget_prices)
        credit = float(budget_prices @ piece.budgets.size) * _SAFE
        piece = piece._replace(weight=weight)
    rebates = _rebate_count(piece)
    least_refining = _Tuning.work_for_rebates * effort.sweeps if rebates else 0
    pricing = (
        int(max(effort.refining, least_refining) * len(piece.candidates)) + 1,
        _Tuning.first_step_with_rebates if rebates else _Tuning.first_step,
        _Tuning.last_step,
        effort.target - 1 + credit,
        seconds - (time.monotonic() - began),
    )
    return max(native.tighten_bound(piece, np.append(prices, np.zeros(rebates)), pricing, stop) - credit, 0)


def _rebate_count(piece: Instance) -> int:
    """Rebates keep a task's replicas on distinct nodes, where it has several offers on one."""
    has_repeats = piece.by_offer and piece.rows[-1] > piece.size and not opens_pair(piece).all()
    return len(piece.candidates) if has_repeats else 0
