"""Lists of any length, laid end to end in one array, with the offset at which each begins."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int32s, Int64s


def offsets_of(counts: Array) -> Int64s:
    """Where consecutive lists of these sizes begin, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    counts.cumsum(out=offsets[1:])
    return offsets


def even_offsets(lists: int, size: int) -> Int64s:
    return np.arange(0, (lists + 1) * size, size) if size else np.zeros(lists + 1, dtype=np.int64)


def owners(offsets: Int64s) -> Int64s:
    """For each item of consecutive lists, the list that it is in."""
    lists = np.arange(len(offsets) - 1)
    # Cheap test for lists of one item each; it relies on no list being empty.
    return lists if offsets[-1] == len(lists) else lists.repeat(offsets[1:] - offsets[:-1])


def gather_lists(offsets: Int64s, lists: Array) -> tuple[Int64s, Int64s]:
    """The offsets of the chosen lists laid end to end, and the position each item comes from."""
    firsts = offsets[lists]
    counts = offsets[lists + 1] - firsts
    gathered = offsets_of(counts)
    return gathered, np.repeat(firsts - gathered[:-1], counts) + np.arange(gathered[-1])


class CodedCandidates(NamedTuple):
    """Task `t` may use `node_ids[codes[offsets[t]:offsets[t + 1]]]`.

    Readers hand this to `Problem`, which spares them a Python object per candidate.
    """

    offsets: Int64s
    codes: Int32s
    node_ids: Array
