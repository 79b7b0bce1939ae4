"""The column and the option `split`."""

from dataclasses import replace
from typing import Any

import numpy as np

from cats_fast._model.by_task import for_each_task, is_by_task
from cats_fast._model.checked import raise_faults
from cats_fast._model.splits import GivenSplit
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, amount_cells, in_one_unit, with_a_unit
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.single_values import OptionColumn, parse_amount
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.parts import Cells, Kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.messages import named, warn
from cats_fast._values.scalars import as_doubles
from cats_fast._values.units import converted, time_unit_of

_AMOUNTS = (Kind.NUMBER, Kind.SHORT_CLOCK)
_USUAL = Conventions()


def split_column(table: Table) -> GivenSplit | None:
    """Bad rows are among the table's faults. A column without any amount means something else."""
    columns = {**table.columns, "split": table.columns["split"]._replace(rival=None)}
    any_order = table.conventions._replace(date_order="ymd")  # a date is no length, however it is read
    spare = replace(table, columns=columns, conventions=any_order, faults={}, read_as={})
    cells = amount_cells(spare, "split")
    if not any(part.kind in _AMOUNTS for part in cells):
        if cells:
            warn(f"{table.source}: {columns['split'].name} is not read, as none of its cells is a length")
        return None
    table.use("split", spare.read_as["split"])
    table.faults.update(spare.faults | table.faults)
    return _pieces(table, cells, table.header.way_to_pass_over("split"))


def with_split_argument(
    own: GivenSplit | None, split: Any, ids: Array, index: Any = None, conventions: Conventions = _USUAL
) -> GivenSplit:
    """Lengths by task take the place of the tasks' `own`, and one length fills the gaps in those."""
    if is_by_task(split):
        return _by_task(for_each_task(split, "split", ids, index), ids, conventions)
    amount = parse_amount(split, named("split"), conventions)
    if not 0 < amount.number < 2**63:
        raise InputError(f"{named('split')} must be above 0 and finite, not {split}")
    number, is_timed = (
        float(converted(np.array([amount.number]), amount.unit or "s", "s").item()),
        bool(amount.unit),
    )
    if own is None:
        return GivenSplit(np.full(len(ids), number), np.full(len(ids), is_timed))
    is_gap = own.numbers == 0
    return GivenSplit(np.where(is_gap, number, own.numbers), np.where(is_gap, is_timed, own.is_timed))


@fork_safe
def _by_task(values: Any, ids: Array, conventions: Conventions) -> GivenSplit:
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"split must be a flat sequence, not an array of shape {values.shape}")
    unit = time_unit_of(values, "split") or conventions.unit
    column = OptionColumn(values, "split", conventions._replace(unit=unit))
    pieces = _pieces(column, amount_cells(column, "split"), "")
    raise_faults(column.faults, ids)
    return pieces


def _pieces(table: Table, cells: Cells, remedy: str) -> GivenSplit:
    numbers, gaps = filled(table, "split", in_one_unit(cells, "s"), NOT_AN_AMOUNT + remedy, may_be=[None])
    is_given = True if gaps is None else ~gaps
    table.flag(is_given & (numbers <= 0), "split", f"is not above 0; leave it empty for a whole task{remedy}")
    return GivenSplit(as_doubles(numbers * 1.0), with_a_unit(cells, len(table)))
