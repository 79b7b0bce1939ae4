"""A lower bound on the volume, tightened in stages while the search runs."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cats_fast._model.arrays import Floats, Int64s
from cats_fast._model.instance import Instance
from cats_fast._native import improvement
from cats_fast._native.engines import StopFlag
from cats_fast._solving.budget import Round
from cats_fast._solving.regions import BRIEF_WORK, windows_in_horizon
from cats_fast._solving.workers import BRIEF_OFFERS, Workers

_LEAST_STAGE_PER_OFFER = 150  # about six steps; fewer would not repay the setup
_LARGEST_PIECE = 150_000
_WINDOWS_PER_PIECE = 8
_FIRST_PRICES = 0.7  # of a known volume, in all
_WORK_PER_RIVAL = 60


@dataclass
class _Piece:
    """Tasks that share nothing with other pieces, with their prices and the best bound met."""

    instance: Instance
    prices: Floats
    drift: Floats
    bound: float = 0.0
    stage: Any = None


class Bound:
    """`value` is always valid. Leaving tasks out, or ignoring capacities, can only lower an optimum.

    `known_volume`, that of any plan, only sets where the prices start.
    """

    def __init__(self, instance: Instance, workers: Workers) -> None:
        self._instance, self._workers = instance, workers
        self._pieces: list[_Piece] = []
        self._packing: Any = None
        self._has_packed = False
        self._credit, self.known_volume = 0.0, 0
        self.value = int((instance.length * np.diff(instance.rows)).max(initial=0))

    def start_packing(self) -> None:
        """Begin the rough bound, which costs a few sorts."""
        if self._has_packed:
            return
        instance, self._has_packed = self._instance, True
        brief = len(instance.candidates) <= BRIEF_OFFERS
        self._packing = self._workers.start_here(
            lambda stop: 0 if stop.is_due() else improvement.packing_bound(instance), brief=brief
        )

    def spend(self, share: Round, *, wait: bool = True) -> None:
        """Do this round's work, in a stage that may cover later rounds' too."""
        whole = share.work / max(share.end - share.start, 1e-9)
        if not self._pieces:
            split = partial(_priced_pieces, self._instance, whole, self.known_volume)
            [self._pieces] = self._workers.here([split], brief=len(self._instance.candidates) <= BRIEF_OFFERS)
        self._credit -= share.work
        self.collect(wait=wait and self._credit < 0)
        if self._credit >= 0 or any(piece.stage for piece in self._pieces):
            return
        offers = sum(len(piece.instance.candidates) for piece in self._pieces)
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
    prices: Floats,
    drift: Floats,
    pricing: tuple[int, float, float],
    stop: StopFlag,
) -> tuple[Floats, Floats, float]:
    prices, drift = prices.copy(), drift.copy()
    return prices, drift, improvement.tighten_bound(instance, prices, drift, pricing, stop)


def _priced_pieces(instance: Instance, work: float, volume: int, _: StopFlag) -> list[_Piece]:
    """Long tasks in tight windows set the cost and the rest ride along, so prices start that way."""
    length, windows = instance.length.astype(np.float64), max(windows_in_horizon(instance), 1)
    weight = length * length / (instance.end - instance.begin)
    scale = _FIRST_PRICES * volume / (weight * np.diff(instance.rows)).sum()
    # A step costs more in a crowd, where a short budget goes further on the heaviest tasks alone.
    offers = len(instance.candidates)
    crowd = offers / np.count_nonzero(np.bincount(instance.candidates)) / windows
    share = math.sqrt(min(work / offers / (_WORK_PER_RIVAL * crowd), 1))
    pieces = []
    for tasks in _slabs(instance, windows):
        kept = min(math.ceil(share * len(tasks)), _LARGEST_PIECE)
        if kept < len(tasks):
            tasks = np.sort(tasks[np.argsort(-weight[tasks], kind="stable")[:kept]])
        piece = instance if kept == instance.size else instance.subset(tasks)[0]
        pieces.append(_Piece(piece, np.minimum(weight[tasks] * scale, length[tasks]), np.zeros(kept)))
    return pieces


def _slabs(instance: Instance, windows: float) -> list[Int64s]:
    """The tasks of each slab of time, without those that cross from one to the next."""
    count = min(math.ceil(1.5 * instance.size / _LARGEST_PIECE), int(windows / _WINDOWS_PER_PIECE))
    if instance.size <= _LARGEST_PIECE or count < 2:
        return [np.arange(instance.size)]
    begins = np.sort(instance.begin[:: instance.size // 65_536 + 1])
    borders = begins[np.arange(1, count) * len(begins) // count]
    slab = borders.searchsorted(instance.begin, "right").astype(np.int16)
    inside = (instance.end <= np.append(borders, instance.end.max())[slab]).nonzero()[0]
    inside = inside[np.argsort(slab[inside], kind="stable")]
    return [tasks for tasks in np.split(inside, np.bincount(slab[inside]).cumsum()) if len(tasks)]
