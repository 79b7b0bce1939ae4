"""What pieces sample, and what they are worth."""

import numpy as np

from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.pieces import Pieces, Relay, in_order


def measured_pieces(relay: Relay, rows: Array) -> Pieces:
    return Pieces(in_order(rows), core.measure_loads(*relay.as_rows(rows)))


def priorities_of(relay: Relay) -> Int64s:
    """Where all tasks must be served, each counts 1."""
    priority = relay.instance.priority
    return np.ones(relay.instance.size, np.int64) if priority is None else priority


def priority_served(relay: Relay, pieces: Pieces) -> int:
    return int(priorities_of(relay)[relay.served(pieces.rows)].sum())
