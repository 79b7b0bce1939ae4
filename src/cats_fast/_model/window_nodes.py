"""Each task's candidates, where rows of windows can name them too."""

import numpy as np

from cats_fast._model.checked import check_offer_count
from cats_fast._model.windows import ANY_NODE, OTHER_NODE
from cats_fast._values.arrays import Array, Int32s, Int64s, Mask
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.lists import CodedCandidates, offsets_of, owners, runs_of


def joined_candidates(
    own: CodedCandidates | None,
    task: Int64s,
    names: Array,
    codes: Int32s,
    has_rows: Mask,
    known: Array | None,
    *,
    are_placed: bool,
) -> tuple[CodedCandidates, Int32s]:
    """The candidates in node order, and each row's node. `codes` are the rows' positions in `names`, or -1.

    A task without its own gets the nodes that its rows name. If it has a window without a node, it gets all
    `known` nodes too; or node 0, if no node is named anywhere.
    """
    count, is_named = len(has_rows), codes >= 0
    own = own or CodedCandidates(np.zeros(count + 1, np.int64), np.zeros(0, np.int32), names[:0])
    is_open = (np.diff(own.offsets) == 0) & (not are_placed)
    takes_all = ~has_rows
    takes_all[task[~is_named]] = True
    everyone = (is_open & takes_all).nonzero()[0]
    if known is None or not len(everyone):
        known = np.zeros(0 if len(names) or len(own.node_ids) or not len(everyone) else 1, np.int64)
    check_offer_count(len(everyone) * len(known))
    adds = (is_named & is_open[task]).nonzero()[0]
    node_ids = _union(_union(own.node_ids, known), names[np.bincount(codes[adds], minlength=len(names)) > 0])

    places = positions_of(names, node_ids)
    node = np.append(np.where(places < 0, OTHER_NODE, places), ANY_NODE).astype(np.int32)[codes]
    size, to_all = max(len(node_ids), 1), positions_of(known, node_ids)
    added = np.sort(
        np.concatenate([task[adds] * size + node[adds], (everyone[:, None] * size + to_all).ravel()])
    )
    keys = added[runs_of(added)[:-1]] if len(added) else added
    if len(own.codes):
        listed = owners(own.offsets) * size + positions_of(own.node_ids, node_ids)[own.codes]
        keys = np.sort(np.concatenate([keys, listed]))
    tasks, nodes = np.divmod(keys, size)
    return CodedCandidates(
        offsets_of(np.bincount(tasks, minlength=count)), nodes.astype(np.int32), node_ids
    ), node


def _union(ids: Array, more: Array) -> Array:
    """In node order. Those that are there already keep their spelling."""
    new = more[positions_of(more, ids) < 0]
    return encode_nodes(as_ids([*ids.tolist(), *new.tolist()], "node ids"))[0]
