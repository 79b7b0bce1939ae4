"""The offers that a problem's windows stand for."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.windows import ANY_NODE
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int32s, Int64s, Mask
from cats_fast._values.instance import Instance
from cats_fast._values.lists import gather_lists, offsets_of, owners
from cats_fast._values.offers import opens_pair


def offers_of(tasks: ProblemData) -> tuple[Instance, Int32s]:
    """An instance with times by offer, whose tasks may lack nodes; and each offer's place in the ticks."""
    assert tasks.windows is not None
    (rows, usable, _), (offsets, codes, node_ids) = tasks.windows, tasks.candidates
    task, node, source = rows.task, rows.node, np.arange(len(usable), dtype=np.int32)
    if len(usable) < len(task):
        task, node = task[usable], node[usable]
    if (is_shared := node == ANY_NODE).any():
        spread, listed = gather_lists(offsets, task[is_shared])
        source = np.concatenate([source[~is_shared], source[is_shared].repeat(np.diff(spread))])
        task, node = task[source], np.concatenate([node[~is_shared], codes[listed]])
    (begin, end, length), offers = tasks.ticks, offsets_of(np.bincount(task, minlength=tasks.size))
    if is_shared.any() or ((task[1:] == task[:-1]) & (node[1:] == node[:-1])).any():  # else they are in order
        order = core.stable_order(task * len(node_ids) + node, begin[source])
        source, node = source[order], node[order]
        begin, end, length = (ticks[source] for ticks in tasks.ticks)
    return Instance(begin, end, length, offers, node, tasks.rows, len(node_ids), by_offer=True), source


def own_times(tasks: ProblemData, timed: Array) -> tuple[Array, Array, Array, Mask]:
    """The user's begin, end and length for these positions in the ticks, and which have no deadline."""
    if tasks.windows is None:
        endless = np.zeros(len(timed), np.bool_) if tasks.endless is None else tasks.endless[timed]
        return tasks.begin[timed], tasks.end[timed], tasks.length[timed], endless
    rows = tasks.windows.rows.only(tasks.windows.usable[timed]).clipped(tasks.begin, tasks.end, tasks.endless)
    return rows.begin, rows.end, rows.length, rows.endless


def unshared_volume(tasks: ProblemData, needs: Int64s) -> int | float:
    """The volume if nothing were shared, with each task on so many of the nodes where it is shortest."""
    scale, (bounds, nodes, _) = tasks.scale, tasks.candidates
    if tasks.windows is None and not tasks.has_warm_ups:
        return scale.amount(int(tasks.ticks[2] @ needs))
    if tasks.windows is None:
        lengths = tasks.ticks[2][owners(bounds)]
    else:
        instance, _ = offers_of(tasks)
        pairs = opens_pair(instance).nonzero()[0]
        lengths = np.minimum.reduceat(instance.length, pairs[:-1])
        bounds = pairs.searchsorted(instance.offers)
        nodes = instance.candidates[pairs[:-1]]
    task = owners(bounds)
    is_taken = np.arange(len(task)) - bounds[task] < needs[task]
    if not tasks.has_warm_ups:
        return scale.amount(int(lengths[core.stable_order(task, lengths)][is_taken].sum()))
    amounts = scale.amounts(lengths) + tasks.warm_ups(tasks.signal_codes(task), nodes)
    # The bits of floats that are not negative sort as the floats do.
    total = amounts[core.stable_order(task, amounts.view(np.int64))][is_taken].sum().item()
    return total if isinstance(total, int) else float(f"{total:.13g}")
