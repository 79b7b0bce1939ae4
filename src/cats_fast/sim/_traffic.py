"""From a plan's intervals to packets, and from the packets' fates back to its tasks."""

from typing import NamedTuple, get_args

import numpy as np

from cats_fast._model.downtime import Downtime
from cats_fast._model.plan import Columns, Plan, sampled_intervals
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.inputs import Unit
from cats_fast._values.lists import overlapping
from cats_fast._values.ruler import is_far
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
    """`on` is `sampled` with the warm-ups. All but the plan's `rows` come by node and then by time."""

    on: Spans
    sampled: Spans
    rows: Spans
    closed: Spans


def on_clock(plan: Plan, ids: Array, unit: str, downtime: Downtime | None) -> Timetable:
    check_choice("unit", unit, get_args(Unit))
    starts = plan.intervals["start"]
    if starts.dtype.kind in "mM" and unit != "s":
        raise InputError(f"the unit {unit!r} is for plain numbers, but this plan has timestamps")
    unit = plan.unit if plan.unit and unit == "s" else unit

    def seconds_of(times: Array) -> Floats:
        elapsed = np.asarray(times) - starts.min()
        is_dated = elapsed.dtype.kind == "m"
        seconds: Floats = elapsed / np.timedelta64(1, "s") if is_dated else elapsed * float(SECONDS_IN[unit])
        return seconds

    def microseconds(times: Array) -> Int64s:
        seconds = seconds_of(times) if len(times) else np.zeros(0)
        if not ((seconds >= 0) & (seconds <= LONGEST_SECONDS)).all():
            raise InputError("the plan's times must be finite and span at most 285 years; check the unit")
        return _rounded(seconds)

    def edges(times: Array, far_seconds: float) -> Int64s:
        seconds, is_near = np.full(len(times), far_seconds, np.float64), ~is_far(times)
        seconds[is_near] = seconds_of(times[is_near]).clip(0, LONGEST_SECONDS)
        return _rounded(seconds)

    def spans(table: Columns, *, by_node: bool) -> Spans:
        own = Spans(locate(table["node"], ids), microseconds(table["start"]), microseconds(table["end"]))
        order = np.argsort(own.node, kind="stable") if by_node else slice(None)
        return Spans(*(column[order] for column in own))

    if (backward := np.less(plan.assignments["end"], plan.assignments["start"]).nonzero()[0]).size:
        raise InputError(f"task {plan.assignments['task'][backward[0]]} ends before it starts")
    on, rows = spans(plan.intervals, by_node=True), spans(plan.assignments, by_node=False)
    sampled = spans(sampled_intervals(plan.assignments), by_node=True) if plan.warm_up else on
    closed = Spans(*np.zeros((3, 0), np.int64))
    if downtime is not None:
        closed = Spans(downtime.node, edges(downtime.begin, 0), edges(downtime.end, LONGEST_SECONDS))
        _refuse_work_while_closed(on, closed, ids)
    return Timetable(on, sampled, rows, closed)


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
        self._counts = self._begun(intervals.end - intervals.start).clip(min=1)
        if (total := self._counts.sum(dtype=np.float64)) > _MOST_PACKETS:
            raise InputError(
                f"the plan makes {total:,.0f} packets, over the limit of {_MOST_PACKETS:,}; "
                "check the unit of its times, or choose a longer period"
            )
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

    def task_shares(self, tasks: Array, rows: Spans, arrived: Mask) -> Columns:
        """For each task, the share of the packets with its data that arrived, from its best replica."""
        intervals = self._intervals
        in_sampling_order = np.zeros(len(arrived) + 1, np.int32)
        in_sampling_order[1:][self._order] = arrived
        arrived_before = in_sampling_order.cumsum()
        # Complex numbers sort by their real part first, so this searches by node and then by time.
        home = (
            np.searchsorted(intervals.node + 1j * intervals.start, rows.node + 1j * rows.start, "right") - 1
        )
        origin, count = intervals.start[home], self._counts[home]
        first = np.minimum((rows.start - origin + 1) // self._period, count - 1).astype(np.int64)
        past = self._begun(rows.end - origin).clip(first + 1, count)
        offset = self._first[home]
        shares = (arrived_before[offset + past] - arrived_before[offset + first]) / (past - first)
        names, codes = encode_nodes(as_ids(tasks, "task ids"))
        best = np.zeros(len(names))
        np.maximum.at(best, codes, shares)
        return {"task": names, "delivered": best}

    def _begun(self, elapsed: Int64s) -> Int64s:
        """How many periods have begun. The last microsecond is rounding, and begins none."""
        periods: Int64s = np.ceil((elapsed - 1) / self._period).astype(np.int64)
        return periods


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
