"""The tree of least expected transmissions (ETX) to the sink."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cats_fast._values.arrays import Floats, Int64s
from cats_fast.sim._links import Links
from cats_fast.sim._radio import LOCK_DB, TABLE_DB, Radio, half_frame_tables

MOST_ETX = 5
"""As in TinyOS's Collection Tree Protocol, a link that needs more transmissions carries no route."""
_NOISE_QUANTILES = (np.arange(16) + 0.5) / 8 - 1


class Routes(NamedTuple):
    """Per node; -1 where there is no such thing. `up` and `down` are the links to and from its parent."""

    parent: Int64s
    hops: Int64s
    up: Int64s
    down: Int64s


class UsableLinks(NamedTuple):
    """The links that can carry a route, those back along them, and the transmissions that a hop needs."""

    up: Int64s
    down: Int64s
    etx: Floats


def usable_links(links: Links, radio: Radio) -> UsableLinks:
    count = len(links.ids)
    keys = links.source.astype(np.int64) * count + links.target
    best_snr = links.gain_db - (links.noise_dbm - links.noise_spread_db)[links.target]
    up = (best_snr > LOCK_DB[radio.curve]).nonzero()[0]
    wanted = links.target[up].astype(np.int64) * count + links.source[up]
    down = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    is_mutual = keys[down] == wanted
    up, down = up[is_mutual], down[is_mutual]
    data, ack = half_frame_tables(radio) ** 2
    round_trip = _reception(links, up, data) * _reception(links, down, ack)
    usable = round_trip > 1 / MOST_ETX
    return UsableLinks(up[usable], down[usable], 1 / round_trip[usable])


def least_etx_tree(links: Links, usable: UsableLinks, sink: int, avoided: Int64s) -> Routes:
    """The `avoided` nodes relay only for those that have no other way."""
    count, above, below = len(links.ids), links.target[usable.up], links.source[usable.up]
    detour = MOST_ETX * count * (np.isin(above, avoided) & (above != sink))
    costs = csr_array((usable.etx + detour, (above, below)), shape=(count, count))
    parent = dijkstra(costs, indices=[sink], return_predecessors=True)[1][0].astype(np.int64).clip(min=-1)

    routes = Routes(parent, _depths(parent, sink), np.full(count, -1), np.full(count, -1))
    taken = parent[below] == above
    routes.up[below[taken]], routes.down[below[taken]] = usable.up[taken], usable.down[taken]
    return routes


def hop_chances(links: Links, radio: Radio, routes: Routes) -> tuple[Floats, Floats]:
    """By node, the chances that a frame reaches its parent and that the answer returns; 1 without one."""
    chances, children = np.ones((2, len(routes.parent))), routes.parent >= 0
    for own, way, curve in zip(chances, (routes.up, routes.down), half_frame_tables(radio) ** 2, strict=True):
        own[children] = _reception(links, way[children], curve)
    return chances[0], chances[1]


def _reception(links: Links, chosen: Int64s, curve: Floats) -> Floats:
    """On a quiet channel, averaged over the noise."""
    target = links.target[chosen]
    snr, spread = links.gain_db[chosen] - links.noise_dbm[target], links.noise_spread_db[target]
    quantiles = _NOISE_QUANTILES if spread.any() else np.zeros(1)
    total = sum(np.interp(snr + quantile * spread, TABLE_DB, curve) for quantile in quantiles)
    return links.delivery[chosen] * total / len(quantiles)


def _depths(parent: Int64s, sink: int) -> Int64s:
    """By pointer doubling."""
    depth = (parent >= 0).astype(np.int64)
    ancestor = np.where(parent >= 0, parent, np.arange(len(parent)))
    while depth[ancestor].any():
        depth, ancestor = depth + depth[ancestor], ancestor[ancestor]
    return np.where(ancestor == sink, depth, -1)
