"""Which nodes PRUNE keeps for a task, given its scores (Algorithm 3, lines 7 to 10)."""

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Int32s, Int64s

_SHORT_LIST = 16


@kernel
def choose(
    scores: Int64s, candidates: Int32s, first: int, listed: int, row_nodes: Int32s, row: int, need: int
) -> None:
    """Fill the task's rows, and turn each score into 1 if its node is kept, or else 0.

    `row_nodes` comes with a random choice, which stays for a task that shares nothing anywhere.
    """
    past, highest = row + need, 0
    for choice in range(listed):
        highest = max(highest, scores[choice])
    if highest == 0:
        for choice in range(listed):
            scores[choice] = row_nodes[min(row, past - 1)] == candidates[first + choice]
            row += scores[choice]
        return
    bar = _lowest_kept(scores, listed, need)
    ties = need
    for choice in range(listed):
        ties -= scores[choice] > bar
    last_kept = 0
    for choice in range(listed):
        ties -= scores[choice] == bar
        scores[choice] = (scores[choice] > bar) | ((scores[choice] == bar) & (ties >= 0))
        # Which are kept cannot be predicted, so each is written, and the next writes over it if it is not.
        row_nodes[min(row, past - 1)] = candidates[first + choice]
        row += scores[choice]
        last_kept = max(last_kept, choice * scores[choice])
    row_nodes[past - 1] = candidates[first + last_kept]


@kernel
def _lowest_kept(scores: Int64s, listed: int, need: int) -> int:
    if listed > _SHORT_LIST:
        return int(np.sort(scores[:listed])[listed - need])
    bar = 0
    for choice in range(listed):
        at_least = 0
        for other in range(listed):
            at_least += scores[other] >= scores[choice]
        bar = max(bar, scores[choice] * (at_least >= need))
    return bar
