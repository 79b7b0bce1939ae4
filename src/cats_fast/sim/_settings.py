"""The arguments that `simulate` and `EnergyModel` share, checked."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Id
from cats_fast._values.messages import named, option
from cats_fast.sim._checks import check_choice, check_number, check_type
from cats_fast.sim._energy import Mote, as_mote
from cats_fast.sim._links import Links
from cats_fast.sim._radio import Radio
from cats_fast.sim._shadowing import make_links
from cats_fast.sim._traffic import LONGEST_SECONDS

Mac = Literal["csma", "lpl"]
_LEAST_DUTY_CYCLE = 1e-5
"""A wake-up every 18 minutes. With much rarer ones, a long queue would outlast the clock."""


class Settings(NamedTuple):
    """`sink` is a position among the network's nodes."""

    sink: int
    radio: Radio
    mote: Mote
    mac: Mac
    duty_cycle: float
    period: float
    duration: float

    def duty_cycles(self, node_count: int) -> Floats:
        shares = np.full(node_count, self.duty_cycle)
        if self.mac == "lpl":
            shares[self.sink] = 1
        return shares


def checked_settings(
    network: Nodes | Links,
    sink: Id,
    radio: Radio | None,
    mote: Mote | str,
    mac: Mac,
    duty_cycle: float,
    period: float,
    duration: float,
) -> Settings:
    radio, mote = Radio() if radio is None else radio, as_mote(mote)
    check_type("network", network, Nodes, Links)
    check_type("radio", radio, Radio)
    check_choice("mac", mac, get_args(Mac))
    check_number("duty_cycle", duty_cycle, 0, 1)
    if mac == "lpl" and duty_cycle < _LEAST_DUTY_CYCLE:
        raise InputError(
            f"with {option('mac', 'lpl')}, {named('duty_cycle')} must be from {_LEAST_DUTY_CYCLE:.5f} to 1, "
            f"not {duty_cycle}: a radio has to wake to receive, and 1 keeps it always on"
        )
    check_number("period", period, 1e-4, LONGEST_SECONDS)
    check_number("duration", duration, 0, LONGEST_SECONDS)
    root = _find_sink(sink, network.ids)
    return Settings(root, radio, mote, mac, float(duty_cycle), float(period), float(duration))


def links_of(network: Nodes | Links, seed: int) -> Links:
    return network if isinstance(network, Links) else make_links(network, seed=seed)


def _find_sink(sink: Id, ids: Array) -> int:
    position = int(positions_of(as_ids([sink], "sinks"), ids)[0])
    if position < 0:
        raise InputError(
            f"the sink {sink} is not one of the nodes: {listing(ids, len(ids)) or 'there are none'}"
        )
    return position
