"""A task's candidates are the nodes that have its signal."""

import re
from difflib import get_close_matches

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
from cats_fast._values.messages import warn

_LIKENESS = 0.8


def _lists(nodes: Nodes) -> list[tuple[str, ...]]:
    """The column is public, so it may have been set to text since."""
    return list(map(listed_signals, nodes.signals or [()] * len(nodes), nodes.ids))


def able_nodes(nodes: Nodes, node_ids: Array, names: Array) -> Mask:
    """By signal and then by these nodes. One that is not listed is refused elsewhere."""
    return who_measures([*_lists(nodes), ()], names)[:, positions_of(node_ids, nodes.ids)]


def able_candidates(tasks: ProblemData, signal: TaskSignals, nodes: Nodes) -> CodedCandidates:
    """Raises `InputError`, naming each task that has too few. With windows, only none is too few."""
    offsets, codes, node_ids = tasks.candidates
    is_able = able_nodes(nodes, node_ids, signal.names)[signal.code[owners(offsets)], codes]
    kept, faults = offsets_of(is_able)[offsets], Faults()
    counts, names = np.diff(kept), signal.names[signal.code]
    if (has_lost_all := (counts == 0) & (np.diff(offsets) > 0)).any():
        known = dict.fromkeys(name for own in _lists(nodes) for name in own)
        is_known = np.array([name in known for name in signal.names.tolist()])[signal.code]
        complaint = "none of its candidates has the signal {!r}"
        faults.flag(has_lost_all & is_known, complaint, names)
        others = listing(known, len(known)).replace("{", "{{").replace("}", "}}")
        faults.flag(has_lost_all, f"{complaint}; the nodes list {others}", names)
    if tasks.windows is None:
        complaint = "needs r = {} nodes, but only {} of its candidates can measure {!r}"
        faults.flag(counts < tasks.r, complaint, tasks.r, counts, names)
    raise_faults(faults, tasks.ids)
    return CodedCandidates(kept, codes[is_able], node_ids)


def warn_of_unwanted_signals(signal: TaskSignals | None, nodes: Nodes) -> None:
    """A slip in a node's list would keep tasks off that node unnoticed. Another number is no slip."""
    if signal is None:
        return warn("the nodes list their signals, but no task has a signal, so any candidate may serve it")
    wanted = {name.casefold(): name for name in signal.names.tolist()}
    stems = {re.sub(r"\d", "", part) for name in signal.names.tolist() for part in (name, *name.split())}
    for own, node in dict(zip(_lists(nodes), nodes.ids.tolist(), strict=True)).items():
        for name in (name for name in own if re.sub(r"\d", "", name) not in stems):
            for near in get_close_matches(name.casefold(), wanted, 1, _LIKENESS):
                return warn(f"node {node} lists {name!r}, which no task wants; is it {wanted[near]!r}?")
