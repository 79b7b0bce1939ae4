"""The signals of a table's tasks, and the nearest nodes that have them."""

import numpy as np

from cats_fast._input.able_nodes import able_nodes
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.requests import Requests
from cats_fast._input.spec import Spec
from cats_fast._input.tasks.nearby import Nearest
from cats_fast._model.signals import TaskSignals, coded_signals
from cats_fast._native import core
from cats_fast._tables.cells.candidates import warn_of_look_alikes
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.formats.reader import refuse_undecoded
from cats_fast._tables.formats.text import UNDECODED
from cats_fast._tables.table import Table
from cats_fast._values.ids import encode_nodes
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.messages import option, warn


def signal_column(table: Table, spec: Spec) -> TaskSignals | None:
    """People also call a strength or a quality so. The column is read only if something else asks for it."""
    if not spec.wanted.get("signal", "signal" in table.header.mapping):
        if "signal" not in spec.wanted and table.cells["signal"]:
            name = table.columns["signal"].name
            way = table.header.option("signal", name) if table.header.has_options else "it as signal="
            warn(
                f"{table.source}: {name} is not read, so any two tasks may share; to keep signals apart, "
                f"give {way}, or {option('signals')}, or list the nodes' signals"
            )
        return None
    signal = coded_signals(*id_column(table, "signal", optional=True))
    if table.file and any(UNDECODED in name for name in signal.names):
        refuse_undecoded(table, ["signal"])
    warn_of_look_alikes(table, signal.names.tolist(), "signals")
    return signal


def nearest_with_signals(requests: Requests, nearest: Nearest, nodes: Nodes) -> tuple[Requests, Nearest]:
    """Each task also keeps its nearest nodes that lack the signal. Its checks drop those, or name them."""
    assert requests.signal is not None
    is_able = able_nodes(nodes, encode_nodes(nearest.nodes.ids)[0], requests.signal.names)
    nearest = nearest._replace(signal=requests.signal.code, is_able=is_able)
    found, earlier = nearest.around(np.arange(len(nearest.points)), nearest.k), requests.candidates
    task = owners(earlier.offsets)
    lacks = ~is_able[requests.signal.code[task], earlier.codes]
    task, codes = np.append(owners(found.offsets), task[lacks]), np.append(found.codes, earlier.codes[lacks])
    offsets = offsets_of(np.bincount(task, minlength=len(nearest.points)))
    both = found._replace(offsets=offsets, codes=codes[core.stable_order(task)])
    return requests._replace(candidates=both), nearest
