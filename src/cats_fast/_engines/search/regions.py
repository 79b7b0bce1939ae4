"""One round of the search: cut the schedule into regions, search each, and put them together.

The regions depend on the instance and the seed alone, so neither threads nor machines change the result.
"""

from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np

from cats_fast._engines.budget import BRIEF_WORK
from cats_fast._engines.schedules import measured
from cats_fast._engines.search.cutting import CellCutter, Cut, Cutter, Home, SlabCutter
from cats_fast._engines.search.steps import Annealing, Limits, Step, anneal
from cats_fast._engines.workers import BRIEF_OFFERS, Job, Workers
from cats_fast._native import core
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import UNLIMITED, Instance, Rows, Schedule


class _Tuning:
    # Fewer tasks are searched whole, as borders would cost more than a second core gains.
    least_to_split = 6000


class RegionSearch:
    def __init__(self, instance: Instance, seed: int, workers: Workers) -> None:
        self._instance, self._workers, self._random = instance, workers, Random(seed)
        self._cutter: Cutter = (CellCutter if instance.by_offer else SlabCutter)(instance, self._random)
        self.is_split = instance.size >= _Tuning.least_to_split

    def run(self, schedule: Schedule, annealing: Annealing, limits: Limits, step: Step = anneal) -> Schedule:
        instance, workers, cutter = self._instance, self._workers, self._cutter
        if not self.is_split:
            job = partial(search_whole, instance, schedule, limits, self._seed(), annealing, step=step)
            brief = annealing[0] <= BRIEF_WORK and len(instance.candidates) <= BRIEF_OFFERS
            return workers.anywhere([job], brief=brief)[0] or schedule
        [cut] = workers.here([lambda _: cutter.cut(schedule, has_limits=limits.target.size > 0)])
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
        for piece, rows, home in cut.regions:
            if self._workers.stop.is_due():
                return
            nodes, own = home.nodes, limits
            if limits.target.size:
                own = Limits(
                    limits.target[nodes],
                    limits.price[nodes],
                    meters and meters.of_nodes(nodes),
                    limits.only_repairs,
                )
                if ((shares := cut.shares[nodes]) > 1).any():
                    loads = core.measure_loads(piece, rows)
                    own = own._replace(target=_share(own.target, schedule.loads[nodes], loads, shares))
            homes.append(home)
            plan = (int(work_per_offer * len(piece.candidates)), *annealing[1:])
            yield partial(
                _search_region,
                step,
                piece.with_node_numbers_of(self._instance, nodes),
                rows,
                own,
                self._seed(),
                plan,
            )


def _share(target: Int64s, loads: Int64s, own_loads: Int64s, regions: Int64s) -> Int64s:
    """Regions share a node's room equally, and its overload by what they put on it."""
    room = target - loads
    relief = np.floor(room * (own_loads / np.maximum(loads, 1))).astype(np.int64)
    shares: Int64s = (own_loads + np.where(room >= 0, room // regions, relief)).clip(0, UNLIMITED)
    return shares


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
