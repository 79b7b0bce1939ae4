"""The columns and options `every` and `count`."""

from dataclasses import replace
from typing import Any

import numpy as np

from cats_fast._input.calendar.rules import Repeats
from cats_fast._input.calendar.seasons import read_seasons
from cats_fast._input.spec import Spec
from cats_fast._input.values.by_task import is_by_task
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.amounts import NOT_AN_AMOUNT, in_one_unit, units_in_words, with_units
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.single_values import parse_amount
from cats_fast._tables.cells.values import number_column, read_cells
from cats_fast._tables.parts import Kind, Part, as_series, changed, of_kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s
from cats_fast._values.axis import assumed_unit
from cats_fast._values.errors import InputError
from cats_fast._values.messages import named, option, warn
from cats_fast._values.units import Amount, simplest

_PERIODS = {"hourly": "1h", "daily": "1d", "weekly": "1w"}
_MOST = 2**53


def read_repeats(
    table: Table, times: TaskTimes, spec: Spec, *, has_daily_rows: bool
) -> tuple[TaskTimes, Repeats]:
    """The times may gain a unit."""
    (begin, end, _), axis = times.columns, times.axis
    default = None if spec.every is None or is_by_task(spec.every) else _period_of(spec.every, table)
    given = changed(table.cells.get("every", []), Kind.TEXT, lambda part: _without_words(part, table))
    cells = with_units(table, "every", read_cells(replace(table, cells={"every": given}), "every")[0])
    if axis.unit is None and (any(part.label for part in cells) or (default and default.unit)):
        axis = axis._replace(unit=assumed_unit(begin))
    table.use("every", units_in_words(cells, axis.unit))
    every, gaps = filled(
        table, "every", in_one_unit(cells, axis.unit), NOT_AN_AMOUNT, may_be=(None, Kind.ENDLESS)
    )
    is_given = ~times.marked(gaps)
    table.flag(is_given & (every <= 0), "every", "must be above 0")
    table.flag(every >= _MOST, "every", "is too large")
    if default is not None:
        is_empty = ~is_given
        for part in of_kind(cells, Kind.ENDLESS):
            is_empty[part.rows] = False
        if len(table) and not is_empty.any():
            table.warn_of_idle("every")
        every = np.where(is_empty, axis.number(default, begin), every)
    is_asked = np.full(len(table), spec.every is not None)
    counts = _counts(table, spec.count, is_read="every" in table or default is not None or has_daily_rows)
    seasons = read_seasons(table, times)
    repeats = Repeats(
        end,
        times.marked(times.endless),
        times.marked(times.no_begin),
        simplest(every),
        counts,
        is_asked,
        seasons,
    )
    return times._replace(axis=axis), repeats


def _without_words(text: Part, table: Table) -> Part:
    text = as_series(text, table.typed)
    return text._replace(values=text.values.str.to_lowercase().replace(_PERIODS))


def _period_of(value: object, table: Table) -> Amount:
    name, period = named("every"), _PERIODS.get(value.lower(), value) if isinstance(value, str) else value
    amount = parse_amount(period, name, table.conventions)
    if not 0 < amount.number < _MOST:
        raise InputError(f"{name} must be above 0 and finite, not {value}")
    return amount


def _counts(table: Table, default: Any, *, is_read: bool) -> Int64s:
    if default is not None and not (
        isinstance(default, int | np.integer) and not isinstance(default, bool) and 0 < default < _MOST
    ):
        raise InputError(f"{named('count')} must be a whole number, 1 or more, not {default!r}")
    if default and not is_read:
        warn(f"{named('count')} has no effect, as no task repeats; give {option('every')} too")
    if "count" not in table or not is_read:
        return np.full(len(table), default or 0)
    counts, gaps = number_column(table, "count", optional=True)
    if default and len(table) and gaps is None:
        table.warn_of_idle("count")
    is_good = (counts >= 1) & (counts < _MOST) & (counts % 1 == 0)
    complaint = f"is not a whole number, 1 or more{table.header.way_to_pass_over('count')}"
    table.flag(~is_good if gaps is None else ~is_good & ~gaps, "count", complaint)
    return np.where(is_good, counts, default or 0).astype(np.int64)
