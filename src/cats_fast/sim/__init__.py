"""What a plan means on the air: how much data arrives, and when the first battery dies.

`simulate(plan, nodes, sink)` sends the plan's samples to the sink over an IEEE 802.15.4 network.
`EnergyModel(nodes, sink)` works out its joules without the packets, and tells a planner what sampling costs.
"""

from cats_fast.sim._energy import Mote
from cats_fast.sim._energy_model import EnergyModel
from cats_fast.sim._link_files import read_links
from cats_fast.sim._links import Links
from cats_fast.sim._radio import Radio
from cats_fast.sim._result import Prediction, Simulation
from cats_fast.sim._shadowing import Channel, make_links
from cats_fast.sim._simulate import simulate

__all__ = [
    "Channel",
    "EnergyModel",
    "Links",
    "Mote",
    "Prediction",
    "Radio",
    "Simulation",
    "make_links",
    "read_links",
    "simulate",
]
