"""Windows that differ by node: the rows that a problem holds."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int32s, Int64s, Mask

ANY_NODE, OTHER_NODE = -1, -2
"""A row for all its task's candidates, and one on a node that is no task's candidate."""


class WindowRows(NamedTuple):
    """Tasks and nodes are positions. The `end` of an `endless` row means nothing."""

    task: Int64s
    node: Int32s
    begin: Array
    end: Array
    length: Array
    endless: Mask

    def only(self, rows: Array) -> "WindowRows":
        rows = rows.nonzero()[0] if rows.dtype.kind == "b" else rows.astype(np.intp, copy=False)
        columns: list[Array] = [column.take(rows) for column in self]
        return WindowRows(*columns)

    def followed_by(self, more: "WindowRows") -> "WindowRows":
        columns: list[Array] = [np.concatenate([column, more[at]]) for at, column in enumerate(self)]
        return WindowRows(*columns)

    def clipped(self, begin: Array, end: Array, endless: Mask | None) -> "WindowRows":
        """Within their tasks' own times. The arguments are by task."""
        closes, is_open = end[self.task], np.False_ if endless is None else endless[self.task]
        return self._replace(
            begin=np.maximum(self.begin, begin[self.task]),
            end=np.where(is_open | (~self.endless & (self.end < closes)), self.end, closes),
            endless=self.endless & is_open,
        )


def row_keys(task: Int64s, node: Array, node_count: int) -> Int64s:
    """Numbers that order rows by task and then by node."""
    keys: Int64s = task * (node_count - OTHER_NODE) + node
    return keys


class RowCounts(NamedTuple):
    """The user's rows, and those of them that are passed over."""

    given: int
    too_short: int
    on_other_nodes: int


class Windows(NamedTuple):
    """`rows` are the user's, and each other task's own window on any node. They come by `row_keys`.

    usable: the rows on a candidate that hold their length, once clipped.
    counts: None where the rows are the sun's, and not a table's.
    """

    rows: WindowRows
    usable: Int32s
    counts: RowCounts | None
