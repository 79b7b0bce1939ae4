"""How much each recharge gives, and to which of its node's budgets."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import BUDGETS, EACH_NODE, IN_WORDS, Recharge
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, amount_cells, in_one_unit, row_units, with_a_unit
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.labels import row_labels
from cats_fast._tables.cells.quantities import apart_from_units, quantity_column
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.parts import Kind, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import assumed_unit
from cats_fast._values.errors import InputError
from cats_fast._values.measures import DRAWN_AT, MEASURES, budget_in
from cats_fast._values.messages import option, warn
from cats_fast._values.scalars import as_doubles
from cats_fast._values.units import TIME_UNIT_NAMED, simplest

UNUSED_NODE = -2
_CAPACITY, _OPEN = 0, -1


class Gains(NamedTuple):
    """Budgets are positions in `BUDGETS`, and `amounts` is by budget and then by row.

    budget: by row. It is left open for a bare amount for all nodes, if their `usual` budgets differ.
    """

    amounts: Array
    budget: Int64s
    usual: Int64s

    def recharges(self, rows: Int64s, node: Int64s, time: Array) -> tuple[Recharge, Int64s | None]:
        """Of these rows, which may repeat, each with its node and time; and their budgets."""
        if (is_open := (budget := self.budget[rows]) == _OPEN).any():
            [limited] = (self.usual != _OPEN).nonzero()
            copies = np.where(is_open, len(limited), 1)
            rows, node, time, budget = (column.repeat(copies) for column in (rows, node, time, budget))
            node[budget == _OPEN] = np.tile(limited, is_open.sum())
            budget = np.where(budget == _OPEN, self.usual[node], budget)
        order, amount = np.lexsort((time, node)), simplest(self.amounts[budget, rows])
        return Recharge(node, time, amount).only(order), budget[order] if budget.any() else None


def gains_in(table: Table, tasks: ProblemData, node: Int64s, unit: str | None) -> Gains:
    """Amounts of time are in the `unit`. Bad rows are among the table's faults."""
    nowhere, limits = np.zeros(len(tasks.node_ids), np.bool_), (getattr(tasks, name) for name in BUDGETS)
    has_budget = np.array([own.is_limited if own else nowhere for own in limits])
    usual = np.where(has_budget.any(axis=0), has_budget.argmax(axis=0), _OPEN)
    if tasks.signals is None:
        _refuse_other_units(table)
        amounts, budget = _times(table, tasks, unit, row_units(table, "unit"))[None], np.zeros_like(node)
    else:
        by_row = _stated_units(table)
        budget = _with_usual_budgets(table, _stated_budgets(table, by_row), node, has_budget, usual)
        amounts = _in_own_units(table, tasks, unit, budget, by_row)
    for at, name in enumerate(BUDGETS):
        _flag_lack_of_stores(table, np.where(budget == at, node, UNUSED_NODE), name, has_budget[at])
    return Gains(amounts, budget, usual)


def _refuse_other_units(table: Table) -> None:
    """A column that the user has named is judged when the table is reviewed."""
    unit = table.notes_on("amount").foreign
    if unit and (budget := budget_in(unit)) and "amount" not in table.header.mapping:
        raise InputError(
            f"{table.source}: {table.columns['amount'].name} is in {unit}, but no node has any {budget}; "
            f"give {option(budget)} and {option('signals')}, or convert it to an amount of time"
        )


def _times(table: Table, tasks: ProblemData, unit: str | None, by_row: dict[str, Int64s]) -> Array:
    """An endless one fills any store."""
    cells = amount_cells(table, "amount", by_row)
    if unit is None and with_a_unit(cells, len(table)).any():
        unit = assumed_unit(tasks.times_on().columns[0])
        warn(f"{table.source} has amounts with a unit, so the times, which have none, are seconds")
    amount = filled(table, "amount", in_one_unit(cells, unit), NOT_AN_AMOUNT, may_be=[Kind.ENDLESS]).values
    table.flag(amount < 0, "amount", "is negative")
    amount = as_doubles(amount) if amount.dtype.kind == "f" else amount.astype(np.int64)
    endless = of_kind(cells, Kind.ENDLESS)
    return np.where(rows_in(endless, len(table)), np.inf, amount) if endless else amount


def _stated_units(table: Table) -> dict[str, Int64s]:
    """The rows of each unit for plain numbers: from the header, or else from a column of units."""
    notes = table.notes_on("amount")
    if stated := notes.unit or notes.foreign:
        # It is judged row by row here, so the review of the table need not doubt it.
        table.columns["amount"] = table.columns["amount"]._replace(notes=notes._replace(foreign=None))
        return {stated: np.arange(len(table))}
    if "unit" not in table:
        return {}
    table.use("unit", "units")
    return row_labels(table, "unit", lambda cell: str(cell).strip(), "")


def _stated_budgets(table: Table, by_row: dict[str, Int64s]) -> Int64s:
    """By the units, or by the column budget."""
    budget, [cells] = np.full(len(table), _OPEN), read_cells(replace(table, faults={}), "amount")
    is_timed = with_a_unit(cells, len(table)) | rows_in(of_kind(cells, Kind.CLOCK), len(table))
    units = np.full(len(table), "", object)
    for unit, rows in (*by_row.items(), *apart_from_units(table, "amount")[1].items()):
        units[rows] = unit
    for unit in set(units[~is_timed].tolist()) - {""}:
        rows = (units == unit) & ~is_timed
        if name := "capacity" if unit.lower() in TIME_UNIT_NAMED else budget_in(unit):
            budget[rows] = BUDGETS.index(name)
        else:
            table.flag(
                rows, "amount", f"has the unknown unit {unit!r}; give an amount such as 2h, 32GB or 500mAh"
            )
    budget[is_timed] = _CAPACITY
    if "budget" in table:
        table.use("budget", "budgets")
        complaint = f"is not {', '.join(BUDGETS[:-1])} or {BUDGETS[-1]}"
        for name, rows in row_labels(table, "budget", _budget_named, complaint).items():
            clashes = rows[~np.isin(budget[rows], [_OPEN, BUDGETS.index(name)])]
            table.flag(clashes, "amount", f"is not in a unit of {name}")
            budget[rows] = BUDGETS.index(name)
    return budget


def _budget_named(cell: object) -> str | None:
    return name if (name := str(cell).strip().lower()) in BUDGETS else None


def _with_usual_budgets(
    table: Table, budget: Int64s, node: Int64s, has_budget: Mask, usual: Int64s
) -> Int64s:
    """A bare amount goes to the capacity, or else to its node's only budget."""
    is_in_doubt = ~has_budget[_CAPACITY] & (has_budget.sum(axis=0) > 1)
    is_in_doubt = np.append(is_in_doubt, [False, is_in_doubt.any()])[node]
    remedy = "give it a unit, or name its budget in a column budget"
    table.flag((budget == _OPEN) & is_in_doubt, "amount", f"could go to the storage or the battery; {remedy}")
    kinds = np.unique(usual[usual != _OPEN])
    for_each = _OPEN if len(kinds) > 1 else kinds.max(initial=_CAPACITY)
    return np.where(
        budget == _OPEN, np.append(usual.clip(min=_CAPACITY), [_CAPACITY, for_each])[node], budget
    )


def _in_own_units(
    table: Table, tasks: ProblemData, unit: str | None, budget: Int64s, by_row: dict[str, Int64s]
) -> Array:
    amounts, units = np.zeros((len(BUDGETS), len(table))), []
    for at, name in enumerate(BUDGETS):
        if not (is_own := (budget == at) | (budget == _OPEN)).any():
            continue
        own = replace(table.without_cells(~is_own, "amount"), faults={}, read_as={})
        if name in DRAWN_AT:
            amounts[at] = quantity_column(own, "amount", name, by_row).numbers
            own.flag(np.isnan(amounts[at]), "amount", f"is not an amount such as {MEASURES[name].examples}")
        else:
            of_time = ((TIME_UNIT_NAMED.get(word.lower()), rows) for word, rows in by_row.items())
            amounts[at] = _times(own, tasks, unit, _joined([(word, rows) for word, rows in of_time if word]))
        table.faults.update({row: cause for row, cause in own.faults.items() if is_own[row]} | table.faults)
        units.append(own.read_as["amount"])
    table.use("amount", ", ".join(units) or "plain numbers")
    return amounts


def _joined(pairs: list[tuple[str, Int64s]]) -> dict[str, Int64s]:
    return {word: np.concatenate([rows for own, rows in pairs if own == word]) for word, _ in pairs}


def _flag_lack_of_stores(table: Table, node: Int64s, name: str, has_store: Mask) -> None:
    remedy = f"give one with {option(name)}, or in the nodes' column {name}"
    if not has_store.any() and (node == EACH_NODE).any():
        cause = f"this row recharges each node, but none has {IN_WORDS[name]}; {remedy}"
        raise table.error(int((node == EACH_NODE).argmax()), cause)
    lacks = (node >= 0) & ~np.isin(node, has_store.nonzero()[0])
    table.flag(lacks, "node", f"has no {name}, so it has no store to recharge; {remedy}")
