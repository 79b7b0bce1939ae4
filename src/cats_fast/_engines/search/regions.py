"""One round of the search: cut the schedule into regions, search each, and put them together.

The regions depend on the instance and the seed alone, so neither threads nor machines change the result.
"""

from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np

from cats_fast._engines.allowance import BRIEF_WORK
from cats_fast._engines.schedules import measured
from cats_fast._engines.search.cutting import CellCutter, Cut, Cutter, Home, NodeCutter, Region, SlabCutter
from cats_fast._engines.search.steps import NO_LIMITS, Annealing, Limits, Step, anneal
from cats_fast._engines.workers import BRIEF_OFFERS, Job, Workers
from cats_fast._native import core
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import UNLIMITED, Budgets
from cats_fast._values.instance import Instance, Rows, Schedule


class _Tuning:
    # Fewer tasks are searched whole, as borders would cost more than a second core gains.
    least_to_split = 6000


class RegionSearch:
    def __init__(self, instance: Instance, random: Random, workers: Workers, *, splits: bool = True) -> None:
        self._instance, self._workers, self._random = instance, workers, random
        kind = (
            NodeCutter if instance.priority is not None else CellCutter if instance.by_offer else SlabCutter
        )
        self._cutter: Cutter = kind(instance, self._random)
        self.is_split = (
            splits
            and instance.size >= _Tuning.least_to_split
            and not (instance.budgets and instance.budgets.shares_a_store)
        )

    def run(self, schedule: Schedule, annealing: Annealing, limits: Limits, step: Step = anneal) -> Schedule:
        instance, workers, cutter = self._instance, self._workers, self._cutter
        if not self.is_split:
            job = partial(search_whole, instance, schedule, limits, self._seed(), annealing, step=step)
            brief = annealing[0] <= BRIEF_WORK and len(instance.candidates) <= BRIEF_OFFERS
            return workers.anywhere([job], brief=brief)[0] or schedule
        [cut] = workers.here([lambda _: cutter.cut(schedule, has_limits=limits is not NO_LIMITS)])
        homes: list[Home] = []
        answers = workers.in_bundles(self._jobs(step, cut, schedule, annealing, limits, homes))
        found = [(home, answer) for home, answer in zip(homes, answers, strict=True) if answer is not None]
        return workers.here([lambda _: measured(instance, cutter.join(schedule, found))])[0]

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    def _jobs(
        self,
        step: Step,
        cut: Cut,
        schedule: Schedule,
        annealing: Annealing,
        limits: Limits,
        homes: list[Home],
    ) -> Iterator[Job[Rows | None]]:
        """`homes` gets that of each job."""
        work_per_offer = annealing[0] / cut.offers
        meters = limits.meters and limits.meters.shared_by(cut.shares, cut.region_count)
        weight, target = self._instance.weight, limits.target and _Target(limits.target, schedule, cut)
        for piece, rows, home in cut.regions:
            if self._workers.stop.is_due():
                return
            own = limits._replace(meters=meters and meters.of_nodes(home.nodes))
            if target:
                share, budgets = target.share_of(Region(piece, rows, home))
                own = own._replace(
                    target=share, price=limits.price[budgets] if len(limits.price) else limits.price
                )
            homes.append(home)
            plan = (int(work_per_offer * len(piece.candidates)), *annealing[1:])
            piece = piece._replace(weight=None if weight is None else weight[home.nodes])
            yield partial(_search_region, step, piece, rows, own, self._seed(), plan)


class _Target:
    """Regions share a budget's room equally, and its overload by what they draw on it."""

    def __init__(self, budgets: Budgets, schedule: Schedule, cut: Cut) -> None:
        self._budgets, self._drawn = budgets, budgets.drawn(schedule.loads)
        counts = np.bincount(budgets.budget, cut.shares[budgets.node], len(budgets.size))
        self._regions = counts.clip(1, max(cut.region_count, cut.shares.max())).astype(np.int64)

    def share_of(self, region: Region) -> tuple[Budgets, Int64s]:
        """The region's budgets, and which of the whole's they are."""
        own, budgets = self._budgets.of_nodes(region.home.nodes)
        if ((regions := self._regions[budgets]) > 1).any():
            drawn, own_drawn = (
                self._drawn[budgets],
                own.drawn(core.measure_loads(region.instance, region.rows)),
            )
            room = own.size - drawn
            relief = np.floor(room * (own_drawn / np.maximum(drawn, 1))).astype(np.int64)
            own = own._replace(
                size=(own_drawn + np.where(room >= 0, room // regions, relief)).clip(0, UNLIMITED)
            )
        return own, budgets


def _search_region(
    step: Step, piece: Instance, rows: Rows, limits: Limits, seed: int, plan: Annealing, stop: StopFlag
) -> Rows | None:
    return None if stop.is_due() else step(piece, rows, limits, seed, plan, stop)


def search_whole(
    instance: Instance,
    schedule: Schedule,
    limits: Limits,
    seed: int,
    plan: Annealing,
    stop: StopFlag,
    step: Step = anneal,
) -> Schedule:
    return measured(instance, step(instance, schedule.rows, limits, seed, plan, stop))
