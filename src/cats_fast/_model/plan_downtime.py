"""Downtime beside a plan, where there is no problem to hold it."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.closed_table import downtime_of
from cats_fast._model.downtime import Downtime
from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Plan
from cats_fast._model.side_tables import NodeTable, node_table_in_memory
from cats_fast._model.times import TaskTimes
from cats_fast._tables.schemas import CLOSED
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis


class ReadDowntime(NamedTuple):
    """What the command line has read, in place of a table."""

    closed: NodeTable | None
    nodes: Nodes | None

    @property
    def is_empty(self) -> bool:
        return self.closed is None and (self.nodes is None or self.nodes.start is self.nodes.end is None)


def read_downtime(closed: Any, nodes: Nodes | None) -> ReadDowntime:
    if isinstance(closed, ReadDowntime):
        return closed
    return ReadDowntime(node_table_in_memory(closed, CLOSED, None), nodes)


def downtime_beside(plan: Plan, node_ids: Array, closed: Any, nodes: Nodes | None = None) -> Downtime | None:
    """With nodes as positions among `node_ids`."""
    if (given := read_downtime(closed, nodes)).is_empty:
        return None
    start, end = (np.asarray(plan.intervals[name]) for name in ("start", "end"))
    like = TaskTimes([start, end, end - start], Axis(plan.unit, plan.timezone))
    return downtime_of(like, node_ids, *given)
