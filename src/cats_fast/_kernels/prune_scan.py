"""PRUNE's scores (Algorithm 3, lines 3 to 10) by a look at each offer's neighbours.

A node's offers stand in a line by begin. A scan goes outward from an offer until nothing further can share
more. That is soon where tasks are few, and also where they are many, as one then serves it whole. Some
inputs defeat both, so the steps are counted, and `prune_scores` takes over when they run out.
"""

import numpy as np

from cats_fast._kernels.jit import inlined, kernel, prefetch, unsigned
from cats_fast._kernels.prune_choice import choose, raise_bar
from cats_fast._values.arrays import Array, Int32s, Int64s

_FIELDS = "begin", "end", "length", "reach"  # reach: the latest end so far on the node
NARROW_SLOT = np.dtype([(name, np.int32) for name in _FIELDS], align=True)
WIDE_SLOT = np.dtype([(name, np.int64) for name in _FIELDS], align=True)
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
        cursor[unsigned(node)] += 1
    slot, origin, never = 0, begin[by_begin[0]], np.iinfo(line["begin"].dtype).max
    for node in range(len(cursor)):
        line[slot]["begin"], line[slot]["reach"] = never, 0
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
            node = unsigned(candidates[unsigned(offer)])
            slot = slot_of[unsigned(offer)] = cursor[node]
            cursor[node] = slot + 1
            reach[node] = own_reach = max(reach[node], own_end)
            own = line[unsigned(slot)]
            own["begin"], own["end"], own["length"], own["reach"] = own_begin, own_end, own_length, own_reach
            prefetch(line, slot + 4)


@kernel
def keep_best(
    line: Array,
    slot_of: Int32s,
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
    scores, leaders = np.empty(widest, np.int64), np.zeros(widest, np.int64)
    for task in range(len(offers) - 1):
        first, listed, need = offers[task], offers[task + 1] - offers[task], rows[task + 1] - rows[task]
        bar = 0
        for choice in range(listed):
            later = slot_of[unsigned(min(first + choice + _OFFERS_AHEAD, len(slot_of) - 1))]
            for step in range(-4, 5, 4):
                prefetch(line, later + step)
            scores[choice], taken = _best(line, slot_of[unsigned(first + choice)], bar)
            bar = raise_bar(leaders, need, scores[choice])
            steps += steps_per_offer - taken
        if steps < 0:
            break
        choose(scores, leaders, candidates, first, listed, row_nodes, rows[task], need)
        for choice in range(listed):
            line[unsigned(slot_of[unsigned(first + choice)])]["length"] *= scores[choice]
    return steps


@inlined
def _best(line: Array, slot: int, best: int) -> tuple[int, int]:
    """The largest d of the slot's offer on its node, or `best` if that is larger; and the steps taken."""
    own, right, left = line[unsigned(slot)], slot + 1, slot - 1
    begin, end, length = own["begin"], own["end"], own["length"]
    while min(end - line[unsigned(right)]["begin"], length) > best:
        other = line[unsigned(right)]
        best = max(best, min(end - other["begin"], other["length"], length))
        right += 1
    while min(line[unsigned(left)]["reach"] - begin, length) > best:
        other = line[unsigned(left)]
        best = max(best, min(other["end"] - begin, other["length"], length))
        left -= 1
    return best, right - left
