"""What the planner needs to know of a network's energy."""

from typing import Any, NamedTuple, Protocol

from cats_fast._values.arrays import Floats, Int64s, Mask


class EnergyRates(NamedTuple):
    """What a second for which a node is on costs, for each of a problem's nodes, in joules.

    is_routed: whether the node's packets can reach the sink. The other figures of one without are 0.
    joules: over the whole network, on top of what it draws when idle.
    offsets, battery, drain: node `n` takes `drain[offsets[n]:offsets[n + 1]]` from these, once each.
    idle: what each battery gives over the problem's time if nothing is sampled. All are equally large.
    """

    is_routed: Mask
    joules: Floats
    offsets: Int64s
    battery: Int64s
    drain: Floats
    idle: Floats


class EnergySource(Protocol):
    """A `cats_fast.sim.EnergyModel`."""

    def rates(self, problem: Any) -> EnergyRates: ...
