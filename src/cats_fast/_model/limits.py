"""The most that each node may use, such as its capacity."""

from typing import NamedTuple

from cats_fast._values.axis import Axis


class Limits(NamedTuple):
    """A number for each node, in the tasks' unit and infinite without a limit, and how some were written."""

    numbers: list[int | float]
    texts: dict[float, str]

    def shown(self, node: int, axis: Axis) -> str:
        return self.texts.get(self.numbers[node]) or axis.amount(self.numbers[node])
