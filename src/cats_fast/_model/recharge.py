"""When nodes' stores are recharged."""

from typing import NamedTuple

from cats_fast._values.arrays import Array, Int64s

EACH_NODE = -1
IN_WORDS = {"capacity": "a capacity", "storage": "storage", "battery": "a battery"}
BUDGETS = tuple(IN_WORDS)


class Recharge(NamedTuple):
    """Rows by node and then by time, those for `EACH_NODE` first. Times are on the tasks' axis.

    amount: plain numbers in the unit of its budget's `Limits`, which may be infinite.
    """

    node: Int64s
    time: Array
    amount: Array

    def only(self, rows: Array) -> "Recharge":
        return Recharge._make(column[rows] for column in self)
