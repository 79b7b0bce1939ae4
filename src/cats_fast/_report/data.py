"""What the page's script draws and searches: rows, nodes, sites, budgets, downtime and tables."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._model.budgets import budgets_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.accounts import Accounts, accounts_of
from cats_fast._plans.changes import Differences
from cats_fast._plans.earlier import with_earlier
from cats_fast._plans.levels import use_of
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows
from cats_fast._report.budgets import budget_chart, fullest_of, use_in_words
from cats_fast._report.tables import PageTable, account_tables, change_tables, unserved_table
from cats_fast._report.times import PageAxis
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.ids import encode_nodes, positions_of
from cats_fast._values.measures import DRAWN_AT
from cats_fast._verify.fits import windows_used
from cats_fast._verify.rules import unserved_positions

_MOST_SITES = 4000


class Page(NamedTuple):
    """`data` is for the script, and `fullest` has the fullest node of each kind of budget that is used."""

    data: dict[str, object]
    tables: list[PageTable]
    fullest: dict[str, dict[str, Any]]


class News(NamedTuple):
    """What a re-plan had to go by, and what it changed."""

    now: Any
    failed: Array
    changes: Differences | None


def page_of(stated: ProblemData, plan: Plan, nodes: Nodes | None, news: News) -> Page:
    """Tasks and nodes are positions among their names. The nodes with work come first."""
    accounts = accounts_of(stated, plan)
    tasks, rows, *_ = accounts.found
    names = tasks.node_ids
    if nodes is not None:
        names = np.append(names.astype(object), nodes.ids[positions_of(nodes.ids, names) < 0].astype(object))
    order = np.argsort(np.bincount(rows.node, minlength=len(names)) == 0, kind="stable")
    place, axis = np.argsort(order), PageAxis(tasks.axis, rows.start, rows.end)
    closed_node, *closed_times = tasks.downtime or (rows.node[:0], rows.start[:0], rows.end[:0])
    closed_begin, closed_end = map(axis.numbers, closed_times)
    kinds = budgets_of(tasks)
    on = rows.intervals(tasks) if kinds else {}
    drawing = with_earlier(tasks, plan.earlier, on) if kinds else {}
    columns = _node_columns(tasks, plan, nodes, names) | {"hasFailed": positions_of(names, news.failed) >= 0}
    uses = [(kind, use_of(kind, drawing)) for kind in kinds]
    if by_kind := [use_in_words(kind, use) for kind, use in uses if kind.name in DRAWN_AT]:
        words = ["; ".join(filter(None, own)) for own in zip(*by_kind, strict=True)]
        columns["use"] = np.array(words + [""] * (len(names) - len(words)), object)
    tables = [unserved_table(accounts, plan)]
    tables += [] if news.changes is None else change_tables(accounts, news.changes, names[order], news.failed)
    tables = [table for table in (*tables, *account_tables(accounts)) if len(table.targets)]
    data = _tasks_and_rows(accounts, place, axis) | {
        "axis": axis.description(),
        "now": axis.numbers(rows.start[:0] if news.now is None else np.array([news.now])),
        "signals": None if tasks.signal is None else tasks.signal.names,
        "budgets": [
            chart for kind, use in uses if (chart := budget_chart(kind, on, drawing, use, place, axis))
        ],
        "busyCount": len(plan.loads["node"]),
        "nodes": {key: column[order] for key, column in columns.items()},
        "sites": _sites(accounts, plan, nodes),
        "isGeographic": nodes is not None and bool(nodes.geographic),
        "isRecharged": any(kind.recharge for kind in kinds if kind.name == "capacity"),
        "closed": {"node": place[closed_node], "begin": closed_begin, "end": closed_end},
        "unserved": {
            "task": unserved_positions(tasks, plan),
            "reason": np.asarray(plan.unserved["reason"], object),
        },
        "tables": [
            {"name": own.name, "kind": own.kind, "targets": own.targets, "headings": list(own.columns)}
            | {"columns": [np.array(column, object) for column in own.columns.values()]}
            for own in tables
        ],
    }
    fullest = {kind.name: own for kind, use in uses if (own := fullest_of(kind, use.at_most, tasks.node_ids))}
    return Page(data, tables, fullest)


def _tasks_and_rows(accounts: Accounts, place: Int64s, axis: PageAxis) -> dict[str, object]:
    """The rows that a re-plan keeps of no occurrence are tasks after the problem's."""
    tasks, rows, *_ = accounts.found
    task, [other] = rows.task.copy(), (rows.task < 0).nonzero()
    ids, code = encode_nodes(rows.task_ids[other])
    task[other], request = tasks.size + code, np.pad(tasks.requests, (0, len(ids)))
    request[task[other]] = accounts.request[other]
    opens, closes = axis.numbers(rows.start), axis.numbers(rows.end)
    [known] = (rows.task >= 0).nonzero()
    opens[known], closes[known] = _windows(tasks, rows.unnamed().only(known), axis)
    columns = {"task": task, "node": place[rows.node], "opens": opens, "closes": closes}
    columns |= {"start": axis.numbers(rows.start), "end": axis.numbers(rows.end)}
    columns |= {} if tasks.signal is None else {"signal": rows.signals(tasks).clip(min=0)}
    columns |= (
        {} if tasks.signal_warm_ups is None else {"warmUp": tasks.warm_ups(rows.signals(tasks), rows.node)}
    )
    return {
        "tasks": np.append(tasks.ids.astype(object), ids.astype(object)),
        "requestOf": request if accounts.has_requests else None,
        "hasRepeats": tasks.occurrences is not None,
        "rows": columns,
    }


def _sites(accounts: Accounts, plan: Plan, nodes: Nodes | None) -> dict[str, Array] | None:
    """Where each request is, if that gave its candidates. Those with unserved tasks come first."""
    tasks = accounts.found.tasks
    if tasks.sites is None or nodes is None or tasks.sites.geographic != bool(nodes.geographic):
        return None
    request, first = np.unique(tasks.requests, return_index=True)
    unserved = np.bincount(tasks.requests[unserved_positions(tasks, plan)], minlength=len(tasks.request_ids))[
        request
    ]
    shown = np.argsort(unserved == 0, kind="stable")[: _MOST_SITES * accounts.has_requests]
    x, y = tasks.sites.points[first[shown]][:, [1, 0] if nodes.geographic else [0, 1]].T
    names = tasks.request_ids[request[shown]].astype(object)
    return {"request": request[shown], "name": names, "unserved": unserved[shown], "x": x, "y": y}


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
