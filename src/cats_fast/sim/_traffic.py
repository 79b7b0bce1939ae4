"""From a plan's intervals to packets, and from the packets' fates back to its tasks."""

from collections.abc import Callable
from typing import NamedTuple, get_args

import numpy as np

from cats_fast._model.downtime import Downtime
from cats_fast._model.intervals import Columns, sampled_intervals
from cats_fast._model.signals import coded_signals
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.inputs import Unit
from cats_fast._values.lists import overlapping, owners, runs_of
from cats_fast._values.messages import option, warn
from cats_fast._values.time_grid import is_far
from cats_fast._values.units import SECONDS_IN
from cats_fast.sim._checks import check_choice
from cats_fast.sim._links import locate

SECOND = 10**6
"""The simulator's clock counts microseconds from the plan's first start."""
LONGEST_SECONDS = 2**53 // SECOND
_MOST_PACKETS = 10**8


class Spans(NamedTuple):
    """A plan's intervals or rows, by position in the network and on the simulator's clock."""

    node: Int64s
    start: Int64s
    end: Int64s


class Timetable(NamedTuple):
    """`on` is `sampled` with the warm-ups. All but the plan's `rows` come by node, signal and time.

    signals: those of `sampled` and of the `rows`, as numbers, if the plan has any.
    """

    on: Spans
    sampled: Spans
    rows: Spans
    closed: Spans
    signals: tuple[Int64s, Int64s] | None = None


class AssumedUnit(NamedTuple):
    """The command line's unit, which yields to timestamps and to a unit that the times already have."""

    name: str


def check_unit(unit: str | AssumedUnit) -> None:
    if not isinstance(unit, AssumedUnit):  # which may never be needed
        check_choice("unit", unit, get_args(Unit))


def seconds_per_unit(unit: str | AssumedUnit, times: Array, own_unit: str | None, holder: str) -> float:
    """What plain numbers count, in the plan or problem that has these times and this unit of its own."""
    is_dated = times.dtype.kind in "mM"
    if isinstance(unit, AssumedUnit):
        unit = "s" if is_dated or own_unit else unit.name
    check_unit(unit)
    if is_dated and unit != "s":
        raise InputError(f"the unit {unit!r} is for plain numbers, but this {holder} has timestamps")
    if own_unit and unit not in ("s", own_unit):
        warn(f"this {holder} counts in {own_unit}, but {option('unit', unit)} overrides that; leave it out")
    return float(SECONDS_IN[own_unit if own_unit and unit == "s" else unit])


def on_clock(plan: Plan, ids: Array, unit: str | AssumedUnit, downtime: Downtime | None) -> Timetable:
    starts = plan.intervals["start"]
    unit_seconds = seconds_per_unit(unit, starts, plan.unit, "plan")

    def seconds_of(times: Array) -> Floats:
        elapsed = np.asarray(times) - starts.min()
        is_dated = elapsed.dtype.kind == "m"
        seconds: Floats = elapsed / np.timedelta64(1, "s") if is_dated else elapsed * unit_seconds
        return seconds

    def microseconds(times: Array) -> Int64s:
        seconds = seconds_of(times) if len(times) else np.zeros(0)
        if not ((seconds >= 0) & (seconds <= LONGEST_SECONDS)).all():
            raise InputError("the plan's times must be finite and span at most 285 years; check the unit")
        return _rounded(seconds)

    def spans(table: Columns, *, by_node: bool) -> Spans:
        own = Spans(locate(table["node"], ids), microseconds(table["start"]), microseconds(table["end"]))
        order = np.argsort(own.node, kind="stable") if by_node else slice(None)
        return Spans(*(column[order] for column in own))

    if (backward := np.less(plan.assignments["end"], plan.assignments["start"]).nonzero()[0]).size:
        raise InputError(f"task {plan.assignments['task'][backward[0]]} ends before it starts")
    on, rows = spans(plan.intervals, by_node=True), spans(plan.assignments, by_node=False)
    table, signals = sampled_intervals(plan.assignments) if plan.warm_up else plan.intervals, None
    sampled = spans(table, by_node=True) if plan.warm_up else on
    if "signal" in table:
        order = np.argsort(locate(table["node"], ids), kind="stable")
        signals = coded_signals(table["signal"]).code[order], coded_signals(plan.assignments["signal"]).code
    closed = closed_spans(downtime, seconds_of)
    if downtime is not None:
        _refuse_work_while_closed(on, closed, ids)
    return Timetable(on, sampled, rows, closed, signals)


def closed_spans(downtime: Downtime | None, seconds_of: Callable[[Array], Floats]) -> Spans:
    """`seconds_of` counts times from the clock's start."""
    if downtime is None:
        return Spans(*np.zeros((3, 0), np.int64))

    def edges(times: Array, far_seconds: float) -> Int64s:
        seconds, is_near = np.full(len(times), far_seconds, np.float64), ~is_far(times)
        seconds[is_near] = seconds_of(times[is_near]).clip(0, LONGEST_SECONDS)
        return _rounded(seconds)

    return Spans(downtime.node, edges(downtime.begin, 0), edges(downtime.end, LONGEST_SECONDS))


def _rounded(seconds: Floats) -> Int64s:
    ticks: Int64s = np.rint(seconds * SECOND).astype(np.int64)
    return ticks


def _refuse_work_while_closed(on: Spans, closed: Spans, ids: Array) -> None:
    first, past = overlapping(closed, (on.node, on.start + 1, on.end - 1))  # a microsecond is rounding
    for at in (first < past).nonzero()[0][:1]:
        seconds = max(on.start[at], closed.start[first[at]]) / SECOND
        raise InputError(
            f"node {ids[on.node[at]]} is closed {seconds:,g} s into the plan, which has it on then"
        )


class Traffic:
    """A packet for each period, or part of one, of each interval. A point reading takes one too.

    `node` and `time` say where and when each is handed to the radio, in order of time.
    """

    def __init__(self, intervals: Spans, period: float, jitter: float, rng: np.random.Generator) -> None:
        self._intervals, self._period = intervals, float(period) * SECOND
        counts = packet_counts(intervals.end - intervals.start, period)
        if (total := counts.sum()) > _MOST_PACKETS:
            raise InputError(
                f"the plan makes {total:,.0f} packets, over the limit of {_MOST_PACKETS:,}; "
                "check the unit of its times, or choose a longer period"
            )
        self._counts = counts.astype(np.int64)
        self._first = self._counts.cumsum() - self._counts

        def per_packet(values: Int64s) -> Int64s:
            return np.repeat(values, self._counts)

        filled = (np.arange(1, int(total) + 1) - per_packet(self._first)) * self._period
        np.minimum(filled, per_packet(intervals.end - intervals.start), out=filled)
        filled += rng.uniform(0, jitter * self._period, len(filled))
        time = per_packet(intervals.start) + np.rint(filled).astype(np.int64)
        self._order = np.argsort(time, kind="stable")
        self.time: Int64s = time[self._order]
        self.node = per_packet(intervals.node).astype(np.int32)[self._order]

    def task_shares(self, assignments: Columns, timetable: Timetable, arrived: Mask) -> Columns:
        """For each task, the share of the packets with its data that arrived, from its best replica."""
        intervals, rows = self._intervals, timetable.rows
        in_sampling_order = np.zeros(len(arrived) + 1, np.int32)
        in_sampling_order[1:][self._order] = arrived
        arrived_before = in_sampling_order.cumsum()
        streams, of_rows = intervals.node, rows.node
        if timetable.signals is not None:
            count = timetable.signals[0].max(initial=0) + 1
            streams, of_rows = streams * count + timetable.signals[0], of_rows * count + timetable.signals[1]
        # Complex numbers sort by their real part first, so this searches by stream and then by time.
        home = np.searchsorted(streams + 1j * intervals.start, of_rows + 1j * rows.start, "right") - 1
        origin, count = intervals.start[home], self._counts[home]
        first = np.minimum((rows.start - origin + 1) // self._period, count - 1).astype(np.int64)
        past = _periods_begun(rows.end - origin, self._period).astype(np.int64).clip(first + 1, count)
        offset = self._first[home]
        shares = (arrived_before[offset + past] - arrived_before[offset + first]) / (past - first)
        names, codes = encode_nodes(as_ids(assignments["task"], "task ids"))
        if "replica" in assignments:
            codes, shares = _by_replica(
                codes, np.asarray(assignments["replica"]), rows.end - rows.start, shares
            )
        best = np.zeros(len(names))
        np.maximum.at(best, codes, shares)
        return {"task": names, "delivered": best}


def packet_counts(microseconds: Array, period: float) -> Floats:
    """Of intervals that last this long."""
    return _periods_begun(microseconds, float(period) * SECOND).clip(min=1)


def _periods_begun(elapsed: Array, period: float) -> Floats:
    """The last microsecond is rounding, and begins none."""
    periods: Floats = np.ceil((elapsed - 1) / period)
    return periods


def _by_replica(task: Array, replica: Array, lengths: Int64s, shares: Floats) -> tuple[Array, Floats]:
    """Each replica's task, and the mean of its pieces' shares by length."""
    if replica.shape != task.shape or (len(task) and (replica.dtype.kind not in "iu" or replica.min() < 0)):
        raise InputError("the plan's replica column must have a whole number, 0 or more, for each row")
    order = np.lexsort((replica, task))
    offsets = runs_of(task[order], replica[order])
    owner, weights = owners(offsets), lengths[order].clip(min=1)  # a point reading has to weigh something
    return task[order[offsets[:-1]]], np.bincount(owner, weights * shares[order]) / np.bincount(
        owner, weights
    )


def sampled_until(intervals: Spans, times: Int64s, node_count: int) -> Floats:
    """Each node's sampled microseconds (columns) up to each of the ascending times (rows)."""
    sampled = np.zeros((len(times), node_count))
    # An interval is a ramp that rises from its start, less one that rises from its end.
    for edges, sign in (intervals.start, 1), (intervals.end, -1):
        cells = np.searchsorted(times, edges) * node_count + intervals.node
        passed, total = (
            np.bincount(cells, weights, sampled.size).reshape(sampled.shape).cumsum(axis=0)
            for weights in (None, edges)
        )
        sampled += sign * (passed * times[:, None].astype(np.float64) - total)
    return sampled


def seconds_in_service(closed: Spans, times: Int64s, node_count: int) -> Floats:
    """Up to each of the ascending times (rows). Without downtime, one column stands for all nodes."""
    seconds = times[:, None] / SECOND
    if not len(closed.node):
        return seconds
    within = closed._replace(start=closed.start.clip(max=times[-1]), end=closed.end.clip(max=times[-1]))
    return seconds - sampled_until(within, times, node_count) / SECOND


def closed_before(closed: Spans, end: int) -> Int64s:
    """The nodes that are closed at some time from 0 to `end`."""
    return closed.node[(closed.end > 0) & (closed.start < end)]
