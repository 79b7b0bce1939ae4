"""Links from positions, by log-normal shadowing."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cats_fast._input.nodes.nodes import Nodes, on_globe, positions_of_all
from cats_fast._values.arrays import Floats
from cats_fast._values.errors import InputError
from cats_fast.sim._checks import check_number, check_type, generator
from cats_fast.sim._links import KEPT_BELOW_NOISE_DB, NOISE_DBM, Links, matters

_MOST_PAIRS = 5 * 10**7
_DEVIATIONS = 3
"""Pairs so far apart that shadowing would have to exceed this to matter are never drawn."""


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The model of TOSSIM's link generator. The defaults are those of the paper's Fig. 14.

    A link's gain is `power_dbm - reference_loss_db - 10 exponent log10(metres / reference_metres)`, plus a
    normal draw of deviation `shadowing_db` that both directions share. Nearer pairs count as
    `reference_metres` apart. Each node's noise floor and output power have a normal offset with the given
    variances and covariance, in dB squared.
    """

    exponent: float = 4.7
    shadowing_db: float = 3.2
    reference_loss_db: float = 55.4
    reference_metres: float = 1.0
    power_dbm: float = 0.0
    noise_dbm: float = NOISE_DBM
    noise_spread_db: float = 4.0
    noise_variance: float = 0.0
    power_variance: float = 0.0
    covariance: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in CHANNEL_LIMITS.items():
            check_number(name, getattr(self, name), low, high)
        if self.covariance**2 > self.noise_variance * self.power_variance * (1 + 1e-9):
            raise InputError(
                f"the covariance {self.covariance:g} is too large for the variances "
                f"{self.noise_variance:g} and {self.power_variance:g}"
            )


CHANNEL_LIMITS = {
    "exponent": (0.5, 20),
    "shadowing_db": (0, 30),
    "reference_loss_db": (0, 200),
    "reference_metres": (1e-6, 1e6),
    "power_dbm": (-100, 100),
    "noise_dbm": (-200, 0),
    "noise_spread_db": (0, 100),
    "noise_variance": (0, 100),
    "power_variance": (0, 100),
    "covariance": (-100, 100),
}


def make_links(nodes: Nodes, channel: Channel | None = None, seed: int = 0) -> Links:
    """Draw the links between nodes whose positions are in metres, or in degrees on the globe."""
    channel = Channel() if channel is None else channel
    check_type("channel", channel, Channel)
    check_type("nodes", nodes, Nodes)
    points, rng = positions_of_all(nodes), generator(seed, "links")
    points = on_globe(points) if nodes.geographic else points
    hardware = [[channel.noise_variance, channel.covariance], [channel.covariance, channel.power_variance]]
    noise, power = rng.multivariate_normal([channel.noise_dbm, channel.power_dbm], hardware, len(points)).T

    margin_db = power.max() - channel.reference_loss_db - noise.min() + KEPT_BELOW_NOISE_DB
    margin_db += _DEVIATIONS * channel.shadowing_db
    reach = channel.reference_metres * 10 ** (margin_db / (10 * channel.exponent))
    one, other = _pairs_within(points, reach)
    distance = np.sqrt(sum((axis[one] - axis[other]) ** 2 for axis in points.T)) / channel.reference_metres
    loss = channel.reference_loss_db + 10 * channel.exponent * np.log10(np.maximum(distance, 1))
    loss -= rng.normal(0, channel.shadowing_db, len(loss))

    directions = []
    for source, target in (one, other), (other, one):
        gain = power[source] - loss
        kept = matters(gain, noise[target])
        directions.append((source[kept], target[kept], gain[kept]))
    source, target, gain = map(np.concatenate, zip(*directions, strict=True))
    return Links(nodes.ids, source, target, gain, noise_dbm=noise, noise_spread_db=channel.noise_spread_db)


def _pairs_within(points: Floats, reach: float) -> tuple[np.ndarray, np.ndarray]:
    count, tree = len(points), KDTree(points)
    if count**2 > 2 * _MOST_PAIRS and (pairs := int(tree.count_neighbors(tree, reach)) // 2) > _MOST_PAIRS:
        raise InputError(
            f"{pairs:,} pairs of nodes are within radio reach ({reach:.3g} m) of each other, over the limit "
            f"of {_MOST_PAIRS:,}; check that positions are in metres"
        )
    # Sorted, so that the draws do not depend on how SciPy walks its tree.
    return np.divmod(np.sort(tree.query_pairs(reach, output_type="ndarray") @ [count, 1]), count)
