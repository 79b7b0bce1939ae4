"""One round of the search: cut the requests into regions, and anneal each on a thread of its own.

The regions depend on the instance and the seed alone. Their jobs share the instance, so they run here.
"""

from collections.abc import Callable
from functools import cached_property, partial
from random import Random
from typing import NamedTuple

import numpy as np

from cats_fast._engines.allowance import BRIEF_WORK
from cats_fast._engines.groups import members
from cats_fast._engines.rhythm.survey import Survey, worth_of
from cats_fast._engines.schedules import measured
from cats_fast._engines.search.meters import Meters
from cats_fast._engines.search.steps import Limits
from cats_fast._engines.workers import BRIEF_OFFERS, Workers
from cats_fast._native import rhythm as native
from cats_fast._native.core import StopFlag
from cats_fast._native.search import NodeGraph
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.offers import task_envelopes
from cats_fast._values.ties import Ties


class _Tuning:
    # So many offers make two regions, and eight times that make four. A cluster has at least so many nodes.
    offers_for_two, most_regions, least_nodes = 8000, 32, 20
    # A cut must leave this share of the tasks free to move.
    least_share_to_move = 0.6
    # An input in one region is searched with so many seeds at once, and the best goes on.
    seeds = 2


class Cooling(NamedTuple):
    """Temperatures are shares of a request's length, and for a loss of the mean worth.

    completes: it first serves whatever it can of what is left out.
    evens: it first moves each task to its request's usual offset and nodes, wherever that is free.
    keeps_best: it gives the best rows that it met, and not its last.
    """

    work: int = 0
    first_temperature: float = 0
    last_temperature: float = 0
    loss_temperature: float = 0
    completes: bool = False
    evens: bool = False
    keeps_best: bool = False


class Region(NamedTuple):
    """The requests that may move, the nodes that they may use, and the time in which their windows lie."""

    requests: Int64s
    has_node: Mask
    opens: int = -UNLIMITED
    closes: int = UNLIMITED


class RequestRounds:
    def __init__(self, instance: Instance, ties: Ties, survey: Survey, seed: int, workers: Workers) -> None:
        self._instance, self._ties, self._workers, self._random = instance, ties, workers, Random(seed)
        self._anneal = partial(native.anneal_requests, instance, ties, worth_of(instance), survey.band)
        self._whole = Region(ties.sizes.nonzero()[0], np.ones(instance.node_count, np.bool_))
        size = len(instance.candidates) / _Tuning.offers_for_two
        self._wanted = min(2 * round(size ** (1 / 3)), _Tuning.most_regions) if size >= 1 else 1

    def completed(self, schedule: Schedule) -> Schedule:
        """What of any rows keeps the rules and the budgets, with tasks added until no other fits."""
        job = partial(self._search_whole, schedule, Cooling(completes=True), self._limits(None), self._seed())
        return self._workers.here([job], brief=len(self._instance.candidates) <= BRIEF_OFFERS)[0]

    def evened(self, schedule: Schedule, requests: Int64s) -> Schedule:
        rows, region = schedule.rows.copy(), self._whole._replace(requests=requests)
        job = partial(self._anneal, region, schedule.rows, rows, self._limits(None), 0, Cooling(evens=True))
        self._workers.here([job], brief=len(self._instance.candidates) <= BRIEF_OFFERS)
        return measured(self._instance, rows)

    def run(
        self,
        schedule: Schedule,
        cooling: Cooling,
        meters: Meters | None,
        is_better: Callable[[Schedule, Schedule], bool],
    ) -> Schedule:
        """The schedule must keep the rules and the budgets."""
        if regions := self._clusters(schedule) or self._slabs():
            shared = meters and meters.shared_by(np.ones(self._instance.node_count, np.int64), len(regions))
            rows, share = schedule.rows.copy(), cooling._replace(work=cooling.work // len(regions))
            self._workers.here(
                partial(self._anneal, region, schedule.rows, rows, self._limits(shared), self._seed(), share)
                for region in regions
            )
            return measured(self._instance, rows)
        brief = cooling.work <= BRIEF_WORK and len(self._instance.candidates) <= BRIEF_OFFERS
        seeds = [self._seed() for _ in range(1 if brief else _Tuning.seeds)]
        share = cooling._replace(work=cooling.work // len(seeds))
        job = partial(self._search_whole, schedule, share, self._limits(meters))
        best, *others = self._workers.here([partial(job, seed) for seed in seeds], brief=brief)
        return next((other for other in others if is_better(other, best)), best)

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    def _limits(self, meters: Meters | None) -> Limits:
        budgets = self._instance.budgets
        return Limits(budgets, np.zeros(len(budgets.size) if budgets else 0), meters)

    def _search_whole(
        self, schedule: Schedule, cooling: Cooling, limits: Limits, seed: int, stop: StopFlag
    ) -> Schedule:
        rows: Rows = schedule.rows.copy()
        self._anneal(self._whole, schedule.rows, rows, limits, seed, cooling, stop)
        return measured(self._instance, rows)

    @cached_property
    def _graph(self) -> NodeGraph:
        return NodeGraph(self._instance)

    def _clusters(self, schedule: Schedule) -> list[Region]:
        """A request belongs to the cluster that has all its rows, or without any to that of some offer."""
        instance, budgets = self._instance, self._instance.budgets
        wanted = min(self._wanted, instance.node_count // _Tuning.least_nodes // 2 * 2)
        if wanted < 2 or (budgets and np.bincount(budgets.budget).max(initial=0) > 1):
            return []
        cluster, count = self._graph.draw_clusters(wanted, self._seed())
        low = self._by_request(np.minimum, np.append(cluster, count)[schedule.node], instance.rows)
        high = self._by_request(np.maximum, np.append(cluster, -1)[schedule.node], instance.rows)
        first = self._ties.members[self._ties.first[self._whole.requests]]
        offer = instance.offers[first] + self._random.getrandbits(30) % np.diff(instance.offers)[first]
        home = np.where(high < 0, cluster[instance.candidates[offer]], np.where(low == high, low, -1))
        return [Region(own, cluster == at) for at, own in enumerate(self._requests_in(home, count))]

    def _slabs(self) -> list[Region]:
        """Only without limits, which would tie all of a node's time together."""
        instance = self._instance
        if self._wanted < 2 or instance.budgets or instance.levelled:
            return []
        begin, end, middles = self._envelopes
        count = self._wanted
        while count >= 2:
            shares = (np.arange(1, count) + self._random.uniform(-0.25, 0.25)) / count
            borders = np.concatenate(
                [[-UNLIMITED], middles[(shares * len(middles)).astype(np.int64)], [UNLIMITED]]
            )
            slab = borders.searchsorted(begin, "right") - 1
            if found := self._requests_in(np.where(end <= borders[slab + 1], slab, -1), count):
                return [
                    Region(own, self._whole.has_node, *borders[at : at + 2].tolist())
                    for at, own in enumerate(found)
                ]
            count //= 2
        return []

    @cached_property
    def _envelopes(self) -> tuple[Int64s, Int64s, Int64s]:
        """Each request's begin and end, and all their middles in order."""
        tasks, each = task_envelopes(self._instance), np.arange(self._instance.size + 1)
        begin, end = (
            self._by_request(np.minimum, tasks.begin, each),
            self._by_request(np.maximum, tasks.end, each),
        )
        return begin, end, np.sort(begin + (end - begin) // 2)

    def _by_request(self, extreme: np.ufunc, values: Array, by_task: Int64s) -> Int64s:
        """Of the requests that have tasks. `by_task` has the offsets of each task's values."""
        ordered = extreme.reduceat(values, by_task[:-1])[self._ties.members]
        extremes: Int64s = extreme.reduceat(ordered, self._ties.first[self._whole.requests])
        return extremes

    def _requests_in(self, home: Array, count: int) -> list[Int64s]:
        """By region; or nothing, if too few are in any."""
        requests = self._whole.requests
        if (
            count < 2
            or self._ties.sizes[requests[home >= 0]].sum() < _Tuning.least_share_to_move * self._instance.size
        ):
            return []
        return [requests[own] for own in members(home, count)]
