"""Reading a tasks file into a problem."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.by_task import given_priorities, ids_or_positions, is_by_task
from cats_fast._model.calendar.requests import CalendarOptions
from cats_fast._model.capacities import node_capacities
from cats_fast._model.checked import Checked
from cats_fast._model.closed_table import with_downtime
from cats_fast._model.files.candidates import candidates_for
from cats_fast._model.files.nearby import Nearest
from cats_fast._model.files.nodes import nodes_in_file
from cats_fast._model.files.serving import nearest_in_service
from cats_fast._model.files.task_tables import (
    SideFile,
    TaskOptions,
    TaskTables,
    naming,
    read_node_table,
    read_task_tables,
    with_windows,
)
from cats_fast._model.nodes import Nodes, cost_fault_of, listed_amounts
from cats_fast._model.priorities import priority_column, priority_if_asked
from cats_fast._model.problem import Problem, problem_of
from cats_fast._model.task_columns import TaskColumns
from cats_fast._model.task_table import copies_column, id_of, own_split, warn_of_unread_nodes
from cats_fast._model.times import TaskTimes
from cats_fast._model.warm_ups import node_warm_ups
from cats_fast._model.window_table import Choices
from cats_fast._tables.cells.amounts import declared_unit
from cats_fast._tables.cells.single_values import parse_amounts
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.schemas import CLOSED, RECHARGE
from cats_fast._tables.table import Reading, Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.inputs import (
    ByTask,
    Capacity,
    ColumnNames,
    Cost,
    DateOrder,
    DecimalMark,
    Duration,
    FilePath,
    Period,
    Span,
    Split,
    Unit,
    WarmUp,
)
from cats_fast._values.messages import named, option, switch, warn


class BadRow(NamedTuple):
    """A row that cannot be planned. `place` is such as "line 7"."""

    place: str
    task: int | str | None
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {'' if self.task is None else f'task {self.task}: '}{self.cause}"


class TaskFile(NamedTuple):
    problem: Problem
    skipped: list[BadRow]
    reading: Reading | None
    windows_reading: Reading | None = None
    closed_reading: Reading | None = None
    recharge_reading: Reading | None = None


@fork_safe
def read_problem(
    path: FilePath | None = None,
    *,
    windows: FilePath | None = None,
    nodes: Nodes | FilePath | None = None,
    k: int | None = None,
    r: int = 1,
    capacity: Capacity | str | None = None,
    within: Duration | str | None = None,
    length: Duration | str | None = None,
    closed: FilePath | None = None,
    warm_up: WarmUp | None = None,
    span: Span | None = None,
    every: Period | None = None,
    count: ByTask | None = None,
    priority: ByTask | None = None,
    cost: Cost | None = None,
    recharge: FilePath | None = None,
    split: Split | None = None,
    skip_invalid: bool = False,
    columns: ColumnNames | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
    unit: Unit | None = None,
) -> Problem:
    """Read tasks from CSV or other delimited text, JSON, JSON Lines, GeoJSON, Parquet or xlsx.

    path: "-" is standard input, and "book.xlsx#Sheet" is one sheet.
    windows: a file of windows by task and node, as for `Problem`. It can name the tasks, in place of `path`.
    nodes: the nodes or their file, for their limits, and for candidates from positions.
    k: take each task's `k` nearest nodes as its candidates, passing over those that are closed.
    r: how many nodes must sample a task that has no `r` of its own.
    capacity: as for `Problem`. Where the nodes have one too, the smaller holds.
    within, length: for tasks without their own, the time from begin to end and the length, such as "10min".
    closed, recharge: files of downtime and of recharges, as for `Problem`.
    warm_up, span, every, count, priority, split: as for `Problem`. One amount is for the nodes or the rows
        that have none of their own.
    cost: as for `Problem`. It wins over the nodes' own.
    skip_invalid: leave out bad rows of any file, and list them in a warning.
    columns: the file's own names for fields, such as `{"begin": "Opens"}`. None passes a field over.
        Those of the other files are such as "windows.begin", "closed.begin" and "recharge.amount".
    encoding: the code page of text that is not Unicode.
    decimal: "." or ",". date_order: "dmy", "mdy" or "ymd". Needed only where the file leaves them open.
    timezone: the zone of timestamps that give none, and of the plan.
    unit: what plain numbers count, where the file does not say.

    Raises `InputError`, naming each bad line.
    """
    conventions = Conventions(columns, encoding, decimal, date_order, timezone, unit).checked()
    if nodes is not None and not isinstance(nodes, Nodes):
        nodes = nodes_in_file(nodes, conventions._replace(columns=None), skip_invalid)[0]
    paths = {"windows": windows, "closed": closed, "recharge": recharge}
    files = [_side_file(own, noun, conventions) for noun, own in paths.items()]
    prefixes = tuple(f"{noun}." for noun, own in paths.items() if own is not None)
    own = {field: name for field, name in (columns or {}).items() if not str(field).startswith(prefixes)}
    calendar = CalendarOptions(span, every, count)
    options = TaskOptions(
        k, r, capacity, within, length, skip_invalid, warm_up, calendar, priority, cost=cost, split=split
    )
    return read_tasks(path, conventions._replace(columns=own), nodes, options, *files).problem


def _side_file(path: FilePath | None, noun: str, conventions: Conventions) -> SideFile | None:
    given = ((*str(field).partition("."), name) for field, name in (conventions.columns or {}).items())
    own = {field: name for prefix, dot, field, name in given if dot and prefix == noun}
    return None if path is None else SideFile(path, conventions._replace(columns=own))


def read_tasks(
    path: FilePath | None,
    conventions: Conventions,
    nodes: Nodes | None,
    options: TaskOptions,
    windows_file: SideFile | None = None,
    closed_file: SideFile | None = None,
    recharge_file: SideFile | None = None,
) -> TaskFile:
    k, skip_invalid = options.k, options.skip_invalid
    if k is not None and (not isinstance(k, Integral) or isinstance(k, bool) or k < 1):
        raise InputError(f"{named('k')} must be a whole number, 1 or more, not {k!r}")
    capacity, warm_up = (
        parse_amounts(getattr(options, name), name, conventions) for name in ("capacity", "warm_up")
    )
    tables = read_task_tables(path, conventions, options, windows_file)
    table, closed = tables.table, read_node_table(closed_file, CLOSED, skip_invalid=skip_invalid)
    recharge = read_node_table(recharge_file, RECHARGE, skip_invalid=skip_invalid)
    columns, nearest = _columns(tables, nodes, options)
    requests = _sound_tasks(table, columns, nodes)
    bad = [
        BadRow(table.place(row), id_of(table, tables.ids, row), table.faults[row])
        for row in sorted(table.faults)
    ]
    if requests is None or (bad and not skip_invalid):
        lines = listing((f"{table.source}, {row}" for row in bad), len(bad), "\n")
        raise BadTasksError(f"{lines}\n{_advice(table, requests, tables.times)}".strip(), table.faults)
    if bad:
        lines = "\n".join(f"  {row}" for row in bad)
        warn(f"{table.source}: left out {len(bad):,} of {len(table):,} tasks:\n{lines}")
    tasks, rows = _occurrences(table, columns, requests, nodes)
    with naming(table):
        limits = node_capacities(capacity, tasks.node_ids, tasks.axis, tasks.begin, nodes)
        tasks = tasks._replace(capacity=limits, warm_up=node_warm_ups(warm_up, tasks, nodes))
    _warn_of_seconds(table, tasks, warm_up, nodes, columns)
    tasks = with_downtime(tasks, closed, nodes)
    if nearest is not None and tasks.downtime:
        points = nearest.points[table.good_rows()]
        tasks = nearest_in_service(tasks, nearest._replace(points=points if rows is None else points[rows]))
    if options.cost is not None or (nodes is not None and (nodes.cost is not None or cost_fault_of(nodes))):
        from cats_fast._model.costs import node_costs

        tasks = tasks._replace(cost=node_costs(options.cost, tasks.node_ids, nodes))
    if recharge is not None:
        from cats_fast._model.recharge_table import with_recharge

        tasks = with_recharge(tasks, recharge, nodes)
    readings = [own and own.table.reading() for own in (tables.windows, closed, recharge)]
    return TaskFile(problem_of(tasks), bad, None if path is None else table.reading(), *readings)


def _columns(
    tables: TaskTables, nodes: Nodes | None, options: TaskOptions
) -> tuple[TaskColumns, Nearest | None]:
    table, times, ids, windows, calendar = tables
    copies, are_named = copies_column(table, options.r), windows is not None and len(windows.node.ids) > 0
    read_for_the_sun = "latitude" in table.read_as
    candidates, nearest = candidates_for(
        table, nodes, options.k, copies, options.skip_invalid, are_named=are_named
    )
    if candidates is None and not are_named and windows is not None:
        warn_of_unread_nodes(windows.table, "node")
    if candidates is None and not are_named and len(table) and (copies > 1).all():
        raise InputError(
            f"{table.source} gives no candidates, so there is one node and r must be 1; "
            f"add a candidates column, or give {option('nodes')}"
        )
    columns = TaskColumns(times, candidates, copies, ids, None, calendar, _priorities(table, ids, options))
    columns = _with_split(columns, table, options.split)
    if windows is not None:
        are_placed = (
            candidates is not None if read_for_the_sun else not {"x", "latitude"}.isdisjoint(table.read_as)
        )
        columns = with_windows(
            columns, windows, Choices(None if nodes is None else nodes.ids, are_placed, options.skip_invalid)
        )
    return columns, nearest


def _priorities(table: Table, ids: Array | None, options: TaskOptions) -> Array | str | None:
    if options.priority is not None:
        return given_priorities(options.priority, ids_or_positions(ids, len(table)))
    if options.partial is None:
        return priority_if_asked(table)
    return priority_column(table) if options.partial else None


def _with_split(columns: TaskColumns, table: Table, split: Split | None) -> TaskColumns:
    own = None if is_by_task(split) else own_split(table)
    if split is None:
        return columns._replace(split=own)
    from cats_fast._model.split_column import with_split_argument

    ids = ids_or_positions(columns.ids, len(table))
    return columns._replace(split=with_split_argument(own, split, ids, None, table.conventions))


def _occurrences(
    table: Table, columns: TaskColumns, requests: Checked, nodes: Nodes | None
) -> tuple[Checked, Int64s | None]:
    if columns.calendar is None:
        return requests, None
    rows = table.good_rows()

    def place_of(request: int) -> str:
        return f"{table.source}, {table.place(rows[request])}: task {requests.ids[request]}"

    return (columns.only(rows) if table.faults else columns).expanded(requests, nodes, place_of)


def _warn_of_seconds(
    table: Table, tasks: Checked, warm_up: Any, nodes: Nodes | None, columns: TaskColumns
) -> None:
    if tasks.axis.unit is not None:
        return
    examples = [f"a capacity of {text}" for text in (tasks.capacity.texts.values() if tasks.capacity else ())]
    warm_ups = [*warm_up.values()] if isinstance(warm_up, dict) else [warm_up]
    warm_ups += [] if nodes is None else listed_amounts(nodes, "warm_up").values()
    examples += ["a warm-up with a unit" for own in warm_ups if getattr(own, "unit", None)]
    examples += ["a split with a unit"] if columns.split and columns.split.is_timed.any() else []
    if examples:
        warn(
            f"{table.source} gives no unit, so beside {examples[0]} its times are seconds; "
            f"give another with {option('unit')}"
        )


def read_times(
    path: FilePath | None,
    conventions: Conventions,
    nodes: Nodes | None,
    options: TaskOptions,
    windows_file: SideFile | None,
) -> Problem:
    """The tasks' ids, times and windows alone. Their nodes matter only where the sun is taken at them."""
    table, times, ids, windows, calendar = read_task_tables(path, conventions, options, windows_file)
    copies, candidates = np.ones(len(table), np.int64), None
    if calendar and calendar.daily and calendar.daily.by_node.any():
        copies = copies_column(table, options.r)
        candidates, _ = candidates_for(table, nodes, options.k, copies, False, are_named=windows is not None)
    times = times._replace(no_length=None) if calendar is None else times  # a plan shows its own lengths
    columns = TaskColumns(times, candidates, copies, ids, None, calendar)
    if calendar is not None:  # pieces decide which tasks a span keeps
        columns = _with_split(columns, table, options.split)
    if windows is not None:
        columns = with_windows(columns, windows, Choices())
    if (tasks := _sound_tasks(table, columns, nodes)) is None:
        raise InputError(table.fault_listing())
    return problem_of(_occurrences(table, columns, tasks, nodes)[0])


def _sound_tasks(table: Table, tasks: TaskColumns, nodes: Nodes | None) -> Checked | None:
    """The good rows, or None if all are bad. It adds the bad ones to the table's faults."""
    while not table.faults or len(table.faults) < len(table):
        with naming(table):
            try:
                return (tasks.only(table.good_rows()) if table.faults else tasks).checked(nodes)
            except BadTasksError as error:
                rows = table.good_rows()
                table.faults.update({int(rows[task]): cause for task, cause in error.faults.items()})
    return None


def _advice(table: Table, rest: Checked | None, times: TaskTimes) -> str:
    if rest is not None:
        return f"{switch('skip_invalid')} would plan the other {rest.size:,}"
    begin = times.columns[0]
    if begin.dtype.kind == "f" and ((begin > 20_000) & (begin < 80_000)).all():
        return "If begin and end are a spreadsheet's serial numbers of days, format them as dates"
    if any("sun time" in cause for cause in table.faults.values()):
        return ""
    if times.axis.unit == "s" and begin.dtype.kind != "M" and not declared_unit(table, "begin"):
        return f"Begin and end have no unit, so they are seconds; give another with {option('unit')}"
    return ""
