"""Stores beside a plan, where there is no problem to hold them."""

import numpy as np

from cats_fast._model.capacities import node_capacities
from cats_fast._model.checked import check_tasks
from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem, problem_of
from cats_fast._model.recharge_table import with_recharge
from cats_fast._model.side_tables import NodeTable
from cats_fast._model.times import TaskTimes
from cats_fast._model.warm_ups import node_warm_ups
from cats_fast._values.axis import Axis
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.inputs import Capacity
from cats_fast._values.lists import CodedCandidates


def stores_beside(
    plan: Plan, capacity: Capacity | None, recharge: NodeTable | None, nodes: Nodes | None
) -> Problem:
    """A problem with the plan's nodes and the given ones. Its tasks only mark the time of each row."""
    used, start, end = (np.asarray(plan.assignments[name]) for name in ("node", "start", "end"))
    listed = [] if nodes is None else nodes.ids.tolist()
    node_ids, codes = encode_nodes(as_ids([*used.tolist(), *listed], "node ids"))
    times = TaskTimes([start, end, np.zeros(len(used), np.int64)], Axis(plan.unit, plan.timezone))
    tasks = check_tasks(times, CodedCandidates(np.arange(len(used) + 1), codes[: len(used)], node_ids))
    tasks = tasks._replace(
        capacity=node_capacities(capacity, node_ids, tasks.axis, tasks.begin, nodes),
        warm_up=node_warm_ups(plan.warm_up, tasks, None if plan.warm_up else nodes),
    )
    return problem_of(
        tasks if recharge is None else with_recharge(tasks, recharge, nodes, are_all_nodes=False)
    )
