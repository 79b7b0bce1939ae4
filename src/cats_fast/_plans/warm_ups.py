"""A problem's warm-ups, as a plan has them."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan, has_measured_volume, remeasured
from cats_fast._plans.rows import on_axis_of
from cats_fast._values.arrays import Array
from cats_fast._values.ids import positions_of
from cats_fast._values.inputs import Id


def by_node(tasks: ProblemData, used: Array) -> dict[Id, int | float] | None:
    """As a plan has them, for the nodes with these ids."""
    if tasks.warm_up is None:
        return None
    amounts = np.append(tasks.warm_up, 0)[positions_of(used, tasks.node_ids)]
    return {
        node: amount for node, amount in zip(used.tolist(), amounts.tolist(), strict=True) if amount
    } or None


def with_warm_ups_of(tasks: ProblemData, plan: Plan) -> Plan:
    """Bare rows get the problem's, and with them its unit."""
    if tasks.warm_up is None or not has_measured_volume(plan):
        return plan
    return remeasured(on_axis_of(tasks, plan), warm_up=by_node(tasks, plan.loads["node"]))
