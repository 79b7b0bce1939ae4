"""A field's column, read as its kind and its rule say."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cats_fast._input.checks.tasks import raise_faults
from cats_fast._input.values.given import Values
from cats_fast._model.times import if_any
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, amount_cells, in_one_unit, row_units, with_a_unit
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.labels import distinct_cells
from cats_fast._tables.cells.single_values import OptionColumn
from cats_fast._tables.cells.values import NOT_A_NUMBER, number_cells
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.parts import Cells, Kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, RULES, TRUTH_FIELDS, Rule
from cats_fast._values.marks import NOT_A_TRUTH, marks_among, truth_of
from cats_fast._values.messages import warn
from cats_fast._values.scalars import as_doubles
from cats_fast._values.units import time_unit_of


def value_columns(
    table: Table, rules: Mapping[str, Rule], wanted: Mapping[str, bool], node_ids: Array | None = None
) -> dict[str, Values | str]:
    """Bad rows are among the table's faults. A column that defers its error gives that, unless wanted."""
    # Such an error is only about the rows that are kept, so those must be known first.
    names = sorted(filter(table.__contains__, rules), key=lambda name: rules[name].if_unreadable == "defer")
    read = {name: _column(table, name, name in wanted, node_ids) for name in names if wanted.get(name, True)}
    return {name: column for name, column in read.items() if column is not None}


def _column(table: Table, name: str, is_needed: bool, node_ids: Array | None) -> Values | str | None:
    if name in TRUTH_FIELDS:
        return _truths(table, name)
    if RULES[name].if_unreadable == "pass over":
        return _unless_something_else(table, name)
    if RULES[name].if_unreadable == "refuse" or is_needed:
        return _values(table, name, _cells(table, name))
    spare = replace(table, faults={}, read_as={})
    try:
        values = _values(spare, name, _cells(spare, name))
    except InputError as error:
        return str(error)
    spare.faults = {
        row: cause if node_ids is None else f"node {node_ids[row]}: {cause}"
        for row, cause in spare.faults.items()
        if row not in table.faults
    }
    if spare.faults:
        return spare.fault_listing()
    table.read_as |= spare.read_as
    return values


def _unless_something_else(table: Table, name: str) -> Values | None:
    columns = {**table.columns, name: table.columns[name]._replace(rival=None)}
    any_order = table.conventions._replace(date_order="ymd")  # a date is no amount, however it is read
    spare = replace(table, columns=columns, conventions=any_order, faults={}, read_as={})
    cells = _cells(spare, name)
    if not any(part.kind in (Kind.NUMBER, Kind.SHORT_CLOCK) for part in cells):
        if cells:
            noun = "a length" if name == "split" else "an amount" if name in AMOUNT_FIELDS else "a number"
            warn(f"{table.source}: {columns[name].name} is not read, as none of its cells is {noun}")
        return None
    table.use(name, spare.read_as[name])
    table.faults.update(spare.faults | table.faults)
    return _values(table, name, cells, table.header.way_to_pass_over(name))


def _truths(table: Table, name: str) -> Values | None:
    """Ones and zeros among other numbers are numbers too."""
    cells = [(cell, rows) for cell, rows in distinct_cells(table, name) if not marks_among([cell])]
    known = [str(cell).strip() for cell, _ in cells if truth_of(cell) is not None]
    has_numbers = any(re.fullmatch(r"[-+.,\d ]+", str(cell)) for cell, _ in cells if truth_of(cell) is None)
    if not known or (has_numbers and not any(map(str.isalpha, known))):
        if cells:
            warn(
                f"{table.source}: {table.columns[name].name} is not read, as its cells are not true or false"
            )
        return None
    table.use(name, "true or false")
    truths, gaps = np.zeros(len(table), np.bool_), np.ones(len(table), np.bool_)
    for cell, rows in cells:
        truths[rows], gaps[rows] = bool(truth_of(cell)), False
        if truth_of(cell) is None:
            table.flag(rows, name, NOT_A_TRUTH + table.header.way_to_pass_over(name))
    return Values(truths, if_any(gaps))


@fork_safe
def amounts_by_task(name: str, argument: Any, ids: Array, conventions: Conventions) -> Values:
    unit = time_unit_of(argument, name) or conventions.unit
    column = OptionColumn(argument, name, conventions._replace(unit=unit))
    values = _values(column, name, _cells(column, name))
    raise_faults(column.faults, ids)
    return values


def _cells(table: Table, name: str) -> Cells:
    if name not in AMOUNT_FIELDS:
        return number_cells(table, name)
    return amount_cells(table, name, row_units(table, "unit") if RULES[name].merge == "least" else None)


def _values(table: Table, name: str, cells: Cells, remedy: str = "") -> Values:
    rule, is_amount = RULES[name], name in AMOUNT_FIELDS
    empty = [None, Kind.ENDLESS] if rule.default == math.inf else [None]
    complaint = NOT_AN_AMOUNT if is_amount else NOT_A_NUMBER
    numbers, gaps = filled(table, name, in_one_unit(cells, "s"), complaint + remedy, may_be=empty)
    is_too_low = numbers <= 0 if rule.above_zero else numbers < 0
    table.flag(
        is_too_low if gaps is None else is_too_low & ~gaps, name, (rule.above_zero or "is negative") + remedy
    )
    return (
        Values(as_doubles(numbers * 1.0), gaps, with_a_unit(cells, len(table)))
        if is_amount
        else Values(numbers, gaps)
    )
