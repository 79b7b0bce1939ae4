"""A relaxation with whole tasks: each replica has a piece that is at least as long as its mean one."""

import numpy as np

from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import owners, runs_of
from cats_fast._values.offers import node_counts, restricted
from cats_fast._values.pieces import Relay


def open_needs(relay: Relay, started: Array) -> Int64s:
    """By task, the replicas that have not started and must take time. `started` are pieces, in order."""
    whole, firsts = relay.instance, runs_of(started["task"], started["replica"])[:-1]
    needs = np.diff(whole.rows) - np.bincount(started["task"][firsts], minlength=whole.size)
    timed: Int64s = np.maximum(needs * (relay.length > 0) - node_counts(whole, whole.length == 0), 0)
    return timed


def shortened(relay: Relay, needs: Int64s) -> tuple[Instance, Int64s]:
    """So many replicas of each task, cut down to their longest pieces; and the tasks that are left.

    Any plan that serves them holds a plan of this instance, which samples no more on any node at any time.
    """
    whole, task = relay.instance, owners(relay.instance.offers)
    most = np.minimum(relay.length // np.maximum(relay.piece, 1), node_counts(whole) - needs + 1).clip(min=1)
    piece = np.maximum(-(-relay.length // most) - relay.slack, 1)
    length = np.where(relay.piece[task] > 0, piece[task] + relay.warm_up[whole.candidates], whole.length)
    holds = (length > 0) & (whole.end - whole.begin >= length)
    needs = np.minimum(needs, node_counts(whole, holds))
    instance, [tasks] = restricted(whole._replace(length=length), holds, needs)[0], needs.nonzero()
    priority = None if whole.priority is None else whole.priority[tasks]
    return instance._replace(priority=priority).with_nodes_of(whole).frozen(), tasks
