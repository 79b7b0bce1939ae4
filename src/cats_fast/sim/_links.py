"""Who hears whom, and how well."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Ids
from cats_fast.sim._checks import MOST_DB

NOISE_DBM = -105.0
KEPT_BELOW_NOISE_DB = 10
"""A weaker signal adds under 0.42 dB to the noise, and its link is dropped."""


class Links:
    """The directed radio links of a network: which node hears which, and how well.

    `make_links` draws links from positions and `read_links` reads them from a file, but you can also list
    them yourself. A route can use a link only if the link back exists too.

    Links more than 10 dB under their target's noise floor are dropped, as are links from a node to itself.
    The rest are sorted by source and then by target, and ``len(links)`` counts them. Each parameter becomes
    an attribute of the same name, as an array by node or by link.

    Parameters
    ----------
    ids : list of int or str
        The ids of the nodes.
    source, target : array_like of int
        The sender and the receiver of each link, as positions in `ids`.
    gain_db : array_like
        For each link, the power at the target, in dBm, when the source sends.
    noise_dbm : float or array_like, default -105.0
        The noise floor, in dBm: one number, or one for each node.
    noise_spread_db : float or array_like, default 0.0
        The noise during a frame is uniform within this many dB on either side of the floor. Give one number,
        or one for each node.
    delivery : float or array_like, default 1.0
        A factor from 0 to 1 on the chance of reception, for measured losses that the gain does not explain.
        Give one number, or one for each link.

    Raises
    ------
    InputError
        If a node or a link is listed twice, the arrays' lengths do not match, or a value is out of its range.
    """

    def __init__(
        self,
        ids: Ids,
        source: ArrayLike,
        target: ArrayLike,
        gain_db: ArrayLike,
        *,
        noise_dbm: ArrayLike = NOISE_DBM,
        noise_spread_db: ArrayLike = 0.0,
        delivery: ArrayLike = 1.0,
    ) -> None:
        self.ids: Array = Nodes(ids).ids
        count = len(self.ids)
        source, target = _ends(source, "source", count), _ends(target, "target", count)
        if len(source) != len(target):
            raise InputError(f"there are {len(source)} sources but {len(target)} targets")
        self.noise_dbm = _numbers(noise_dbm, "noise_dbm", count, -MOST_DB, MOST_DB).copy()
        self.noise_spread_db = _numbers(noise_spread_db, "noise_spread_db", count, 0, 100).copy()
        gain_db = _numbers(gain_db, "gain_db", len(source), -np.inf, MOST_DB)
        delivery = _numbers(delivery, "delivery", len(source), 0, 1)

        keys = source * count + target
        order = np.argsort(keys)
        if (repeats := order[1:][np.diff(keys[order]) == 0]).size:
            one, other = self.ids[source[repeats[0]]], self.ids[target[repeats[0]]]
            raise InputError(f"the link from node {one} to node {other} is listed twice")
        kept = order[(matters(gain_db, self.noise_dbm[target]) & (source != target))[order]]
        self.source, self.target = source[kept].astype(np.int32), target[kept].astype(np.int32)
        self.gain_db: Floats = gain_db[kept]
        self.delivery: Floats = delivery[kept]

    def __len__(self) -> int:
        return len(self.source)

    def __repr__(self) -> str:
        return f"<Links: {len(self):,} between {len(self.ids):,} nodes>"


def matters(gain_db: Floats, noise_dbm: Floats) -> Array:
    return gain_db >= noise_dbm - KEPT_BELOW_NOISE_DB


def locate(nodes: Array, known: Array, holder: str = "plan") -> Int64s:
    """Where each of a plan's or a problem's nodes stands among the network's."""
    positions = positions_of(as_ids(nodes, "node ids"), known)
    if missing := dict.fromkeys(np.asarray(nodes)[positions < 0].tolist()):
        names = listing(missing, len(missing))
        raise InputError(f"the {holder} uses nodes that have no position or links: {names}")
    return positions


def _ends(values: ArrayLike, name: str, count: int) -> Int64s:
    ends = as_ids(values, name)
    if ends.dtype.kind != "i" or ((ends < 0) | (ends >= count)).any():
        raise InputError(f"{name} must hold positions in ids: whole numbers from 0 to {count - 1}")
    return ends


def _numbers(values: ArrayLike, name: str, count: int, low: float, high: float) -> Floats:
    try:
        array = np.broadcast_to(np.asarray(values, dtype=np.float64), count)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number or {count} numbers") from None
    if (bad := array[~((low <= array) & (array <= high))]).size:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {bad[0]:g}")
    return array
