"""A plan's warm-ups: by node, or by node and signal; and those of its rows."""

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._model.signals import coded_signals
from cats_fast._values.arrays import Array
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.inputs import Id

WarmUps = dict[Id | tuple[Id, str], int | float]


def row_warm_ups(rows: Columns, warm_ups: WarmUps | None) -> Array:
    """The warm-up before each row."""
    given = warm_ups or {}
    by_node = {key: amount for key, amount in given.items() if not isinstance(key, tuple)}
    node_ids, codes = encode_nodes(as_ids(rows["node"], "node ids"))
    places = positions_of(node_ids, as_ids(by_node.keys(), "the nodes of warm_up"))
    amounts: Array = np.array([*by_node.values(), 0])[places][codes]
    if len(by_node) == len(given) or "signal" not in rows:
        return amounts
    by_pair = {(str(key[0]), key[1]): amount for key, amount in given.items() if isinstance(key, tuple)}
    code, names, _ = coded_signals(rows["signal"], noun="row")
    _, firsts, pair = np.unique(codes * np.int64(len(names)) + code, return_index=True, return_inverse=True)
    keys = zip(map(str, node_ids[codes[firsts]].tolist()), names[code[firsts]].tolist(), strict=True)
    return np.array(list(map(by_pair.get, keys, amounts[firsts].tolist())))[pair]


def warm_ups_by_node(node: Array, signal: Array | None, amounts: Array) -> WarmUps | None:
    """As a plan has them, from those of rows. The first row of a node and signal counts."""
    node_ids, codes = encode_nodes(node)
    code, names = (0 * codes, np.array([""])) if signal is None else coded_signals(signal)[:2]
    rows = np.unique(codes * np.int64(len(names)) + code, return_index=True)[1]
    codes, amounts = codes[rows], amounts[rows]
    differs = np.isin(codes, codes[amounts != amounts[codes.searchsorted(codes)]]).tolist()
    pairs = zip(node_ids[codes].tolist(), names[code[rows]].tolist(), strict=True)
    keys = [pair if is_apart else pair[0] for pair, is_apart in zip(pairs, differs, strict=True)]
    return {key: amount for key, amount in zip(keys, amounts.tolist(), strict=True) if amount} or None
