"""Lower bounds that are worked out while the search runs."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from cats_fast._engines.allowance import usual_work
from cats_fast._engines.bound.pieces import is_one_piece, pieces_of
from cats_fast._engines.bound.pricing import Effort, least_cost
from cats_fast._engines.workers import BRIEF_OFFERS, Pending, Workers
from cats_fast._native import bound as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats
from cats_fast._values.budgets import Budgets
from cats_fast._values.instance import Instance

Least = Callable[[Instance, Effort, StopFlag], float]


class _Tuning:
    # A sweep costs more in a crowd, and its prices settle later. More sweeps can afford a larger one.
    crowd_at_one_sweep, crowd_growth = 9, 0.45
    # In a larger one the exact check takes longer than the sweeps.
    most_crowd = 50
    # A few sweeps and their check take this work per offer. With less time, a share of the tasks is bounded.
    least_work, least_share = 55, 0.1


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
        self._instance, self._workers, self._weight, self._budgets = instance, workers, weight, budgets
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
        workers, began = self._workers, time.monotonic()
        plain = self._instance._replace(weight=self._weight, budgets=self._budgets, levelled=None)
        if is_one_piece(plain):
            self._pending += filter(None, [start_whole(least_cost, plain, effort, workers, brief=brief)])
            return
        if not (share := _affordable_share(plain, effort, workers.slots)):
            return
        [pieces] = workers.here([lambda _: pieces_of(plain, _most_crowd(effort), share)])
        turns = math.ceil(len(pieces) / workers.slots)
        effort = effort._replace(seconds=(effort.seconds - (time.monotonic() - began)) / max(turns, 1))
        volume_per_task = effort.volume / max(sum(piece.size for piece in pieces), 1)
        for piece in pieces:
            own = effort._replace(volume=volume_per_task * piece.size)
            self._pending.append(workers.start(partial(_of_piece, least_cost, piece, own), brief=brief))

    def collect(self, *, wait: bool) -> None:
        if self._packing and (wait or self._packing.done()):
            self.raise_to(self._workers.result(self._packing) or 0)
            self._packing = None
        for pending in [own for own in self._pending if wait or own.done()]:
            self._total += math.ceil(self._workers.result(pending) or 0)
            self._pending.remove(pending)
            self.raise_to(self._total)


class GoalBound:
    """On what comes before the cost: the priority left out, or the peak. `value` is always valid.

    Slabs of time would each get the whole of every allowance, so the instance stays in one piece.
    """

    def __init__(self, least: Least, instance: Instance, workers: Workers, value: float = 0) -> None:
        self._least, self._instance, self._workers, self.value = least, instance, workers, value
        self._pending: Pending[float] | None = None

    @property
    def is_pending(self) -> bool:
        return self._pending is not None

    def start_pricing(self, effort: Effort, *, brief: bool = False) -> None:
        """An earlier one must have been collected."""
        assert self._pending is None
        self._pending = start_whole(self._least, self._instance, effort, self._workers, brief=brief)

    def collect(self, *, wait: bool) -> None:
        if self._pending and (wait or self._pending.done()):
            self.value = max(self.value, self._workers.result(self._pending) or 0)
            self._pending = None


def start_whole(
    least: Least, whole: Instance, effort: Effort, workers: Workers, *, brief: bool
) -> Pending[float] | None:
    """The job chooses its own tasks, so that the caller can go on at once. None if time is too short."""
    if not (share := _affordable_share(whole, effort, 1)):
        return None
    pending: Pending[float] = workers.start(partial(_of_whole, least, whole, share, effort), brief=brief)
    return pending


def _most_crowd(effort: Effort) -> float:
    most: float = _Tuning.crowd_at_one_sweep * effort.sweeps**_Tuning.crowd_growth
    return most if effort.refining else min(most, _Tuning.most_crowd)


def _affordable_share(instance: Instance, effort: Effort, slots: int) -> float:
    """Of the tasks, or 0 if so few are not worth it."""
    share = slots * usual_work(effort.seconds) / (_Tuning.least_work * len(instance.candidates))
    return share if share >= _Tuning.least_share else 0


def _of_whole(least: Least, whole: Instance, share: float, effort: Effort, stop: StopFlag) -> float:
    if stop.is_due():
        return 0
    # A few tasks in a crowd set its volume, but all count toward its priority.
    most_crowd = _most_crowd(effort) if whole.priority is None else math.inf
    [piece] = pieces_of(whole, most_crowd, share, in_slabs=False)
    return _of_piece(least, piece, effort, stop)


def _of_piece(least: Least, piece: Instance, effort: Effort, stop: StopFlag) -> float:
    if stop.is_due():
        return 0
    return least(piece._replace(budgets=piece.budgets and piece.budgets._replace(stores=None)), effort, stop)
