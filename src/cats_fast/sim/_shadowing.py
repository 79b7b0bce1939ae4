"""Links from positions, by log-normal shadowing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cats_fast._input.nodes.nodes import Nodes, on_globe, positions_of_all
from cats_fast._values.arrays import Floats
from cats_fast._values.errors import InputError
from cats_fast._values.messages import warn
from cats_fast.sim._checks import check_number, check_type, generator
from cats_fast.sim._links import KEPT_BELOW_NOISE_DB, NOISE_DBM, Links, matters

MOST_PAIRS = 5 * 10**7
_COUNTED_AT_ONCE = 128
_DEVIATIONS = 3
"""Pairs so far apart that shadowing would have to exceed this to matter are never drawn."""


@dataclass(frozen=True, kw_only=True)
class Channel:
    """How signals fade with distance, for `make_links`.

    This is log-normal shadowing, the model of TOSSIM's link generator. The defaults are those of the paper's
    Fig. 14. The gain of a link between nodes that are ``metres`` apart is::

        power_dbm - reference_loss_db - 10 * exponent * log10(metres / reference_metres)

    plus a normal draw, the shadowing, which both directions of the link share.

    Parameters
    ----------
    exponent : float, default 4.7
        The path loss exponent. The higher it is, the faster a signal fades with distance.
    shadowing_db : float, default 3.2
        The standard deviation of the shadowing, in dB.
    reference_loss_db : float, default 55.4
        The loss at the reference distance, in dB.
    reference_metres : float, default 1.0
        The reference distance. Nodes that are nearer to each other count as this far apart.
    power_dbm : float, default 0.0
        The mean power with which the nodes send, in dBm.
    noise_dbm : float, default -105.0
        The mean noise floor of the nodes, in dBm.
    noise_spread_db : float, default 4.0
        The noise during a frame is uniform within this many dB on either side of a node's floor.
    noise_variance, power_variance : float, default 0.0
        How much the nodes' hardware differs. Each node's noise floor and output power get a normal offset
        with these variances, in dB squared.
    covariance : float, default 0.0
        The covariance of those two offsets, in dB squared.

    Raises
    ------
    InputError
        If a value is out of its range, or the covariance is too large for the variances.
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
    """Draw the radio links between nodes at random, from their positions.

    Links more than 10 dB under the noise floor are left out.

    Parameters
    ----------
    nodes : Nodes
        The nodes, each with a position in metres, or in degrees on the globe.
    channel : Channel, optional
        How signals fade with distance. The default is ``Channel()``.
    seed : int, default 0
        The seed of the draw.

    Returns
    -------
    Links
        The links, for `simulate` or `EnergyModel`.

    Raises
    ------
    InputError
        If a node has no position, or over 50 million pairs of nodes are within reach of each other.

    See Also
    --------
    read_links : Read links from a file.
    """
    channel = Channel() if channel is None else channel
    check_type("channel", channel, Channel)
    return drawn_links(nodes, channel, seed, MOST_PAIRS)


def drawn_links(nodes: Nodes, channel: Channel, seed: int, most_pairs: int) -> Links:
    check_type("nodes", nodes, Nodes)
    points, rng = positions_of_all(nodes), generator(seed, "links")
    points = on_globe(points) if nodes.geographic else points
    if len(points) > 2 and (extent := np.ptp(points, axis=0).max()) < channel.reference_metres / 2:
        warn(
            f"all {len(points):,} nodes lie within {extent:.3g} m, so distance plays no part in their links; "
            "check that positions are in metres"
        )
    hardware = [[channel.noise_variance, channel.covariance], [channel.covariance, channel.power_variance]]
    noise, power = rng.multivariate_normal([channel.noise_dbm, channel.power_dbm], hardware, len(points)).T

    margin_db = power.max() - channel.reference_loss_db - noise.min() + KEPT_BELOW_NOISE_DB
    margin_db += _DEVIATIONS * channel.shadowing_db
    reach = channel.reference_metres * 10 ** (margin_db / (10 * channel.exponent))
    one, other = _pairs_within(points, reach, most_pairs)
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


def _pairs_within(points: Floats, reach: float, most: int) -> tuple[np.ndarray, np.ndarray]:
    count, tree, ends = len(points), KDTree(points), 0
    # Counting far too many pairs to the end would itself take minutes.
    for first in range(0, count if count**2 > 2 * most else 0, _COUNTED_AT_ONCE):
        some = points[first : first + _COUNTED_AT_ONCE]
        ends += int(np.sum(tree.query_ball_point(some, reach, return_length=True))) - len(some)
        if ends > 2 * most:
            raise InputError(
                f"the pairs of nodes within radio reach ({reach:.3g} m) of each other are over the limit "
                f"of {most:,}; check that positions are in metres"
            )
    # Sorted, so that the draws do not depend on how SciPy walks its tree.
    return np.divmod(np.sort(tree.query_pairs(reach, output_type="ndarray") @ [count, 1]), count)
