"""`Problem` and `read_problem`, which state a problem in Python."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from inspect import signature
from types import NoneType
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from cats_fast._input import shown
from cats_fast._input.calls import Call, built_from
from cats_fast._input.checks.candidates import warn_of_marks
from cats_fast._input.checks.tasks import check_tasks, plain_tasks
from cats_fast._input.forms import bare_times, has_names
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem_state import from_problem_state, problem_state
from cats_fast._model.pickles import State
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_offers import unshared_volume
from cats_fast._tables.conventions import Conventions
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.columns import with_gaps
from cats_fast._values.errors import InputError
from cats_fast._values.fields import FIELDS_OF, TASK_RULES
from cats_fast._values.inputs import (
    ByTask,
    Candidates,
    Capacity,
    ColumnNames,
    Copies,
    Cost,
    DateOrder,
    DecimalMark,
    Duration,
    Id,
    Ids,
    Period,
    Quantity,
    Signal,
    Source,
    Span,
    Split,
    Stay,
    Tasks,
    Unit,
    WarmUp,
)
from cats_fast._values.messages import warn

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_PRIVATE = ("_data", "_call", "_candidates")
_BY_POSITION = frozenset((list, tuple, np.ndarray, NoneType))
_ON_ONE_NODE = dict.fromkeys(("candidates", "r", "signal", *TASK_RULES), False)


class Problem:
    """Tasks to plan, each on `r` of its candidate nodes.

    Any table may be a file's path, or be in memory: a pandas, Polars or Arrow frame, a mapping of columns, a
    record array, or rows of dicts. Any value may be text as in a file, such as "1h". A Series or a mapping
    with a value for each task is matched with the tasks by its labels.

    A problem is read-only, apart from its `timezone`. `replace` makes a changed copy.

    Parameters
    ----------
    tasks : table or array_like, optional
        Rows of `(begin, end, length)`, an `(n, 3)` array, or a table with a task file's columns. Times are
        numbers or timestamps, and beside timestamps a bare length is seconds. An end of None or infinity is
        no deadline. It may be left out if the `windows` have lengths.
    candidates : sequence of sequences, optional
        The ids of the nodes that may sample each task, as lists or an `(n, k)` array. Without any, from here,
        a column or `nodes`, every task is on one node, 0.
    r : int or sequence of int, default 1
        How many distinct candidates must sample a task. One number is for the tasks without their own.
    ids : sequence of int or str, optional
        The tasks' names. By default a task is named by its position.
    nodes : Nodes or table, optional
        The nodes, for their limits and dates of service, and for candidates from positions.
    k : int, optional
        Take each task's `k` nearest nodes as its candidates, passing over those that are closed.
    capacity : amount or mapping, optional
        The most that a node may sample: one amount for all, or one by node. Where the `nodes` have one too,
        the smaller holds.
    timezone : str, optional
        The zone to write times in, and that of a calendar's days. Timestamps without a zone are then in UTC
        if they are in memory, and in this zone if they are in a file.
    windows : table, optional
        Rows of `task`, `node`, `begin`, `end` and optionally `length`. A task with rows there is sampled
        inside one of them, on its node. A row without a node holds for all the task's candidates. The task's
        own times clip its rows, and its candidates filter them, but it needs neither.
    closed : table, optional
        Rows of `node`, `begin` and `end`. The node is off then. A row without a node is for all.
    warm_up : amount or mapping, optional
        How long a node must be on before it samples: one amount for the nodes without their own, or one by
        node.
    span : tuple, optional
        The `(begin, end)` to plan, in `timezone`. It clips all windows, and what no longer fits is `dropped`.
        Beside dates, a window of clock times, or of sun times such as "sunrise-30min", repeats daily.
    every : amount or sequence, optional
        Cuts a longer window into slots with an occurrence each, and repeats a shorter one to the end of the
        span. Give one value, or one for each task. Occurrences are named `id#1` and on.
    count : int or sequence, optional
        The most occurrences of a task: one number, or one for each task.
    priority : number or sequence, optional
        What each task is worth to a partial plan; by default 1.
    cost : number or mapping, optional
        By node, what a unit of volume costs for the objective "cost"; by default 1. It wins over the `nodes`.
    recharge : table, optional
        Rows of `node`, `time` and `amount`. A row without a node is for each that has a capacity. A node's
        store starts at its capacity, falls while it is on, and gains each amount up to its capacity. An
        amount such as "32GB" or "500mAh" goes to the `storage` or the `battery` instead, as does one that a
        column `budget` sends there.
    split : amount or sequence, optional
        The shortest piece, where a replica may be sampled in back-to-back pieces on different nodes. Give one
        length for the tasks without their own, or one for each task, with None for one that stays whole.
    jitter : amount or sequence, optional
        Keeps a request's samples evenly spaced. A row's offset is its start less the begin of its slot, and
        the offsets of all the request's rows differ by at most this much. With 0, a task's `r` nodes start
        together. Give one amount for the tasks without their own, or one for each task, with None for none.
    stay : bool or sequence, optional
        Keeps all of a request's rows on the same `r` nodes, which the planner chooses. Give one value for the
        tasks without their own, or one for each task.
    signal : str or sequence, optional
        What each task measures: one name, or one for each task, with None for none. Only tasks with the same
        signal share, and a task goes only on `nodes` that have its signal. A column `signal` is read if
        `signals` is given, or if the `nodes` list theirs.
    signals : table, optional
        Rows of `signal` and any of `rate`, `current` and `warm_up`, such as "96kB/s", "10.5mA" and "2s". A
        row without a signal is for the tasks that have none. The longer of a node's and a signal's warm-up
        counts.
    storage, battery : quantity or mapping, optional
        The bytes that a node may record, such as "32GB", and the charge that its sampling may use, such as
        "2600mAh". Give one for all, or one by node; where the `nodes` have one too, the smaller holds. Each
        signal uses them at its `rate` and its `current`.

    Raises
    ------
    InputError
        If the input cannot be planned. The message names each bad task.

    See Also
    --------
    read_problem : Has options for files that leave something open.

    Examples
    --------
    >>> import cats_fast
    >>> tasks = [("08:00", "09:00", "20min"), ("08:30", "10:00", "30min")]
    >>> problem = cats_fast.Problem(tasks, [["a", "b"], ["b", "c"]], capacity="1h")
    >>> problem.capacity["b"]
    3600
    >>> cats_fast.solve(problem).volume
    1800
    """

    __module__ = "cats_fast"

    _data: ProblemData
    _call: Call | None = Call()
    _candidates: tuple[tuple[Id, ...], ...] | None = None

    def __init__(
        self,
        tasks: Tasks | None = None,
        candidates: Candidates | None = None,
        r: Copies = 1,
        *,
        ids: Ids | None = None,
        nodes: Nodes | Source | None = None,
        k: int | str | None = None,
        capacity: Capacity | None = None,
        timezone: str | None = None,
        windows: Source | None = None,
        closed: Source | None = None,
        warm_up: WarmUp | None = None,
        span: Span | None = None,
        every: Period | None = None,
        count: ByTask | None = None,
        priority: ByTask | None = None,
        cost: Cost | None = None,
        recharge: Source | None = None,
        split: Split | None = None,
        jitter: Period | None = None,
        stay: Stay | None = None,
        signal: Signal | None = None,
        signals: Source | None = None,
        storage: Quantity | None = None,
        battery: Quantity | None = None,
    ) -> None:
        # Looking these up by name would slow a small call by a twentieth.
        is_usual = nodes is k is capacity is timezone is windows is closed is warm_up is None
        is_usual = is_usual and span is every is count is priority is cost is recharge is split is None
        is_usual = is_usual and jitter is stay is signal is signals is storage is battery is None
        plain = plain_tasks(tasks, candidates, r) if is_usual and ids is None else None
        if is_usual and (plain := plain or _bare_rows(tasks, candidates, r, ids)):
            warn_of_marks(plain.node_ids)
            self.__dict__["_data"] = plain  # past `__setattr__`, which would slow a small call
        else:
            self.__dict__["_data"], self.__dict__["_call"] = built_from(_given(locals()))

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__(name, value)
        if name != "timezone" and name in _KEYWORDS:
            warn(f"setting {name} has no effect on a problem; use problem.replace({name}=...)")

    def __getstate__(self) -> State:
        return problem_state(self._data, _added_attributes(self))

    def __setstate__(self, state: State) -> None:
        self._data, attributes = from_problem_state(state)
        vars(self).update(attributes, _call=None)

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Unlike a pickle, it keeps the call. Neither that nor the data ever changes."""
        twin = memo[id(self)] = self.__copy__()
        vars(twin).update(deepcopy(_added_attributes(self), memo))
        return twin

    def __len__(self) -> int:
        return self._data.size

    def __repr__(self) -> str:
        return f"<Problem: {len(self):,} tasks on {len(self.node_ids):,} nodes>"

    def replace(self, **changes: Any) -> Self:
        """Return the problem that the same call would make with these arguments changed.

        A change also wins over a column of the tasks or the nodes, and None takes a value away. A mapping by
        node wins only for the nodes that it names. A value for each task goes by the tasks as you gave them,
        so in a calendar it goes by request. Later changes to your files and frames have no effect.

        A pickle holds the tasks as they are planned, and not the requests, positions or tables behind them.
        After unpickling, a change that depends on those is refused unless you give them again, and a value
        for each task goes by the problem's `ids`, or by position.

        Parameters
        ----------
        **changes
            Any arguments of `Problem`.

        Returns
        -------
        Problem
            A new problem. This one stays as it is.

        Raises
        ------
        InputError
            If the changed problem cannot be planned.

        Examples
        --------
        >>> import cats_fast
        >>> problem = cats_fast.Problem([(0, 10, 4), (2, 12, 4)], [["a", "b"], ["b", "c"]])
        >>> [cats_fast.solve(problem.replace(r=r)).volume for r in (1, 2)]
        [4, 12]
        """
        from cats_fast._input.replacing.call import replaced

        if unknown := [name for name in changes if name not in _KEYWORDS]:
            raise TypeError(f"a problem has no argument {unknown[0]!r}; choose from {', '.join(_KEYWORDS)}")
        new = self.__copy__()
        vars(new).update(zip(_PRIVATE, (*replaced(self._data, self._call, changes), None), strict=True))
        return new

    def to_pandas(self, table: Literal["tasks", "windows"] = "tasks") -> pd.DataFrame:
        """Return the tasks as a pandas frame, which `Problem` reads back.

        The columns are `id`, `begin`, `end`, `length`, `r` and `candidates`. There is also a `priority`,
        `split`, `jitter` and `stay` if the problem has them, and a `unit` if its times are numbers that have
        one. Beside a jitter or a stay, `occurrence_of` names each task's request. What belongs to the nodes,
        such as their capacity, is not in the frame. A column `signal` is read back only as the argument
        `signal`, with `signals`, or with nodes that list theirs.

        Parameters
        ----------
        table : {"tasks", "windows"}, default "tasks"
            Windows that differ by node are a table of their own, for the argument `windows`.

        Returns
        -------
        pandas.DataFrame
            A copy. Timestamps are in the problem's `timezone`, and a task without a deadline has no `end`.

        Examples
        --------
        >>> import cats_fast
        >>> problem = cats_fast.Problem([(0, 10, 4), (2, 12, 6)], [["a", "b"], ["c"]], ids=["owl", "bat"])
        >>> tasks = problem.to_pandas()
        >>> cats_fast.Problem(tasks[tasks.length > 5]).candidates
        (('c',),)
        """
        from cats_fast._tables.frames import pandas_frame

        return pandas_frame(shown.table_columns(self._data, table), self.timezone)

    def to_polars(self, table: Literal["tasks", "windows"] = "tasks") -> pl.DataFrame:
        """Return the tasks as a Polars frame, which `Problem` reads back.

        Parameters
        ----------
        table : {"tasks", "windows"}, default "tasks"
            As for `to_pandas`.

        Returns
        -------
        polars.DataFrame
            It has the columns of `to_pandas`. Polars has no offsets such as +05:30, so those times are in
            UTC. Numbers among text ids become text.
        """
        from cats_fast._tables.frames import polars_frame

        return polars_frame(shown.table_columns(self._data, table), self.timezone)

    @property
    def begin(self) -> Array:
        """When each task's window opens, or its first of `windows`."""
        return shown.read_only(self._data.begin)

    @property
    def end(self) -> Array:
        """When each task's window closes: infinity or NaT if it never does."""
        return shown.read_only(with_gaps(self._data.end, self._data.endless, np.inf))

    @property
    def length(self) -> Array:
        """How long each task must be sampled."""
        return shown.read_only(self._data.length)

    @property
    def r(self) -> Int64s:
        """How many nodes each task needs."""
        return shown.read_only(self._data.r)

    @property
    def candidates(self) -> tuple[tuple[Id, ...], ...]:
        """The ids of each task's candidates, in node order."""
        if self._candidates is None:
            self._candidates = tuple(map(tuple, self._data.candidates.as_lists()))
        return self._candidates

    @property
    def node_ids(self) -> Array:
        """Every candidate, once, in node order."""
        return shown.read_only(self._data.node_ids)

    @property
    def ids(self) -> Array:
        """The tasks' names."""
        return shown.read_only(self._data.ids)

    @property
    def priority(self) -> Array | None:
        """What each task is worth to a partial plan, or None if the problem does not say."""
        return shown.by_task(self._data, "priority")

    @property
    def split(self) -> Array | None:
        """Each task's shortest piece, with NaN or NaT for one that stays whole; None if all do."""
        return shown.by_task(self._data, "split")

    @property
    def jitter(self) -> Array | None:
        """Each task's jitter, which is its request's, with NaN or NaT for none; None if no task has one."""
        return shown.by_task(self._data, "jitter")

    @property
    def stay(self) -> Array | None:
        """Whether each task's request stays on the same nodes; None if none does."""
        return shown.by_task(self._data, "stay")

    @property
    def signal(self) -> Array | None:
        """What each task measures, with empty text for one that does not say; None if no task does."""
        return shown.signal_by_task(self._data)

    @property
    def signals(self) -> dict[str, Array] | None:
        """The columns `signal`, `rate` in bytes a second, `current` in mA and `warm_up`, or None."""
        return shown.signal_columns(self._data)

    @property
    def storage(self) -> Mapping[Id, int | float] | None:
        """By node, the bytes that it may record, or infinity. None if no storage is given."""
        return shown.by_node(self._data, "storage")

    @property
    def battery(self) -> Mapping[Id, int | float] | None:
        """By node, the mAh that its sampling may use, or infinity. None if no battery is given."""
        return shown.by_node(self._data, "battery")

    @property
    def capacity(self) -> Mapping[Id, int | float] | None:
        """By node, the most that it may sample, in `unit`, or infinity. None if no capacity is given."""
        return shown.by_node(self._data, "capacity")

    @property
    def warm_up(self) -> Mapping[Id, int | float] | None:
        """By node, how long it is on before it samples, in `unit`. None if no node needs that."""
        return shown.by_node(self._data, "warm_up")

    @property
    def cost(self) -> Mapping[Id, int | float] | None:
        """By node, what a unit of volume costs, or None if the problem does not say."""
        return shown.by_node(self._data, "cost")

    @property
    def windows(self) -> dict[str, Array] | None:
        """The columns `task`, `node`, `begin`, `end` and `length`, if windows differ by node."""
        return shown.window_columns(self._data)

    @property
    def closed(self) -> dict[str, Array] | None:
        """The columns `node`, `begin` and `end` of any downtime, dates of service included."""
        return shown.downtime_columns(self._data)

    @property
    def recharge(self) -> dict[str, Array] | None:
        """The columns `node`, `time` and `amount`, if there are recharges. A node of None is each node.

        If any goes to storage or a battery, there is a column `budget`, and those count bytes and mAh.
        """
        return shown.recharge_columns(self._data)

    @property
    def unit(self) -> str | None:
        """What numbers count, if the input said. "clock" is seconds since midnight."""
        return self._data.axis.unit

    @property
    def unshared_volume(self) -> int | float:
        """The volume if no two tasks shared anything."""
        return unshared_volume(self._data, self._data.r)

    @property
    def dropped(self) -> int:
        """How many tasks and occurrences were left out as they no longer fit the span, or their day."""
        return self._data.dropped.tasks if self._data.dropped else 0

    @property
    def days_without_sun(self) -> int:
        """Over all requests, the days that have no occurrence as their sunrise, or the like, never comes."""
        return self._data.dropped.days_without_sun if self._data.dropped else 0

    @property
    def nights_under_way(self) -> int:
        """How many requests have a daily window from the day before the span, which is not planned."""
        return self._data.dropped.nights_under_way if self._data.dropped else 0

    @property
    def timezone(self) -> str | None:
        """The zone that timestamps are written in. With one, `begin` and `end` are in UTC."""
        return self._data.axis.timezone

    @timezone.setter
    def timezone(self, zone: str | None) -> None:
        from cats_fast._input.replacing.call import written_in

        self._data, self._call = written_in(self._data, self._call, zone)


_KEYWORDS = tuple(signature(Problem).parameters)


def _bare_rows(tasks: Any, candidates: Any, r: Any, ids: Any = None) -> ProblemData | None:
    """The short way for rows of other times, and for names. None leaves all else to `build`."""
    is_by_position = tasks is not None and _BY_POSITION.issuperset(map(type, (tasks, candidates, ids)))
    try:
        if is_by_position and type(r) is int and not has_names(tasks):
            return check_tasks(bare_times(tasks), candidates, r, ids)
    except InputError:
        pass
    return None


def _given(variables: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a call that are not left out."""
    return {
        name: value
        for name, value in variables.items()
        if name == "r" or (value is not None and name != "self")
    }


def _added_attributes(problem: Problem) -> State:
    return {name: value for name, value in vars(problem).items() if name not in _PRIVATE}


def data_of(problem: Problem) -> ProblemData:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; call Problem(tasks) first")
    return problem._data  # noqa: SLF001


def problem_of(tasks: ProblemData, call: Call | None = None) -> Problem:
    problem = Problem.__new__(Problem)
    vars(problem).update(_data=tasks, _call=call)
    return problem


def read_problem(
    path: Tasks | None = None,
    *,
    windows: Source | None = None,
    nodes: Nodes | Source | None = None,
    k: int | str | None = None,
    r: Copies = 1,
    capacity: Capacity | None = None,
    within: Duration | str | None = None,
    length: Duration | str | None = None,
    closed: Source | None = None,
    warm_up: WarmUp | None = None,
    span: Span | None = None,
    every: Period | None = None,
    count: ByTask | None = None,
    priority: ByTask | None = None,
    cost: Cost | None = None,
    recharge: Source | None = None,
    split: Split | None = None,
    jitter: Period | None = None,
    stay: Stay | None = None,
    signal: Signal | None = None,
    signals: Source | None = None,
    storage: Quantity | None = None,
    battery: Quantity | None = None,
    skip_invalid: bool = False,
    columns: ColumnNames | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
    unit: Unit | None = None,
) -> Problem:
    """Read a problem from CSV or other delimited text, JSON, JSON Lines, GeoJSON, Parquet or xlsx.

    It does what `Problem` does, and has options for files that leave something open. The options hold for
    each of the tables, which may also be in memory.

    Parameters
    ----------
    path : str or path-like, optional
        The file of tasks. "-" is standard input, and "book.xlsx#Sheet" is one sheet. It may be left out if
        the `windows` name the tasks.
    windows, nodes, k, r, capacity : optional
        As for `Problem`.
    within, length : amount, optional
        For tasks without their own: the time from begin to end, and the length, such as "10min".
    closed, warm_up, span, every, count, priority, cost, recharge, split, jitter, stay : optional
        As for `Problem`.
    signal, signals, storage, battery : optional
        As for `Problem`. A column `signal` is also read if `columns` names it.
    skip_invalid : bool, default False
        Leave out the bad rows of any file, and list them in a warning.
    columns : mapping, optional
        The file's own names for fields, such as `{"begin": "Opens"}`. None passes a field over. The fields of
        the other files are named as in "windows.begin", "closed.begin" and "recharge.amount".
    encoding : str, optional
        The code page of text that is not Unicode.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it open.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, where the file leaves it open.
    timezone : str, optional
        The zone of timestamps that give none, and of the plan.
    unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        What plain numbers count, where the file does not say.

    Returns
    -------
    Problem
        The checked problem.

    Raises
    ------
    InputError
        If a file cannot be read or planned. The message names each bad line.

    Examples
    --------
    >>> import cats_fast
    >>> from pathlib import Path
    >>> _ = Path("tasks.csv").write_text("id,opens,candidates\\nowl,08:00,a b\\nbat,08:20,b c\\n")
    >>> cats_fast.read_problem("tasks.csv", columns={"begin": "opens"}, within="1h", length="5min")
    <Problem: 2 tasks on 3 nodes>
    """
    given = _given(locals())
    conventions = Conventions(columns, encoding, decimal, date_order, timezone, unit).checked()
    by_table = conventions.by_table(given.keys() & FIELDS_OF)
    given.update(tasks=given.pop("path", None), conventions=by_table)
    return problem_of(*built_from(given))


def one_node_problem(tasks: Tasks) -> Problem:
    """The tasks on one node, even if they come in a table that lists candidates."""
    if plain := plain_tasks(tasks, None, 1) or _bare_rows(tasks, None, 1):
        return problem_of(plain)
    return problem_of(built_from({"tasks": tasks, "wanted": _ON_ONE_NODE})[0])
