"""A plan's intervals, checked, each with the tasks that it serves."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._model.intervals import sampled_intervals, warmed_up
from cats_fast._plans.plan import Plan, row_signals
from cats_fast._plans.rows import PlanRows
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._tables.cells.written import require_unicode
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.inputs import Id
from cats_fast._values.lists import offsets_of, overlapping, owners, runs_of
from cats_fast._values.messages import option
from cats_fast._values.units import CLOCK, amount_of
from cats_fast._values.zones import to_utc, zone_name, zone_or_utc


class Intervals(NamedTuple):
    """The columns of `Plan.intervals`. Timestamps are in UTC if there is a `timezone` to write them in.

    Interval `i` serves `tasks[task_offsets[i]:task_offsets[i + 1]]`, each once, by start and then by name.
    With a `signal`, those of one node may overlap, and come by start.
    `of_rows` has the interval of each of the `rows`.
    """

    node: Array
    start: Array
    end: Array
    tasks: list[str]
    task_offsets: Int64s
    timezone: str | None
    unit: str | None
    signal: Array | None
    rows: PlanRows
    of_rows: Int64s

    def by_node(self) -> Iterator[tuple[Id, slice]]:
        offsets = runs_of(self.node)
        rows = (slice(*own) for own in pairwise(offsets.tolist()))
        return zip(self.node[offsets[:-1]].tolist(), rows, strict=True)

    def task_lists(self) -> Iterator[list[str]]:
        return (self.tasks[first:past] for first, past in pairwise(self.task_offsets.tolist()))

    def whole_seconds(self, needed_by: str, years: range) -> tuple[Int64s, Int64s]:
        """The starts and ends since 1970, rounded outward, for a format that holds dates in these years."""
        if not len(self.node):
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        if self.start.dtype.kind != "M":
            kind = "clock times without dates" if self.unit == CLOCK else "plain numbers"
            raise InputError(
                f"{needed_by} needs dates, but the plan's times are {kind}; "
                f"plan with timestamps, or export to a folder with {option('format', 'csv')}"
            )
        if self.timezone is None:
            raise InputError(
                f"{needed_by} needs a time zone, but the plan's timestamps have none; "
                f"name theirs with {option('timezone', 'ZONE')}"
            )
        start, end = self.start.astype("M8[s]"), self.end.astype("M8[s]")
        end = end + (end < self.end).astype("m8[s]")
        for time in (start.min(), end.max()):
            if int(time.astype("M8[Y]").astype(np.int64)) + 1970 not in years:
                raise InputError(f"{needed_by} holds the years {years[0]} to {years[-1]}, and not {time}")
        return start.view(np.int64), end.view(np.int64)


def intervals_of(plan: Plan, timezone: str | None, *, by_signal: bool = True) -> Intervals:
    """`timezone` replaces the plan's, and is that of timestamps without one, as in `read_plan`.

    Unless they are `by_signal`, they are the times at which a node samples any.
    """
    if plan.timezone and zone_name(plan.timezone) is None:
        raise InputError(f"the plan has the unknown time zone {plan.timezone!r}")
    for node, amount in (plan.warm_up or {}).items():
        if amount_of(amount, f"the warm-up of node {node}").number == np.inf:
            raise InputError(f"the warm-up of node {node} has no end")
    try:
        rows = _checked_rows(plan, None if plan.timezone else timezone)
    except InvalidPlanError as error:
        raise InputError(str(error)) from None
    # Anew, as `intervals` is cached and the caller may have edited the rows since.
    columns, signal = {"node": rows.node_ids, "start": rows.start, "end": rows.end}, row_signals(plan)
    if signal is not None:
        if signal.shape != rows.start.shape:
            raise InputError("the plan's columns must be flat and equally long")
        require_unicode(signal)
        columns["signal"] = signal
    if plan.warm_up:
        columns = warmed_up(columns, row_warm_ups(columns, plan.warm_up))
    if not by_signal:
        columns.pop("signal", None)
    on = sampled_intervals(columns)
    owner, of_rows = owners(runs_of(on["node"], on.get("signal", on["node"]))), rows.node
    if "signal" in on:
        of_rows = np.unique(rows.node * len(rows.node) + _codes(columns["signal"]), return_inverse=True)[1]
    interval, _ = overlapping((owner, on["start"], on["end"]), (of_rows, rows.end, rows.end), touching=True)
    if "signal" in on:
        order = np.lexsort((on["start"], owners(runs_of(on["node"]))))
        on, interval = {name: column[order] for name, column in on.items()}, order.argsort()[interval]
    zone = timezone or (zone_name(plan.timezone) if plan.timezone else None)
    zone = zone if rows.start.dtype.kind == "M" else None
    return Intervals(
        on["node"],
        on["start"],
        on["end"],
        *_tasks_in(interval, rows),
        zone,
        plan.unit,
        on.get("signal"),
        rows,
        interval,
    )


def _checked_rows(plan: Plan, local_zone: str | None) -> PlanRows:
    try:
        task, node, start, end = (plan.assignments[name] for name in ("task", "node", "start", "end"))
    except KeyError as missing:
        raise InputError(f"the plan has no column {missing}") from None
    task, node, start, end = as_ids(task, "tasks"), as_ids(node, "nodes"), np.asarray(start), np.asarray(end)
    if len({own.shape for own in (task, node, start, end)}) > 1:
        raise InputError("the plan's columns must be flat and equally long")
    for ids in (task, node):
        require_unicode(ids)
    start, end = _of_one_type(start, end)
    rows = PlanRows(task, node, start, end, _codes(task), _codes(node))
    rows.require(np.isfinite(start) & np.isfinite(end), "it runs from {} to {}", start, end)
    rows.require(start <= end, "it ends at {}, before its start at {}", end, start)
    if local_zone is None or start.dtype.kind != "M":
        return rows
    for side, times in {"start": start, "end": end}.items():
        in_utc, is_unclear = to_utc(times, zone_or_utc(local_zone))
        rows.require(~is_unclear, f"{{}} is skipped or repeated when clocks change in {local_zone}", times)
        rows = rows._replace(start=in_utc) if side == "start" else rows._replace(end=in_utc)
    return rows


def _of_one_type(start: Array, end: Array) -> tuple[Array, Array]:
    kinds = {start.dtype.kind, end.dtype.kind}
    if kinds == {"M"}:
        dtype = np.result_type(start, end, "M8[s]")
    elif kinds <= set("iuf") or not start.size:
        dtype = np.dtype(np.float64 if "f" in kinds else np.int64)
    else:
        raise InputError("the plan's times must be all numbers or all of NumPy's datetime64")
    return start.astype(dtype), end.astype(dtype)


def _codes(ids: Array) -> Int64s:
    return encode_nodes(ids)[1].astype(np.int64)


def _tasks_in(interval: Int64s, rows: PlanRows) -> tuple[list[str], Int64s]:
    """Their order depends on no other interval, nor on that of the rows."""
    names = np.array(list(map(str, rows.task_ids.tolist())), object)
    order = names.argsort(kind="stable")
    order = order[np.lexsort((rows.start[order], interval[order]))]
    # A task in pieces can come back within an interval.
    _, firsts = np.unique((interval * len(names) + rows.task)[order], return_index=True)
    order = order[np.sort(firsts)]
    return names[order].tolist(), offsets_of(np.bincount(interval[order]))
