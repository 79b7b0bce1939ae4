"""A checked sampling problem."""

import numpy as np

from cats_fast._model.arguments import task_arguments
from cats_fast._model.candidates import warn_of_marks
from cats_fast._model.capacities import node_capacities
from cats_fast._model.checked import Checked
from cats_fast._model.pickles import State
from cats_fast._model.plain import plain_tasks
from cats_fast._model.problem_state import from_problem_state, problem_state
from cats_fast._model.task_columns import TaskColumns
from cats_fast._model.window_offers import unshared_volume
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import (
    ByTask,
    Candidates,
    Capacity,
    Copies,
    Cost,
    Ids,
    Period,
    Span,
    Split,
    TableLike,
    Tasks,
    WarmUp,
)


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
        if windows is None and span is None and every is None and count is None:
            is_bare = ids is None and timezone is None and priority is None and split is None
            plain = plain_tasks(tasks, candidates, r) if is_bare else None
            checked = plain or _tasks_in(
                task_arguments(tasks, candidates, r, ids, timezone, priority=priority, split=split)
            )
        else:
            from cats_fast._model.calendar.requests import CalendarOptions
            from cats_fast._model.table_arguments import table_columns

            options = CalendarOptions(span, every, count, timezone)
            checked = _tasks_in(table_columns(tasks, candidates, r, ids, windows, options, priority, split))
        if candidates is not None or windows is not None:
            warn_of_marks(checked.node_ids)
        if closed is not None or warm_up is not None:
            from cats_fast._model.table_arguments import with_node_arguments

            checked = with_node_arguments(checked, closed, warm_up, timezone)
        if capacity is not None:
            checked = checked._replace(
                capacity=node_capacities(capacity, checked.node_ids, checked.axis, checked.begin)
            )
        if cost is not None:
            from cats_fast._model.costs import node_costs

            checked = checked._replace(cost=node_costs(cost, checked.node_ids))
        if recharge is not None:
            from cats_fast._model.table_arguments import with_recharge_argument

            checked = with_recharge_argument(checked, recharge, timezone)
        self._tasks = checked

    def __getstate__(self) -> State:
        return problem_state(self._tasks, {name: own for name, own in vars(self).items() if name != "_tasks"})

    def __setstate__(self, state: State) -> None:
        self._tasks, attributes = from_problem_state(state)
        vars(self).update(attributes)

    def __len__(self) -> int:
        return self._tasks.size

    def __repr__(self) -> str:
        return f"<Problem: {len(self):,} tasks on {len(self.node_ids):,} nodes>"

    @property
    def begin(self) -> Array:
        """When each task's window opens, or its first of `windows`. All columns are read-only."""
        return _read_only(self._tasks.begin)

    @property
    def end(self) -> Array:
        """When each task's window closes: infinity or NaT if it never does."""
        end, endless = self._tasks.end, self._tasks.endless
        never = np.array("NaT", end.dtype) if end.dtype.kind == "M" else np.array(np.inf)
        return _read_only(end if endless is None else np.where(endless, never, end))

    @property
    def length(self) -> Array:
        """How long each task must be sampled."""
        return _read_only(self._tasks.length)

    @property
    def r(self) -> Int64s:
        """How many nodes each task needs."""
        return _read_only(self._tasks.r)

    @property
    def node_ids(self) -> Array:
        """Every candidate, once, in node order."""
        return _read_only(self._tasks.node_ids)

    @property
    def ids(self) -> Array:
        """The tasks' names."""
        return _read_only(self._tasks.ids)

    @property
    def unshared_volume(self) -> int | float:
        """The volume if no two tasks shared anything."""
        return unshared_volume(self._tasks, self._tasks.r)

    @property
    def dropped(self) -> int:
        """How many tasks and occurrences were left out as they no longer fit the span, or their day."""
        return self._tasks.dropped.tasks if self._tasks.dropped else 0

    @property
    def days_without_sun(self) -> int:
        """Over all requests, the days that have no occurrence as their sunrise, or the like, never comes."""
        return self._tasks.dropped.days_without_sun if self._tasks.dropped else 0

    @property
    def timezone(self) -> str | None:
        """The zone that timestamps are written in. With one, `begin` and `end` are in UTC."""
        return self._tasks.axis.timezone

    @timezone.setter
    def timezone(self, zone: str | None) -> None:
        self._tasks = self._tasks._replace(axis=self._tasks.axis._replace(timezone=zone))


def tasks_of(problem: Problem) -> Checked:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; call Problem(tasks) first")
    tasks: Checked = vars(problem)["_tasks"]
    return tasks


def problem_of(tasks: Checked) -> Problem:
    problem = Problem.__new__(Problem)
    vars(problem).update(_tasks=tasks)
    return problem


def one_node_problem(tasks: Tasks) -> Problem:
    """The tasks on one node, even if they come in a table that lists candidates."""
    if plain := plain_tasks(tasks, None, 1):
        return problem_of(plain)
    return problem_of(_tasks_in(task_arguments(tasks, None, 1, None, None, on_one_node=True)))


def _tasks_in(columns: TaskColumns) -> Checked:
    return columns.expanded(columns.checked())[0]


def _read_only(array: Array) -> Array:
    """The engines trust what was checked, so a change to it could crash them."""
    view = array.view()
    view.setflags(write=False)
    return view
