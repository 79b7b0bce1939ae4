"""Which nodes PRUNE keeps for a task, given its scores (Algorithm 3, lines 7 to 10).

Candidates are scored in node order. The bar is the lowest score that would be kept so far, and a later node
must beat it, as ties go to the lowest. So a search for a score starts at the bar, and gives that if it fails.
"""

from cats_fast._kernels.jit import inlined, unsigned
from cats_fast._values.arrays import Int32s, Int64s


@inlined
def raise_bar(leaders: Int64s, need: int, score: int) -> int:
    """`leaders` is a heap of the best `need` scores, at first 0. Replaces the lowest, and returns the bar."""
    at, child = 0, 1
    while child < need:  # to the bottom, as where the score belongs cannot be predicted
        child += leaders[unsigned(min(child + 1, need - 1))] < leaders[unsigned(child)]
        below = leaders[unsigned(child)]
        leaders[unsigned(at)], score = min(score, below), max(score, below)
        at, child = child, 2 * child + 1
    leaders[unsigned(at)] = score
    return int(leaders[0])


@inlined
def choose(
    scores: Int64s,
    leaders: Int64s,
    candidates: Int32s,
    first: int,
    listed: int,
    row_nodes: Int32s,
    row: int,
    need: int,
) -> None:
    """Fill the task's rows, turn each score into 1 if its node is kept or else 0, and clear `leaders`.

    `row_nodes` comes with a random choice, which stays for a task that shares nothing anywhere.
    """
    bar, ties, highest, last = leaders[0], 0, 0, row + need - 1
    for at in range(need):
        ties += leaders[at] == bar
        highest, leaders[at] = max(highest, leaders[at]), 0
    if highest == 0:
        drawn = row
        for choice in range(listed):
            scores[choice] = row_nodes[unsigned(min(drawn, last))] == candidates[unsigned(first + choice)]
            drawn += scores[choice]
        ties = 0
    last_kept = 0
    for choice in range(listed):
        ties -= scores[choice] == bar
        scores[choice] = scores[choice] > bar - (ties >= 0)
        # Which are kept cannot be predicted, so each is written, and the next writes over it if it is not.
        row_nodes[unsigned(min(row, last))] = candidates[unsigned(first + choice)]
        row += scores[choice]
        last_kept = max(last_kept, choice * scores[choice])
    row_nodes[last] = candidates[first + last_kept]
