"""The columns of `Nodes`, from whatever Python holds them in."""

from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from cats_fast._input.nodes.signal_lists import listed_signals
from cats_fast._input.values.given import single_quantity
from cats_fast._tables.conventions import Conventions
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.axis import Axis
from cats_fast._values.columns import as_column, has_text, is_masked, is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import Ids
from cats_fast._values.labels import by_id, by_label, index_of
from cats_fast._values.marks import marks_among
from cats_fast._values.messages import quoted
from cats_fast._values.units import (
    METRES_IN,
    Amount,
    amount_of,
    converted,
    stated_unit,
    time_unit_of,
    without_unit,
)

_FIRST_LETTERS = {False: ("x", "y", "z"), True: ("lat", "lon")}


def for_each_node(values: Any, name: str, given_ids: Ids, ids: Array) -> Any:
    """In the order of the ids. A mapping may leave nodes out."""
    if isinstance(values, Mapping):
        return by_id(values, name, "nodes", ids)
    return by_label(values, name, index_of(given_ids), ids)


def in_seconds(amounts: Any, name: str) -> tuple[Any, Floats | None]:
    """With durations as seconds, and those seconds alone, with NaN for plain numbers."""
    if unit := time_unit_of(amounts, f"node {name}"):
        seconds = converted(np.ma.filled(without_unit(amounts).astype(float), np.nan), unit, "s").astype(
            float
        )
        return seconds, seconds
    if not is_ordered(amounts):
        return amounts, None
    column = as_column(amounts)
    if column.dtype.kind == "M":
        raise InputError(f"node {name} must be numbers or durations, not timestamps")
    column = as_column(_parsed(column.tolist(), name)) if has_text(column) else column
    timed = [isinstance(amount, timedelta | np.timedelta64) or bool(_unit_of(amount)) for amount in column]
    if not any(timed):
        return column, None
    numbers = np.full(len(column), np.nan)
    for node, amount in enumerate(column):
        if amount is not None and amount == amount:
            numbers[node] = Axis("s").number(amount_of(amount, f"node {name}"), numbers)
    return numbers, np.where(timed, numbers, np.nan)


def _unit_of(amount: object) -> str | None:
    return amount.unit if isinstance(amount, Amount) else stated_unit(amount)


def _parsed(cells: list[Any], name: str) -> list[Any]:
    """Text that is no plain number is read as a file's."""
    from cats_fast._tables.cells.single_values import parse_amount

    @cache
    def parsed(text: str) -> Amount | float:
        try:
            return float(text.strip() or "nan")
        except ValueError:
            amount = parse_amount(text, f"node {name}", Conventions())
            return amount if amount.unit else amount.number

    return [parsed(cell) if isinstance(cell, str) else cell for cell in cells]


def in_plain_unit(values: Any, name: str, ids: Array) -> tuple[Any, dict[float, str]]:
    """Quantities as numbers, with NaN for a gap, and how they were written."""
    if not is_ordered(values):
        return values, {}
    known: dict[str, Amount] = {}
    given = list(values)
    for node, value in zip([*ids.tolist(), *[None] * len(given)], given, strict=False):
        if repr(value) not in known:
            subject = f"node {node}: {name}"
            is_gap = value is np.ma.masked or marks_among([value])
            known[repr(value)] = (
                Amount(np.nan) if is_gap else single_quantity(name, value, subject, Conventions())
            )
    texts = {amount.number: amount.text for amount in known.values() if amount.text}
    return [known[repr(value)].number for value in given], texts


def signal_lists(values: Any, ids: Array) -> tuple[tuple[str, ...], ...] | None:
    """None unless some node lists one."""
    if values is None:
        return None
    if not is_ordered(values) or len(given := list(values)) != len(ids):
        raise InputError(f"node signals must have a list or text for each of the {len(ids):,} nodes")
    lists = tuple(map(listed_signals, given, ids.tolist()))
    return lists if any(lists) else None


def plain_numbers(values: Any, name: str, ids: Array) -> Any:
    """With NaN for a gap. Text and durations, which NumPy would make numbers of, are refused."""
    if not is_ordered(values) or (column := as_column(values)).dtype.kind in "iuf":
        return values
    for node, value in zip(ids.tolist(), column, strict=False):
        if value is not None and (
            isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal)
        ):
            raise InputError(f"node {node}: {name} {quoted(value)} is not a number")
    return column


def in_metres(values: Any) -> Any:
    if (unit := stated_unit(values)) is None or unit in ("deg", "degree"):
        return values
    if unit not in METRES_IN:
        raise InputError(f"the nodes have a distance in the unit {unit!r}; convert it to metres")
    return without_unit(values) * METRES_IN[unit]


def by_axis(positions: Any, geographic: bool) -> Any:
    """A frame's columns in the order of the axes, if their names are those of the axes."""
    if not hasattr(type(positions), "columns"):
        return positions
    names = {
        str(name).lower().replace("lng", "lon")[: 3 if geographic else None]: name
        for name in positions.columns
    }
    axes = _FIRST_LETTERS[bool(geographic)][: len(positions.columns)]
    return positions[[names[axis] for axis in axes]] if set(names) == set(axes) else positions


def node_numbers(values: Any, name: str, shapes: list[tuple[int, int]] | list[tuple[int]]) -> Floats | None:
    if values is None:
        return None
    try:
        array = np.array(
            values.astype(float).filled(np.nan) if is_masked(values) else values, dtype=np.float64
        )
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"node {name} must be numbers: {error}") from None
    if array.shape not in shapes:
        raise InputError(f"node {name} must have shape {' or '.join(map(str, shapes))}, not {array.shape}")
    return array
