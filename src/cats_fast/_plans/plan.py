"""A plan, whether solved or made from rows."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from cats_fast._model.intervals import Columns, node_loads, sampled_intervals, total, warmed_up
from cats_fast._model.pickles import State, attributes_in, versioned
from cats_fast._model.signals import coded_signals
from cats_fast._plans.warm_ups import WarmUps, row_warm_ups
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.inputs import PlanTable, WarmUp
from cats_fast._values.instance import Status
from cats_fast._values.messages import warn
from cats_fast._values.units import simplest

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

TableName = Literal["assignments", "intervals", "loads", "unserved"]
_ALL_SERVED: Columns = {"task": np.zeros(0, np.int64), "reason": np.zeros(0, object)}
_WITH_WARM_UPS_OR_UNSERVED, _WITH_PIECES, _WITH_SIGNALS, _WITH_EARLIER = 2, 3, 4, 5
_FROM_ROWS = ("intervals", "loads")
_WATCHED = frozenset({*_FROM_ROWS, "assignments", "warm_up", "timezone", "unit"})
GOAL_BOUNDS = ("priority_bound", "busiest_bound", "lifetime_bound")
OPTIONAL = ("cost", "cost_bound", *GOAL_BOUNDS)
"""What only some calls state of a plan. A reader that does not know one reads the plan as well without it."""
MEASURED = "_measured_volume"
"""The attribute with the rows' volume, in a plan that was given neither a volume nor warm-ups."""


@dataclass(eq=False, repr=False)
class Plan:
    """Which nodes sample each task, and when, in the problem's own ids and units.

    `solve` returns a plan. You can also make one from your own rows, and use it wherever a solved one goes.
    Only `verify` checks a plan against its problem. Each parameter is also an attribute. If you set
    `assignments` or `warm_up`, then `intervals` and `loads` follow, but `volume` stays, with a warning.

    Parameters
    ----------
    assignments : table
        A row for each task and chosen node, with the columns `task`, `node`, `start` and `end`. If a task is
        sampled in pieces, each piece is a row, and a column `replica` counts each task's replicas from 0. A
        solved plan's rows then come by task, replica and start. If the tasks have signals, a column `signal`
        names each row's, and only rows of one signal share their sampling. Give a frame, a mapping of
        columns, or rows of dicts or tuples, with cells as in a plan's file. The attribute is a dict of
        arrays.
    volume : int or float, optional
        The sampled time over all nodes, in seconds when times are timestamps. By default it is worked out
        from the rows. If you give it, it is a claim, and `verify` judges it together with the rows.
    lower_bound : int or float, optional
        No valid plan of the problem that was solved has less volume. The paper's methods leave it None.
    status : {"feasible", "optimal", "interrupted"}, default "feasible"
        Whether the plan was proved the best, or its search was stopped by Ctrl-C.
    method : str, optional
        The method that made it.
    resolution : float, optional
        The step to which times were rounded for solving, or None if none was rounded.
    timezone : str, optional
        The zone to write times in. By default it is the rows' own. With one, timestamps are held in UTC, and
        those without a zone are taken as UTC.
    unit : str, optional
        What times that are numbers count, if the input said. "clock" is seconds since midnight.
    warm_up : mapping, optional
        By node, how long it is on before each row. `volume` counts that, and `assignments` do not. Rows that
        come with neither warm-ups nor a volume get the warm-ups of the problem that they are used with, and
        its signals. Where a node's signals differ in their warm-ups, the keys are pairs `(node, signal)`.
    unserved : table, optional
        The `task` and the `reason` of each task that a partial plan leaves out. The bounds then hold for the
        plans that serve the same tasks, except `priority_bound`, which holds for all.
    cost, cost_bound : int or float, optional
        For the objective "cost": the sum of each node's cost times its volume, and what no valid plan can go
        below.
    priority_bound : int or float, optional
        For a partial plan: no valid plan serves a greater total priority.
    busiest_bound : int or float, optional
        For the objective "balance": no valid plan's busiest node has less volume. Where capacities differ,
        the busiest is the node that uses the largest share of its own, and this is its volume at the least
        such share. Storage and batteries count as capacities do.
    lifetime_bound : float, optional
        For the objective "lifetime": by the energy model's rates, no valid plan gives the first battery to
        run out more days.
    earlier : dict of arrays, optional
        For a re-plan whose span has moved on: the `volume` that each `node` with a budget sampled of each
        `signal` before the span, in periods that last `until` each recharge. It counts against the budgets,
        and is no part of `volume`.

    Raises
    ------
    InputError
        If a row cannot be read, lacks a cell, or ends before it starts. The message names the row, counting
        from 0.

    Examples
    --------
    >>> import cats_fast
    >>> plan = cats_fast.Plan([("owl", "a", 2, 6), ("bat", "a", 4, 8)])
    >>> plan.volume
    6
    >>> problem = cats_fast.Problem([(0, 10, 4), (3, 9, 4)], [["a"], ["a", "b"]], ids=["owl", "bat"])
    >>> cats_fast.verify(problem, plan)
    """

    __module__ = "cats_fast"

    assignments: Columns
    volume: int | float = None  # type: ignore[assignment]  # only until it is worked out
    lower_bound: int | float | None = None
    status: Status = "feasible"
    method: str | None = None
    resolution: float | None = None
    timezone: str | None = None
    unit: str | None = None
    warm_up: WarmUps | None = None
    unserved: Columns = field(default_factory=_ALL_SERVED.copy)
    cost: int | float | None = None
    cost_bound: int | float | None = None
    priority_bound: int | float | None = None
    busiest_bound: int | float | None = None
    lifetime_bound: float | None = None
    earlier: Columns | None = None

    if TYPE_CHECKING:  # it takes more than it holds

        def __init__(
            self,
            assignments: PlanTable,
            volume: int | float | None = None,
            lower_bound: int | float | None = None,
            status: Status = "feasible",
            method: str | None = None,
            resolution: float | None = None,
            timezone: str | None = None,
            unit: str | None = None,
            warm_up: WarmUp | None = None,
            unserved: PlanTable = ...,
            cost: int | float | None = None,
            cost_bound: int | float | None = None,
            priority_bound: int | float | None = None,
            busiest_bound: int | float | None = None,
            lifetime_bound: float | None = None,
            earlier: Columns | None = None,
        ) -> None: ...

    else:  # which type checkers would take to allow any name

        def __setattr__(self, name, value):
            is_change = name in _WATCHED and (name in vars(self) or name in _FROM_ROWS)
            object.__setattr__(self, name, value)
            if is_change:
                _after_change(self, name)

    def __post_init__(self) -> None:
        warm_up: object = self.warm_up
        if isinstance(warm_up, MappingProxyType):  # a problem's, which would not pickle
            restate(self, warm_up=dict(warm_up))
        if self.volume is None or not (_are_arrays(self.assignments) and _are_arrays(self.unserved)):
            self._read_tables()

    def _read_tables(self) -> None:
        from cats_fast._plans.table import (
            as_arrays,
            needs_no_reading,
            rows_in_memory,
            unserved_in_memory,
            warm_ups_in_memory,
        )

        self.unserved = unserved_in_memory(_ALL_SERVED if self.unserved is None else self.unserved)
        # Beside a volume, columns are kept even if they are bad, so that `verify` can judge the claim.
        as_given = {} if self.volume is None else as_arrays(self.assignments)
        if needs_no_reading(as_given):
            restate(self, assignments=as_given)
            return
        try:
            rows, axis, beside = rows_in_memory(self.assignments, Axis(self.unit, self.timezone))
        except InputError:
            if not as_given:
                raise
            restate(self, assignments=as_given)
            return
        restate(self, assignments=rows, unit=axis.unit, timezone=axis.timezone)
        _warn_of_idle_axis(self, "timezone", "unit")
        if not len(self.unserved["task"]):
            self.unserved = beside.get("unserved", self.unserved)
        self.earlier = self.earlier or beside.get("earlier")
        restate(self, warm_up=warm_ups_in_memory(self.warm_up, rows, axis) or beside.get("warm_up"))
        if self.volume is None:
            self.volume = total(self.loads["volume"])
            if not self.warm_up:
                setattr(self, MEASURED, self.volume)

    @cached_property
    def intervals(self) -> Columns:
        """When each node is on, warm-ups included: `node`, `start` and `end`, by node and then by time.

        With signals, each has its own intervals, which may overlap those of another, and a column `signal`.
        """
        if not self.warm_up:
            return sampled_intervals(self.assignments)
        return sampled_intervals(warmed_up(self.assignments, row_warm_ups(self.assignments, self.warm_up)))

    @cached_property
    def loads(self) -> Columns:
        """The `volume` of each `node` that has work, which is the sum over its signals."""
        return node_loads(self.intervals)

    @property
    def gap(self) -> float | None:
        """`(volume - lower_bound) / volume`: at most this share of the volume could still be saved."""
        if self.lower_bound is None:
            return None
        return (self.volume - self.lower_bound) / self.volume if self.volume else 0.0

    def to_pandas(self, table: TableName = "assignments") -> pd.DataFrame:
        """Return a copy of one of the plan's tables as a pandas frame.

        Parameters
        ----------
        table : {"assignments", "intervals", "loads", "unserved"}, default "assignments"
            The attribute to copy.

        Returns
        -------
        pandas.DataFrame
            Timestamps are in the plan's `timezone`.
        """
        from cats_fast._tables.frames import pandas_frame

        return pandas_frame(self._table(table), self.timezone)

    def to_polars(self, table: TableName = "assignments") -> pl.DataFrame:
        """Return a copy of one of the plan's tables as a Polars frame.

        Parameters
        ----------
        table : {"assignments", "intervals", "loads", "unserved"}, default "assignments"
            The attribute to copy.

        Returns
        -------
        polars.DataFrame
            Timestamps are in the plan's `timezone`. Polars has no offsets such as +05:30, so those times are
            in UTC. Numbers among text ids become text.
        """
        from cats_fast._tables.frames import polars_frame

        return polars_frame(self._table(table), self.timezone)

    def _table(self, name: TableName) -> Columns:
        if not isinstance(name, str) or name not in get_args(TableName):
            raise InputError(f"a plan has no table {name!r}; choose from {', '.join(get_args(TableName))}")
        columns: Columns = getattr(self, name)
        return columns

    def _repr_html_(self) -> str:
        from cats_fast._plans.html import plan_html

        return plan_html(repr(self)[1:-1], self.assignments, Axis(self.unit, self.timezone))

    def __getstate__(self) -> State:
        version = version_needed(self)
        unused = [name for name in (*OPTIONAL, "earlier") if getattr(self, name) is None]
        unused += ["warm_up", "unserved"] * (version == 1)
        attributes = {name: value for name, value in vars(self).items() if name not in unused}
        return versioned({"attributes": attributes}, version)

    def __setstate__(self, state: State) -> None:
        defaults = {"warm_up": None, "unserved": _ALL_SERVED.copy()} | dict.fromkeys((*OPTIONAL, "earlier"))
        vars(self).update(defaults | attributes_in(state, "Plan", _WITH_EARLIER))

    def __repr__(self) -> str:
        is_bounded = self.gap is not None and self.gap >= 0
        bound = f", lower bound {self.lower_bound} (gap {self.gap:.1%})" if is_bounded else ""
        rows = len(self.assignments["task"])
        left_out = f", {count:,} unserved" if (count := len(self.unserved["task"])) else ""
        stated = "".join(
            f", {name.replace('_', ' ')} {value}"
            for name in OPTIONAL
            if (value := getattr(self, name)) is not None
        )
        return f"<Plan: volume {self.volume}{bound}{stated}, {self.status}, {rows:,} assignments{left_out}>"


_DEFAULTS = {each.name: each.default for each in fields(Plan)}


def _are_arrays(columns: object) -> bool:
    return type(columns) is dict and {np.ndarray}.issuperset(map(type, columns.values()))


def restate(plan: Plan, **values: Any) -> None:
    """Sets attributes that the caller keeps in step with the others."""
    vars(plan).update(values)


def _after_change(plan: Plan, name: str) -> None:
    if name in _FROM_ROWS:
        warn(f"setting a plan's {name} has no effect on its rows, which are what is checked and written")
    elif name in ("timezone", "unit"):
        _warn_of_idle_axis(plan, name)
    else:
        for table in _FROM_ROWS:
            vars(plan).pop(table, None)
        # Bad rows are for `verify` to report.
        with suppress(ValueError, TypeError, LookupError, AttributeError):
            if not math.isclose(volume := remeasured(plan).volume, plan.volume):
                warn(f"setting a plan's {name} leaves its volume at {plan.volume}; set that to {volume} too")


def _warn_of_idle_axis(plan: Plan, *names: str) -> None:
    """A zone is for timestamps, and a unit for numbers. The volume of timestamps is in seconds."""
    if _are_arrays(plan.assignments) and len(start := plan.assignments.get("start", ())):
        is_dated = np.asarray(start).dtype.kind == "M"
        idle, times = ("unit", "timestamps") if is_dated else ("timezone", "without dates")
        if idle in names and getattr(plan, idle) not in (None, "s"):
            warn(f"{idle} has no effect, as the plan's times are {times}")


def has_measured_volume(plan: Plan) -> bool:
    """Whether its rows alone gave its volume, so that it makes no claim about warm-ups."""
    return not plan.warm_up and getattr(plan, MEASURED, None) == plan.volume


def version_needed(plan: Plan) -> int:
    """Of files and of pickles: the first whose readers do not misread the plan."""
    if plan.earlier is not None:
        return _WITH_EARLIER
    if "signal" in plan.assignments:
        return _WITH_SIGNALS
    if "replica" in plan.assignments:
        return _WITH_PIECES
    return _WITH_WARM_UPS_OR_UNSERVED if plan.warm_up or len(plan.unserved["task"]) else 1


def replica_numbers(plan: Plan) -> Int64s | None:
    """The column `replica`, if the plan has it. Raises `InvalidPlanError` unless it has counts from 0."""
    if "replica" not in plan.assignments:
        return None
    numbers = simplest(np.asarray(plan.assignments["replica"]))
    if numbers.size and (numbers.dtype.kind not in "iu" or numbers.astype(np.int64).min() < 0):
        raise InvalidPlanError("the plan's column replica must have a whole number from 0 on every row")
    return numbers.astype(np.int64, copy=False)


_set_attributes = vars(Plan)["__dict__"].__set__  # past `Plan.__setattr__`


def solved_plan(assignments: Columns, volume: int | float, timezone: str | None) -> Plan:
    """For an engine's rows. Looking at what they are would slow a small call by a twentieth."""
    plan = Plan.__new__(Plan)
    _set_attributes(plan, attributes := _DEFAULTS.copy())
    attributes["assignments"], attributes["volume"], attributes["timezone"] = assignments, volume, timezone
    attributes["unserved"] = _ALL_SERVED.copy()
    return plan


def plan_of(assignments: Columns) -> Plan:
    """For rows that need no reading or checking, with their volume measured."""
    return remeasured(Plan(assignments, 0))


def remeasured(plan: Plan, **changes: Any) -> Plan:
    """A copy with these changes, and the volume of its rows."""
    plan = replace(plan, **changes)
    plan.volume = total(plan.loads["volume"])
    return plan


def row_signals(plan: Plan) -> Array | None:
    """The column `signal` as text, if the plan has it. That of a row without one is empty."""
    if "signal" not in plan.assignments:
        return None
    code, names, _ = coded_signals(plan.assignments["signal"], noun="row")
    signals: Array = names[code]
    return signals
