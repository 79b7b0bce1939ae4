"""When nodes' stores are recharged."""

from typing import NamedTuple

from cats_fast._values.arrays import Array, Int64s

EACH_NODE = -1


class Recharge(NamedTuple):
    """Rows by node and then by time, those for `EACH_NODE` first. Times are on the tasks' axis.

    amount: plain numbers in the axis's unit, which may be infinite.
    """

    node: Int64s
    time: Array
    amount: Array
