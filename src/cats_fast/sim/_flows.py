"""The joules that packets take from each node on their way up the tree, by arithmetic."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.lists import offsets_of, owners, runs_of
from cats_fast.sim._earshot import earshot_of
from cats_fast.sim._hops import Hops, hops_of
from cats_fast.sim._links import Links
from cats_fast.sim._routes import Routes, UsableLinks, least_etx_tree
from cats_fast.sim._settings import Settings
from cats_fast.sim._traffic import SECOND, Spans, packet_counts
from cats_fast.sim._wakefulness import Activity, Load, kept_on, lingering, overhearing_watts

_MOST_MOMENTS, _LEAST_MOMENTS, _MOMENTS_PER_INTERVAL, _MOST_CELLS = 4096, 256, 8, 10**6
"""A cell is a node at a moment."""


class Tree(NamedTuple):
    """`levels` has the nodes at each distance from the sink, from one hop on, each level by parent.

    Only sleeping radios have an `earshot`.
    """

    routes: Routes
    hops: Hops
    levels: list[Int64s]
    earshot: csr_array | None


def tree_of(links: Links, usable: UsableLinks, settings: Settings, avoided: Int64s) -> Tree:
    routes = least_etx_tree(links, usable, settings.sink, avoided)
    order = np.lexsort((routes.parent, routes.hops))
    levels = np.split(order, routes.hops[order].searchsorted(np.arange(1, routes.hops.max() + 1)))[1:]
    earshot = earshot_of(links, settings.radio, routes) if settings.mac == "lpl" else None
    return Tree(routes, hops_of(links, routes, settings), levels, earshot)


def route_joules(
    tree: Tree, settings: Settings, sources: Int64s, packets: Floats, intervals: Floats
) -> tuple[Int64s, Int64s, Floats]:
    """What each source's packets take, with no others about: offsets, the nodes that pay, and joules.

    A list has the route from its source to the sink, and then those who overhear it. A source without a route
    has an empty list.
    """
    parent, hops = tree.routes.parent, tree.hops
    as_source, as_relay = _lone_stream(tree, settings)
    offsets = offsets_of(tree.routes.hops[sources] + 1)
    nodes, joules = np.zeros(offsets[-1], np.int64), np.zeros(offsets[-1])
    is_routed = tree.routes.hops[sources] >= 0
    streaming = packets * settings.period + intervals * lingering(settings)
    at, node, packets = offsets[:-1][is_routed], sources[is_routed], packets[is_routed]
    seconds, watts = streaming[is_routed], as_source.watts
    while len(node):
        nodes[at] = node
        joules[at] += packets * hops.sender_joules[node] + seconds * watts[node]
        goes_on = parent[node] >= 0
        at, node, packets, seconds = at[goes_on] + 1, node[goes_on], packets[goes_on], seconds[goes_on]
        joules[at] = packets * hops.parent_joules[node]
        packets, seconds = packets * hops.handed[node], seconds * hops.handed[node]
        node, watts = parent[node], as_relay.watts
    if tree.earshot is None:
        return offsets, nodes, joules
    on_route, beside = _overheard_along(tree.earshot, settings, offsets, nodes, as_source, as_relay)
    others, bystanders = beside.indptr.astype(np.int64), beside.indices.astype(np.int64)
    owner = np.append(owners(offsets), owners(others))
    joules = np.append(joules, np.zeros(beside.nnz)) + np.append(on_route, beside.data) * streaming[owner]
    order = np.argsort(owner, kind="stable")
    return offsets + others, np.append(nodes, bystanders)[order], joules[order]


def traffic_joules(tree: Tree, settings: Settings, sampled: Spans, closed: Spans) -> Floats:
    """What all of a plan's packets take from each node.

    The packets are counted exactly. How far they share wake-ups, and how many meet a closed parent, is taken
    from evenly spaced moments of the traffic.
    """
    parent, hops, count = tree.routes.parent, tree.hops, len(tree.routes.parent)
    packets = packet_counts(sampled.end - sampled.start, settings.period)
    seconds = packets * settings.period + lingering(settings)
    own: Array = np.column_stack([np.bincount(sampled.node, amount, count) for amount in (packets, seconds)])
    is_open, watts, overheard = np.ones(count), np.zeros(count), np.zeros(count)
    if len(packets) and (settings.mac == "lpl" or len(closed.node)):
        # The first packet is made when a period is full, or the interval is over.
        first = sampled.start + np.minimum(sampled.end - sampled.start, settings.period * SECOND)
        is_open, watts, overheard = _at_moments(
            tree, settings, sampled.node, first, first + seconds * SECOND, closed
        )
    held = own + _relayed(tree, own, (hops.handed * is_open)[:, None])
    sent, routed = held[:, 0] * is_open, parent >= 0
    received = np.bincount(parent[routed], (sent * hops.parent_joules)[routed], count)
    joules: Floats = sent * hops.sender_joules + received + held[:, 1] * watts + overheard
    return joules


def _lone_stream(tree: Tree, settings: Settings) -> tuple[Activity, Activity]:
    """What one stream makes each node do: as its source, and as a relay."""
    count = len(tree.routes.parent)
    none, one = np.zeros(count), np.ones(count)
    if settings.mac != "lpl":
        return (Activity(none, none, none, none),) * 2
    parent_sleeps = (tree.routes.hops > 1) * one
    as_relay = _from_the_sink_down(tree, settings, none[:, None], one[:, None], parent_sleeps[:, None])
    parents = Load(none, one, as_relay.on[tree.routes.parent, 0])
    as_source = kept_on(settings, one, none, tree.hops.seconds, parents, parent_sleeps)
    return (
        Activity(*(own * (tree.routes.parent >= 0) for own in as_source)),
        Activity(*(own[:, 0] for own in as_relay)),
    )


def _overheard_along(
    earshot: csr_array,
    settings: Settings,
    offsets: Int64s,
    nodes: Int64s,
    as_source: Activity,
    as_relay: Activity,
) -> tuple[Floats, csr_array]:
    """The watts that lone streams take by being overheard: from these routes' nodes, and from all others."""
    route, shape = owners(offsets), (len(offsets) - 1, earshot.shape[0])
    is_source = offsets[route] == np.arange(len(route))
    loud = np.where(is_source, as_source.loud[nodes], as_relay.loud[nodes])
    spare = np.where(is_source, as_source.spare[nodes], as_relay.spare[nodes])
    heard = csr_array((loud, nodes, offsets), shape=shape) @ earshot
    on_route = heard * csr_array((np.ones(len(nodes)), nodes, offsets), shape=shape)
    beside = heard - on_route
    beside.data = overhearing_watts(settings, beside.data, np.ones(1))
    # What a child sends is for the node itself, which sleeps while its parent passes that on. The sink is
    # silent, and parts one route from the next.
    for_others = (on_route[route, nodes] if len(nodes) else loud) - np.roll(loud, 1) - np.roll(loud, -1)
    return overhearing_watts(settings, for_others.clip(min=0), spare), beside


def _at_moments(
    tree: Tree, settings: Settings, node: Int64s, start: Floats, end: Floats, closed: Spans
) -> tuple[Floats, Floats, Floats]:
    """By node, the share of its streams that find its parent open, the watts that each keeps on, and the
    joules of overhearing."""
    parent, count = tree.routes.parent, len(tree.routes.parent)
    wanted = min(_MOMENTS_PER_INTERVAL * len(node), _MOST_CELLS // count, _MOST_MOMENTS)
    moments, seconds_each = _busy_moments(start, end, max(wanted, _LEAST_MOMENTS))
    own = _covering(moments, node, start, end, count)
    in_service = 1 - _covering(moments, closed.node, closed.start, closed.end, count)
    is_open = in_service[parent]
    relayed = _relayed(tree, own, is_open * tree.hops.handed[:, None])
    streams, watts, overheard = own + relayed, np.zeros_like(own), np.zeros(count)
    if tree.earshot is not None:
        # A sender drops what is meant for a closed parent without waiting.
        active = _from_the_sink_down(tree, settings, own, relayed, is_open * (tree.routes.hops > 1)[:, None])
        heard = _heard(tree.earshot, parent, active.loud * is_open, streams)
        watts = active.watts
        overheard = overhearing_watts(settings, heard, active.spare * in_service).sum(axis=1) * seconds_each
    total = streams.sum(axis=1)
    is_seen, total = total > 0, np.where(total > 0, total, 1)
    return (
        np.where(is_seen, (streams * is_open).sum(axis=1) / total, 1),
        np.where(is_seen, watts.sum(axis=1) / total, _lone_stream(tree, settings)[0].watts),
        overheard,
    )


def _heard(earshot: csr_array, parent: Int64s, loud: Floats, streams: Floats) -> Floats:
    """How loud the frames for others are at each node (rows), which sleeps while its own are passed on."""
    children = (parent >= 0).nonzero()[0]
    for_parent = csr_array((np.ones(len(children)), (children, parent[children])), shape=earshot.shape)
    heard: Floats = (earshot - for_parent).T @ loud
    above = parent[children]
    heard[children] -= loud[above] * np.minimum(streams[children] / np.maximum(streams[above], 1), 1)
    return heard


def _busy_moments(start: Floats, end: Floats, count: int) -> tuple[Floats, float]:
    """Evenly spaced over the union of these spans, and the seconds that each stands for."""
    start, end = np.sort(start), np.sort(end)
    gaps = np.append(start[0], (start[1:] - end[:-1]).clip(min=0)).cumsum()
    busy = (np.arange(count) + 0.5) / count * (end[-1] - gaps[-1])
    moments = busy + gaps[np.maximum.accumulate(start - gaps).searchsorted(busy, "right") - 1]
    return moments, float(end[-1] - gaps[-1]) / count / SECOND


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
) -> Activity:
    """`kept_on` for all nodes (rows). How long one waits depends on how much its parent is on."""
    active = Activity(np.zeros_like(own), np.zeros_like(own), np.zeros_like(own), np.ones_like(own))
    active.spare[settings.sink] = 0
    for level in tree.levels:
        above = tree.routes.parent[level]
        parents, exchange = Load(own[above], relayed[above], active.on[above]), tree.hops.seconds[level, None]
        found = kept_on(settings, own[level], relayed[level], exchange, parents, parent_sleeps[level])
        for of_all, of_level in zip(active, found, strict=True):
            of_all[level] = of_level
    return active
