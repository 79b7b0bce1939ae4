"""Reading a tasks file into a problem."""

from numbers import Integral
from typing import Any, NamedTuple

from cats_fast._model.capacities import node_capacities
from cats_fast._model.checked import Checked
from cats_fast._model.files.candidates import candidates_for
from cats_fast._model.files.nodes import nodes_in_file
from cats_fast._model.files.task_tables import (
    TaskOptions,
    WindowsFile,
    naming,
    read_task_tables,
    with_windows,
)
from cats_fast._model.nodes import Nodes
from cats_fast._model.problem import Problem, problem_of
from cats_fast._model.task_table import TaskColumns, copies_column, id_of, warn_of_unread_nodes
from cats_fast._model.times import TaskTimes
from cats_fast._model.window_table import Choices
from cats_fast._tables.cells.amounts import declared_unit
from cats_fast._tables.cells.single_values import parse_amount
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.table import Reading, Table
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.inputs import (
    Capacity,
    ColumnNames,
    DateOrder,
    DecimalMark,
    Duration,
    FilePath,
    Unit,
)
from cats_fast._values.messages import IN_SHELL, named, option, warn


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
    nodes: the nodes or their file, for capacities and for candidates from positions.
    k: take each task's `k` nearest nodes as its candidates.
    r: how many nodes must sample a task that has no `r` of its own.
    capacity: as for `Problem`. Where the nodes have one too, the smaller holds.
    within, length: for tasks without their own, the time from begin to end and the length, such as "10min".
    skip_invalid: leave out bad rows of any file, and list them in a warning.
    columns: the file's own names for fields, such as `{"begin": "Opens"}`. None passes a field over.
        Those of the windows are such as "windows.begin".
    encoding: the code page of text that is not Unicode.
    decimal: "." or ",". date_order: "dmy", "mdy" or "ymd". Needed only where the file leaves them open.
    timezone: the zone of timestamps that give none, and of the plan.
    unit: what plain numbers count, where the file does not say.

    Raises `InputError`, naming each bad line.
    """
    conventions = Conventions(columns, encoding, decimal, date_order, timezone, unit).checked()
    if nodes is not None and not isinstance(nodes, Nodes):
        nodes = nodes_in_file(nodes, conventions._replace(columns=None), skip_invalid)[0]
    windows_file = None
    if windows is not None:
        given = [(*str(field).rpartition("windows.")[1:], name) for field, name in (columns or {}).items()]
        own, theirs = (
            {field: name for prefix, field, name in given if prefix == wanted} for wanted in ("", "windows.")
        )
        windows_file = WindowsFile(windows, conventions._replace(columns=theirs))
        conventions = conventions._replace(columns=own)
    options = TaskOptions(k, r, capacity, within, length, skip_invalid)
    return read_tasks(path, conventions, nodes, options, windows_file).problem


def read_tasks(
    path: FilePath | None,
    conventions: Conventions,
    nodes: Nodes | None,
    options: TaskOptions,
    windows_file: WindowsFile | None = None,
) -> TaskFile:
    k = options.k
    if k is not None and (not isinstance(k, Integral) or isinstance(k, bool) or k < 1):
        raise InputError(f"{named('k')} must be a whole number, 1 or more, not {k!r}")
    capacity = _capacity(options.capacity, conventions)
    table, times, ids, windows = read_task_tables(path, conventions, options, windows_file)
    copies, are_named = copies_column(table, options.r), windows is not None and len(windows.node.ids) > 0
    candidates = candidates_for(table, nodes, k, copies, options.skip_invalid, are_named=are_named)
    if candidates is None and not are_named and windows is not None:
        warn_of_unread_nodes(windows.table, "node")
    if candidates is None and not are_named and len(table) and (copies > 1).all():
        raise InputError(
            f"{table.source} gives no candidates, so there is one node and r must be 1; "
            f"add a candidates column, or give {option('nodes')}"
        )
    columns = TaskColumns(times, candidates, copies, ids)
    if windows is not None:
        are_placed = not {"x", "latitude"}.isdisjoint(table.read_as)
        choices = Choices(None if nodes is None else nodes.ids, are_placed, options.skip_invalid)
        columns = with_windows(columns, windows, choices)
    tasks = _sound_tasks(table, columns)
    bad = [
        BadRow(table.place(row), id_of(table, ids, row), table.faults[row]) for row in sorted(table.faults)
    ]
    if tasks is None or (bad and not options.skip_invalid):
        lines = listing((f"{table.source}, {row}" for row in bad), len(bad), "\n")
        raise BadTasksError(f"{lines}\n{_advice(table, tasks, times)}".strip(), table.faults)
    if bad:
        lines = "\n".join(f"  {row}" for row in bad)
        warn(f"{table.source}: left out {len(bad):,} of {len(table):,} tasks:\n{lines}")
    with naming(table):
        limits = node_capacities(capacity, tasks.node_ids, tasks.axis, tasks.begin, nodes)
    if limits and limits.texts and tasks.axis.unit is None:
        example = next(iter(limits.texts.values()))
        warn(
            f"{table.source} gives no unit, so beside a capacity of {example} its times are seconds; "
            f"give another with {option('unit')}"
        )
    readings = None if path is None else table.reading(), windows and windows.table.reading()
    return TaskFile(problem_of(tasks._replace(capacity=limits)), bad, *readings)


def read_times(
    path: FilePath | None, conventions: Conventions, options: TaskOptions, windows_file: WindowsFile | None
) -> Problem:
    """The tasks' ids, times and windows alone, whatever their file says about nodes."""
    table, times, ids, windows = read_task_tables(path, conventions, options, windows_file)
    columns = TaskColumns(times._replace(no_length=None), None, None, ids)  # a plan shows its own lengths
    if windows is not None:
        columns = with_windows(columns, windows, Choices())
    if (tasks := _sound_tasks(table, columns)) is None:
        raise InputError(table.fault_listing())
    return problem_of(tasks)


def _capacity(given: Any, conventions: Conventions) -> Any:
    if not hasattr(given, "items"):
        return None if given is None else parse_amount(given, named("capacity"), conventions)
    return {
        node: parse_amount(own, f"the capacity of node {node}", conventions)
        for node, own in given.items()
        if own == own
    }


def _sound_tasks(table: Table, tasks: TaskColumns) -> Checked | None:
    """The good rows, or None if all are bad. It adds the bad ones to the table's faults."""
    while not table.faults or len(table.faults) < len(table):
        with naming(table):
            try:
                return (tasks.only(table.good_rows()) if table.faults else tasks).checked()
            except BadTasksError as error:
                rows = table.good_rows()
                table.faults.update({int(rows[task]): cause for task, cause in error.faults.items()})
    return None


def _advice(table: Table, rest: Checked | None, times: TaskTimes) -> str:
    if rest is not None:
        switch = "--skip-invalid" if IN_SHELL.get() else "skip_invalid=True"
        return f"{switch} would plan the other {rest.size:,}"
    begin = times.columns[0]
    if begin.dtype.kind == "f" and ((begin > 20_000) & (begin < 80_000)).all():
        return "If begin and end are a spreadsheet's serial numbers of days, format them as dates"
    if times.axis.unit == "s" and begin.dtype.kind != "M" and not declared_unit(table, "begin"):
        return f"Begin and end have no unit, so they are seconds; give another with {option('unit')}"
    return ""
