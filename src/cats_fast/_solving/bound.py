"""A lower bound on the volume, tightened in stages while the search runs."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cats_fast._model.arrays import Floats
from cats_fast._model.instance import Instance
from cats_fast._native import improvement
from cats_fast._native.engines import StopFlag
from cats_fast._solving.budget import Round
from cats_fast._solving.regions import BRIEF_WORK, windows_in_horizon
from cats_fast._solving.workers import BRIEF_OFFERS, Workers

_LEAST_STAGE_PER_OFFER = 150  # about six steps; fewer would not repay the setup
_LARGEST_PIECE = 150_000
_WINDOWS_PER_PIECE = 8


@dataclass
class _Piece:
    """Tasks that share nothing with other pieces, with their prices and the best bound met."""

    instance: Instance
    prices: Floats | None = None
    drift: Floats | None = None
    bound: float = 0.0
    stage: Any = None


class Bound:
    """`value` is always valid. Leaving tasks out, or ignoring capacities, can only lower an optimum."""

    def __init__(self, instance: Instance, workers: Workers) -> None:
        self._instance, self._workers = instance, workers
        self._pieces: list[_Piece] = []
        self._packing: Any = None
        self._credit = 0.0
        self.value = int((instance.length * np.diff(instance.rows)).max(initial=0))

    def start_packing(self) -> None:
        """Begin the rough bound, which costs about a sort."""
        instance = self._instance
        brief = len(instance.candidates) <= BRIEF_OFFERS
        self._packing = self._workers.start_here(
            lambda stop: 0 if stop.is_due() else improvement.packing_bound(instance), brief=brief
        )

    def spend(self, share: Round, *, wait: bool = True) -> None:
        """Do this round's work, in a stage that may cover later rounds' too."""
        self._pieces = (
            self._pieces
            or self._workers.here(
                [lambda _: list(map(_Piece, _pieces(self._instance)))],
                brief=self._instance.size <= _LARGEST_PIECE,
            )[0]
        )
        self._credit -= share.work
        self.collect(wait=wait and self._credit < 0)
        if self._credit >= 0 or any(piece.stage for piece in self._pieces):
            return
        offers = sum(len(piece.instance.candidates) for piece in self._pieces)
        whole = share.work / max(share.end - share.start, 1e-9)
        work = max(share.work, min(_LEAST_STAGE_PER_OFFER * offers, whole * (1 - share.start)))
        self._credit = work - share.work + 1
        stage = Round(int(work), share.start, min(share.start + work / whole, 1.0))
        first, last = map(math.exp, stage.between(*map(math.log, _steps(whole / offers))))
        for piece in self._pieces:
            pricing = (int(work * len(piece.instance.candidates) / offers) + 1, first, last)
            job = partial(_tighten, piece.instance, piece.prices, piece.drift, pricing)
            piece.stage = self._workers.start(job, brief=work <= BRIEF_WORK and offers <= BRIEF_OFFERS)

    def collect(self, *, wait: bool) -> None:
        if self._packing and (wait or self._packing.done()):
            self.value, self._packing = max(self.value, self._workers.result(self._packing)), None
        for piece in self._pieces:
            if piece.stage and (wait or piece.stage.done()):
                if answer := self._workers.result(piece.stage):
                    piece.prices, piece.drift, bound = answer
                    piece.bound = max(piece.bound, bound)
                piece.stage = None
        self.value = max(self.value, sum(math.ceil(piece.bound) for piece in self._pieces))


def _steps(work_per_offer: float) -> tuple[float, float]:
    """The first and last step of the prices. The more steps there are, the finer the last can be."""
    return 0.2, min(max(8 / max(work_per_offer, 1), 0.001), 0.05)


def _tighten(
    instance: Instance,
    prices: Floats | None,
    drift: Floats | None,
    pricing: tuple[int, float, float],
    stop: StopFlag,
) -> tuple[Floats, Floats, float]:
    prices, drift = (np.zeros(instance.size) if known is None else known.copy() for known in (prices, drift))
    return prices, drift, improvement.tighten_bound(instance, prices, drift, pricing, stop)


def _pieces(instance: Instance) -> list[Instance]:
    """Slabs of time, without the tasks that cross from one to the next."""
    if instance.size <= _LARGEST_PIECE:
        return [instance]
    wanted = math.ceil(1.5 * instance.size / _LARGEST_PIECE)
    count = max(min(wanted, int(windows_in_horizon(instance) / _WINDOWS_PER_PIECE)), 1)
    begins = np.sort(instance.begin[:: instance.size // 65_536 + 1])
    borders = begins[np.arange(1, count) * len(begins) // count]
    slab = borders.searchsorted(instance.begin, "right").astype(np.int16)
    inside = (instance.end <= np.append(borders, instance.end.max())[slab]).nonzero()[0]
    inside = inside[np.argsort(slab[inside], kind="stable")]
    pieces = []
    for tasks in np.split(inside, np.bincount(slab[inside], minlength=count).cumsum()[:-1]):
        if len(tasks) > _LARGEST_PIECE:
            # In a crowd, the long tasks in tight windows set the cost, and the rest ride along.
            ease = instance.end[tasks] - instance.begin[tasks] - 2 * instance.length[tasks]
            tasks = tasks[np.argsort(ease, kind="stable")[:_LARGEST_PIECE]]
        if len(tasks):
            pieces.append(instance.subset(tasks)[0])
    return pieces or [instance.subset(np.arange(_LARGEST_PIECE))[0]]
