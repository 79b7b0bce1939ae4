"""Some of an instance's tasks as an instance of their own, and schedules to and from it."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.offers import restricted


class SubInstance(NamedTuple):
    """`tasks`, `offers` and `rows` are those of the whole that the instance's stand for."""

    whole: Instance
    instance: Instance
    tasks: Int64s
    offers: Int64s
    rows: Int64s

    def from_whole(self, schedule: Schedule) -> Schedule:
        """The rows that are placed must be on the sub-instance's offers. The loads stay as they are."""
        offer = None if schedule.offer is None else self.offers.searchsorted(schedule.offer[self.rows])
        node = schedule.node[self.rows]
        own = None if offer is None else np.where(node < 0, -1, offer).astype(np.int32)
        return Schedule(node, schedule.start[self.rows], schedule.loads, own)

    def in_whole(self, schedule: Schedule) -> Schedule:
        """The other tasks' rows are not placed."""
        return self.written_over(unplaced_rows(self.whole), schedule).with_loads(schedule.loads)

    def written_over(self, whole: Rows, schedule: Schedule) -> Rows:
        """A copy of the whole's rows, with those of the sub-instance from its schedule."""
        rows = whole.copy()
        rows.node[self.rows], rows.start[self.rows] = schedule.node, schedule.start
        if rows.offer is not None and schedule.offer is not None:
            rows.offer[self.rows] = np.where(schedule.node < 0, -1, self.offers[schedule.offer])
        return rows


def sub_instance(whole: Instance, is_kept: Mask, is_usable: Mask | None = None) -> SubInstance:
    """With the whole's limits, and all the kept tasks' offers or the usable ones."""
    needs = np.diff(whole.rows)
    is_usable = np.ones(len(whole.candidates), np.bool_) if is_usable is None else is_usable
    part, offers = restricted(whole, is_usable, needs * is_kept)
    part = part.with_nodes_of(whole)._replace(
        priority=None if whole.priority is None else whole.priority[is_kept]
    )
    return SubInstance(whole, part.frozen(), is_kept.nonzero()[0], offers, is_kept.repeat(needs).nonzero()[0])


def unplaced_rows(instance: Instance) -> Rows:
    rows = instance.blank_rows()
    for column, gap in zip(rows, (-1, 0, -1), strict=True):
        if column is not None:
            column.fill(gap)
    return rows
