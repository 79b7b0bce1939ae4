"""The result of simulating."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._values.arrays import Array, Floats

FATES = ("delivered", "no_route", "queue_full", "channel_busy", "retries")
DELIVERED, NO_ROUTE, QUEUE_FULL, CHANNEL_BUSY, RETRIES = range(len(FATES))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """What became of a plan's packets and of the batteries, as `simulate` returns it.

    Times are in seconds from the plan's first start. The tables `nodes`, `tasks` and `packets` are dicts with
    an array for each column.

    Attributes
    ----------
    sink : int or str
        The id of the node that collects the data.
    mac : str
        How the radios shared the air: "csma" or "lpl".
    seconds : float
        How long the run lasted.
    generated, delivered : int
        How many packets were made, and how many of them reached the sink.
    lost_by_cause : dict of str to int
        How many packets were lost for each cause.

        - ``no_route``: there was no route to the sink, or a node on it was closed.
        - ``queue_full``: a node had no room for the packet.
        - ``channel_busy``: the sender never found the channel clear.
        - ``retries``: the sender used up its retries.
    unreachable : numpy.ndarray
        The ids of the nodes that have no route to the sink.
    energy_joules : float
        The energy that all nodes spent, the sink included.
    lifetime_days : float
        How long the battery of `first_to_die` lasts if the run repeats.
    first_to_die : int, str or None
        The id of the node whose battery runs out first, or None if none ever does. It is never the sink,
        which has mains power.
    nodes : dict of str to numpy.ndarray
        A row for each node of the network.

        - ``node`` is its id, and ``parent`` the next node on its route, or None if it has none.
        - ``hops`` is the length of its route, or -1 without one.
        - ``generated`` counts its own packets, and ``delivered`` those of them that reached the sink.
        - ``forwarded`` counts the packets that it passed on for others, and ``frames`` the data frames that
          it sent.
        - ``sensing_joules``, ``sending_joules``, ``receiving_joules``, ``listening_joules`` and
          ``sleep_joules`` are its energy in each state, and ``joules`` is their sum.
        - ``lifetime_days`` is how long its battery lasts if the run repeats.
    tasks : dict of str to numpy.ndarray
        A row for each task.

        - ``task`` is its id.
        - ``delivered`` is the share of its data that arrived, from 0 to 1, and 0 for an unserved task. Where
          a task is sampled several times, the best replica counts. The pieces of a split replica count by
          their length.
    packets : dict of str to numpy.ndarray
        A row for each packet.

        - ``node`` is the node that made it, and ``time`` is when.
        - ``delivered`` says whether it reached the sink.
        - ``delay`` is the seconds that this took, or NaN if it was lost.
    battery_seconds : numpy.ndarray
        The times at which the batteries were read.
    battery : numpy.ndarray
        The charge left, from 0 to 1. ``battery[i, j]`` is that of the node in row ``j`` of `nodes`, at the
        time ``battery_seconds[i]``.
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
        """The number of packets lost, for all causes together."""
        return sum(self.lost_by_cause.values())

    @property
    def loss(self) -> float:
        """The share of the packets that were lost, from 0 to 1, or 0 if there were no packets."""
        return self.lost / self.generated if self.generated else 0.0

    def __repr__(self) -> str:
        return (
            f"<Simulation: {self.delivered:,} of {self.generated:,} packets delivered, "
            f"{self.energy_joules:,.1f} J, lifetime {self.lifetime_days:,.1f} days>"
        )


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """What `EnergyModel.predict` expects of a plan.

    The attributes mean what they do in `Simulation`.

    Attributes
    ----------
    energy_joules : float
        The energy that all nodes spend, the sink included.
    lifetime_days : float
        How long the battery of `first_to_die` lasts if the plan repeats.
    first_to_die : int, str or None
        The id of the node whose battery runs out first, or None if none ever does.
    unreachable : numpy.ndarray
        The ids of the nodes that have no route to the sink.
    """

    energy_joules: float
    lifetime_days: float
    first_to_die: int | str | None
    unreachable: Array = field(hash=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prediction) and all(
            np.array_equal(own, vars(other)[name]) for name, own in vars(self).items()
        )
