"""A problem's warm-ups and signals, as a plan has them."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan, has_measured_volume, remeasured
from cats_fast._plans.rows import on_axis_of, plan_rows
from cats_fast._plans.warm_ups import WarmUps, warm_ups_by_node
from cats_fast._values.arrays import Array
from cats_fast._values.ids import positions_of


def by_node(tasks: ProblemData, used: Array) -> WarmUps | None:
    """As a plan without signals has them, for the nodes with these ids."""
    if tasks.warm_up is None:
        return None
    return warm_ups_by_node(used, None, np.append(tasks.warm_up, 0)[positions_of(used, tasks.node_ids)])


def completed_by(tasks: ProblemData, plan: Plan) -> Plan:
    """Bare rows get the problem's signals and warm-ups, and with those its unit."""
    has_signals = "signal" in getattr(plan, "assignments", ())
    if (has_signals == bool(tasks.signal) and not tasks.has_warm_ups) or not has_measured_volume(plan):
        return plan
    rows = plan_rows(tasks, plan := on_axis_of(tasks, plan))
    columns = dict(plan.assignments)
    if tasks.signal is None:
        columns.pop("signal", None)
    elif not has_signals:
        columns["signal"] = tasks.signal.names[tasks.signal.code[rows.task]]
    warm_up = warm_ups_by_node(
        rows.node_ids, columns.get("signal"), tasks.warm_ups(rows.signals(tasks), rows.node)
    )
    return remeasured(plan, assignments=columns, warm_up=warm_up)
