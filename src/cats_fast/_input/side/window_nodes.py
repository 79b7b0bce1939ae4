"""Each task's candidates, where rows of windows can name them too."""

import numpy as np

from cats_fast._model.problem_data import check_offer_count
from cats_fast._model.windows import ANY_NODE, OTHER_NODE
from cats_fast._values.arrays import Array, Int32s, Int64s, Mask
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.lists import CodedCandidates, owners, sorted_set
from cats_fast._values.messages import warn


def joined_candidates(
    listed: CodedCandidates | None,
    task: Int64s,
    names: Array,
    codes: Int32s,
    is_alone: Mask,
    known: Array | None,
    *,
    are_placed: bool,
) -> tuple[CodedCandidates, Int32s]:
    """The candidates in node order, and each row's node. `codes` are the rows' positions in `names`, or -1.

    A task without its own gets the nodes that its rows name. One that `is_alone` has a window and no rows.
    """
    count, is_named = len(is_alone), codes >= 0
    everyone, known = (
        _on_every_node(task, is_named, is_alone, names, known) if listed is None else (task[:0], task[:0])
    )
    listed = listed or CodedCandidates(np.zeros(count + 1, np.int64), np.zeros(0, np.int32), names[:0])
    is_open = (np.diff(listed.offsets) == 0) & (not are_placed)
    check_offer_count(len(everyone) * len(known))
    adds = is_named & is_open[task]
    node_ids = _union(
        _union(listed.node_ids, known), names[np.bincount(codes[adds], minlength=len(names)) > 0]
    )

    places = positions_of(names, node_ids)
    node = np.append(np.where(places < 0, OTHER_NODE, places), ANY_NODE).astype(np.int32)[codes]
    everywhere = _pairs(everyone[:, None], positions_of(known, node_ids)).ravel()
    pairs = sorted_set(_pairs(task, node)[adds], everywhere)
    if len(listed.codes):  # these keep their repeats, which are a fault
        listed_pairs = _pairs(owners(listed.offsets), positions_of(listed.node_ids, node_ids)[listed.codes])
        pairs = np.sort(np.concatenate([pairs, listed_pairs]))
    offsets = pairs.searchsorted(np.arange(count + 1) << 32)
    return CodedCandidates(offsets, pairs.astype(np.int32), node_ids), node


def _pairs(task: Int64s, node: Array) -> Int64s:
    """The task in the high half of a number, and the node in the low."""
    pairs: Int64s = (task << 32) + node
    return pairs


def _on_every_node(
    task: Int64s, is_named: Mask, is_alone: Mask, names: Array, known: Array | None
) -> tuple[Int64s, Array]:
    """Where no task has candidates: those with a window on no node in particular, and the nodes for them."""
    is_anywhere = is_alone.copy()
    is_anywhere[task[~is_named]] = True
    if known is None:
        is_anywhere[task[is_named]] = False
        known = names if len(names) else np.zeros(1, np.int64)
    if count := np.count_nonzero(is_anywhere):
        if len(known) > 1:
            warn(f"every node is a candidate for {count:,} task(s) with a window that names no node")
        return is_anywhere.nonzero()[0], known
    return task[:0], known[:0]


def _union(ids: Array, more: Array) -> Array:
    """In node order. Those that are there already keep their spelling."""
    new = more[positions_of(more, ids) < 0]
    return encode_nodes(as_ids([*ids.tolist(), *new.tolist()], "node ids"))[0]
