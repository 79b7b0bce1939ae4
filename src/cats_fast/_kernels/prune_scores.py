"""PRUNE's scores (Algorithm 3, lines 3 to 10) in O(nk log n).

A task's score on a node is its largest d with the tasks still there: all later ones, and the earlier ones
that kept the node. Each of the two sets only grows when walked in the right direction, so a backward and
a forward pass over an insert-only index find the scores without visiting pairs.

The index of a node has a slot per offer, by begin. For a task x, another task y gives
  y begins later:     min(l_y, e_x - b_y), found by descending a tree of longest lengths (`longest`);
  b_y <= b_x <= a_y:  l_y, stored over that range of slots in a second tree (`covering`);
  a_y < b_x:          e_y - b_x, from a Fenwick tree of latest ends (`latest`).
"""

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._kernels.prune_choice import choose, raise_bar
from cats_fast._values.arrays import Int32s, Int64s

_LONGEST, _COVERING, _LATEST = 0, 1, 2
_BEGIN, _END, _LENGTH, _PAST_SLACK = 0, 1, 2, 3


@kernel
def lay_out(
    begin: Int64s,
    end: Int64s,
    length: Int64s,
    offers: Int64s,
    candidates: Int32s,
    by_begin: Int32s,
    first: Int64s,
) -> tuple[Int64s, Int32s, Int32s]:
    """The task in each slot, the slot of each offer, and each node's slots in input order."""
    slots = np.empty((len(candidates), 4), np.int64)
    slot_of = np.empty(len(candidates), np.int32)
    in_input_order = np.empty(len(candidates), np.int32)
    origin = begin.min()
    cursor = first.copy()
    for task in by_begin:
        for offer in range(offers[task], offers[task + 1]):
            slot = slot_of[offer] = cursor[candidates[offer]]
            cursor[candidates[offer]] += 1
            slots[slot, _BEGIN] = begin[task] - origin
            slots[slot, _END] = end[task] - origin
            slots[slot, _LENGTH] = length[task]
    cursor = first.copy()
    for offer in range(len(candidates)):
        in_input_order[cursor[candidates[offer]]] = slot_of[offer]
        cursor[candidates[offer]] += 1
    return slots, slot_of, in_input_order


@kernel
def _insert(slots: Int64s, index: Int64s, first: int, count: int, base: int, leaves: int, slot: int) -> None:
    """Add a slot of the node whose slots start at `first` and whose trees start at `base`."""
    length, end = slots[slot, _LENGTH], slots[slot, _END]
    at = leaves + slot - first
    while at and index[_LONGEST, base + at] < length:
        index[_LONGEST, base + at] = length
        at >>= 1
    low, high = leaves + slot - first + 1, leaves + slots[slot, _PAST_SLACK]
    while low < high:
        index[_COVERING, base + low] = max(index[_COVERING, base + low], length * (low & 1))
        index[_COVERING, base + high - 1] = max(index[_COVERING, base + high - 1], length * (high & 1))
        low, high = (low + 1) >> 1, high >> 1
    at = slots[slot, _PAST_SLACK] + 1
    while at <= count and index[_LATEST, base + at] < end:
        index[_LATEST, base + at] = end
        at += at & -at


@kernel
def _best(
    slots: Int64s, index: Int64s, first: int, count: int, base: int, leaves: int, slot: int, best: int
) -> int:
    """The largest d of the slot's task with those inserted, or `best` if that is larger."""
    begin, end, length = slots[slot, _BEGIN], slots[slot, _END], slots[slot, _LENGTH]
    at = leaves + slot - first
    while at:
        best = max(best, index[_COVERING, base + at])
        at >>= 1
    at = slot - first + 1 if best < length else 0
    while at:
        best = max(best, index[_LATEST, base + at] - begin)
        at &= at - 1
    position, level = slot - first + 1, 0
    while best < length and position < count and end - slots[first + position, _BEGIN] > best:
        longest = index[_LONGEST, base + ((leaves + position) >> level)]
        last = min(position + (1 << level), count) - 1
        if longest > best:
            reach = end - slots[first + last, _BEGIN]
            if level and longest > reach and reach < length:
                level -= 1
                continue
            best = min(longest, reach)
        position += 1 << level
        level += 1 - (position >> level & 1)
    return min(best, length)


@kernel
def score_against_later(
    slots: Int64s, in_input_order: Int32s, first: Int64s, bases: Int64s, scores: Int64s
) -> None:
    """The backward pass, for the run of nodes that `first` and `bases` delimit."""
    index = np.empty((3, np.diff(bases).max()), np.int64)
    for node in range(len(first) - 1):
        start, count, size = first[node], first[node + 1] - first[node], bases[node + 1] - bases[node]
        index[:, :size] = 0
        for slot in range(start, start + count):
            latest_start, low, width = slots[slot, _END] - slots[slot, _LENGTH], slot, start + count - slot
            while width > 1:
                half = width >> 1
                low += half * (slots[low + half, _BEGIN] <= latest_start)
                width -= half
            slots[slot, _PAST_SLACK] = low + 1 - start
        for position in range(start + count - 1, start - 1, -1):
            slot = in_input_order[position]
            scores[slot] = _best(slots, index, start, count, 0, size // 2, slot, 0)
            _insert(slots, index, start, count, 0, size // 2, slot)


@kernel
def keep_best(
    slots: Int64s,
    index: Int64s,
    first: Int64s,
    bases: Int64s,
    scores: Int64s,
    slot_of: Int32s,
    offers: Int64s,
    candidates: Int32s,
    rows: Int64s,
    row_nodes: Int32s,
) -> None:
    """The forward pass, for the run of tasks that `offers` and `rows` delimit."""
    own = np.empty(np.diff(offers).max(), np.int64)
    leaders = np.zeros_like(own)
    for task in range(len(offers) - 1):
        listed, need, bar = offers[task + 1] - offers[task], rows[task + 1] - rows[task], 0
        for choice in range(listed):
            node, slot = candidates[offers[task] + choice], slot_of[offers[task] + choice]
            own[choice] = max(scores[slot], bar)
            if own[choice] < slots[slot, _LENGTH]:
                count, leaves = first[node + 1] - first[node], (bases[node + 1] - bases[node]) // 2
                own[choice] = _best(slots, index, first[node], count, bases[node], leaves, slot, own[choice])
            bar = raise_bar(leaders, need, own[choice])
        choose(own, leaders, candidates, offers[task], listed, row_nodes, rows[task], need)
        for choice in range(listed):
            if own[choice]:
                node = candidates[offers[task] + choice]
                count, leaves = first[node + 1] - first[node], (bases[node + 1] - bases[node]) // 2
                _insert(slots, index, first[node], count, bases[node], leaves, slot_of[offers[task] + choice])
