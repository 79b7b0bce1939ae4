"""A table's begins, ends and lengths, on one axis."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np

from cats_fast._input.spec import Spec
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.amounts import (
    NOT_AN_AMOUNT,
    in_one_unit,
    refuse_hidden_days,
    row_units,
    units_in,
    units_in_words,
    with_units,
)
from cats_fast._tables.cells.compact import DATE_DIGITS
from cats_fast._tables.cells.filling import filled
from cats_fast._tables.cells.times import Moments, moment_columns
from cats_fast._tables.cells.values import read_cells
from cats_fast._tables.parts import Cells, Kind, Part, of_kind, rows_in
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import SERIAL_DAYS_DOUBT, Axis, assumed_unit, may_be_serial_days
from cats_fast._values.messages import Shown, named, warn
from cats_fast._values.scalars import in_unit
from cats_fast._values.ticks import digits_needed, finest_digits
from cats_fast._values.units import CLOCK, Amount, as_duration

_ROUNDING_SECONDS = 0.0015


def time_columns(
    table: Table,
    within: Amount | None = None,
    length: Amount | None = None,
    may_lack: Collection[str] = (),
    beside: TaskTimes | None = None,
) -> TaskTimes:
    """`within` and `length` are for the rows that have no end and no length of their own.

    may_lack: which of begin and length a row can do without.
    beside: the times of another table, whose axis holds if this one has no begins or ends.
    """
    by_row = _units_by_row(table)
    lengths = with_units(table, "length", read_cells(table, "length")[0], by_row)
    is_timed = any(part.label for part in lengths) or any(
        default and default.unit for default in (within, length)
    )
    # Digits are a date if a length has a unit, or if they are text and too many to look like one by chance.
    compact = (
        DATE_DIGITS if is_timed else (12, 14) if of_kind(table.cells.get("begin", []), Kind.TEXT) else ()
    )
    moments = moment_columns(table, ("begin", "end"), compact, (*may_lack, "end"))
    if beside and all(column.gaps is not None and column.gaps.all() for column in moments.columns):
        moments = _on_axis_of(beside, moments)
    (begin, no_begin), axis = moments.columns[0], moments.axis
    if axis.unit is None and by_row and "unit" in table.read_as:
        remedy = table.header.option("length_unit", table.columns["unit"].name)
        raise table.doubt("unit", 0, "could be the unit of the length alone or of all times", remedy)
    if axis.unit is None and is_timed:
        axis = axis._replace(unit=assumed_unit(begin))
        if within is not None and begin.dtype.kind == "f" and may_be_serial_days(begin):
            remedy = table.header.way_to_give_unit("d")
            table.warn(0, f"begin {table.written('begin', 0)} {SERIAL_DAYS_DOUBT}; for days, give {remedy}")
        table.use("begin", "seconds")
        table.use("end", "seconds")
    end, endless = _ends(table, moments._replace(axis=axis), within, has_windows=beside is not None)
    if not is_timed and (begin.dtype.kind == "M" or axis.unit == CLOCK):
        room = in_seconds(end) - in_seconds(begin)
        _check_plain_lengths(
            table, lengths, room if endless is None else np.where(endless, np.inf, room), axis
        )
    table.use("length", units_in_words(lengths, axis.unit))
    lengths += _default_length(table, lengths, length)
    # Nanoseconds and microseconds are how libraries count a duration, and not how anyone wrote it.
    if (written := units_in(lengths, axis.unit)[0]) not in ("ns", "us"):
        axis = axis._replace(written_unit=written)
    gaps = [None] * ("length" in may_lack)
    needed, no_length = filled(table, "length", _on_axis(lengths, axis, begin), NOT_AN_AMOUNT, may_be=gaps)
    if needed.dtype.kind == "f" and begin.dtype.kind == "M" and table.file:
        needed = _within_rounded_windows(table, needed, (end - begin) / np.timedelta64(1, "s"))
    defaults = {"begin": None, "end": within, "length": length}
    shown = [
        Shown(partial(_written, table, name, default, axis), range(len(table)))
        for name, default in defaults.items()
    ]
    return TaskTimes([begin, end, needed], axis, endless, shown, no_begin, no_length)


def task_times(table: Table, spec: Spec, beside: TaskTimes | None) -> TaskTimes:
    """Tasks can leave any of theirs to the windows `beside` them."""
    return time_columns(
        table, spec.within, spec.length, () if beside is None else ("begin", "length"), beside
    )


def _on_axis_of(other: TaskTimes, blank: Moments) -> Moments:
    first = other.columns[0][:1]
    times = (first if len(first) else np.zeros(1, first.dtype)).repeat(len(blank.endless))
    axis = other.axis._replace(unit=other.axis.unit or blank.axis.unit)
    return Moments([column._replace(values=times) for column in blank.columns], axis, blank.endless)


def in_seconds(times: Array) -> Array:
    """Timestamps as floats, whose differences cannot overflow."""
    if times.dtype.kind != "M":
        return times
    stamps, _ = in_unit(times, np.result_type(times, "M8[s]"))
    seconds: Array = (stamps - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return seconds


def _within_rounded_windows(table: Table, length: Array, width: Array) -> Array:
    """Reports of passes round their times to milliseconds, so a duration can be a little too long."""
    is_over = (length > width) & (length - width < _ROUNDING_SECONDS) & (width > 0)
    if not is_over.any() or "length" not in table or "dur" not in table.columns["length"].name.lower():
        return length
    table.read_as["length"] += ", at most the window"
    return np.where(is_over, width, length)


def _check_plain_lengths(table: Table, lengths: Cells, room: Array, axis: Axis) -> None:
    """They are seconds, but may have been meant as a spreadsheet's days, or as minutes beside 08:30."""
    refuse_hidden_days(table, "length", lengths, room)
    numbers = of_kind(lengths, Kind.NUMBER)
    could_be_minutes = numbers and all((part.values * 60.0 <= room[part.rows]).all() for part in numbers)
    if axis.unit == CLOCK and could_be_minutes and re.fullmatch(r"[^:]*:[^:]*", table.written("begin", 0)):
        remedy = table.header.way_to_give_unit("min")
        warn(f"{table.source}: lengths have no unit, so they are seconds; give another as by {remedy}")


def _units_by_row(table: Table) -> dict[str, Int64s]:
    """A column of one unit speaks for the whole table, and one of several for the lengths."""
    if by_row := row_units(table, "length_unit"):
        return by_row
    by_row = row_units(table, "unit")
    if len(by_row) == 1:
        table.notes = table.notes._replace(unit=by_row.popitem()[0])
    return by_row


def _ends(
    table: Table, moments: Moments, within: Amount | None, *, has_windows: bool
) -> tuple[Array, Mask | None]:
    """The ends, and which tasks have none."""
    [(begin, no_begin), (end, gaps)], axis, endless = moments
    if within is not None and gaps is not None:
        if no_begin is not None:
            endless = endless | (gaps & no_begin)
            if no_begin.all():
                warn(f"{table.source}: no task has a begin, so {named('within')} has no effect")
        span = np.array([axis.number(within, begin)])
        closes = begin + as_duration(span) if begin.dtype.kind == "M" else _decimal_sum(begin, span)
        return np.where(gaps & ~endless, closes, end), endless if endless.any() else None
    if within is not None and len(table):
        table.warn_of_idle("end", "within")
    if gaps is not None and not has_windows and table.header.schema.noun != "closed":
        table.read_as["end"] += f", and no deadline for {np.count_nonzero(gaps):,}"
    return end, gaps


def _decimal_sum(begin: Array, span: Array) -> Array:
    """0.1 and 0.2 make 0.3."""
    total: Array = begin + span
    if total.dtype.kind != "f":
        return total
    finest = finest_digits(float(np.abs(total).max()), 0)
    digits = digits_needed(np.append(begin, span).astype(np.float64), 0, finest)
    return total if digits > finest else np.round(total, digits)


def _default_length(table: Table, lengths: Cells, length: Amount | None) -> Cells:
    if length is None or not len(table):
        return []
    [rows] = (~rows_in(lengths, len(table))).nonzero()
    if not len(rows):
        table.warn_of_idle("length")
        return []
    return [Part(Kind.NUMBER, rows, np.full(len(rows), length.number), length.unit)]


def _on_axis(lengths: Cells, axis: Axis, begin: Array) -> Cells:
    """Beside timestamps, a column of fine durations stays one, as floats would lose its nanoseconds."""
    for part in lengths:
        is_fine = part.label in ("ns", "us", "ms") and part.values.dtype.kind == "i"
        if is_fine and begin.dtype.kind == "M" and len(part.rows) == len(begin):
            return [part._replace(values=part.values.astype(f"m8[{part.label}]"))]
    return in_one_unit(lengths, axis.unit)


def _written(table: Table, name: str, default: Amount | None, axis: Axis, row: int) -> str:
    if default is not None and table.cell(name, row) is None:
        text = default.text or Axis(default.unit or axis.unit).amount(default.number)
        return f"{text} later" if name == "end" else text
    return table.written(name, row)
