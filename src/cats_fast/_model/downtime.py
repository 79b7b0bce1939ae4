"""When nodes are closed."""

from typing import NamedTuple

import numpy as np

from cats_fast._model.intervals import sampled_intervals
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.lists import gather_ranges, overlapping, owners
from cats_fast._values.memory import lack_of_memory
from cats_fast._values.time_grid import TimeGrid, grid_for, is_far

_BYTES_PER_PIECE = 200  # by the time that it is planned


class Downtime(NamedTuple):
    """Stretches by node and then by time, which never touch. One that has no begin or end has a far one."""

    node: Int64s
    begin: Array
    end: Array

    def in_ticks(self, grid: TimeGrid) -> "Downtime":
        return Downtime(self.node, grid.ticks(self.begin), grid.ticks(self.end))

    def in_service(self, grid: TimeGrid, node_count: int) -> tuple[Array, Array]:
        """By node, the ticks before which and after which it is closed for good."""
        opens, closes = np.full(node_count, -grid.far), np.full(node_count, grid.far)
        is_first, is_last = self.begin <= -grid.far, self.end >= grid.far
        opens[self.node[is_first]], closes[self.node[is_last]] = self.end[is_first], self.begin[is_last]
        return opens, closes

    def pieces(self, node: Array, begin: Array, end: Array) -> tuple[Int64s, Array, Array]:
        """What is left of these windows, as the offsets of each one's pieces, their begins and their ends.

        A piece can end before it begins. All is in ticks.
        """
        first, past = overlapping(self, (node, begin, end))
        count = len(first) + int((past - first).sum())
        if lack := lack_of_memory(_BYTES_PER_PIECE * count):
            raise InputError(
                f"downtime cuts the tasks' windows on their candidates into {count:,} pieces, which {lack}; "
                "give the tasks shorter windows or fewer candidates"
            )
        offsets, following = gather_ranges(first, past + 1)
        opens, closes = self.end[following - 1], self.begin[following.clip(max=len(self.node) - 1)]
        opens[offsets[:-1]], closes[offsets[1:] - 1] = begin, end
        return offsets, opens, closes

    def leaves_room(self, grid: TimeGrid, node: Array, begin: Array, end: Array, length: Array) -> Array:
        """Whether a piece of each window holds its length."""
        offsets, opens, closes = self.pieces(node, begin, end)
        window = owners(offsets)
        return np.bincount(window[grid.holds(opens, closes, length[window])], minlength=len(node)) > 0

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
    if not (given := [part for part in parts if part is not None]):
        return None
    grid = grid_for(*(times for part in given for times in part[1:]))
    node, begin, end = map(np.concatenate, zip(*(part.in_ticks(grid) for part in given), strict=True))
    if not (lasts := begin < end).any():
        return None
    union = sampled_intervals({"node": node[lasts], "start": begin[lasts], "end": end[lasts]})
    return Downtime(union["node"], grid.times(union["start"]), grid.times(union["end"]))
