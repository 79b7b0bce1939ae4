"""PRUNE's scores (Algorithm 3, lines 3 to 10) by a look at each offer's neighbours.

A node's offers stand in a line by begin. A scan goes outward from an offer until nothing further can share
more. That is soon where tasks are few, and also where they are many, as one then serves it whole. Some
inputs defeat both, so the steps are counted, and `prune_scores` takes over when they run out.
"""

import numpy as np

from cats_fast._kernels.jit import kernel, prefetch
from cats_fast._kernels.prune_choice import choose
from cats_fast._values.arrays import Array, Int32s, Int64s

COLUMNS = 4
_BEGIN, _END, _LENGTH, _REACH = range(COLUMNS)  # reach: the latest end so far on the node
_OFFERS_AHEAD, _TASKS_AHEAD = 24, 8


@kernel
def lay_out(
    begin: Int64s,
    end: Int64s,
    length: Int64s,
    offers: Int64s,
    candidates: Int32s,
    by_begin: Int32s,
    line: Array,
    slot_of: Int32s,
) -> None:
    """Fill the nodes' lines, with a slot before and after each that ends any scan, and each offer's slot."""
    cursor = np.zeros(len(line) - len(candidates), np.int64)
    for node in candidates:
        cursor[node] += 1
    slot, origin, never = 0, begin[by_begin[0]], np.iinfo(line.dtype).max
    for node in range(len(cursor)):
        line[slot, _BEGIN], line[slot, _REACH] = never, 0
        slot, cursor[node] = slot + cursor[node] + 1, slot + 1
    reach, last = np.zeros(len(cursor), np.int64), len(by_begin) - 1
    for position, task in enumerate(by_begin):
        later = by_begin[min(position + 2 * _TASKS_AHEAD, last)]
        prefetch(begin, later)
        prefetch(end, later)
        prefetch(length, later)
        prefetch(offers, later)
        offer = offers[by_begin[min(position + _TASKS_AHEAD, last)]]
        prefetch(candidates, offer)
        prefetch(slot_of, offer)
        own_begin, own_end, own_length = begin[task] - origin, end[task] - origin, length[task]
        for offer in range(offers[task], offers[task + 1]):
            node = candidates[offer]
            slot = slot_of[offer] = cursor[node]
            cursor[node] += 1
            reach[node] = max(reach[node], own_end)
            line[slot, _BEGIN], line[slot, _END] = own_begin, own_end
            line[slot, _LENGTH], line[slot, _REACH] = own_length, reach[node]
            prefetch(line, COLUMNS * (slot + 4))


@kernel
def keep_best(
    line: Array,
    slot_of: Int32s,
    lengths_differ: bool,
    offers: Int64s,
    candidates: Int32s,
    rows: Int64s,
    row_nodes: Int32s,
    steps: int,
    steps_per_offer: int,
) -> int:
    """Choose for the run of tasks that `offers` and `rows` delimit. An offer that goes loses its length.

    Each offer adds to the `steps` allowed. Returns how many are left, or less than 0 on giving up.
    """
    widest = 0
    for task in range(len(offers) - 1):
        widest = max(widest, offers[task + 1] - offers[task])
    scores = np.empty(widest, np.int64)
    for task in range(len(offers) - 1):
        first, listed, need = offers[task], offers[task + 1] - offers[task], rows[task + 1] - rows[task]
        for choice in range(listed):
            later = slot_of[min(first + choice + _OFFERS_AHEAD, len(slot_of) - 1)]
            prefetch(line, COLUMNS * (later - 2))
            prefetch(line, COLUMNS * (later + 2))
            scores[choice] = 0
        perfect = 0
        for choice in range(listed):
            slot = slot_of[first + choice]
            scores[choice], taken = _best(line, slot)
            steps -= taken
            perfect += scores[choice] == line[slot, _LENGTH]
            if perfect == need and not lengths_differ:  # higher nodes could only tie
                break
        steps += listed * steps_per_offer
        if steps < 0:
            break
        choose(scores, candidates, first, listed, row_nodes, rows[task], need)
        for choice in range(listed):
            line[slot_of[first + choice], _LENGTH] *= scores[choice]
    return steps


@kernel
def _best(line: Array, slot: int) -> tuple[int, int]:
    """The largest d of the slot's offer with the others on its node, and the steps that it took."""
    begin, end, length = line[slot, _BEGIN], line[slot, _END], line[slot, _LENGTH]
    best, right, left = 0, slot + 1, slot - 1
    while min(end - line[right, _BEGIN], length) > best:
        best = max(best, min(end - line[right, _BEGIN], line[right, _LENGTH], length))
        right += 1
    while min(line[left, _REACH] - begin, length) > best:
        best = max(best, min(line[left, _END] - begin, line[left, _LENGTH], length))
        left -= 1
    return best, right - left
