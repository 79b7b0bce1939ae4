"""A checked sampling problem."""

import math
from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cats_fast._model.arrays import Array, Int64s
from cats_fast._model.candidates import CodedCandidates, code_candidates, copies_needed
from cats_fast._model.columns import NAMES, Faults, clean_times, has_zone, raw_columns
from cats_fast._model.errors import BadTasksError, InputError, listing
from cats_fast._model.ids import as_ids, positions_of, repeated_positions
from cats_fast._model.instance import UNLIMITED, Instance, Schedule, offsets_of
from cats_fast._model.plan import Plan, Status, plan_of
from cats_fast._model.ticks import ROUNDING_TICKS, Times, flag_bad_windows, to_ticks
from cats_fast._model.values import as_doubles
from cats_fast._native import engines

MOST_OFFERS = 2**31 - 2
"""Engines number (task, candidate) pairs in 32 bits."""


class Problem:
    """Tasks to plan, each on `r` of its candidate nodes.

    tasks: an `(n, 3)` array or rows of `(begin, end, length)`, a mapping of those columns, or a pandas or
        Polars frame. Times are numbers or timestamps; beside timestamps a bare length is seconds.
    candidates: an `(n, k)` array or a list of lists of node ids. None puts every task on one node, 0.
    r: how many distinct candidates must sample a task: one number, or one per task.
    ids: the tasks' names. By default a task is named by its position.
    capacity: the most that a node may sample: one number for all, or a mapping from node id.
    timezone: the zone of `datetime64` times, which are then taken to be in UTC.

    Raises `InputError`, naming each bad task.
    """

    def __init__(
        self,
        tasks: Any,
        candidates: Any = None,
        r: Any = 1,
        *,
        ids: Any = None,
        capacity: Any = None,
        timezone: str | None = None,
    ) -> None:
        if _is_frame(tasks):
            from cats_fast._io import frame_arguments

            tasks, candidates, r, ids, timezone = frame_arguments(tasks, candidates, r, ids, timezone)
        raw = raw_columns(tasks)
        count, faults, zoned = len(raw[0]), Faults(), has_zone(raw[0])
        columns = clean_times(raw, faults)
        if zoned != has_zone(raw[1]) and len(faults) < count:
            raise InputError("begin and end must both have a time zone, or neither")
        self._r = copies_needed(r, count, faults)
        times = to_ticks(columns, r if type(r) is int else int(self._r.max(initial=1)), faults)
        coded = code_candidates(candidates, count)
        if len(coded.codes) > MOST_OFFERS:
            raise InputError(f"{len(coded.codes):,} candidates in all are over the limit of {MOST_OFFERS:,}")

        self._values = times.values
        self._node_ids = coded.node_ids
        self.timezone = str(timezone) if timezone else "UTC" if zoned else None
        self._ids = None if ids is None else _task_ids(ids, count, faults)
        self._scale = times.scale
        begin, end, length = times.ticks
        rows = offsets_of(self._r)
        self._instance = Instance(begin, end, length, coded.offsets, coded.codes, rows, len(coded.node_ids))
        if not engines.sort_and_check(self._instance) or faults:
            self._refuse(times, coded, faults)
        self._capacity = None if capacity is None else _capacities(capacity, self.node_ids)

    def __len__(self) -> int:
        return len(self._r)

    def __repr__(self) -> str:
        return f"<Problem: {len(self):,} tasks on {len(self.node_ids):,} nodes>"

    @property
    def begin(self) -> Array:
        """When each task's window opens. Like the other columns, it is read-only."""
        return _read_only(self._values[0])

    @property
    def end(self) -> Array:
        """When each task's window closes."""
        return _read_only(self._values[1])

    @property
    def length(self) -> Array:
        """How long each task must be sampled."""
        return _read_only(self._values[2])

    @property
    def r(self) -> Int64s:
        """How many nodes each task needs."""
        return _read_only(self._r)

    @property
    def node_ids(self) -> Array:
        """Every candidate, once, in node order."""
        return _read_only(self._node_ids)

    @property
    def ids(self) -> Array:
        """The tasks' names."""
        return np.arange(len(self)) if self._ids is None else _read_only(self._ids)

    @property
    def unshared_volume(self) -> int | float:
        """The volume if no two tasks shared anything."""
        return self._scale.amount(int(self._instance.length @ self.r))

    def _capacity_ticks(self) -> Int64s | None:
        if self._capacity is None:
            return None
        ticks = {amount: self._scale.ticks_within(amount) for amount in set(self._capacity)}
        return np.array([ticks[amount] for amount in self._capacity], dtype=np.int64)

    def _plan(
        self, schedule: Schedule, method: str, bound: int | None = None, status: Status = "feasible"
    ) -> Plan:
        """An engine's answer, in the user's ids and units."""
        scale, tasks = self._scale, self._instance.row_tasks()
        rows = {
            "task": tasks if self._ids is None else self._ids[tasks],
            "node": self._node_ids[schedule.node],
            "start": scale.times(schedule.start),
            "end": scale.times(schedule.start + self._instance.length[tasks]),
        }
        if scale.kind == "rounded":
            begin, end, length = self.begin[tasks], self.end[tasks], self.length[tasks]
            rows["start"] = np.maximum(np.minimum(rows["start"], end - length), begin)
            rows["end"] = np.minimum(rows["start"] + length, end)
            plan = plan_of(rows)
            bound = None if bound is None else max(bound - ROUNDING_TICKS * len(tasks), 0)
        else:
            plan = Plan(rows, scale.amount(schedule.volume), timezone=self.timezone)
            # With point tasks, a node can have work and no volume.
            [used] = np.bincount(schedule.node).nonzero()
            plan.loads = {"node": self._node_ids[used], "volume": scale.amounts(schedule.loads[used])}
        plan.method, plan.status, plan.resolution = method, status, scale.resolution
        plan.lower_bound = None if bound is None else min(scale.amount(bound), plan.volume)
        return plan

    def _refuse(self, times: Times, coded: CodedCandidates, faults: Faults) -> None:
        flag_bad_windows(times.values, times.ticks, faults)
        counts = np.diff(coded.offsets)
        faults.flag(counts < self.r, "needs r = {} nodes but has {} candidate(s)", self.r, counts)
        tasks = np.repeat(np.arange(len(self)), counts)
        for offer in ((coded.codes[1:] == coded.codes[:-1]) & (tasks[1:] == tasks[:-1])).nonzero()[0]:
            node = self.node_ids[coded.codes[offer]]
            faults.setdefault(int(tasks[offer]), f"candidate {node} is listed twice")
        ids = self.ids
        if faults:
            causes = dict(sorted(faults.items()))
            lines = (f"task {ids[task]}: {cause}" for task, cause in causes.items())
            raise BadTasksError(listing(lines, len(causes), "\n"), causes)
        begin, end, length = times.ticks
        first, last, longest = begin.argmin(), end.argmax(), length.argmax()
        if int(end[last]) - int(begin[first]) > UNLIMITED:
            raise InputError(
                f"from begin {self.begin[first]} of task {ids[first]} to end {self.end[last]} of task "
                f"{ids[last]} is too long for 64-bit arithmetic (over 2**62 steps); use a coarser unit"
            )
        raise InputError(
            "the total length is too large for 64-bit arithmetic (over 2**62 steps); use a coarser unit. "
            f"The longest is task {ids[longest]}, with length {self.length[longest]}"
        )


def one_node_problem(tasks: Any) -> Problem:
    """The tasks on one node, even if they come in a frame that lists candidates."""
    problem = Problem(tasks)
    if not _is_frame(tasks):
        return problem
    columns = dict(zip(NAMES, (problem.begin, problem.end, problem.length), strict=True))
    return Problem(columns, ids=problem._ids, timezone=problem.timezone)


def _is_frame(tasks: Any) -> bool:
    return hasattr(type(tasks), "columns")  # asking a lazy frame itself would make it work them out


def _read_only(array: Array) -> Array:
    """The engines trust what was checked, so a change to it could crash them."""
    view = array.view()
    view.setflags(write=False)
    return view


def _task_ids(ids: Any, count: int, faults: Faults) -> Array:
    array = as_ids(ids, "task ids", "task {}: ".format)
    if len(array) != count:
        raise InputError(f"there are {count} tasks but {len(array)} ids")
    for task in repeated_positions(array):
        faults.setdefault(task, f"the id {array[task]} is repeated")
    return array


def _capacities(capacity: Any, node_ids: Array) -> list[int | float]:
    """An amount for each node; infinite where there is no limit."""
    if not isinstance(capacity, Mapping):
        return [capacity_amount(capacity, "capacity")] * len(node_ids)
    amounts: list[int | float] = [math.inf] * len(node_ids)
    positions = positions_of(as_ids(capacity.keys(), "the nodes of capacity"), node_ids)
    for position, (node, value) in zip(positions, capacity.items(), strict=True):
        amount = capacity_amount(value, f"the capacity of node {node}")
        if position >= 0:
            amounts[position] = amount
    return amounts


def capacity_amount(value: Any, name: str) -> int | float:
    amount = value
    if isinstance(value, timedelta):
        amount = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        amount = None if np.datetime_data(value.dtype)[0] in ("Y", "M") else value / np.timedelta64(1, "s")
    elif isinstance(value, np.floating):
        [amount] = as_doubles(np.array([value]))
    elif isinstance(value, Decimal) and not value.is_nan():
        amount = float(value)
    if isinstance(amount, bool) or not isinstance(amount, Real) or amount < 0 or amount != amount:
        raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    return int(amount) if isinstance(amount, int | np.integer) else float(amount)
