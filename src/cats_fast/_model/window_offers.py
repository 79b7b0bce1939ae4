"""The offers that a problem's windows stand for."""

import numpy as np

from cats_fast._model.checked import Checked
from cats_fast._model.windows import ANY_NODE
from cats_fast._native import core
from cats_fast._values.arrays import Int32s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import gather_lists, offsets_of, owners
from cats_fast._values.offers import opens_pair


def offers_of(tasks: Checked) -> tuple[Instance, Int32s]:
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


def unshared_ticks(tasks: Checked) -> int:
    """The volume if nothing were shared, with each task on the nodes where it is shortest."""
    if tasks.windows is None:
        return int(tasks.ticks[2] @ tasks.r)
    instance, _ = offers_of(tasks)
    pairs = opens_pair(instance).nonzero()[0]
    lengths, bounds = np.minimum.reduceat(instance.length, pairs[:-1]), pairs.searchsorted(instance.offers)
    task = owners(bounds)
    lengths = lengths[core.stable_order(task, lengths)]
    return int(lengths[np.arange(len(task)) - bounds[task] < tasks.r[task]].sum())
