"""One round of the search: cut the schedule into regions, search each, and put them together.

The regions depend on the instance and the seed alone, so neither threads nor machines change the result.
"""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from random import Random
from typing import NamedTuple

import numpy as np

from cats_fast._engines.budget import BORDER_SAMPLE, BRIEF_WORK, windows_in_horizon
from cats_fast._engines.workers import BRIEF_OFFERS, Job, Workers
from cats_fast._native import core
from cats_fast._native import search as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int32s, Int64s
from cats_fast._values.instance import UNLIMITED, Instance, Schedule


class _Tuning:
    # Fewer tasks are searched whole, as borders would cost more than a second core gains.
    least_to_split = 6000
    # A region this size stays in the processor's cache. They come in pairs, to keep two cores level.
    tasks_per_pair_of_regions = 16_000
    # Tasks across a border lose choices, so slabs are long, and shorter only where clusters cannot be cut.
    windows_per_slab, fewest_windows_per_slab = 24, 6
    # A slab pays for every node, and a node's spare capacity is of little use in many small shares.
    offers_per_node_and_slab, offers_per_limited_node_and_slab = 8, 256


class Limits(NamedTuple):
    """Each node's load to keep under, and the price of a tick over it. Both are empty if there is none."""

    target: Int64s
    price: Floats


NO_LIMITS = Limits(np.zeros(0, np.int64), np.zeros(0))
Annealing = tuple[int, float, float]
"""Work, first heat and last heat."""


class RegionSearch:
    def __init__(self, instance: Instance, seed: int, workers: Workers) -> None:
        self._instance, self._workers, self._random = instance, workers, Random(seed)
        self.is_split = instance.size >= _Tuning.least_to_split

    def run(self, schedule: Schedule, annealing: Annealing, limits: Limits) -> Schedule:
        instance, workers = self._instance, self._workers
        if not self.is_split:
            job = partial(search_whole, instance, schedule, limits, self._seed(), annealing)
            brief = annealing[0] <= BRIEF_WORK and len(instance.candidates) <= BRIEF_OFFERS
            return workers.anywhere([job], brief=brief)[0] or schedule
        [(regions, members)] = workers.here([lambda _: self._draw(schedule, limits)])
        homes: list[tuple[Int64s, Int32s]] = []
        answers = workers.in_bundles(self._jobs(regions, members, schedule, annealing, limits, homes))

        def merge(_: StopFlag) -> Schedule:
            node, start = schedule.node.copy(), schedule.start.copy()
            for (nodes, rows), answer in zip(homes, answers, strict=True):
                if answer is not None:
                    node[rows], start[rows] = nodes[answer[0]], answer[1]
            native.sort_rows(instance, node, start)
            return Schedule(node, start, core.measure_loads(instance, node, start))

        return workers.here([merge])[0]

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    @cached_property
    def _graph(self) -> native.NodeGraph:
        return native.NodeGraph(self._instance)

    @cached_property
    def _middles(self) -> Int64s:
        step = self._instance.size // BORDER_SAMPLE + 1
        begin, end = self._instance.begin[::step], self._instance.end[::step]
        return np.sort(begin + (end - begin) // 2)

    def _draw(self, schedule: Schedule, limits: Limits) -> tuple[native.Regions, list[Int64s]]:
        """New regions, and each cluster's nodes. Long slabs of time cut least, then clusters."""
        instance = self._instance
        wanted = 2 * math.ceil(instance.size / _Tuning.tasks_per_pair_of_regions)
        least = (
            _Tuning.offers_per_limited_node_and_slab
            if limits.target.size
            else _Tuning.offers_per_node_and_slab
        )
        most = len(instance.candidates) // instance.node_count // least
        windows = windows_in_horizon(instance)
        slabs = max(min(wanted, most, int(windows / _Tuning.windows_per_slab)), 1)
        cluster, count = np.zeros(instance.node_count, np.int32), 1
        if slabs < wanted:
            cluster, count = self._graph.draw_clusters(math.ceil(wanted / slabs), self._seed())
            slabs = max(
                min(math.ceil(wanted / count), most, int(windows / _Tuning.fewest_windows_per_slab)), 1
            )
        shares = (np.arange(slabs if slabs > 1 else 0) + self._random.random()) / slabs
        borders = self._middles[(shares * (len(self._middles) - 1)).astype(np.int64)]
        regions = native.Regions(instance, schedule.node, schedule.start, cluster, count, borders)
        return regions, np.split(np.argsort(cluster, kind="stable"), np.bincount(cluster).cumsum()[:-1])

    def _jobs(
        self,
        regions: native.Regions,
        members: list[Int64s],
        schedule: Schedule,
        annealing: Annealing,
        limits: Limits,
        homes: list[tuple[Int64s, Int32s]],
    ) -> Iterator[Job[tuple[Int32s, Int64s] | None]]:
        """The largest first. `homes` gets the nodes and rows that each job's stand for."""
        offers = regions.offer_counts()
        slabs, work_per_offer = len(offers) // len(members), annealing[0] / sum(offers)
        for region in sorted(range(len(offers)), key=offers.__getitem__, reverse=True):
            if not offers[region] or self._workers.stop.is_due():
                return
            nodes = members[region % len(members)]
            arrays, node, start, rows = regions.copy(region)
            piece, own = Instance(*arrays, len(nodes)), limits
            if limits.target.size:
                own = Limits(limits.target[nodes], limits.price[nodes])
                if slabs > 1:
                    loads = core.measure_loads(piece, node, start)
                    own = own._replace(target=_slab_share(own.target, schedule.loads[nodes], loads, slabs))
            homes.append((nodes, rows))
            plan = (int(work_per_offer * offers[region]), *annealing[1:])
            yield partial(_search_region, piece, node, start, own, self._seed(), plan)


def _slab_share(target: Int64s, loads: Int64s, own_loads: Int64s, slabs: int) -> Int64s:
    """Slabs share a node's room equally, and its overload by what they put on it."""
    room = target - loads
    relief = np.floor(room * (own_loads / np.maximum(loads, 1))).astype(np.int64)
    shares: Int64s = (own_loads + np.where(room >= 0, room // slabs, relief)).clip(0, UNLIMITED)
    return shares


def _search_region(
    piece: Instance, node: Int32s, start: Int64s, limits: Limits, seed: int, plan: Annealing, stop: StopFlag
) -> tuple[Int32s, Int64s] | None:
    if stop.is_due():
        return None
    # An executor may run a job twice, or hand it read-only arrays.
    node, start = node.copy(), start.copy()
    native.search(piece, node, start, *limits, seed, plan, stop)
    return node, start


def search_whole(
    instance: Instance, schedule: Schedule, limits: Limits, seed: int, plan: Annealing, stop: StopFlag
) -> Schedule:
    """Rows on node -1 are placed first, and the search then keeps to their surroundings."""
    node, start = schedule.node.copy(), schedule.start.copy()
    native.search(instance, node, start, *limits, seed, plan, stop)
    return Schedule(node, start, core.measure_loads(instance, node, start))
