"""Downtime and stores beside a plan, where there is no problem to hold them."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.nodes.values import node_arguments, with_node_values
from cats_fast._input.side.downtime import downtime_of
from cats_fast._input.side.recharge import with_recharges
from cats_fast._input.side.signals import with_signals
from cats_fast._input.sources import OpenedTable, open_side_table, open_table
from cats_fast._input.spec import Spec
from cats_fast._model.downtime import Downtime
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.signals import coded_signals
from cats_fast._model.times import TaskTimes
from cats_fast._plans.plan import Plan
from cats_fast._tables.schemas import CLOSED, RECHARGE
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.lists import CodedCandidates


class ReadDowntime(NamedTuple):
    """What the command line has read, in place of a table."""

    closed: OpenedTable | None
    nodes: Nodes | None

    @property
    def is_empty(self) -> bool:
        return self.closed is None and (self.nodes is None or self.nodes.start is self.nodes.end is None)


def read_downtime(closed: Any, nodes: Nodes | None) -> ReadDowntime:
    if isinstance(closed, ReadDowntime):
        return closed
    return ReadDowntime(None if closed is None else open_table(closed, CLOSED, Spec()), nodes)


def downtime_beside(plan: Plan, node_ids: Array, closed: Any, nodes: Nodes | None = None) -> Downtime | None:
    """With nodes as positions among `node_ids`."""
    if (given := read_downtime(closed, nodes)).is_empty:
        return None
    start, end = (np.asarray(plan.intervals[name]) for name in ("start", "end"))
    like = TaskTimes([start, end, end - start], Axis(plan.unit, plan.timezone))
    return downtime_of(like, node_ids, *given)


def stores_beside(plan: Plan, spec: Spec) -> ProblemData:
    """With the plan's nodes and the spec's. Its tasks only mark the time of each row."""
    used, start, end = (np.asarray(plan.assignments[name]) for name in ("node", "start", "end"))
    listed = [] if spec.nodes is None else spec.nodes.ids.tolist()
    node_ids, codes = encode_nodes(as_ids([*used.tolist(), *listed], "node ids"))
    times = TaskTimes([start, end, np.zeros(len(used), np.int64)], Axis(plan.unit, plan.timezone))
    tasks = check_tasks(times, CodedCandidates(np.arange(len(used) + 1), codes[: len(used)], node_ids))
    if "signal" in plan.assignments:
        tasks = tasks._replace(signal=coded_signals(plan.assignments["signal"]))
    tasks = with_node_values(tasks, node_arguments(spec), spec.nodes)
    if by_node := {key: amount for key, amount in (plan.warm_up or {}).items() if not isinstance(key, tuple)}:
        tasks = with_node_values(tasks, node_arguments(Spec(values={"warm_up": by_node})), None)
    tasks = with_signals(tasks, spec)[0]
    recharge = open_side_table(RECHARGE, spec)
    return tasks if recharge is None else with_recharges(tasks, recharge, spec.nodes, are_all_nodes=False)
