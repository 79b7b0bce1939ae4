"""`Problem` and `read_problem`, which state a problem in Python."""

import numpy as np

from cats_fast._input.build import build
from cats_fast._input.checks.candidates import warn_of_marks
from cats_fast._input.checks.tasks import plain_tasks
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem_state import from_problem_state, problem_state
from cats_fast._input.spec import Spec, spec_of
from cats_fast._model.pickles import State
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_offers import unshared_volume
from cats_fast._tables.conventions import Conventions
from cats_fast._values.arrays import Array, Int64s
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
    FilePath,
    Ids,
    Period,
    Span,
    Split,
    TableLike,
    Tasks,
    Unit,
    WarmUp,
)

_USUAL_ARGUMENTS = frozenset(("self", "tasks", "candidates", "r"))
_ON_ONE_NODE = dict.fromkeys(("candidates", "r", *TASK_RULES), False)


class Problem:
    """Tasks to plan, each on `r` of its candidate nodes.

    tasks: an `(n, 3)` array or rows of `(begin, end, length)`; or a table with a task file's columns, as a
        frame, a mapping, records or rows of dicts. Times are numbers or timestamps; beside timestamps a bare
        length is seconds. An end of None or infinity is no deadline.
    candidates: an `(n, k)` array or a list of lists of node ids. None puts every task on one node, 0.
    r: how many distinct candidates must sample a task: one number, or one per task.
    ids: the tasks' names. By default a task is named by its position.
    capacity: the most that a node may sample: one amount for all, or a mapping or Series by node.
    timezone: the zone to write times in. Those without a zone are then taken to be in UTC.
    windows: a table of `task`, `node`, `begin`, `end` and optionally `length`. A task with rows there is
        sampled inside one of them, on its node; a row without a node holds for all the task's candidates.
        The task's own times clip its rows, and its candidates filter them. It needs neither, and `tasks`
        may be left out if the rows have lengths.
    closed: a table of `node`, `begin` and `end`. The node is off then; a row without a node is for all.
    warm_up: how long a node must be on before each row: one amount for all, or a mapping by node.
    span: the `(begin, end)` to plan, in `timezone`. It clips all windows, and what no longer fits is
        `dropped`. Beside dates, a window of clock times or sun times such as "sunrise-30min" repeats daily.
    every: cuts a longer window into slots with an occurrence each, and repeats a shorter one, to the end of
        the span or `count` times. Each is one value or one per task. Occurrences are named `id#1` and on.
    priority: what each task is worth to a partial plan; by default 1.
    cost: what a unit of volume costs, for the objective "cost": a mapping or Series by node; by default 1.
    recharge: a table of `node`, `time` and `amount`; a row without a node is for each that has a capacity.
        A node's store starts at its capacity, falls while it is on, and gains each amount up to its capacity.
    split: the shortest piece, where a replica may be sampled in back-to-back pieces on different nodes: one
        length for the tasks that have none of their own, or one per task, with None for one that stays whole.

    A Series or a mapping is matched with the tasks by its labels.

    Raises `InputError`, naming each bad task.
    """

    __module__ = "cats_fast"

    def __init__(
        self,
        tasks: Tasks | None = None,
        candidates: Candidates | None = None,
        r: Copies = 1,
        *,
        ids: Ids | None = None,
        capacity: Capacity | None = None,
        timezone: str | None = None,
        windows: TableLike | None = None,
        closed: TableLike | None = None,
        warm_up: WarmUp | None = None,
        span: Span | None = None,
        every: Period | None = None,
        count: ByTask | None = None,
        priority: ByTask | None = None,
        cost: Cost | None = None,
        recharge: TableLike | None = None,
        split: Split | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if value is not None}
        if given.keys() <= _USUAL_ARGUMENTS and (plain := plain_tasks(tasks, candidates, r)):
            warn_of_marks(plain.node_ids)
            self._data = plain
        else:
            self._data = build(spec_of(given, r=r)).data

    def __getstate__(self) -> State:
        return problem_state(
            self._data, {name: value for name, value in vars(self).items() if name != "_data"}
        )

    def __setstate__(self, state: State) -> None:
        self._data, attributes = from_problem_state(state)
        vars(self).update(attributes)

    def __len__(self) -> int:
        return self._data.size

    def __repr__(self) -> str:
        return f"<Problem: {len(self):,} tasks on {len(self.node_ids):,} nodes>"

    @property
    def begin(self) -> Array:
        """When each task's window opens, or its first of `windows`. All columns are read-only."""
        return _read_only(self._data.begin)

    @property
    def end(self) -> Array:
        """When each task's window closes: infinity or NaT if it never does."""
        end, endless = self._data.end, self._data.endless
        never = np.array("NaT", end.dtype) if end.dtype.kind == "M" else np.array(np.inf)
        return _read_only(end if endless is None else np.where(endless, never, end))

    @property
    def length(self) -> Array:
        """How long each task must be sampled."""
        return _read_only(self._data.length)

    @property
    def r(self) -> Int64s:
        """How many nodes each task needs."""
        return _read_only(self._data.r)

    @property
    def node_ids(self) -> Array:
        """Every candidate, once, in node order."""
        return _read_only(self._data.node_ids)

    @property
    def ids(self) -> Array:
        """The tasks' names."""
        return _read_only(self._data.ids)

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
    def timezone(self) -> str | None:
        """The zone that timestamps are written in. With one, `begin` and `end` are in UTC."""
        return self._data.axis.timezone

    @timezone.setter
    def timezone(self, zone: str | None) -> None:
        self._data = self._data._replace(axis=self._data.axis._replace(timezone=zone))


def data_of(problem: Problem) -> ProblemData:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; call Problem(tasks) first")
    tasks: ProblemData = vars(problem)["_data"]
    return tasks


def problem_of(tasks: ProblemData) -> Problem:
    problem = Problem.__new__(Problem)
    vars(problem).update(_data=tasks)
    return problem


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
    given = dict(locals())
    conventions = Conventions(columns, encoding, decimal, date_order, timezone, unit).checked()
    by_table = conventions.by_table([noun for noun in FIELDS_OF if given.get(noun) is not None])
    return problem_of(build(spec_of(given, tasks=path, conventions=by_table)).data)


def one_node_problem(tasks: Tasks) -> Problem:
    """The tasks on one node, even if they come in a table that lists candidates."""
    return problem_of(plain_tasks(tasks, None, 1) or build(Spec(tasks, wanted=_ON_ONE_NODE)).data)


def _read_only(array: Array) -> Array:
    """The engines trust what was checked, so a change to it could crash them."""
    view = array.view()
    view.setflags(write=False)
    return view
