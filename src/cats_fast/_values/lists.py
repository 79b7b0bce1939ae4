"""Lists of any length, laid end to end in one array, with the offset at which each begins."""

from itertools import pairwise
from typing import Any, NamedTuple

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
    lists, counts = np.arange(len(offsets) - 1), offsets[1:] - offsets[:-1]
    return lists if offsets[-1] == len(lists) and counts.all() else lists.repeat(counts)


def runs_of(keys: Array, *more: Array) -> Int64s:
    """The offsets of the lists that neighbours form, where they are equal in every key."""
    is_first = np.ones(len(keys) + 1, np.bool_)
    is_first[1:-1] = keys[1:] != keys[:-1]
    for own in more:
        is_first[1:-1] |= own[1:] != own[:-1]
    return is_first.nonzero()[0]


def sorted_set(*keys: Array) -> Array:
    """`np.unique` of them all. That hashes since NumPy 2.3, which is far slower if many keys differ."""
    ordered = np.concatenate(keys)
    ordered.sort()
    return ordered[runs_of(ordered)[:-1]]


def first_least(offsets: Int64s, *keys: Array) -> Int64s:
    """The position of each list's least item, by one key after another. No list may be empty."""
    positions = np.arange(offsets[-1])
    for key in keys:
        if len(positions) == len(offsets) - 1:
            break
        own = key[positions]
        is_least = own == np.minimum.reduceat(own, offsets[:-1]).repeat(np.diff(offsets))
        positions, offsets = positions[is_least], offsets_of(is_least)[offsets]
    return positions[offsets[:-1]]


def gather_lists(offsets: Int64s, lists: Array) -> tuple[Int64s, Int64s]:
    """The offsets of the chosen lists laid end to end, and the position each item comes from."""
    return gather_ranges(offsets[lists], offsets[lists + 1])


def gather_ranges(firsts: Int64s, pasts: Int64s) -> tuple[Int64s, Int64s]:
    """`gather_lists` for any ranges of positions."""
    counts = pasts - firsts
    gathered = offsets_of(counts)
    return gathered, np.repeat(firsts - gathered[:-1], counts) + np.arange(gathered[-1])


def gather_equal(ascending: Array, wanted: Array) -> tuple[Int64s, Int64s]:
    """`gather_lists` for the items that equal each wanted one."""
    return gather_ranges(ascending.searchsorted(wanted), ascending.searchsorted(wanted, "right"))


def overlapping(
    lists: tuple[Array, Array, Array], wanted: tuple[Array, Array, Array], *, touching: bool = False
) -> tuple[Int64s, Int64s]:
    """For each wanted `(owner, begin, end)`, a range of the owner's intervals with all that overlap it.

    `lists` has the intervals by owner and then by begin.
    """
    (owner, begin, end), (wanted_owner, opens, closes), stride = lists, wanted, np.int64(len(lists[0]) + 1)

    def count_up_to(times: Array, limits: Array, *, inclusive: bool) -> Int64s:
        # Ranks stand in for times, so that an owner and a time fit in one number.
        ordered = np.sort(times)
        keys = np.maximum.accumulate(owner * stride + ordered.searchsorted(times, "right"))
        ranks = ordered.searchsorted(limits, "right" if inclusive else "left")
        counts: Int64s = keys.searchsorted(wanted_owner * stride + ranks, "right")
        return counts

    first = count_up_to(end, opens, inclusive=not touching)
    return first, np.maximum(count_up_to(begin, closes, inclusive=touching), first)


class CodedCandidates(NamedTuple):
    """Task `t` may use `node_ids[codes[offsets[t]:offsets[t + 1]]]`.

    Readers hand this to `Problem`, which spares them a Python object per candidate.
    """

    offsets: Int64s
    codes: Int32s
    node_ids: Array

    def as_lists(self) -> list[list[Any]]:
        flat = self.node_ids.astype(object)[self.codes].tolist()
        return [flat[first:past] for first, past in pairwise(self.offsets.tolist())]
