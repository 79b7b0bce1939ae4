"""What a problem holds, in the forms that it shows back and reads again."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from cats_fast._input.forms import time_table
from cats_fast._model.intervals import Columns
from cats_fast._model.limits import Limits
from cats_fast._model.problem_data import ProblemData, is_candidate
from cats_fast._model.recharge import BUDGETS
from cats_fast._model.times import TaskTimes
from cats_fast._model.windows import ANY_NODE, WindowRows
from cats_fast._values.arrays import Array
from cats_fast._values.columns import with_gaps
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, TASK_RULES
from cats_fast._values.inputs import Id
from cats_fast._values.time_grid import is_far
from cats_fast._values.units import CLOCK, as_duration


def read_only(array: Array) -> Array:
    """The engines trust what was checked, so a change to it could crash them."""
    view = array.view()
    view.setflags(write=False)
    return view


def _held(tasks: ProblemData, name: str) -> Any:
    if isinstance(values := getattr(tasks, name), str):  # why its column cannot be read
        raise InputError(values)
    return values


def by_node(tasks: ProblemData, name: str) -> Mapping[Id, int | float] | None:
    if (values := _held(tasks, name)) is None:
        return None
    numbers = values.numbers if isinstance(values, Limits) else values.tolist()
    return MappingProxyType(dict(zip(tasks.node_ids.tolist(), numbers, strict=True)))


def by_task(tasks: ProblemData, name: str) -> Array | None:
    """An amount is of the lengths' kind. Where it is off, it has a gap."""
    if (values := _held(tasks, name)) is None:
        return None
    gaps = values == TASK_RULES[name].default if name in AMOUNT_FIELDS else None
    values = values if gaps is None else np.where(gaps, 0, values)
    is_duration = name in AMOUNT_FIELDS and tasks.length.dtype.kind == "m"
    return read_only(with_gaps(as_duration(values) if is_duration else values, gaps))


def _window_rows(tasks: ProblemData) -> WindowRows:
    """Those on a candidate. A task without any gets an empty one, or it would fall back on its own window."""
    nothing, anywhere = np.zeros(tasks.size, np.bool_), np.full(tasks.size, ANY_NODE, np.int32)
    empty = WindowRows(np.arange(tasks.size), anywhere, tasks.begin, tasks.begin, tasks.length, nothing)
    if tasks.windows is None:
        return empty.only(nothing)
    rows = tasks.windows.rows
    rows = rows.only((rows.node == ANY_NODE) | is_candidate(tasks.candidates, rows.task, rows.node))
    return rows.followed_by(empty.only(np.bincount(rows.task, minlength=tasks.size) == 0))


def _window_table(tasks: ProblemData) -> dict[str, Any]:
    """It does not restate the tasks' own lengths and windows, which would undo an edit of those."""
    rows = _window_rows(tasks)
    has_own_length = rows.length == tasks.length[rows.task]
    is_alone = (rows.node == ANY_NODE) & (np.bincount(rows.task, minlength=tasks.size) == 1)[rows.task]
    has_own_times = (rows.begin == tasks.begin[rows.task]) & (rows.end == tasks.end[rows.task])
    # One that is too short must stay, as a task without rows would be refused for that.
    is_own = is_alone & has_own_length & has_own_times & (rows.end - rows.begin >= rows.length)
    task, node, begin, end, length, endless = rows.only(~is_own)
    columns = {"task": tasks.ids[task], "node": np.ma.array(tasks.node_ids[node], mask=node < 0)}
    columns |= time_table(TaskTimes([begin, end, length], tasks.axis, endless))
    return columns | {"length": np.ma.array(length, mask=has_own_length[~is_own])}


def _node_column(tasks: ProblemData, node: Array) -> Array:
    """None stands for every node."""
    return (
        np.append(tasks.node_ids.astype(object), [None])[node] if (node < 0).any() else tasks.node_ids[node]
    )


def _frozen(columns: Columns) -> Columns:
    """A dict, as pandas makes a frame of no other mapping."""
    return {name: read_only(values) for name, values in columns.items()}


def window_columns(tasks: ProblemData) -> Columns | None:
    if tasks.windows is None:
        return None
    task, node, begin, end, length, endless = _window_rows(tasks)
    times = {"begin": begin, "end": with_gaps(end, endless, np.inf), "length": length}
    return _frozen({"task": tasks.ids[task], "node": _node_column(tasks, node), **times})


def downtime_columns(tasks: ProblemData) -> Columns | None:
    if tasks.downtime is None:
        return None
    node, begin, end = tasks.downtime
    times = {"begin": with_gaps(begin, is_far(begin)), "end": with_gaps(end, is_far(end), np.inf)}
    return _frozen({"node": tasks.node_ids[node], **times})


def recharge_columns(tasks: ProblemData) -> Columns | None:
    if tasks.recharge is None:
        return None
    (node, time, amount), budget = tasks.recharge, tasks.recharged
    columns = {"node": _node_column(tasks, node), "time": time, "amount": amount}
    return _frozen(columns | ({} if budget is None else {"budget": np.array(BUDGETS, object)[budget]}))


def signal_by_task(tasks: ProblemData) -> Array | None:
    return None if tasks.signal is None else read_only(tasks.signal.names[tasks.signal.code])


def signal_columns(tasks: ProblemData) -> Columns | None:
    return None if tasks.signals is None else _frozen(tasks.signals._asdict())


def table_columns(tasks: ProblemData, table: str) -> dict[str, Any]:
    """The tasks or the windows, such that `Problem` reads them back the same."""
    columns: dict[str, Any]
    if not isinstance(table, str) or table not in ("tasks", "windows"):
        raise InputError(f"a problem has no table {table!r}; choose tasks or windows")
    if table == "tasks":
        columns = {"id": tasks.ids, **time_table(tasks.times), "r": tasks.r}
        columns["candidates"] = tasks.candidates
        columns |= {
            name: by_task(tasks, name) for name in TASK_RULES if type(getattr(tasks, name)) is np.ndarray
        }
        columns |= {} if tasks.signal is None else {"signal": signal_by_task(tasks)}
        columns |= {} if tasks.group is None else {"group": tasks.group.names[tasks.group.code]}
        if tasks.rules and tasks.occurrences is not None:
            columns["occurrence_of"] = tasks.occurrences.request_ids[tasks.occurrences.request]
    else:
        columns = _window_table(tasks)
    if tasks.axis.unit and tasks.begin.dtype.kind != "M":
        columns["unit"] = np.full(len(columns["begin"]), tasks.axis.unit.replace(CLOCK, "s"), object)
    return columns
