"""Reading a tasks file into a problem."""

import math
import warnings
from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from cats_fast._model.capacities import capacity_amount
from cats_fast._model.files.nearby import check_offers, nearby_candidates
from cats_fast._model.files.nodes import read_nodes
from cats_fast._model.nodes import Nodes
from cats_fast._model.problem import Problem
from cats_fast._model.task_columns import copies_column, window_columns
from cats_fast._tables.cells.candidates import flag_candidates, listed_candidates
from cats_fast._tables.cells.ids import id_array, id_column
from cats_fast._tables.cells.positions import GLOBE, position_columns, position_fields, refuse_half_position
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.reader import read_table
from cats_fast._tables.headers import TASKS
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import BadTasksError, InputError, listing
from cats_fast._values.ids import positions_of
from cats_fast._values.inputs import Capacity, DateOrder, DecimalMark, FilePath
from cats_fast._values.lists import CodedCandidates, even_offsets, gather_lists


class BadRow(NamedTuple):
    """A row that cannot be planned. `place` is such as "line 7"."""

    place: str
    task: int | str | None
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {'' if self.task is None else f'task {self.task}: '}{self.cause}"


def read_problem(
    path: FilePath,
    *,
    nodes: Nodes | FilePath | None = None,
    k: int | None = None,
    r: int = 1,
    capacity: Capacity | None = None,
    skip_invalid: bool = False,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
) -> Problem:
    """Read tasks from CSV or other delimited text, JSON, JSON Lines, Parquet or xlsx, gzipped or not.

    path: "-" is standard input, and "book.xlsx#Sheet" is one sheet.
    nodes: the nodes or their file, for capacities and for candidates from positions.
    k: take each task's `k` nearest nodes as its candidates.
    r: how many nodes must sample a task that has no `r` of its own.
    capacity: as for `Problem`. Where the nodes have one too, the smaller holds.
    skip_invalid: leave out bad rows, and list them in a warning.
    columns: the file's own names for fields, such as `{"begin": "Opens"}`.
    encoding: the code page of text that is not Unicode.
    decimal: "." or ",". date_order: "dmy", "mdy" or "ymd". Needed only where the file leaves them open.
    timezone: the zone of timestamps that give none, and of the plan.

    Raises `InputError`, naming each bad line.
    """
    conventions = Conventions(columns, encoding, decimal, date_order, timezone)
    if nodes is not None and not isinstance(nodes, Nodes):
        nodes = read_nodes(nodes, encoding=encoding, decimal=decimal)
    return read_tasks(path, conventions, nodes, k, r, capacity, skip_invalid)[0]


def read_tasks(
    path: FilePath,
    conventions: Conventions,
    nodes: Nodes | None,
    k: int | None,
    r: int,
    capacity: Capacity | None,
    skip_invalid: bool,
) -> tuple[Problem, list[BadRow]]:
    """`read_problem`, and the rows that it left out."""
    if k is not None and (not isinstance(k, Integral) or isinstance(k, bool) or k < 1):
        raise InputError(f"k must be a whole number, 1 or more, not {k!r}")
    table = read_table(path, TASKS, conventions)
    ids = id_column(table, "id") if "id" in table else None
    windows, timezone = window_columns(table)
    copies = copies_column(table, r)
    candidates = _candidates(table, nodes, k)
    if candidates is None and len(table) and (copies > 1).all():
        raise InputError(
            f"{table.source} gives no candidates, so there is one node and r must be 1; "
            "add a candidates column, or give --nodes"
        )
    tasks = _Tasks(windows, candidates, copies, None if ids is None else id_array(ids))
    problem = _sound_problem(table, tasks, _capacities(nodes, capacity), timezone)
    bad = _bad_rows(table, ids)
    if problem is None or (bad and not skip_invalid):
        lines = listing((f"{table.source}, {row}" for row in bad), len(bad), "\n")
        raise BadTasksError(f"{lines}\n{_advice(problem, windows)}".strip(), table.faults)
    if bad:
        lines = "\n".join(f"  {row}" for row in bad)
        warnings.warn(
            f"{table.source}: left out {len(bad):,} of {len(table):,} tasks:\n{lines}", stacklevel=3
        )
    return problem, bad


def read_windows(path: FilePath, conventions: Conventions) -> Problem:
    """The tasks' ids and times alone, whatever the file says about nodes."""
    table = read_table(path, TASKS, conventions)
    ids = id_array(id_column(table, "id")) if "id" in table else None
    windows, timezone = window_columns(table)
    problem = _sound_problem(table, _Tasks(windows, None, np.ones(len(table), np.int64), ids), None, timezone)
    if problem is None:
        raise InputError(table.fault_listing())
    return problem


class _Tasks(NamedTuple):
    windows: dict[str, Array]
    candidates: CodedCandidates | None
    copies: Array
    ids: Array | None

    def only(self, rows: Int64s) -> "_Tasks":
        """These rows, under the names that they had among all."""
        candidates = self.candidates
        if candidates is not None:
            offsets, sources = gather_lists(candidates.offsets, rows)
            candidates = candidates._replace(offsets=offsets, codes=candidates.codes[sources])
        windows = {name: column[rows] for name, column in self.windows.items()}
        return _Tasks(windows, candidates, self.copies[rows], rows if self.ids is None else self.ids[rows])


def _sound_problem(
    table: Table, tasks: _Tasks, capacity: Capacity | None, timezone: str | None
) -> Problem | None:
    """The problem of the good rows, or None if all are bad. It adds the bad ones to the table's faults."""
    while not table.faults or len(table.faults) < len(table):
        rows = np.delete(np.arange(len(table)), list(table.faults))
        windows, candidates, copies, ids = tasks.only(rows) if table.faults else tasks
        try:
            return Problem(windows, candidates, copies, ids=ids, capacity=capacity, timezone=timezone)
        except BadTasksError as error:
            table.faults.update({int(rows[task]): cause for task, cause in error.faults.items()})
        except InputError as error:
            raise InputError(f"{table.source}: {error}") from None
    return None


def _bad_rows(table: Table, ids: pl.Series | None) -> list[BadRow]:
    rows = sorted(table.faults)
    names = [None] * len(rows) if ids is None or not rows else ids.gather(rows).to_list()
    return [BadRow(table.place(row), name, table.faults[row]) for row, name in zip(rows, names, strict=True)]


def _advice(rest: Problem | None, windows: dict[str, Array]) -> str:
    if rest is not None:
        return f"--skip-invalid would plan the other {len(rest):,}"
    begin = windows["begin"]
    if begin.dtype.kind == "f" and ((begin > 20_000) & (begin < 80_000)).all():
        return "If begin and end are a spreadsheet's serial numbers of days, format them as dates"
    return ""


def _candidates(table: Table, nodes: Nodes | None, k: int | None) -> CodedCandidates | None:
    source = table.source
    if k is not None and nodes is None:
        raise InputError("-k needs --nodes, a file with the nodes' positions")
    if "candidates" in table and k is None:
        listed = listed_candidates(table)
        if nodes is not None:
            flag_candidates(
                table, listed, positions_of(listed.node_ids, nodes.ids) < 0, "is not among the nodes"
            )
        return listed
    fields = position_fields(table, geographic=nodes is not None and nodes.geographic)
    if nodes is None:
        if fields:
            warnings.warn(
                f"{source} has positions, but without --nodes all tasks share one node", stacklevel=4
            )
        return None
    if not fields:
        refuse_half_position(table)
        if k is not None:
            raise InputError(f"-k needs positions in {source}: x and y, or latitude and longitude")
        warnings.warn(f"{source} has no candidates or positions, so every node is a candidate", stacklevel=4)
        check_offers(len(table) * len(nodes))
        codes = np.tile(np.arange(len(nodes), dtype=np.int32), len(table))
        return CodedCandidates(even_offsets(len(table), len(nodes)), codes, nodes.ids)
    if nodes.positions is not None and (fields == GLOBE) != nodes.geographic:
        kind = "latitude and longitude" if nodes.geographic else "x and y"
        raise InputError(f"{source} has positions in {', '.join(fields)}, but the nodes have {kind}")
    if nodes.positions is not None and k is None and (nodes.range is None or np.isnan(nodes.range).all()):
        raise InputError(f"{source} has positions; give -k for the nearest nodes, or give the nodes a range")
    return nearby_candidates(np.nan_to_num(position_columns(table, fields)), nodes, k)


def _capacities(nodes: Nodes | None, given: Any) -> Any:
    if nodes is None or nodes.capacity is None or np.isnan(nodes.capacity).all():
        return given
    if not isinstance(given, Mapping):
        given = {} if given is None else dict.fromkeys(nodes.ids.tolist(), given)
    amounts = {str(node): amount for node, amount in given.items()}
    for node, own in zip(map(str, nodes.ids.tolist()), nodes.capacity.tolist(), strict=True):
        if own < capacity_amount(amounts.get(node, math.inf), "capacity"):
            amounts[node] = int(own) if own.is_integer() else own
    return amounts
