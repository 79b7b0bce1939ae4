"""A lower bound on the volume, tightened in stages while the search runs."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from cats_fast._engines.budget import BORDER_SAMPLE, BRIEF_WORK, Round, windows_in_horizon
from cats_fast._engines.workers import BRIEF_OFFERS, Pending, Workers
from cats_fast._native import bound as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.offers import enveloped, opens_pair, task_envelopes


class _Tuning:
    # About six steps; fewer would not repay the setup.
    least_stage_per_offer = 150
    # Larger pieces fall out of the cache. Slabs aim lower, as their sizes differ.
    largest_piece, slabs_per_largest_piece = 150_000, 1.5
    # Tasks that cross a border are left out, so a piece must span several windows.
    windows_per_piece = 8
    # A task whose offers lie far apart crosses every border. With many such, there are no slabs.
    least_share_in_slabs = 0.85
    # Good prices sum to less than the optimum, so they start at a share of a known volume.
    first_prices = 0.7
    # The work that each task in a crowd needs for its price to settle. With less, only the heaviest are kept.
    work_per_rival = 60
    # Steps, as shares of a task's length. The more steps there are, the finer the last can be.
    first_step, finest_last_step, coarsest_last_step, last_step_times_work = 0.2, 0.001, 0.05, 8


@dataclass
class _Piece:
    """Tasks that share nothing with other pieces, with their prices and the best bound met."""

    instance: Instance
    prices: Floats
    drift: Floats
    bound: float = 0.0
    stage: "Pending[tuple[Floats, Floats, float]] | None" = None


class Bound:
    """`value` is always valid. Leaving tasks out, or ignoring capacities, can only lower an optimum."""

    def __init__(self, instance: Instance, workers: Workers) -> None:
        self._instance, self._workers = instance, workers
        self._pieces: list[_Piece] = []
        self._packing: Pending[int] | None = None
        self._has_packed = False
        self._credit = 0.0
        self.value = int((instance.shortest_lengths() * np.diff(instance.rows)).max(initial=0))

    def start_packing(self) -> None:
        """Begin the rough bound, which costs a few sorts."""
        if self._has_packed:
            return
        instance, self._has_packed = self._instance, True
        brief = len(instance.candidates) <= BRIEF_OFFERS
        self._packing = self._workers.start_here(
            lambda stop: 0 if stop.is_due() else native.packing_bound(instance), brief=brief
        )

    def spend(self, share: Round, known_volume: int, *, wait: bool = True) -> None:
        """Do this round's work, in a stage that may cover later rounds' too.

        `known_volume`, that of any plan, only sets where the prices start.
        """
        whole = share.work / max(share.end - share.start, 1e-9)
        if not self._pieces:
            split = partial(_priced_pieces, self._instance, whole, known_volume)
            [self._pieces] = self._workers.here([split], brief=len(self._instance.candidates) <= BRIEF_OFFERS)
        self._credit -= share.work
        self.collect(wait=wait and self._credit < 0)
        if self._credit >= 0 or any(piece.stage for piece in self._pieces):
            return
        offers = sum(len(piece.instance.candidates) for piece in self._pieces)
        work = max(share.work, min(_Tuning.least_stage_per_offer * offers, whole * (1 - share.start)))
        self._credit = work - share.work + 1
        stage = Round(int(work), share.start, min(share.start + work / whole, 1.0))
        first, last = map(math.exp, stage.between(*map(math.log, _steps(whole / offers))))
        for piece in self._pieces:
            pricing = (int(work * len(piece.instance.candidates) / offers) + 1, first, last)
            job = partial(_tighten, piece.instance, piece.prices, piece.drift, pricing)
            piece.stage = self._workers.start(job, brief=work <= BRIEF_WORK and offers <= BRIEF_OFFERS)

    def collect(self, *, wait: bool) -> None:
        if self._packing and (wait or self._packing.done()):
            self.value, self._packing = max(self.value, self._workers.result(self._packing) or 0), None
        for piece in self._pieces:
            if piece.stage and (wait or piece.stage.done()):
                if answer := self._workers.result(piece.stage):
                    piece.prices, piece.drift, bound = answer
                    piece.bound = max(piece.bound, bound)
                piece.stage = None
        self.value = max(self.value, sum(math.ceil(piece.bound) for piece in self._pieces))


def _steps(work_per_offer: float) -> tuple[float, float]:
    """The first and last step of the prices."""
    last = _Tuning.last_step_times_work / max(work_per_offer, 1)
    return _Tuning.first_step, min(max(last, _Tuning.finest_last_step), _Tuning.coarsest_last_step)


def _tighten(
    instance: Instance,
    prices: Floats,
    drift: Floats,
    pricing: tuple[int, float, float],
    stop: StopFlag,
) -> tuple[Floats, Floats, float]:
    prices, drift = prices.copy(), drift.copy()
    return prices, drift, native.tighten_bound(instance, prices, drift, pricing, stop)


def _priced_pieces(instance: Instance, work: float, volume: int, _: StopFlag) -> list[_Piece]:
    """Long tasks in tight windows set the cost and the rest ride along, so prices start that way."""
    instance = _without_overlaps(instance)
    weight, envelopes = (
        instance.length.astype(np.float64) ** 2 / (instance.end - instance.begin),
        task_envelopes(instance),
    )
    length, windows = envelopes.length.astype(np.float64), max(windows_in_horizon(envelopes), 1)
    offers, slabs, largest = len(instance.candidates), _slabs(envelopes, windows), _Tuning.largest_piece
    if instance.by_offer:
        weight, crowd = np.minimum.reduceat(weight, instance.offers[:-1]), native.mean_crowd(instance)
        if len(slabs) < 2 or sum(map(len, slabs)) < _Tuning.least_share_in_slabs * instance.size:
            slabs, largest = [np.arange(instance.size)], instance.size
    else:
        crowd = offers / np.count_nonzero(np.bincount(instance.candidates)) / windows
    scale = _Tuning.first_prices * volume / (weight * np.diff(instance.rows)).sum()
    # A step costs more in a crowd, where a short budget goes further on the heaviest tasks alone.
    share = math.sqrt(min(work / offers / (_Tuning.work_per_rival * crowd), 1))
    pieces = []
    for tasks in slabs:
        kept = min(math.ceil(share * len(tasks)), largest)
        if kept < len(tasks):
            tasks = np.sort(tasks[np.argsort(-weight[tasks], kind="stable")[:kept]])
        piece = instance if kept == instance.size else instance.subset(tasks)[0]
        prices = np.pad(np.minimum(weight[tasks] * scale, length[tasks]), (0, _rebate_count(piece)))
        pieces.append(_Piece(piece, prices, np.zeros(len(prices))))
    return pieces


def _without_overlaps(instance: Instance) -> Instance:
    """One block could collect a task's price from each of its overlapping offers, so those are joined."""
    if not instance.by_offer:
        return instance
    is_first = opens_pair(instance)
    is_first[1:-1] |= instance.begin[1:] + instance.length[1:] // 2 >= instance.end[:-1]
    return enveloped(instance, is_first)


def _rebate_count(piece: Instance) -> int:
    """Rebates keep a task's replicas on distinct nodes, where it has several offers on one."""
    has_repeats = piece.by_offer and piece.rows[-1] > piece.size and not opens_pair(piece).all()
    return len(piece.candidates) if has_repeats else 0


def _slabs(instance: Instance, windows: float) -> list[Int64s]:
    """The tasks of each slab of time, without those that cross from one to the next."""
    count = min(
        math.ceil(_Tuning.slabs_per_largest_piece * instance.size / _Tuning.largest_piece),
        int(windows / _Tuning.windows_per_piece),
    )
    if instance.size <= _Tuning.largest_piece or count < 2:
        return [np.arange(instance.size)]
    begins = np.sort(instance.begin[:: instance.size // BORDER_SAMPLE + 1])
    borders = begins[np.arange(1, count) * len(begins) // count]
    slab = borders.searchsorted(instance.begin, "right").astype(np.int16)
    inside = (instance.end <= np.append(borders, instance.end.max())[slab]).nonzero()[0]
    inside = inside[np.argsort(slab[inside], kind="stable")]
    return [tasks for tasks in np.split(inside, np.bincount(slab[inside]).cumsum()) if len(tasks)]
