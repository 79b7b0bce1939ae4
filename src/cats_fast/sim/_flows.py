"""The joules that packets take from each node on their way up the tree, by arithmetic."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.lists import offsets_of, runs_of
from cats_fast.sim._hops import Hops, hops_of
from cats_fast.sim._links import Links
from cats_fast.sim._routes import Routes, UsableLinks, least_etx_tree
from cats_fast.sim._settings import Settings
from cats_fast.sim._traffic import SECOND, Spans, packet_counts
from cats_fast.sim._wakefulness import Load, kept_on, lingering

_MOST_MOMENTS, _LEAST_MOMENTS, _MOMENTS_PER_INTERVAL, _MOST_CELLS = 4096, 256, 8, 10**6
"""A cell is a node at a moment."""


class Tree(NamedTuple):
    """`levels` has the nodes at each distance from the sink, from one hop on, each level by parent."""

    routes: Routes
    hops: Hops
    levels: list[Int64s]


def tree_of(links: Links, usable: UsableLinks, settings: Settings, avoided: Int64s) -> Tree:
    routes = least_etx_tree(links, usable, settings.sink, avoided)
    order = np.lexsort((routes.parent, routes.hops))
    levels = np.split(order, routes.hops[order].searchsorted(np.arange(1, routes.hops.max() + 1)))[1:]
    return Tree(routes, hops_of(links, routes, settings), levels)


def route_joules(
    tree: Tree, settings: Settings, sources: Int64s, packets: Floats, intervals: Floats
) -> tuple[Int64s, Int64s, Floats]:
    """What each source's packets take, with no others about: offsets, the nodes of its route, and joules.

    A route begins with its source and ends with the sink. A source without one has an empty list.
    """
    parent, hops = tree.routes.parent, tree.hops
    as_source, as_relay = _lone_stream_watts(tree, settings)
    offsets = offsets_of(tree.routes.hops[sources] + 1)
    nodes, joules = np.zeros(offsets[-1], np.int64), np.zeros(offsets[-1])
    is_routed = tree.routes.hops[sources] >= 0
    at, node, packets = offsets[:-1][is_routed], sources[is_routed], packets[is_routed]
    seconds, watts = packets * settings.period + intervals[is_routed] * lingering(settings), as_source
    while len(node):
        nodes[at] = node
        joules[at] += packets * hops.sender_joules[node] + seconds * watts[node]
        goes_on = parent[node] >= 0
        at, node, packets, seconds = at[goes_on] + 1, node[goes_on], packets[goes_on], seconds[goes_on]
        joules[at] = packets * hops.parent_joules[node]
        packets, seconds = packets * hops.handed[node], seconds * hops.handed[node]
        node, watts = parent[node], as_relay
    return offsets, nodes, joules


def traffic_joules(tree: Tree, settings: Settings, sampled: Spans, closed: Spans) -> Floats:
    """What all of a plan's packets take from each node.

    The packets are counted exactly. How far they share wake-ups, and how many meet a closed parent, is taken
    from evenly spaced moments of the traffic.
    """
    parent, hops, count = tree.routes.parent, tree.hops, len(tree.routes.parent)
    packets = packet_counts(sampled.end - sampled.start, settings.period)
    seconds = packets * settings.period + lingering(settings)
    own: Array = np.column_stack([np.bincount(sampled.node, amount, count) for amount in (packets, seconds)])
    is_open, watts = np.ones(count), np.zeros(count)
    if len(packets) and (settings.mac == "lpl" or len(closed.node)):
        # The first packet is made when a period is full, or the interval is over.
        first = sampled.start + np.minimum(sampled.end - sampled.start, settings.period * SECOND)
        is_open, watts = _at_moments(tree, settings, sampled.node, first, first + seconds * SECOND, closed)
    held = own + _relayed(tree, own, (hops.handed * is_open)[:, None])
    sent, routed = held[:, 0] * is_open, parent >= 0
    received = np.bincount(parent[routed], (sent * hops.parent_joules)[routed], count)
    joules: Floats = sent * hops.sender_joules + received + held[:, 1] * watts
    return joules


def _lone_stream_watts(tree: Tree, settings: Settings) -> tuple[Floats, Floats]:
    """What one stream draws by keeping each node on: as its source, and as a relay."""
    count = len(tree.routes.parent)
    none, one = np.zeros((count, 1)), np.ones((count, 1))
    if settings.mac != "lpl":
        return none[:, 0], none[:, 0]
    parent_sleeps = (tree.routes.hops > 1)[:, None] * one
    on, as_relay = _from_the_sink_down(tree, settings, none, one, parent_sleeps)
    parents = Load(none, one, on[tree.routes.parent])
    as_source = kept_on(settings, one, none, tree.hops.seconds[:, None], parents, parent_sleeps)[1]
    return as_source[:, 0] * (tree.routes.parent >= 0), as_relay[:, 0]


def _at_moments(
    tree: Tree, settings: Settings, node: Int64s, start: Floats, end: Floats, closed: Spans
) -> tuple[Floats, Floats]:
    """By node, the share of its streams that find its parent open, and the watts that each keeps on."""
    parent, count = tree.routes.parent, len(tree.routes.parent)
    wanted = min(_MOMENTS_PER_INTERVAL * len(node), _MOST_CELLS // count, _MOST_MOMENTS)
    moments = _busy_moments(start, end, max(wanted, _LEAST_MOMENTS))
    own = _covering(moments, node, start, end, count)
    is_open = 1 - _covering(moments, closed.node, closed.start, closed.end, count)[parent]
    relayed = _relayed(tree, own, is_open * tree.hops.handed[:, None])
    streams, watts = own + relayed, np.zeros_like(own)
    if settings.mac == "lpl":
        # A sender drops what is meant for a closed parent without waiting.
        watts = _from_the_sink_down(tree, settings, own, relayed, is_open * (tree.routes.hops > 1)[:, None])[
            1
        ]
    total = streams.sum(axis=1)
    is_seen, total = total > 0, np.where(total > 0, total, 1)
    return (
        np.where(is_seen, (streams * is_open).sum(axis=1) / total, 1),
        np.where(is_seen, watts.sum(axis=1) / total, _lone_stream_watts(tree, settings)[0]),
    )


def _busy_moments(start: Floats, end: Floats, count: int) -> Floats:
    """Evenly spaced over the union of these spans."""
    start, end = np.sort(start), np.sort(end)
    gaps = np.append(start[0], (start[1:] - end[:-1]).clip(min=0)).cumsum()
    busy = (np.arange(count) + 0.5) / count * (end[-1] - gaps[-1])
    moments: Floats = busy + gaps[np.maximum.accumulate(start - gaps).searchsorted(busy, "right") - 1]
    return moments


def _covering(
    moments: Floats, node: Int64s, start: Floats | Int64s, end: Floats | Int64s, count: int
) -> Floats:
    """How many of each node's spans (rows) hold each moment (columns)."""
    width = len(moments) + 1
    begun, ended = (
        np.bincount(node * width + moments.searchsorted(edges), minlength=count * width)
        for edges in (start, end)
    )
    return (begun - ended).reshape(count, width)[:, :-1].cumsum(axis=1, dtype=np.float64)


def _relayed(tree: Tree, own: Floats, passed: Floats) -> Floats:
    """What reaches each node (rows) from below, if each passes this share of what it has to its parent."""
    relayed = np.zeros_like(own)
    for level in reversed(tree.levels):
        parents = tree.routes.parent[level]
        families = runs_of(parents)[:-1]
        relayed[parents[families]] = np.add.reduceat((own[level] + relayed[level]) * passed[level], families)
    return relayed


def _from_the_sink_down(
    tree: Tree, settings: Settings, own: Floats, relayed: Floats, parent_sleeps: Floats
) -> tuple[Floats, Floats]:
    """`kept_on` for all nodes (rows). How long one waits depends on how much its parent is on."""
    on, watts = np.zeros_like(own), np.zeros_like(own)
    for level in tree.levels:
        above = tree.routes.parent[level]
        parents, exchange = Load(own[above], relayed[above], on[above]), tree.hops.seconds[level, None]
        on[level], watts[level] = kept_on(
            settings, own[level], relayed[level], exchange, parents, parent_sleeps[level]
        )
    return on, watts
