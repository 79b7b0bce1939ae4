"""A task's candidates are the nodes that have its signal."""

import numpy as np

from cats_fast._input.checks.tasks import raise_faults
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.nodes.signal_lists import listed_signals, who_measures
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.signals import TaskSignals
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.columns import Faults
from cats_fast._values.errors import listing
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import CodedCandidates, offsets_of, owners


def able_nodes(nodes: Nodes, node_ids: Array, names: Array) -> Mask:
    """By signal and then by these nodes. One that is not listed is refused elsewhere."""
    # The column is public, so it may have been set to text since.
    lists = [*map(listed_signals, nodes.signals or [()] * len(nodes), nodes.ids), ()]
    return who_measures(lists, names)[:, positions_of(node_ids, nodes.ids)]


def able_candidates(tasks: ProblemData, signal: TaskSignals, nodes: Nodes) -> CodedCandidates:
    """Raises `InputError`, naming each task that has too few. With windows, only none is too few."""
    offsets, codes, node_ids = tasks.candidates
    is_able = able_nodes(nodes, node_ids, signal.names)[signal.code[owners(offsets)], codes]
    kept, faults = offsets_of(is_able)[offsets], Faults()
    counts, names = np.diff(kept), signal.names[signal.code]
    has_lost = counts < np.diff(offsets)
    known = dict.fromkeys(name for own in nodes.signals or () for name in own)
    is_known = np.array([name in known for name in signal.names.tolist()])[signal.code]
    complaint = "none of its candidates has the signal {!r}"
    faults.flag(has_lost & (counts == 0) & is_known, complaint, names)
    others = listing(known, len(known)).replace("{", "{{").replace("}", "}}")
    faults.flag(has_lost & (counts == 0), f"{complaint}; the nodes list {others}", names)
    if tasks.windows is None:
        complaint = "needs r = {} nodes, but only {} of its candidates can measure {!r}"
        faults.flag(counts < tasks.r, complaint, tasks.r, counts, names)
    raise_faults(faults, tasks.ids)
    return CodedCandidates(kept, codes[is_able], node_ids)
