"""When nodes are closed."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.plan import sampled_intervals
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.lists import gather_ranges, overlapping, owners
from cats_fast._values.ruler import Ruler, is_far, ruler_for


class Downtime(NamedTuple):
    """Stretches by node and then by time, which never touch. One that has no begin or end has a far one."""

    node: Int64s
    begin: Array
    end: Array

    def in_ticks(self, ruler: Ruler) -> "Downtime":
        return Downtime(self.node, ruler.ticks(self.begin), ruler.ticks(self.end))

    def in_service(self, ruler: Ruler, node_count: int) -> tuple[Array, Array]:
        """By node, the ticks before which and after which it is closed for good."""
        opens, closes = np.full(node_count, -ruler.far), np.full(node_count, ruler.far)
        is_first, is_last = self.begin <= -ruler.far, self.end >= ruler.far
        opens[self.node[is_first]], closes[self.node[is_last]] = self.end[is_first], self.begin[is_last]
        return opens, closes

    def pieces(self, node: Array, begin: Array, end: Array) -> tuple[Int64s, Array, Array]:
        """What is left of these windows, as the offsets of each one's pieces, their begins and their ends.

        A piece can end before it begins. All is in ticks.
        """
        first, past = overlapping(self, (node, begin, end))
        offsets, following = gather_ranges(first, past + 1)
        opens, closes = self.end[following - 1], self.begin[following.clip(max=len(self.node) - 1)]
        opens[offsets[:-1]], closes[offsets[1:] - 1] = begin, end
        return offsets, opens, closes

    def leaves_room(self, ruler: Ruler, node: Array, begin: Array, end: Array, length: Array) -> Array:
        """Whether a piece of each window holds its length."""
        offsets, opens, closes = self.pieces(node, begin, end)
        window = owners(offsets)
        return np.bincount(window[ruler.holds(opens, closes, length[window])], minlength=len(node)) > 0

    def shown(self, stretch: int, axis: Axis) -> str:
        times = np.array([self.begin[stretch], self.end[stretch]])
        has_begin, has_end = ~is_far(times)
        if has_begin and has_end:
            return f"from {axis.time(times[0])} to {axis.time(times[1])}"
        if has_begin:
            return f"from {axis.time(times[0])} on"
        return f"until {axis.time(times[1])}" if has_end else "throughout"


def merged(*parts: Downtime | None) -> Downtime | None:
    """From stretches in any order and of any type. None if none has a length."""
    if not (given := [own for own in parts if own is not None]):
        return None
    ruler = ruler_for(*(times for own in given for times in own[1:]))
    node, begin, end = map(np.concatenate, zip(*(own.in_ticks(ruler) for own in given), strict=True))
    if not (lasts := begin < end).any():
        return None
    union = sampled_intervals({"node": node[lasts], "start": begin[lasts], "end": end[lasts]})
    return Downtime(union["node"], ruler.times(union["start"]), ruler.times(union["end"]))
