"""Each task's candidate nodes, and how many of them it needs."""

from itertools import chain
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.columns import Faults, as_column, clean_column, is_collection, is_masked, is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.lists import CodedCandidates, even_offsets, offsets_of
from cats_fast._values.marks import marks_among, taken_as_a_name, without_padding
from cats_fast._values.messages import warn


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
        offsets, codes, node_ids = without_padding(CodedCandidates(offsets, *encode_nodes(flat)[::-1]))
    if len(offsets) - 1 != task_count:
        raise InputError(f"there are {task_count} tasks but {len(offsets) - 1} lists of candidates")
    return CodedCandidates(offsets, codes, node_ids)


def _flatten(candidates: Any) -> tuple[Int64s, Array]:
    if is_masked(candidates) and candidates.ndim == 2:  # the mask pads short lists
        offsets, flat = offsets_of(candidates.count(axis=1)), candidates.compressed()
    elif hasattr(candidates, "__array__") and (table := np.asarray(candidates)).ndim == 2:
        offsets, flat = even_offsets(*table.shape), table.ravel()
        if flat.dtype == np.int64:
            return offsets, flat
    elif is_ordered(candidates):
        lists = [
            nodes if type(nodes) is list else _as_list(nodes, task) for task, nodes in enumerate(candidates)
        ]
        offsets = offsets_of(np.fromiter(map(len, lists), np.int64, len(lists)))
        flat = chain.from_iterable(lists)
    else:
        raise InputError(f"candidates must be a list of nodes for each task, not {type(candidates).__name__}")
    return offsets, as_ids(flat, "candidates", lambda at: f"task {offsets.searchsorted(at, 'right') - 1}: ")


def _as_list(nodes: Any, task: int) -> list[Any]:
    if not is_collection(nodes):
        raise InputError(f"task {task}: candidates must be a list of nodes, not {nodes!r}")
    return nodes.tolist() if isinstance(nodes, np.ndarray) and nodes.dtype.kind in "iuU" else list(nodes)


def copies_needed(r: Any, task_count: int, faults: Faults) -> Int64s:
    """`r` for each task."""
    if type(r) is int and 1 <= r < 2**31:
        copies = np.empty(task_count, np.int64)
        copies.fill(r)  # a third of what np.full takes on a small problem
        return copies
    if is_ordered(r):
        column = as_column(r)
        if column.shape != (task_count,):
            raise InputError(f"r must be one number, or one for each of the {task_count} tasks")
        return _whole_copies(column, faults)
    single_faults = Faults()
    [each] = _whole_copies(as_column([r[()] if isinstance(r, np.ndarray) else r]), single_faults)
    if single_faults:
        raise InputError(f"r must be a whole number from 1 to the number of candidates, not {r!r}")
    return np.full(task_count, each)


def _whole_copies(given: Array, faults: Faults) -> Int64s:
    column = clean_column(given, "r", faults)
    if column.dtype.kind in "mM":
        column = np.zeros(len(column))
    bad = (column < 1) | (column >= 2**31) | (column % 1 != 0)
    faults.flag(bad, "r is {}, not a whole number from 1 to the number of candidates", given)
    return np.where(bad, 1, column).astype(np.int64)


def warn_of_marks(node_ids: Array) -> None:
    """Padding, and missing values that were turned into text, would be a node that many tasks share."""
    if node_ids.dtype.kind == "O":
        marks = marks_among(node_ids.tolist())
    else:
        marks = [-1] if len(node_ids) > 1 and node_ids.item(0) == -1 else []
    if marks:
        warn(taken_as_a_name(marks[0]))
