"""Cutting a schedule into regions that can be searched apart, and putting their rows together again."""

import math
from collections.abc import Iterator
from functools import cached_property
from random import Random
from typing import NamedTuple, Protocol

import numpy as np

from cats_fast._engines.allowance import BORDER_SAMPLE
from cats_fast._engines.crowds import windows_in_horizon
from cats_fast._engines.groups import members
from cats_fast._native import search as native
from cats_fast._values.arrays import Array, Int32s, Int64s
from cats_fast._values.ids import encode_nodes
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.lists import owners, runs_of
from cats_fast._values.offers import node_counts, rows_on


class _Tuning:
    # A region this size stays in the processor's cache. They come in pairs, to keep two cores level.
    tasks_per_pair_of_regions, offers_per_pair_of_regions = 16_000, 80_000
    # Tasks across a border lose choices, so slabs are long, and shorter only where clusters cannot be cut.
    windows_per_slab, fewest_windows_per_slab = 24, 6
    # A slab pays for every node, and a node's spare capacity is of little use in many small shares.
    offers_per_node_and_slab, offers_per_limited_node_and_slab = 8, 256


class Home(NamedTuple):
    """The nodes and rows of the whole that a region's stand for, and with times by offer, the offers."""

    nodes: Array
    rows: Array
    offers: Array | None = None


class Region(NamedTuple):
    instance: Instance
    rows: Rows
    home: Home


class Cut(NamedTuple):
    """`regions` are copied when asked for, the largest first. `shares` counts those that a node is in.

    A store ties all of its node's time together, so with stores a node is in one region.
    """

    regions: Iterator[Region]
    region_count: int
    offers: int
    shares: Int64s


class Cutter(Protocol):
    def cut(self, schedule: Schedule, *, has_limits: bool) -> Cut: ...
    def join(self, schedule: Schedule, answers: list[tuple[Home, Rows]]) -> Rows: ...


def _largest_first(offers: list[int]) -> list[int]:
    return sorted(filter(offers.__getitem__, range(len(offers))), key=offers.__getitem__, reverse=True)


class SlabCutter:
    """For times by task: clusters of nodes, during slabs of time."""

    def __init__(self, instance: Instance, random: Random) -> None:
        self._instance, self._random = instance, random

    @cached_property
    def _graph(self) -> native.NodeGraph:
        return native.NodeGraph(self._instance)

    @cached_property
    def _middles(self) -> Int64s:
        step = self._instance.size // BORDER_SAMPLE + 1
        begin, end = self._instance.begin[::step], self._instance.end[::step]
        return np.sort(begin + (end - begin) // 2)

    def cut(self, schedule: Schedule, *, has_limits: bool) -> Cut:
        """Long slabs of time cut least, then clusters."""
        instance = self._instance
        wanted = 2 * math.ceil(instance.size / _Tuning.tasks_per_pair_of_regions)
        least = _Tuning.offers_per_limited_node_and_slab if has_limits else _Tuning.offers_per_node_and_slab
        most = 1 if instance.stores else len(instance.candidates) // instance.node_count // least
        windows = windows_in_horizon(instance)
        slabs = max(min(wanted, most, int(windows / _Tuning.windows_per_slab)), 1)
        cluster, count = np.zeros(instance.node_count, np.int32), 1
        if slabs < wanted:
            seed = self._random.getrandbits(64)
            cluster, count = self._graph.draw_clusters(math.ceil(wanted / slabs), seed)
            slabs = max(
                min(math.ceil(wanted / count), most, int(windows / _Tuning.fewest_windows_per_slab)), 1
            )
        shares = (np.arange(slabs if slabs > 1 else 0) + self._random.random()) / slabs
        borders = self._middles[(shares * (len(self._middles) - 1)).astype(np.int64)]
        regions = native.Regions(instance, schedule, cluster, count, borders)
        clusters = members(cluster, count)

        def copy(region: int) -> Region:
            arrays, node, start, rows = regions.copy(region)
            nodes = clusters[region % count]
            return Region(Instance(*arrays, len(nodes)), Rows(node, start), Home(nodes, rows))

        offers = regions.offer_counts()
        order = _largest_first(offers)
        return Cut(map(copy, order), len(order), sum(offers), np.full(instance.node_count, slabs))

    def join(self, schedule: Schedule, answers: list[tuple[Home, Rows]]) -> Rows:
        rows = schedule.rows.copy()
        for home, answer in answers:
            rows.node[home.rows], rows.start[home.rows] = home.nodes[answer.node], answer.start
        native.sort_rows(self._instance, rows)
        return rows


class NodeCutter:
    """For a partial schedule: clusters of nodes. A task that is left out goes to one of its clusters.

    One that is served across a border must stay served, and has a priority of 0 on each side.
    """

    def __init__(self, instance: Instance, random: Random) -> None:
        self._instance, self._random = instance, random
        self._tasks, self._row_tasks = owners(instance.offers), instance.row_tasks()

    @cached_property
    def _graph(self) -> native.NodeGraph:
        return native.NodeGraph(self._instance)

    def cut(self, schedule: Schedule, *, has_limits: bool) -> Cut:
        instance, needs = self._instance, np.diff(self._instance.rows)
        wanted = 2 * math.ceil(instance.size / _Tuning.tasks_per_pair_of_regions)
        cluster, count = self._graph.draw_clusters(wanted, self._random.getrandbits(64))
        of_offer = cluster[instance.candidates]
        home = of_offer[instance.offers[:-1] + self._random.getrandbits(32) % np.diff(instance.offers)]
        home = np.where(node_counts(instance, of_offer == home[self._tasks]) >= needs, home, count)
        of_row = np.where(schedule.node < 0, home[self._row_tasks], cluster[schedule.node])
        keys = self._row_tasks * (count + 1) + of_row, self._tasks * (count + 1) + of_offer
        of_offer = np.where(np.isin(keys[1], keys[0], kind="sort"), of_offer, count)
        offers, rows = (members(own, count + 1)[:count] for own in (of_offer, of_row))

        def copy(region: int) -> Region:
            assert instance.priority is not None
            own_offers, own_rows = offers[region], rows[region]
            offsets = runs_of(self._tasks[own_offers])
            tasks, row_offsets = self._tasks[own_offers[offsets[:-1]]], runs_of(self._row_tasks[own_rows])
            piece = instance.part(tasks, own_offers, offsets, row_offsets)
            nodes, candidates = encode_nodes(piece.candidates)
            priority = instance.priority[tasks] * (np.diff(row_offsets) == needs[tasks])
            own = Rows(schedule.node[own_rows], schedule.start[own_rows])
            if schedule.offer is not None:
                own = own._replace(offer=_places(own_offers, schedule.offer[own_rows]))
            return Region(
                piece._replace(candidates=candidates, node_count=len(nodes), priority=priority),
                own._replace(node=_places(nodes, own.node)),
                Home(nodes, own_rows, own_offers),
            )

        sizes = list(map(len, offers))
        return Cut(
            map(copy, _largest_first(sizes)), count, sum(sizes), np.ones(instance.node_count, np.int64)
        )

    def join(self, schedule: Schedule, answers: list[tuple[Home, Rows]]) -> Rows:
        rows = schedule.rows.copy()
        for home, answer in answers:
            rows.node[home.rows] = np.where(answer.node < 0, -1, home.nodes[answer.node])
            rows.start[home.rows] = answer.start
            if rows.offer is not None and home.offers is not None:
                rows.offer[home.rows] = np.where(answer.node < 0, -1, home.offers[answer.offer])
        order = np.lexsort((rows.node, self._row_tasks))
        return Rows(rows.node[order], rows.start[order], None if rows.offer is None else rows.offer[order])


def _places(ascending: Array, wanted: Array) -> Int32s:
    """-1 stays."""
    return np.where(wanted < 0, -1, ascending.searchsorted(wanted)).astype(np.int32)


class CellCutter:
    """For times by offer: clusters of cells, each a stretch of one node's time."""

    def __init__(self, instance: Instance, random: Random) -> None:
        self._instance, self._random = instance, random

    @cached_property
    def _cells(self) -> native.Cells:
        return native.Cells(self._instance)

    @cached_property
    def _tasks(self) -> Array:
        return owners(self._instance.offers).astype(np.int32)

    def cut(self, schedule: Schedule, *, has_limits: bool) -> Cut:
        instance, chosen = self._instance, schedule.offer
        assert chosen is not None
        wanted = 2 * math.ceil(len(instance.candidates) / _Tuning.offers_per_pair_of_regions)
        least = _Tuning.offers_per_limited_node_and_slab if has_limits else 1
        least = len(instance.candidates) if instance.stores else least
        region, count = self._cells.draw_regions(schedule, wanted, least, self._random.getrandbits(64))
        offers, rows = members(region, count), members(region[chosen], count)
        shares = np.zeros(instance.node_count, np.int64)
        for own in offers if has_limits else ():
            shares[instance.candidates[own]] += 1

        def copy(region: int) -> Region:
            own_offers, own_rows = offers[region], rows[region]
            offsets, offer = runs_of(self._tasks[own_offers]), own_offers.searchsorted(chosen[own_rows])
            piece = instance.part(own_offers, own_offers, offsets, offer.searchsorted(offsets))
            nodes, candidates = encode_nodes(piece.candidates)
            return Region(
                piece._replace(candidates=candidates, node_count=len(nodes)),
                Rows(candidates[offer], schedule.start[own_rows], offer.astype(np.int32)),
                Home(nodes, own_rows, own_offers),
            )

        sizes = list(map(len, offers))
        return Cut(map(copy, _largest_first(sizes)), count, sum(sizes), shares)

    def join(self, schedule: Schedule, answers: list[tuple[Home, Rows]]) -> Rows:
        _, start, chosen = schedule.rows.copy()
        assert chosen is not None
        for home, answer in answers:
            assert home.offers is not None
            chosen[home.rows], start[home.rows] = home.offers[answer.offer], answer.start
        return rows_on(self._instance, chosen, start)
