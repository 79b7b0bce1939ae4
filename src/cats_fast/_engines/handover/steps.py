"""What a job does to one region of a plan with hand-over, or to the whole. It changes none of its data."""

from typing import NamedTuple

from cats_fast._engines.handover.measures import priorities_of
from cats_fast._engines.search.steps import Limits
from cats_fast._native import handover as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.pieces import Relay, Start


class Relaying(NamedTuple):
    """The work for the tasks left out, for their exact cuts and for annealing; and the temperatures.

    With a `loss_temperature`, moves range widely and may lose priority.
    """

    filling_work: int = 0
    exact_work: int = 0
    work: int = 0
    first_temperature: float = 0
    last_temperature: float = 0
    loss_temperature: float = 0


def hand_over(
    relay: Relay, start: Start, hopeless: Mask, limits: Limits, seed: int, plan: Relaying, stop: StopFlag
) -> tuple[Array, Mask]:
    """Pieces in any order; and the `hopeless` tasks, with any more that have no way to be cut."""
    hopeless = hopeless.copy()
    return native.hand_over(relay, *start, limits, priorities_of(relay), hopeless, seed, plan, stop), hopeless
