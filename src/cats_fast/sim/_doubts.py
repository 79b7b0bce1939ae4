"""Warnings of results that are right by the model, and yet mean nothing."""

from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.messages import warn
from cats_fast._values.units import DAY
from cats_fast.sim._settings import Settings
from cats_fast.sim._timing import air_times
from cats_fast.sim._traffic import SECOND, Spans, packet_counts


def warn_of_run(ids: Array, sink: int, senders_hops: Int64s, days: Floats, seconds: float) -> None:
    """`senders_hops` are those of the nodes that sample, and `days` are all nodes' lifetimes."""
    if (senders_hops < 0).any() and not (senders_hops > 0).any():
        warn(
            f"no node that samples has a route to the sink {ids[sink]}, so no packet is sent; "
            "check the sink, and the links or the unit of the positions"
        )
    if days.min() * DAY < seconds:
        warn(
            f"the battery of node {ids[days.argmin()]} lasts {days.min():,.3g} of the run's "
            f"{seconds / DAY:,.3g} days, but the figures count on the node until the end"
        )


def warn_of_jam(settings: Settings, sampled: Spans, hops: Int64s, seconds: float) -> None:
    """The sink receives one frame at a time."""
    packets = packet_counts(sampled.end - sampled.start, settings.period)[hops[sampled.node] > 0].sum()
    if (needed := packets * air_times(settings.radio)[0] / SECOND) > max(seconds, 1):
        warn(
            f"the sink needs {needed:,.0f} s to receive the packets of {seconds:,.1f} s, so many would be "
            "lost; the prediction takes all to arrive"
        )
