"""What the page's script draws and searches: rows, nodes, budgets, downtime and unserved tasks."""

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._model.budgets import budgets_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.levels import use_of
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._report.budgets import budget_chart, use_in_words
from cats_fast._report.times import PageAxis
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.ids import positions_of
from cats_fast._values.measures import DRAWN_AT
from cats_fast._verify.fits import windows_used
from cats_fast._verify.rules import unserved_positions
from cats_fast._verify.running import Running as Present


def page_data(
    tasks: ProblemData, plan: Plan, nodes: Nodes | None, present: Present | None
) -> dict[str, object]:
    """Tasks and nodes are positions among their names. The nodes with work come first."""
    rows, names = plan_rows(tasks, plan), tasks.node_ids
    if nodes is not None:
        names = np.append(names.astype(object), nodes.ids[positions_of(nodes.ids, names) < 0].astype(object))
    order = np.argsort(np.bincount(rows.node, minlength=len(names)) == 0, kind="stable")
    place, axis = np.argsort(order), PageAxis(tasks.axis, rows.start, rows.end)
    opens, closes = _windows(tasks, rows, axis)
    closed_node, *closed_times = tasks.downtime or (rows.node[:0], rows.start[:0], rows.end[:0])
    closed_begin, closed_end = map(axis.numbers, closed_times)
    kinds = budgets_of(tasks)
    intervals = rows.intervals(tasks) if kinds else {}
    columns = _node_columns(tasks, plan, nodes, names)
    uses = [(kind, use_of(kind, intervals)) for kind in kinds]
    if by_kind := [use_in_words(kind, use) for kind, use in uses if kind.name in DRAWN_AT]:
        words = ["; ".join(filter(None, own)) for own in zip(*by_kind, strict=True)]
        columns["use"] = np.array(words + [""] * (len(names) - len(words)), object)
    by_signal = {} if tasks.signal is None else {"signal": tasks.signal.code[rows.task]}
    by_signal |= (
        {} if tasks.signal_warm_ups is None else {"warmUp": tasks.warm_ups(rows.signals(tasks), rows.node)}
    )
    return {
        "axis": axis.description(),
        "now": axis.numbers(np.array([present.now]) if present else rows.start[:0]),
        "tasks": tasks.ids.astype(object),
        "rows": {
            "task": rows.task,
            "node": place[rows.node],
            "start": axis.numbers(rows.start),
            "end": axis.numbers(rows.end),
            "opens": opens,
            "closes": closes,
            **by_signal,
        },
        "signals": None if tasks.signal is None else tasks.signal.names,
        "budgets": [
            chart for kind, use in uses if (chart := budget_chart(kind, intervals, use, place, axis))
        ],
        "busyCount": len(plan.loads["node"]),
        "nodes": {key: column[order] for key, column in columns.items()},
        "isGeographic": nodes is not None and bool(nodes.geographic),
        "isRecharged": any(kind.recharge for kind in kinds if kind.name == "capacity"),
        "closed": {"node": place[closed_node], "begin": closed_begin, "end": closed_end},
        "unserved": {
            "task": unserved_positions(tasks, plan),
            "reason": np.asarray(plan.unserved["reason"], object),
        },
    }


def _windows(tasks: ProblemData, rows: PlanRows, axis: PageAxis) -> tuple[Floats, Floats]:
    """The one that each row is in. A row that a re-plan keeps outside all of them gets its own times."""
    if tasks.windows is None:
        closes = axis.numbers(tasks.end)
        closes = closes if tasks.endless is None else np.where(tasks.endless, np.inf, closes)
        return axis.numbers(tasks.begin)[rows.task], closes[rows.task]
    used, is_found = windows_used(tasks, rows)
    used = used.clipped(tasks.begin, tasks.end, tasks.endless)
    opens, closes = axis.numbers(rows.start), axis.numbers(rows.end)
    opens[is_found], closes[is_found] = (
        axis.numbers(used.begin),
        np.where(used.endless, np.inf, axis.numbers(used.end)),
    )
    return opens, closes


def _node_columns(tasks: ProblemData, plan: Plan, nodes: Nodes | None, names: Array) -> dict[str, Array]:
    """`names` begins with the problem's nodes."""
    volume, warm_up, capacity = np.zeros(len(names)), np.zeros(len(names)), np.full(len(names), np.inf)
    volume[positions_of(plan.loads["node"], names)] = plan.loads["volume"]
    if tasks.warm_up is not None:
        warm_up[: len(tasks.warm_up)] = tasks.warm_up
    if tasks.capacity is not None:
        capacity[: len(tasks.capacity.numbers)] = tasks.capacity.numbers
    points = np.full((len(names), 2), np.nan)
    if nodes is not None and nodes.positions is not None:
        known = positions_of(names, nodes.ids)
        points[known >= 0] = nodes.positions[known[known >= 0]][:, [1, 0] if nodes.geographic else [0, 1]]
    return {
        "name": names.astype(object),
        "volume": volume,
        "capacity": capacity,
        "warmUp": warm_up,
        "x": points[:, 0],
        "y": points[:, 1],
    }
