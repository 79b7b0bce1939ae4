"""The present moment, for the part of a problem that is still to be planned."""

from typing import Any, NamedTuple

from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Int64s, Mask


class Present(NamedTuple):
    """The `started` rows stay as they are, whatever their tasks say. Each is on one of its task's candidates.

    future: rows to start the search from.
    failed: by node.
    """

    now: Any
    started: PlanRows
    future: PlanRows
    failed: Mask

    def started_pairs(self) -> Int64s:
        return self.started.task * len(self.failed) + self.started.node
