"""A table of windows, and how it joins the tasks. Files and frames both come through here."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cats_fast._input.calendar.rules import DailyRows
from cats_fast._input.checks.candidates import code_candidates, warn_of_marks
from cats_fast._input.checks.windows import GivenWindows
from cats_fast._input.requests import Requests
from cats_fast._input.side.rows import (
    Named,
    dates_of,
    flag_unknown_nodes,
    named_column,
    on_one_axis,
    refuse_or_skip,
    side_times,
)
from cats_fast._input.side.window_nodes import joined_candidates
from cats_fast._input.sources import OpenedTable
from cats_fast._input.spec import Spec
from cats_fast._input.time_columns import in_seconds
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.candidates import warn_of_look_alikes
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.header_notes import words_of
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import SERIAL_DAYS_DOUBT, may_be_serial_days
from cats_fast._values.errors import InputError, naming
from cats_fast._values.ids import positions_of
from cats_fast._values.labels import index_of
from cats_fast._values.lists import CodedCandidates
from cats_fast._values.messages import option, warn
from cats_fast._values.units import CLOCK, DAY

# A column of the windows' own durations may be rounded, and may count in another unit than the times.
_ROUNDED_SHARE, _UNIT_RATIOS = 0.05, (1, 60, 3600, 1 / 1000)


class WindowTable(NamedTuple):
    """The bad rows are among the table's faults."""

    table: Table
    task: Named
    node: Named
    times: TaskTimes
    daily: DailyRows | None

    def tasks_table(self) -> tuple[Table, Array]:
        """A table without columns, with a row where each task first stands; and their ids."""
        good = self.table.good_rows()
        rows = np.sort(good[np.unique(self.task.codes[good], return_index=True)[1]])
        places = self.table.places[rows]
        blank = replace(self.table, names=[], columns={}, cells={}, places=places, faults={}, read_as={})
        return blank, self.task.ids[self.task.codes[rows]]


@fork_safe
def window_table(opened: OpenedTable, spec: Spec, dated: TaskTimes | None = None) -> WindowTable:
    """Beside a span of dates, or else the `dated` tasks, rows in clock times are daily."""
    table = replace(opened.table, faults=dict(opened.table.faults), read_as={})
    with naming(table.file):
        if spec.span is not None:
            from cats_fast._input.calendar.side_rows import dates_like

            dated = dates_like(table, spec)
        task, node = named_column(table, "task", optional=False), named_column(table, "node", optional=True)
        times, daily = side_times(table, ["length"], dated)
    return WindowTable(table, task, node, opened.in_zone(times), daily)


def with_windows(requests: Requests, windows: WindowTable, spec: Spec, *, are_placed: bool) -> Requests:
    """Raises `InputError`, naming each bad row. With `are_placed`, an empty list of candidates means none."""
    table, tasks, ids, calendar = windows.table, requests.times, requests.ids, requests.calendar
    count, known = len(tasks.columns[0]), None if spec.nodes is None or spec.only_times else spec.nodes.ids
    if ids is not None and len(ids) != count:
        raise InputError(f"there are {count} tasks but {len(ids)} ids")
    if ids is None and (index := index_of(spec.tasks)) is not None and list(index) != list(range(count)):
        warn("the tasks have no ids, so windows name them by position; to use the index, give it as ids")
    candidates = None if requests.candidates is None else code_candidates(requests.candidates, count)
    places = positions_of(windows.task.ids, np.arange(count) if ids is None else ids)
    task = np.append(places, -1)[windows.task.codes]
    remark = "; without a column of ids, those count from 0" if ids is None else ""
    table.flag(task < 0, "task", f"is not among the tasks{remark}")
    if known is not None:
        flag_unknown_nodes(table, windows.node, known)
    elif windows.node.ids.dtype.kind == "O":
        _warn_of_new_look_alikes(windows, candidates)
    tasks, times = on_one_axis(tasks, table, windows.times)
    refuse_or_skip(table, "windows", skip_invalid=spec.skip_invalid)
    has_rows, code = np.bincount(task[task >= 0], minlength=count) > 0, windows.node.codes
    if table.faults:
        rows = table.good_rows()
        task, code, times = task[rows], code[rows], times.only(rows)
    if windows.daily:
        from cats_fast._input.calendar.side_rows import on_each_day

        span = dates_of(tasks, table, "a window") if not calendar or calendar.span is None else calendar.span
        rows, times = on_each_day(table, windows.daily, table.good_rows(), times, span)
        task, code = task[rows], code[rows]
    if tasks.no_length is None and _restates_windows(table, times):
        times = times._replace(no_length=np.ones(len(task), np.bool_))
        del table.read_as["length"]
    _check_lengths(tasks, times, table)
    if windows.times.axis.unit is None and tasks.axis.unit and may_be_serial_days(times.columns[0]):
        _refuse_serial_days(tasks, times, task, table)
    is_alone, names = ~has_rows & ~tasks.marked(tasks.no_begin), windows.node.ids
    candidates, node = joined_candidates(
        candidates, task, names, code, is_alone, known, are_placed=are_placed
    )
    if spec.candidates is None:
        warn_of_marks(names)
    given = GivenWindows(task, node, _on_their_days(tasks, times, task), has_rows)
    return requests._replace(times=tasks, candidates=candidates, windows=given)


def _warn_of_new_look_alikes(windows: WindowTable, candidates: CodedCandidates | None) -> None:
    listed = windows.node.ids[:0] if candidates is None else candidates.node_ids
    if (positions_of(windows.node.ids, listed) < 0).any():
        warn_of_look_alikes(windows.table, list(map(str, [*windows.node.ids, *listed])))


def _restates_windows(table: Table, times: TaskTimes) -> bool:
    """Lists of passes often give each one's duration, which is not what its task needs."""
    column = table.columns.get("length")
    if column is None or "length" in table.header.mapping or words_of(column.name)[0] == "length":
        return False
    begin, end, length = times.columns
    rows = ~(times.marked(times.no_length) | times.marked(times.endless))
    width = (in_seconds(end) - in_seconds(begin))[rows]
    length = (length / np.timedelta64(1, "s") if length.dtype.kind == "m" else length)[rows]
    ratios = _UNIT_RATIOS if len(width) and np.ptp(width) else _UNIT_RATIOS[:1]
    return bool(len(width)) and any(_are_widths(length * ratio, width, ratio) for ratio in ratios)


def _are_widths(length: Array, width: Array, step: float) -> bool:
    """Most match, and none falls short by more than rounding. A pass that was cut short can be longer."""
    shortfall, leeway = width - length, _ROUNDED_SHARE * width
    return bool(np.median(np.abs(shortfall) - leeway) <= 0 and (shortfall <= leeway + step).all())


def _refuse_serial_days(tasks: TaskTimes, times: TaskTimes, task: Int64s, table: Table) -> None:
    """If as seconds no row holds its length."""
    begin, end, length = times.columns
    if (end - begin < np.where(times.marked(times.no_length), tasks.columns[2][task], length)).all():
        raise table.doubt("begin", table.good_rows()[0], SERIAL_DAYS_DOUBT, f"{option('unit', 'd')} or s")


def _check_lengths(tasks: TaskTimes, times: TaskTimes, table: Table) -> None:
    tasks_lack, rows_lack = tasks.marked(tasks.no_length), times.marked(times.no_length)
    if len(tasks_lack) and len(rows_lack) and tasks_lack.all() and rows_lack.all():
        remedy = f"give one for all tasks, as in {option('length', '5min')}, or " * table.header.has_options
        raise InputError(f"{table.source} has no lengths, nor have its tasks; {remedy}add a column length")
    name = table.columns["length"].name if "length" in table.read_as else "length"
    if (
        not (tasks_lack.all() or rows_lack.any() or "length" in table.header.mapping)
        and words_of(name)[0] != "length"
    ):
        warn(
            f"{table.source}: {name} takes the place of each task's length"
            + table.header.way_to_pass_over("length")
        )


def _on_their_days(tasks: TaskTimes, times: TaskTimes, task: Int64s) -> TaskTimes:
    """In a task from 22:00 to 06:00, a row from 01:00 is the next day's."""
    if tasks.axis.unit != CLOCK:
        return times
    (begin, end, length), is_closed = (
        times.columns,
        ~(tasks.marked(tasks.no_begin) | tasks.marked(tasks.endless)),
    )
    is_late = is_closed[task] & (end <= tasks.columns[0][task]) & (begin + DAY < tasks.columns[1][task])
    return times._replace(columns=[begin + DAY * is_late, end + DAY * is_late, length])
