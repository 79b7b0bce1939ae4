"""Recharges, from a table of them."""

import numpy as np

from cats_fast._input.calendar.rules import DailyRows
from cats_fast._input.calendar.side_rows import daily_moments, on_each_day
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.side.recharge_amounts import UNUSED_NODE, gains_in
from cats_fast._input.side.rows import (
    dates_of,
    flag_idle_days,
    has_no_days,
    node_column,
    on_one_axis,
    period_of,
    refuse_or_skip,
)
from cats_fast._input.sources import OpenedTable
from cats_fast._input.unread import Context, review
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import EACH_NODE, Recharge
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.compact import DATE_DIGITS
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ids import positions_of
from cats_fast._values.messages import like_others, warn
from cats_fast._values.scalars import as_doubles
from cats_fast._values.time_grid import grid_for
from cats_fast._values.units import DAY

_FEW_STRAYS, _STRAY_DAYS = 3, 300


@fork_safe
def with_recharges(
    tasks: ProblemData, given: OpenedTable, nodes: Nodes | None, *, are_all_nodes: bool = True
) -> ProblemData:
    """For tasks that have their budgets and warm-ups. Without `are_all_nodes`, others are no surprise."""
    if not tasks.size:
        return tasks
    table, like, known = given.table, tasks.times_on(), None if nodes is None else nodes.ids
    names, codes = node_column(table, "recharges", known, tasks.node_ids if are_all_nodes else None)
    places = positions_of(names, tasks.node_ids)
    node = np.append(np.where(places < 0, UNUSED_NODE, places), EACH_NODE)[codes]
    times, daily = _times(table, like)
    gains = gains_in(table, tasks, node, like.axis.unit or times.axis.unit)
    refuse_or_skip(table, "recharges", skip_invalid=given.skip_invalid)
    is_dated, all_nodes = like.columns[0].dtype.kind == "M", tasks.node_ids if known is None else known
    named_in_warnings = review(table, Context("node" not in table, all_nodes, has_days=is_dated))
    is_on_clock = has_no_days(table, like, times)
    times, rows = on_one_axis(like, table, given.in_zone(times))[1], table.good_rows()
    if not len(rows := rows[node[rows] != UNUSED_NODE]):
        return tasks
    times = times.only(rows)
    if daily:
        places, times = on_each_day(table, daily, rows, times, dates_of(like, table, "a recharge"))
        rows = rows[places]
    time = times.columns[0]
    if is_on_clock:
        rows, time = _past_midnight(rows, time, like)
    recharge, budgets = gains.recharges(rows, node[rows], time)
    if not named_in_warnings and budgets is None:
        _warn_of_repeated_times(table, recharge)
    if are_all_nodes:
        _warn_of_idle_rows(table, rows, time, like)
    return tasks._replace(recharge=recharge, recharged=budgets) if len(rows) else tasks


def _warn_of_idle_rows(table: Table, rows: Int64s, time: Array, like: TaskTimes) -> None:
    """A series often covers more than the tasks do. But a few rows far from all others are likely slips."""
    grid = grid_for(time, *like.columns[:2])
    ticks, first = grid.ticks(time) * 1.0, float(grid.ticks(like.columns[0]).min())
    last = float(grid.ends(like.columns[1], like.endless).max())
    if not ((ticks >= first) & (ticks <= last)).any():
        return warn(f"{table.source}: no recharge has any effect, as the tasks are {period_of(like)}")
    reach = max(last - first, _STRAY_DAYS * DAY * grid.per_unit)
    strays = np.setdiff1d(rows, rows[(ticks >= first - reach) & (ticks <= last + reach)])
    if time.dtype.kind == "M" and 0 < len(strays) <= _FEW_STRAYS:
        subject = like_others("this recharge", len(strays))
        table.warn(strays[0], f"{subject} has no effect, as the tasks are {period_of(like)}")


def _times(table: Table, like: TaskTimes) -> tuple[TaskTimes, DailyRows | None]:
    """As windows of no length. Beside dates, clock times are daily rows, whose own times mean nothing."""
    is_dated = like.columns[0].dtype.kind == "M"
    compact, daily = DATE_DIGITS if is_dated else None, daily_moments(table, like) if is_dated else None
    if daily is None:
        flag_idle_days(table)
        [(time, _)], axis, _ = moment_columns(table, ["time"], compact)
    else:
        is_blank = (daily.daily.days > 0) | table.bad_rows()
        time, axis = like.columns[0][:1].repeat(len(table)), like.axis
        if not is_blank.all():
            rest = table.without_cells(is_blank, "time")
            [(time, gaps)], axis, _ = moment_columns(rest, ["time"], compact, ["begin"])
            table.flag(~is_blank & (False if gaps is None else gaps), "time", "is missing")
        table.use("time", f"clock times, each {'year' if daily.is_yearly else 'day'}")
    if time.dtype.kind == "M":
        time = time.astype(np.result_type(time, "M8[s]"))
    else:
        time = as_doubles(time) if time.dtype.kind == "f" else time.astype(np.int64)
    return TaskTimes([time, time, np.zeros(len(table), np.int64)], axis), daily


def _past_midnight(rows: Int64s, time: Array, like: TaskTimes) -> tuple[Int64s, Array]:
    """Clock times have no date, so a recharge at 01:00 also comes in the small hours of a task from 22:00."""
    days = np.arange(min(int(like.columns[0].min() // DAY), 0), int(like.columns[1].max() // DAY) + 1)
    day, place = ((days[:, None] == 0) | (time < DAY)).nonzero()
    return rows[place], time[place] + days[day] * DAY


def _warn_of_repeated_times(table: Table, recharge: Recharge) -> None:
    """Times that repeat beside a column that is not read are likely those of different nodes."""
    if "node" in table or "node" in (table.conventions.columns or ()):
        return
    if (unused := table.reading().unused) and (recharge.time[1:] == recharge.time[:-1]).any():
        cause = f"every row recharges each node, as {unused[0]} is not read"
        warn(f"{table.source}: {cause}; if it has nodes, {table.header.way_to_read('node', unused[0])}")
