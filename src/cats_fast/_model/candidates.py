"""Each task's candidate nodes, and how many of them it needs."""

from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.arrays import Array, Int32s, Int64s
from cats_fast._model.columns import Faults, as_column, clean_column
from cats_fast._model.errors import InputError
from cats_fast._model.ids import as_ids, encode_nodes
from cats_fast._model.instance import even_offsets, offsets_of


class CodedCandidates(NamedTuple):
    """Task `t` may use `node_ids[codes[offsets[t]:offsets[t + 1]]]`.

    Readers hand this to `Problem`, which spares them a Python object per candidate.
    """

    offsets: Int64s
    codes: Int32s
    node_ids: Array


def code_candidates(candidates: Any, task_count: int) -> CodedCandidates:
    """New arrays, with the nodes numbered in node order. None puts every task on node 0."""
    if candidates is None:
        only_node = np.zeros(1, dtype=np.int64)
        return CodedCandidates(np.arange(task_count + 1), np.zeros(task_count, dtype=np.int32), only_node)
    if isinstance(candidates, CodedCandidates):
        node_ids, renumbered = encode_nodes(as_ids(candidates.node_ids, "node ids"))
        offsets, codes = candidates.offsets.astype(np.int64), renumbered[candidates.codes]
    else:
        offsets, flat = _flatten(candidates)
        node_ids, codes = encode_nodes(flat)
    if len(offsets) - 1 != task_count:
        raise InputError(f"there are {task_count} tasks but {len(offsets) - 1} lists of candidates")
    return CodedCandidates(offsets, codes, node_ids)


def _flatten(candidates: Any) -> tuple[Int64s, Array]:
    if hasattr(candidates, "__array__") and (table := np.asarray(candidates)).ndim == 2:
        flat = table.ravel()
        return even_offsets(*table.shape), flat if flat.dtype.kind == "i" else as_ids(flat, "candidates")
    if not hasattr(candidates, "__iter__"):
        raise InputError(f"candidates must be a list of nodes for each task, not {candidates!r}")
    lists = list(candidates)
    for task, nodes in enumerate(lists):
        if isinstance(nodes, str) or not hasattr(nodes, "__len__"):
            raise InputError(f"task {task}: candidates must be a list of nodes, not {nodes!r}")
    counts = np.fromiter(map(len, lists), np.int64, len(lists))
    return offsets_of(counts), as_ids(chain.from_iterable(lists), "candidates")


def copies_needed(r: Any, task_count: int, faults: Faults) -> Int64s:
    """`r` for each task."""
    if type(r) is int and 1 <= r < 2**31:
        return np.full(task_count, r)
    if isinstance(r, str) or not hasattr(r, "__len__") or getattr(r, "ndim", 1) == 0:
        if not isinstance(r, Real) or isinstance(r, bool) or not 1 <= float(r) < 2**31 or float(r) % 1:
            raise InputError(f"r must be a whole number from 1 to the number of candidates, not {r!r}")
        return np.full(task_count, int(float(r)))
    column = as_column(r)
    if column.shape != (task_count,) or column.dtype.kind in "mM":
        raise InputError(f"r must be one number, or one for each of the {task_count} tasks")
    column = clean_column(column, "r", faults)
    bad = (column < 1) | (column >= 2**31) | (column % 1 != 0)
    faults.flag(bad, "r is {}, not a whole number from 1 to the number of candidates", column)
    return np.where(bad, 1, column).astype(np.int64)
