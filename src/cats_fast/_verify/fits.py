"""Whether a plan's rows fit windows, in the user's own numbers."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.windows import ANY_NODE, WindowRows, row_keys
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.lists import first_least, gather_equal, owners
from cats_fast._values.scalars import float_tolerance, in_unit

_PRINTING_NOISE = 1e-14  # of a number saved with 15 digits, as spreadsheets do


class Fit(NamedTuple):
    """`endless` also has the windows whose end is too far to compare."""

    is_open: Mask
    is_inside: Mask
    is_as_long: Mask
    endless: Mask | bool


def fit_of(
    start: Array,
    end: Array,
    opens: Array,
    closes: Array,
    length: Array,
    endless: Mask | bool,
    slack: float = 0,
) -> Fit:
    """Float times may be off by `slack`, beyond their own noise."""
    if "f" in (start.dtype.kind, end.dtype.kind, length.dtype.kind, opens.dtype.kind):
        # By the row's own times, as a far deadline would excuse anything.
        tolerance = float_tolerance(start, end)
        is_open, is_in_time = start >= opens - tolerance - slack, end <= closes + tolerance + slack
        is_as_long = np.abs(end - start - length) <= 2 * tolerance + slack + _PRINTING_NOISE * length
    else:
        if end.dtype.kind == "M" and end.dtype != closes.dtype:
            closes, too_far = in_unit(closes, np.result_type(end, closes))
            endless = endless | too_far
        is_open, is_in_time = start >= opens, end <= closes
        is_as_long = (start <= end) & (end - start == length)
    return Fit(is_open, is_open & (is_in_time | endless), is_as_long, endless)


def is_short(rows: PlanRows, length: Array) -> Mask:
    """Whether each lasts less than this, beyond the noise of floats."""
    start, end = rows.start, rows.end
    short: Mask = (end - start < length) & ~fit_of(start, end, start, end, length, False).is_as_long
    return short


def windows_used(tasks: ProblemData, rows: PlanRows) -> tuple[WindowRows, Mask]:
    """For each row with windows on its node, the one that it fits or else the nearest; and those rows."""
    assert tasks.windows is not None
    stated = tasks.windows.rows
    offsets, listed = _windows_on_node(stated, rows, len(tasks.node_ids))
    row, (_, _, opens, closes, length, endless) = owners(offsets), stated.only(listed)
    start, end = rows.start[row], rows.end[row]
    fit = fit_of(start, end, opens, closes, length, endless)
    late = np.where(endless, 0, _roughly(end) - _roughly(closes))
    distance = np.maximum(np.maximum(_roughly(opens) - _roughly(start), late), 0)
    is_found = np.diff(offsets) > 0
    lists = np.append(offsets[:-1][is_found], offsets[-1])
    return stated.only(
        listed[first_least(lists, ~fit.is_inside, ~fit.is_as_long & fit.is_inside, distance)]
    ), is_found


def _windows_on_node(stated: WindowRows, rows: PlanRows, node_count: int) -> tuple[Int64s, Int64s]:
    """For each row, its task's windows that name its node, and those that name none."""
    keys, nodes = row_keys(stated.task, stated.node, node_count), (rows.node, np.array(ANY_NODE))
    wanted = np.column_stack([row_keys(rows.task, node, node_count) for node in nodes]).ravel()
    offsets, listed = gather_equal(keys, wanted)
    return offsets[::2], listed


def _roughly(times: Array) -> Array:
    return (times.astype("M8[s]").astype(np.int64) if times.dtype.kind == "M" else times) * 1.0
