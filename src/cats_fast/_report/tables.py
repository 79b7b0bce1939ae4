"""The page's tables: the accounts, the unserved tasks, and what a re-plan changed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._plans.accounts import Accounts, group_titles
from cats_fast._plans.changes import Differences
from cats_fast._plans.plan import Plan
from cats_fast._report.amounts import amounts_in_words, unit_of
from cats_fast._report.unserved import unserved_groups
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ids import positions_of


class PageTable(NamedTuple):
    """`columns` has text by heading. The first names a `kind` of thing: the one at each of the `targets`.

    A target of -1 is none.
    """

    name: str
    title: str
    note: str
    columns: dict[str, Sequence[str]]
    kind: str
    targets: Int64s


def _counts(numbers: Int64s) -> list[str]:
    return list(map("{:,}".format, numbers.tolist()))


def _account_columns(table: Columns, unit: str | None) -> dict[str, Sequence[str]]:
    pairs = zip(table["served"].tolist(), table["tasks"].tolist(), strict=True)
    served = [f"{own:,} of {asked:,}" if asked else "no longer asked for" for own, asked in pairs]
    amounts = {name: amounts_in_words(table[name].tolist(), unit) for name in ("alone", "share")}
    return {"served": served, **amounts}


def account_tables(accounts: Accounts) -> list[PageTable]:
    """The requests that lack the most come first, and then they come by group."""
    tasks, tables = accounts.found.tasks, []
    if not accounts.has_requests:
        return []
    unit, table, (names, _, of_requests) = unit_of(tasks), accounts.table("request"), accounts.groups()
    titles = group_titles(names)
    order = np.lexsort((of_requests, (table["served"] - table["tasks"]) / table["tasks"].clip(min=1)))
    columns: dict[str, Sequence[str]] = {"request": list(map(str, table["name"][order].tolist()))}
    note = "Alone is the time without sharing. A share splits each moment among those that use it."
    if tasks.group is not None:
        groups = accounts.table("group")
        known = positions_of(groups["name"], names)
        by_group = {"group": titles[known].tolist(), **_account_columns(groups, unit)}
        tables.append(PageTable("groups", "By group", note, by_group, "group", np.arange(len(known))))
        columns["group"], note = titles[of_requests[order]].tolist(), "The least served come first."
    columns |= _account_columns({name: own[order] for name, own in table.items()}, unit)
    return [*tables, PageTable("requests", "By request", note, columns, "request", order)]


def unserved_table(accounts: Accounts, plan: Plan) -> PageTable:
    tasks = accounts.found.tasks
    groups = unserved_groups(tasks, plan)
    columns: dict[str, Sequence[str]] = {
        "request": [own.name(tasks) for own in groups],
        "tasks": [f"{len(own.tasks):,}" for own in groups],
        "when": [own.when(tasks) for own in groups],
        "cause": [own.cause_in_words for own in groups],
    }
    note = "Click a request, or search for a task, to see each reason in full."
    targets = np.array([own.request for own in groups], np.int64)
    return PageTable("unserved", "Unserved tasks", note, columns, "request", targets)


def change_tables(
    accounts: Accounts, changes: Differences, node_ids: Array, failed: Array
) -> list[PageTable]:
    """`node_ids` are in the page's order."""
    tables = []
    for table, known, title, note in (
        (
            changes.nodes,
            node_ids,
            "Nodes that need a new schedule",
            "Each is now on at other times. The numbers are samples.",
        ),
        (changes.requests, accounts.request_ids, "Requests that changed", "The numbers are samples."),
    ):
        kind, *counts = table
        columns: dict[str, Sequence[str]] = {kind: list(map(str, table[kind].tolist()))}
        columns |= {name: _counts(table[name]) for name in counts}
        if kind == "node":
            has_failed = (positions_of(table[kind], failed) >= 0).tolist()
            columns[kind] = [
                name + " (failed)" * own for name, own in zip(columns[kind], has_failed, strict=True)
            ]
        targets = positions_of(table[kind], known if kind == "node" or accounts.has_requests else known[:0])
        tables.append(PageTable(f"changed-{kind}s", title, note, columns, kind, targets))
    return tables
