"""A field's values as they were given, before the tasks' unit is known."""

import sys
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.columns import as_column, has_text, is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS
from cats_fast._values.measures import MEASURES
from cats_fast._values.units import Amount, amount_of


class Values(NamedTuple):
    """By row. A number that `is_timed` came with a unit and is in seconds. One in a gap means nothing."""

    numbers: Array
    gaps: Mask | None = None
    is_timed: Mask | None = None

    def only(self, rows: Int64s) -> "Values":
        return Values._make(None if column is None else column[rows] for column in self)

    def filled_from(self, other: "Values") -> "Values":
        if self.gaps is None:
            return self
        is_timed = self.is_timed
        if is_timed is not None and other.is_timed is not None:
            is_timed = np.where(self.gaps, other.is_timed, is_timed)
        return Values(np.where(self.gaps, other.numbers, self.numbers), None, is_timed)


def number_in(value: Any, name: str, conventions: Conventions) -> Any:
    """Text as the number that a file's cell would be. Anything else stays, to be judged by the caller."""
    if isinstance(value, str) and (number := numbers_in([value], name, conventions)[0]) is not None:
        return number
    return value


def numbers_in(values: Any, name: str, conventions: Conventions) -> Any:
    """`number_in` for one value or for each of a sequence, where an empty text becomes None."""
    if not is_ordered(values):
        return number_in(values, name, conventions)
    if not has_text(column := as_column(values)):
        return column
    from cats_fast._tables.cells.single_values import parse_numbers

    return parse_numbers(column, name, conventions)


def single_amount(name: str, value: object, subject: str, conventions: Conventions) -> Amount:
    """One value of the field, 0 or more. `subject` is what a message calls it."""
    if name in MEASURES:
        return single_quantity(name, value, subject, conventions)
    if name not in AMOUNT_FIELDS:
        amount = amount_of(number_in(value, name, conventions), subject)
        if amount.unit or not amount.number <= sys.float_info.max:
            raise InputError(
                f"{subject} must be a finite number without a unit, not {amount.text or amount.number}"
            )
        return amount
    if not isinstance(value, str) and conventions.unit is None:
        return amount_of(value, subject)
    from cats_fast._tables.cells.single_values import parse_amount

    return parse_amount(value, subject, conventions)


def single_quantity(name: str, value: object, subject: str, conventions: Conventions) -> Amount:
    """Whatever is no number goes by its text, as a quantity of pint or astropy does."""
    if isinstance(value, Amount | Real | Decimal) and not isinstance(value, np.timedelta64):
        return amount_of(value, subject)
    from cats_fast._tables.cells.single_values import parse_quantity

    return parse_quantity(str(value), name, subject, conventions)
