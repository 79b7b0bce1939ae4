"""A round of annealing with hand-over in regions: clusters of nodes, during slabs of time.

A task belongs to the region that holds all its pieces, and keeps to that. One that straddles a border stays
as it is, until a round draws other borders. The regions depend on the seed, and not on threads or machines.
"""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from random import Random
from typing import NamedTuple

import numpy as np

from cats_fast._engines.crowds import windows_in_horizon
from cats_fast._engines.groups import members
from cats_fast._engines.handover.measures import measured_pieces
from cats_fast._engines.handover.steps import Relaying, hand_over
from cats_fast._engines.search.steps import Limits
from cats_fast._engines.workers import Job, Workers
from cats_fast._native import core
from cats_fast._native.core import StopFlag
from cats_fast._native.search import NodeGraph
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import Instance
from cats_fast._values.lists import gather_lists, gather_ranges, offsets_of, owners
from cats_fast._values.offers import restricted, task_envelopes
from cats_fast._values.pieces import Pieces, Relay, Start


class _Tuning:
    # Fewer tasks are searched whole, as borders would cost more than a second core gains.
    least_to_split, tasks_per_pair_of_regions = 6000, 25_000
    # Tasks across a border stay as they are, so slabs are long.
    windows_per_slab = 6
    # A slab pays for every node, and a budget's room is of little use in many small shares.
    offers_per_node_and_slab, offers_per_limited_node_and_slab = 8, 256


class _Layout(NamedTuple):
    """Slab `s` runs from `borders[s]` to the next. Regions are numbered by slab, and then by cluster."""

    cluster: Array
    clusters: int
    borders: Int64s

    @property
    def slabs(self) -> int:
        return len(self.borders) - 1

    def slab_at(self, time: Int64s) -> Int64s:
        return self.borders[1:-1].searchsorted(time, "right")


class _Home(NamedTuple):
    """What a region's nodes, tasks and offers are in the whole."""

    nodes: Array
    tasks: Array
    offers: Array


def has_regions(relay: Relay) -> bool:
    instance, budgets = relay.instance, relay.instance.budgets
    is_large = instance.size >= _Tuning.least_to_split and len(instance.candidates) > 0
    return is_large and not (budgets and budgets.shares_a_store)


class RelayRegions:
    def __init__(self, relay: Relay, seed: int, workers: Workers) -> None:
        self._relay, self._random, self._workers = relay, Random(seed), workers

    def run(self, pieces: Pieces, hopeless: Mask, limits: Limits, plan: Relaying) -> Pieces:
        workers = self._workers
        [layout] = workers.here([lambda _: self._draw_layout()])
        homes: list[_Home] = []
        answers = workers.in_bundles(self._jobs(layout, pieces, hopeless, limits, plan, homes))
        found = [(home, answer) for home, answer in zip(homes, answers, strict=True) if answer is not None]
        return workers.here([lambda _: self._joined(pieces, found)])[0] if found else pieces

    @cached_property
    def _envelopes(self) -> Instance:
        """Of the tasks that have offers."""
        whole = self._relay.instance
        return task_envelopes(restricted(whole, whole.length >= 0, np.sign(np.diff(whole.offers)))[0])

    @cached_property
    def _graph(self) -> NodeGraph:
        return NodeGraph(self._envelopes)

    def _draw_layout(self) -> _Layout:
        """Slabs cut fewer tasks than clusters do, but they divide each node's limits too."""
        whole, tasks = self._relay.instance, self._envelopes
        wanted = 2 * math.ceil(tasks.size / _Tuning.tasks_per_pair_of_regions)
        least = (
            _Tuning.offers_per_limited_node_and_slab if whole.budgets else _Tuning.offers_per_node_and_slab
        )
        most = 1 if whole.stores else len(whole.candidates) // whole.node_count // least
        windows = windows_in_horizon(tasks._replace(end=tasks.end + 1))  # no window is empty then
        most = max(min(most, int(windows / _Tuning.windows_per_slab)), 1)
        slabs = 1 if whole.budgets or whole.levelled else min(wanted, most)
        cluster, count = self._graph.draw_clusters(math.ceil(wanted / slabs), self._random.getrandbits(64))
        slabs = min(math.ceil(wanted / count), most)
        shares = (np.arange(1, slabs) + self._random.random() - 0.5) / slabs
        middles = np.sort(tasks.begin + (tasks.end - tasks.begin) // 2)
        inner = np.unique(middles[(shares * tasks.size).astype(np.int64)])
        return _Layout(cluster, count, np.concatenate([[-UNLIMITED], inner, [UNLIMITED]]))

    def _jobs(
        self,
        layout: _Layout,
        pieces: Pieces,
        hopeless: Mask,
        limits: Limits,
        plan: Relaying,
        homes: list[_Home],
    ) -> Iterator[Job[Array | None]]:
        """`homes` gets that of each job."""
        relay, rows, count = self._relay, pieces.rows, layout.clusters * layout.slabs
        first = layout.slab_at(rows["start"] - relay.warm_up[rows["node"]])
        offsets, slab = gather_ranges(first, np.maximum(layout.slab_at(rows["end"] - 1), first) + 1)
        row = owners(offsets)
        region = slab * layout.clusters + layout.cluster[rows["node"][row]]
        home = self._homes_of_tasks(layout, rows["task"][row], region)
        home[hopeless] = -1
        tasks, parts, nodes = (
            members(home, count),
            members(region, count),
            members(layout.cluster, layout.clusters),
        )
        shares = _Shares(limits, layout, pieces.loads)
        total = sum(map(len, tasks))
        for number in sorted(range(count), key=lambda own: -len(tasks[own])):
            if not len(tasks[number]) or self._workers.stop.is_due():
                return
            own_slab, cluster = divmod(number, layout.clusters)
            opens, closes = layout.borders[own_slab : own_slab + 2].tolist()
            part, offers = _part_of(relay, tasks[number], nodes[cluster], opens, closes)
            homes.append(_Home(nodes[cluster], tasks[number], offers))
            own_rows = _rows_in(part, homes[-1], rows, row[parts[number]], home == number, opens, closes)
            work = plan.work * len(tasks[number]) // total
            own_plan, seed = plan._replace(filling_work=work, work=work), self._random.getrandbits(64)
            yield partial(
                _search_region, part, own_rows, shares.of(nodes[cluster], part, own_rows), seed, own_plan
            )

    def _homes_of_tasks(self, layout: _Layout, task: Int64s, region: Int64s) -> Int64s:
        """From the regions of their pieces, or -1. For a task without any, one of its offers decides."""
        whole = self._relay.instance
        home, counts = np.full(whole.size, -1), np.diff(whole.offers)
        home[task] = region
        [out] = ((home < 0) & (counts > 0)).nonzero()
        home[task[home[task] != region]] = -1
        offer = whole.offers[out] + (out + self._random.getrandbits(32)) % counts[out]
        middle = whole.begin[offer] + (whole.end[offer] - whole.begin[offer]) // 2
        home[out] = layout.slab_at(middle) * layout.clusters + layout.cluster[whole.candidates[offer]]
        return home

    def _joined(self, pieces: Pieces, found: list[tuple[_Home, Array]]) -> Pieces:
        is_searched, stays = (
            np.zeros(self._relay.instance.size, np.bool_),
            np.zeros(len(pieces.rows), np.bool_),
        )
        new = []
        for home, rows in found:
            is_old = rows["source"] >= 0
            is_searched[home.tasks], stays[rows["source"][is_old]] = True, True
            own = rows.compress(~is_old)
            for name, numbers in zip(("node", "task", "offer"), home, strict=True):
                own[name] = numbers[own[name]]
            new.append(own)
        old = pieces.rows.compress(stays | ~is_searched[pieces.rows["task"]])
        return measured_pieces(self._relay, np.concatenate([old, *new]))


def _part_of(relay: Relay, tasks: Array, nodes: Array, opens: int, closes: int) -> tuple[Relay, Int64s]:
    """These tasks on these nodes within this time, all numbered anew; and the offers that are left."""
    whole, number = relay.instance, np.full(relay.instance.node_count, -1, np.int32)
    number[nodes] = np.arange(len(nodes))
    offsets, offers = gather_lists(whole.offers, tasks)
    begin, end = whole.begin[offers].clip(min=opens), whole.end[offers].clip(max=closes)
    node = whole.candidates[offers]
    kept = (number[node] >= 0) & (end - begin >= relay.warm_up[node])
    instance = Instance(
        begin[kept],
        end[kept],
        whole.length[offers[kept]],
        offsets_of(kept)[offsets],
        number[node[kept]],
        offsets_of(whole.rows[tasks + 1] - whole.rows[tasks]),
        len(nodes),
        by_offer=True,
        priority=None if whole.priority is None else whole.priority[tasks],
        weight=None if whole.weight is None else whole.weight[nodes],
    )
    return Relay(
        instance, relay.length[tasks], relay.piece[tasks], relay.warm_up[nodes], relay.slack
    ), offers[kept]


def _rows_in(
    part: Relay, home: _Home, rows: Array, chosen: Int64s, is_at_home: Mask, opens: int, closes: int
) -> Array:
    """The chosen rows, each with its place as `source`. Other tasks' are clipped, and have task -1."""
    own = rows.take(chosen)
    own["task"] = np.where(is_at_home[own["task"]], home.tasks.searchsorted(own["task"]), -1)
    own["node"], own["source"] = home.nodes.searchsorted(own["node"]), chosen
    own["start"] = np.maximum(own["start"], opens + part.warm_up[own["node"]])
    own["end"] = own["end"].clip(max=closes)
    return own


class _Shares:
    """Regions share a budget's room equally."""

    def __init__(self, limits: Limits, layout: _Layout, loads: Int64s) -> None:
        self._limits, slabs = limits, np.full(len(loads), layout.slabs)
        self._meters = limits.meters and limits.meters.shared_by(slabs, layout.slabs * layout.clusters)
        if (budgets := limits.target) is not None:
            pairs = np.unique(budgets.budget * layout.clusters + layout.cluster[budgets.node])
            clusters = np.bincount(pairs // layout.clusters, minlength=len(budgets.size)).clip(min=1)
            self._room = (budgets.size - budgets.drawn(loads)) // (clusters * layout.slabs)

    def of(self, nodes: Array, part: Relay, rows: Array) -> Limits:
        limits = self._limits._replace(meters=self._meters and self._meters.of_nodes(nodes))
        if limits.target is None:
            return limits
        own, budgets = limits.target.of_nodes(nodes)
        size = own.drawn(core.measure_loads(*part.as_rows(rows))) + self._room[budgets]
        own = own._replace(size=np.where(own.size < UNLIMITED, size, UNLIMITED))
        return limits._replace(target=own, price=limits.price[budgets])


def _search_region(
    part: Relay, rows: Array, limits: Limits, seed: int, plan: Relaying, stop: StopFlag
) -> Array | None:
    if stop.is_due():
        return None
    return hand_over(part, Start(rows, True), np.diff(part.instance.offers) == 0, limits, seed, plan, stop)[0]
