"""PRUNE's allocation (Algorithm 3, up to its last line): by scans, or by trees where scans run long."""

from functools import partial
from itertools import pairwise

import numpy as np

from cats_fast._engines.workers import Workers
from cats_fast._native import core
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int32s, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import offsets_of


class _Tuning:
    # Scans earn so many steps per offer, a fraction of what the trees cost, and start with some in hand.
    steps_per_offer, advance_per_offer = 64, 4
    # Tasks per kernel call, between which Ctrl-C is heard.
    kernel_step = 1 << 18


def prune_by_scans(instance: Instance, row_nodes: Int32s, stop: StopFlag) -> bool:
    """Whether it finished. `row_nodes` comes with a random choice, and is overwritten either way."""
    from cats_fast._kernels import prune_scan

    timed, count = _timed(instance), len(instance.candidates)
    by_begin = core.stable_order(timed.begin)
    # Half the memory is the faster by far, as scans start all over it.
    is_narrow = int(timed.end[timed.end.argmax()]) - int(timed.begin[by_begin[0]]) < 2**31
    slot = prune_scan.NARROW_SLOT if is_narrow else prune_scan.WIDE_SLOT
    line = np.empty(count + instance.node_count + 1, slot)
    if len(line) >= 2**31:
        return False
    slot_of, steps = np.empty(count, np.int32), _Tuning.advance_per_offer * count
    prune_scan.lay_out(*timed[:5], by_begin, line, slot_of)
    for run in _runs(instance):
        if steps < 0 or stop.is_due():
            return False
        tasks = instance.offers[run], instance.candidates, instance.rows[run]
        steps = prune_scan.keep_best(line, slot_of, *tasks, row_nodes, steps, _Tuning.steps_per_offer)
    return steps >= 0


def prune_by_trees(instance: Instance, row_nodes: Int32s, workers: Workers, *, brief: bool) -> None:
    """As `prune_by_scans`, in O(m log m) on any input."""
    from cats_fast._kernels import prune_scores

    counts = np.bincount(instance.candidates, minlength=instance.node_count)
    first = offsets_of(counts)
    bases = offsets_of(2 << np.frexp(np.maximum(counts - 1, 0))[1].astype(np.int64))

    def lay_out(_: StopFlag) -> tuple[Int64s, Int32s, Int32s]:
        timed = _timed(instance)
        return prune_scores.lay_out(*timed[:5], core.stable_order(timed.begin), first)

    [(slots, slot_of, in_input_order)] = workers.here([lay_out], brief=brief)
    scores = np.empty(len(slots), np.int64)

    def score(low: int, high: int, _: StopFlag) -> None:
        prune_scores.score_against_later(slots, in_input_order, first[low:high], bases[low:high], scores)

    shares = np.arange(0, len(slots), _Tuning.kernel_step // 4)
    cuts = np.unique([*first.searchsorted(shares), instance.node_count])
    workers.here([partial(score, low, high + 1) for low, high in pairwise(cuts)], brief=brief)
    state = slots, np.zeros((3, bases[-1]), np.int64), first, bases, scores, slot_of

    def keep(stop: StopFlag) -> None:
        for run in _runs(instance):
            if stop.is_due():
                return
            prune_scores.keep_best(
                *state, instance.offers[run], instance.candidates, instance.rows[run], row_nodes
            )

    workers.here([keep], brief=brief)


def _timed(instance: Instance) -> Instance:
    """The same offers, with times by task."""
    return instance.on_offers(slice(None)).frozen() if instance.by_offer else instance


def _runs(instance: Instance) -> list[slice]:
    return [slice(low, low + _Tuning.kernel_step + 1) for low in range(0, instance.size, _Tuning.kernel_step)]
