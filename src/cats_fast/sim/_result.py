"""The result of simulating."""

from dataclasses import dataclass, field

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._values.arrays import Array, Floats

FATES = ("delivered", "no_route", "queue_full", "channel_busy", "retries")
DELIVERED, NO_ROUTE, QUEUE_FULL, CHANNEL_BUSY, RETRIES = range(len(FATES))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """What became of a plan's packets and of the batteries. Times are seconds from the plan's first start.

    `lost_by_cause` has `no_route`, `queue_full`, `channel_busy` and `retries`.
    `energy_joules` is that of all nodes, the sink's included.
    `lifetime_days` is how long `first_to_die` lasts if the run repeats; the sink has mains power.
    `nodes` has a row per node: `node`, `parent` (None without one), `hops` (-1 without a route), its own
    packets `generated` and `delivered`, others' packets `forwarded`, data `frames` sent, `sensing_joules`,
    `sending_joules`, `receiving_joules`, `listening_joules`, `sleep_joules`, their sum `joules`, and
    `lifetime_days`.
    `tasks` has each `task` and the share of its data `delivered` from its best replica; 0 if it is unserved.
    The pieces of a replica count by their length.
    `packets` has each packet's `node`, its `time` of creation, whether it was `delivered`, and its `delay`
    (NaN if lost).
    `battery[i, j]` is the share of node `j`'s charge left at `battery_seconds[i]`.
    """

    sink: int | str
    mac: str = "csma"
    seconds: float
    generated: int
    delivered: int
    lost_by_cause: dict[str, int]
    unreachable: Array
    energy_joules: float
    lifetime_days: float
    first_to_die: int | str | None
    nodes: Columns
    tasks: Columns
    packets: Columns
    battery_seconds: Floats
    battery: Floats

    @property
    def lost(self) -> int:
        return sum(self.lost_by_cause.values())

    @property
    def loss(self) -> float:
        """The share of packets lost."""
        return self.lost / self.generated if self.generated else 0.0

    def __repr__(self) -> str:
        return (
            f"<Simulation: {self.delivered:,} of {self.generated:,} packets delivered, "
            f"{self.energy_joules:,.1f} J, lifetime {self.lifetime_days:,.1f} days>"
        )


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """What `EnergyModel.predict` expects of a plan. The fields mean what they do in `Simulation`."""

    energy_joules: float
    lifetime_days: float
    first_to_die: int | str | None
    unreachable: Array = field(hash=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prediction) and all(
            np.array_equal(own, vars(other)[name]) for name, own in vars(self).items()
        )
