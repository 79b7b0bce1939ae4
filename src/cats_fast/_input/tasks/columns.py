"""The columns of a table of tasks, as requests. Files, frames and mappings all come through here."""

import numpy as np

from cats_fast._input.calendar.rules import Calendar
from cats_fast._input.checks.candidates import copies_needed
from cats_fast._input.requests import Requests
from cats_fast._input.side.windows import WindowTable
from cats_fast._input.spec import Spec
from cats_fast._input.tasks.candidates import candidates_for
from cats_fast._input.tasks.nearby import Nearest
from cats_fast._input.tasks.signals import signal_column
from cats_fast._input.time_columns import task_times
from cats_fast._input.values.by_task import is_by_task
from cats_fast._input.values.columns import value_columns
from cats_fast._model.occurrences import Groups
from cats_fast._model.signals import coded_signals
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.sun_times import explain_sun_times
from cats_fast._tables.cells.values import number_column
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.columns import Faults
from cats_fast._values.errors import naming
from cats_fast._values.fields import TASK_RULES
from cats_fast._values.ids import repeated_positions
from cats_fast._values.messages import warn


@fork_safe
def requests_in(
    table: Table, spec: Spec, windows: WindowTable | None
) -> tuple[Requests, Nearest | None, Table]:
    """Bad rows are among the faults of the table. That is returned, as a helper process changes a copy."""
    ids = ids_in_column(table) if spec.ids is None else None
    with naming(table.file):
        times, calendar = _times(table, spec, windows and windows.times)
    if spec.only_times and calendar is None:  # a plan shows its own lengths
        return Requests(times._replace(no_length=None), None, 1, ids), None, table
    r, candidates, nearest = np.ones(len(table), np.int64) if spec.only_times else None, None, None
    if not spec.only_times or (calendar and calendar.daily and calendar.daily.by_node.any()):
        needs = copies_needed(1 if is_by_task(spec.r) else spec.r, len(table), Faults())
        r = needs if spec.only_times else None
        if "r" in table and spec.wanted.get("r", True):
            listed, gaps = number_column(table, "r", optional=True)
            if gaps is None and (needs > 1).any() and (needs != listed).any():  # 1 may be the default
                table.warn_of_idle("r")
            needs = r = listed if gaps is None else np.where(gaps, needs, listed)
        if spec.wanted.get("candidates", True):
            candidates, nearest = candidates_for(table, spec, needs, windows)
    is_in_doubt = "id" in table and not (table.file or table.faults) and table.columns["id"].name != "id"
    if is_in_doubt and ids is not None and repeated_positions(ids):
        warn(f"{table.columns['id'].name} is not read as the tasks' ids, as its values repeat")
        ids = None
    values = value_columns(table, TASK_RULES, spec.wanted)
    occurrence_of = id_column(table, "occurrence_of").values if "occurrence_of" in table else None
    signal = signal_column(table, spec) if "signal" in table else None
    group = _groups(table) if "group" in table and not table.columns["group"].rival else None
    requests = Requests(times, candidates, r, ids, None, calendar, values, occurrence_of, signal, group)
    return requests, nearest, table


def _groups(table: Table) -> Groups:
    """They change no plan, so a cell that holds no name makes no bad row."""
    faults = table.faults.copy()
    code, names, _ = coded_signals(*id_column(table, "group", optional=True))
    table.faults = faults
    return Groups(code, names)


@fork_safe
def ids_in_column(table: Table) -> Array | None:
    return id_column(table, "id").values if "id" in table else None


def _times(table: Table, spec: Spec, beside: TaskTimes | None) -> tuple[TaskTimes, Calendar | None]:
    if spec.has_calendar or "every" in table or "first_day" in table or "last_day" in table:
        from cats_fast._input.calendar.columns import read_calendar

        times, calendar = read_calendar(table, spec, beside)
    else:
        times, calendar = task_times(table, spec, beside), None
    if table.faults and not (calendar and calendar.span is not None and calendar.span.dtype.kind == "M"):
        explain_sun_times(table)
    return times, calendar
