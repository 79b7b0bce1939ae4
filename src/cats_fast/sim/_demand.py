"""What a problem's tasks say of the traffic and the time to come, before there is a plan."""

import numpy as np

from cats_fast._model.downtime import Downtime
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.windows import ANY_NODE
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.errors import InputError
from cats_fast.sim._traffic import (
    LONGEST_SECONDS,
    SECOND,
    AssumedUnit,
    Spans,
    closed_spans,
    packet_counts,
    seconds_per_unit,
)


class Demand:
    """`horizon` is the microseconds from the first warm-up that could begin to the last deadline."""

    def __init__(self, tasks: ProblemData, unit: str | AssumedUnit) -> None:
        self._tasks = tasks
        self._unit_seconds = seconds_per_unit(unit, tasks.begin, tasks.axis.unit, "problem")
        self._warm_up = np.zeros(1) if tasks.warm_up is None else self._seconds(tasks.warm_up)
        if (by_signal := tasks.signal_warm_ups) is not None:  # a node has one rate for all its signals
            usual = by_signal[tasks.signal_codes(np.arange(tasks.size))].sum(keepdims=True) / max(
                tasks.size, 1
            )
            self._warm_up = np.maximum(self._warm_up, self._seconds(usual))
        self._rows = None
        begin, end, length, endless = tasks.begin, tasks.end, tasks.length, tasks.endless
        if tasks.windows is not None:
            self._rows = tasks.windows.rows.only(tasks.windows.usable).clipped(begin, end, endless)
            _, _, begin, end, length, endless = self._rows
        self._lengths = self._seconds(length)
        self._origin, last = self._span(self._seconds(begin), self._seconds(end), endless)
        self.horizon = round((last - self._origin) * SECOND)

    def per_second_on(self, period: float) -> tuple[Floats, Floats]:
        """By node, the packets and the intervals, were it to sample each of its tasks apart."""
        packets = packet_counts(np.rint(self._lengths * SECOND), period)
        offers, packets, seconds = self._summed_by_node(np.ones(len(packets)), packets, self._lengths)
        seconds = seconds + offers * self._warm_up
        # Point readings alone take no time on, so any rate would do.
        is_on, seconds = seconds > 0, np.where(seconds > 0, seconds, 1)
        return np.where(is_on, packets / seconds, 1 / period), np.where(is_on, offers / seconds, 0)

    def on_clock(self, downtime: Downtime | None) -> Spans:
        return closed_spans(downtime, lambda times: self._seconds(times) - self._origin)

    def _seconds(self, values: Array) -> Floats:
        if values.dtype.kind not in "mM":
            return values.astype(np.float64) * self._unit_seconds
        tick = np.ones(1, values.dtype.str.replace("M", "m")) / np.timedelta64(1, "s")
        seconds: Floats = values.view(np.int64) * tick
        return seconds

    def _span(self, begin: Floats, end: Floats, endless: Array | None) -> tuple[float, float]:
        if not len(begin):
            return 0.0, 0.0
        # Once every task has begun, waiting gains nothing; and likewise before the first deadline.
        longest = self._lengths.max()
        enough = begin.max() + longest
        end = end if endless is None else np.where(endless, enough, end)
        first, last = begin.min(), end.max()
        if last - first > LONGEST_SECONDS:
            last = min(last, enough)
        if last - first > LONGEST_SECONDS:
            first = max(first, end.min() - longest)
        first -= self._warm_up.max(initial=0)
        if last - first > LONGEST_SECONDS:
            raise InputError("the problem's times must span at most 285 years; check the unit")
        return float(first), float(max(first, last))

    def _summed_by_node(self, *amounts: Array) -> list[Floats]:
        """Amounts by task, or by row of the windows, over the nodes that could sample them."""
        (offsets, codes, node_ids), rows = self._tasks.candidates, self._rows
        counts, node, sums = np.diff(offsets), codes.astype(np.intp), []
        for amount in amounts:
            total = np.zeros(len(node_ids))
            if rows is not None:
                for_all = rows.node == ANY_NODE
                total += np.bincount(rows.node[~for_all], amount[~for_all], len(node_ids))
                amount = np.bincount(rows.task[for_all], amount[for_all], len(counts))
            sums.append(total + np.bincount(node, amount.repeat(counts), len(node_ids)))
        return sums
