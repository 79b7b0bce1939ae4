"""The result of solving."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from cats_fast._model.intervals import Columns, node_loads, sampled_intervals, total, warmed_up
from cats_fast._model.pickles import State, attributes_in, versioned
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.inputs import Id
from cats_fast._values.instance import Status
from cats_fast._values.units import simplest

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

TableName = Literal["assignments", "intervals", "loads", "unserved"]
_ALL_SERVED: Columns = {"task": np.zeros(0, np.int64), "reason": np.zeros(0, object)}
_WITH_WARM_UPS_OR_UNSERVED, _WITH_PIECES = 2, 3


@dataclass(eq=False, repr=False)
class Plan:
    """Which nodes sample each task, and when, in the problem's own ids and units.

    `assignments` has the columns `task`, `node`, `start` and `end`: a row per task and chosen node.
    If a task is sampled in pieces, each piece is a row, and a further column `replica` counts each task's
    replicas from 0. Rows then come by task, replica and start.
    `volume` is the sampled time over all nodes, in seconds when times are timestamps.
    No valid plan has less than `lower_bound`; the paper's methods leave it None.
    `resolution` is the step to which times were rounded for solving, or None if none was rounded.
    With a `timezone`, timestamps are in UTC.
    `unit` is what times that are numbers count, if the input said; "clock" is seconds since midnight.
    `warm_up` says by node how long it is on before each row. `volume` counts that, and `assignments` do not.
    `unserved` has the `task` and the `reason` of each that a partial plan leaves out. The bound then holds
    for the plans that serve the same tasks.
    `cost` is the sum of each node's cost times its volume, in a plan for the objective "cost". No valid plan
    costs less than `cost_bound`.
    """

    __module__ = "cats_fast"

    assignments: Columns
    volume: int | float
    lower_bound: int | float | None = None
    status: Status = "feasible"
    method: str | None = None
    resolution: float | None = None
    timezone: str | None = None
    unit: str | None = None
    warm_up: dict[Id, int | float] | None = None
    unserved: Columns = field(default_factory=_ALL_SERVED.copy)
    cost: int | float | None = None
    cost_bound: int | float | None = None

    @cached_property
    def intervals(self) -> Columns:
        """When each node is on, warm-ups included: `node`, `start` and `end`, by node and then by time."""
        if not self.warm_up:
            return sampled_intervals(self.assignments)
        return sampled_intervals(warmed_up(self.assignments, row_warm_ups(self)))

    @cached_property
    def loads(self) -> Columns:
        """The `volume` of each `node` that has work."""
        return node_loads(self.intervals)

    @property
    def gap(self) -> float | None:
        """`(volume - lower_bound) / volume`: at most this share of the volume could still be saved."""
        if self.lower_bound is None:
            return None
        return (self.volume - self.lower_bound) / self.volume if self.volume else 0.0

    def to_pandas(self, table: TableName = "assignments") -> "pd.DataFrame":
        """A copy of one of the plan's tables, with timestamps in its `timezone`."""
        from cats_fast._tables.frames import pandas_frame

        return pandas_frame(self._table(table), self.timezone)

    def to_polars(self, table: TableName = "assignments") -> "pl.DataFrame":
        """A copy of one of the plan's tables, with timestamps in its `timezone`.

        Polars has no offsets such as +05:30, so those times are in UTC. Numbers among text ids become text.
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
        unused = [name for name in ("cost", "cost_bound") if getattr(self, name) is None]
        unused += ["warm_up", "unserved"] * (version == 1)
        attributes = {name: value for name, value in vars(self).items() if name not in unused}
        return versioned({"attributes": attributes}, version)

    def __setstate__(self, state: State) -> None:
        defaults = {"warm_up": None, "unserved": _ALL_SERVED.copy(), "cost": None, "cost_bound": None}
        vars(self).update(defaults | attributes_in(state, "Plan", _WITH_PIECES))

    def __repr__(self) -> str:
        bound = "" if self.gap is None else f", lower bound {self.lower_bound} (gap {self.gap:.1%})"
        rows = len(self.assignments["task"])
        left_out = f", {count:,} unserved" if (count := len(self.unserved["task"])) else ""
        cost = "" if self.cost is None else f", cost {self.cost}"
        cost += "" if self.cost_bound is None else f", cost bound {self.cost_bound}"
        return f"<Plan: volume {self.volume}{bound}{cost}, {self.status}, {rows:,} assignments{left_out}>"


def version_needed(plan: Plan) -> int:
    """Of files and of pickles: the first whose readers do not misread the plan."""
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


def plan_of(assignments: Columns) -> Plan:
    """The plan with these rows, its volume measured from them."""
    return remeasured(Plan(assignments, 0))


def remeasured(plan: Plan, **changes: Any) -> Plan:
    """A copy with these changes, and the volume of its rows."""
    plan = replace(plan, **changes)
    plan.volume = total(plan.loads["volume"])
    return plan


def row_warm_ups(plan: Plan) -> Array:
    """The warm-up before each row."""
    by_node = plan.warm_up or {}
    node_ids, codes = encode_nodes(as_ids(plan.assignments["node"], "node ids"))
    places = positions_of(node_ids, as_ids(by_node.keys(), "the nodes of warm_up"))
    amounts: Array = np.array([*by_node.values(), 0])[places][codes]
    return amounts
