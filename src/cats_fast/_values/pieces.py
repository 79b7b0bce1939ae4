"""A problem with hand-over and its answer, as the engines see them."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.instance import GoalBounds, Instance, Rows, Status
from cats_fast._values.lists import runs_of

PIECE = np.dtype(
    [(name, np.int64) for name in ("task", "replica", "node", "start", "end", "offer", "source", "is_fixed")]
)
"""`start` comes after the warm-up. A piece that was given has its row there as `source`, and any other has
its `offer`. A fixed one has started. In a region, one with task -1 is sampling that stays as it is."""


class Relay(NamedTuple):
    """The instance has times by offer, warm-ups included. An offer may be shorter than its length.

    length, piece: by task, without warm-ups. A task with a piece of 0 stays whole.
    slack: how many ticks of a length may be due to rounding.
    """

    instance: Instance
    length: Int64s
    piece: Int64s
    warm_up: Int64s
    slack: int = 0

    def as_rows(self, pieces: Array) -> tuple[Instance, Rows]:
        """Each piece as a task without a choice, warm-up included."""
        node, each = pieces["node"].astype(np.int32), np.arange(len(pieces) + 1)
        on, end = pieces["start"] - self.warm_up[node], pieces["end"].copy()
        return Instance(on, end, end - on, each, node, each, self.instance.node_count), Rows(node, on)

    def served(self, pieces: Array) -> Mask:
        """By task. The pieces come by task, replica and start."""
        replicas = runs_of(pieces["task"], pieces["replica"])
        task = pieces["task"][replicas[:-1]]
        length = pieces["end"][replicas[1:] - 1] - pieces["start"][replicas[:-1]]
        is_complete = (self.piece[task] == 0) | (length >= self.length[task] - self.slack)
        counts = np.bincount(task[is_complete], minlength=self.instance.size)
        served: Mask = counts == np.diff(self.instance.rows)
        return served


class Pieces(NamedTuple):
    """`rows` are of the type `PIECE`, by task, replica and start. They fit the capacities and the stores."""

    rows: Array
    loads: Int64s


class Start(NamedTuple):
    """Rows to begin with. Unless they `are_valid`, those that have not started are only suggestions."""

    rows: Array
    are_valid: bool


class RelayOutcome(NamedTuple):
    """As `Outcome`. Where all tasks must be served and some are not, "optimal" says that no plan exists.

    hopeless: by task, whether it is proved that its windows cannot serve it, whatever the others do.
    """

    pieces: Pieces
    bound: int
    status: Status
    cost_bound: int
    hopeless: Mask
    goal_bounds: GoalBounds


def in_order(pieces: Array) -> Array:
    ordered: Array = pieces.take(np.lexsort((pieces["start"], pieces["replica"], pieces["task"])))
    return ordered
