"""The most that each node may use: its capacity, its storage and its battery."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cats_fast._model.recharge import Recharge
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.measures import MEASURES, Unit, fitting_unit, written_as

_LEAST_DIGITS, _MOST_DIGITS = 4, 13


class Limits(NamedTuple):
    """A number for each node, which is infinite without a limit, and how some were written.

    A capacity is in the tasks' unit, storage in bytes, and a battery in mAh.
    """

    numbers: list[int | float]
    texts: dict[float, str]

    @property
    def is_limited(self) -> Mask:
        return np.array([number < math.inf for number in self.numbers], np.bool_)


class Budget(NamedTuple):
    """One kind of limit, for all of the user's nodes. `name` is its field.

    rates: by signal, how much of it sampling takes in one unit of the axis.
    """

    name: str
    limits: Limits
    rates: Sequence[Fraction]
    recharge: Recharge | None
    axis: Axis

    @property
    def runs_out(self) -> str:
        return "is full" if self.name == "storage" else "runs dry"

    @property
    def plain_rates(self) -> Array:
        """Those of a capacity are whole, so that whole times stay exact."""
        return np.array(self.rates, np.float64 if self.name in MEASURES else np.int64)

    def drawn(self, node: Int64s, signal: Int64s, volume: Array) -> Array:
        """By node, what these volumes take."""
        amounts = volume * self.plain_rates[signal]
        np.add.at(drawn := np.zeros(len(self.limits.numbers), amounts.dtype), node, amounts)
        return drawn

    def size(self, node: int) -> str:
        """As the user wrote it."""
        number = self.limits.numbers[node]
        if self.name in MEASURES:
            return written_as(self.name, number, self.unit(node).name)
        return self.limits.texts.get(number) or self.axis.amount(number)

    def unit(self, node: int) -> Unit:
        """That in which a node's storage or battery was given."""
        number = self.limits.numbers[node]
        written = MEASURES[self.name].unit_named(self.limits.texts.get(number, "").rpartition(" ")[2])
        return written or fitting_unit(self.name, number)

    def amounts(self, node: int, *numbers: float) -> list[str]:
        """In the unit of the node's budget, with enough digits to tell them apart."""
        if self.name not in MEASURES:
            return list(map(self.axis.amount, numbers))
        unit = self.unit(node)
        values = [number / float(unit.size) for number in numbers]
        for digits in range(_LEAST_DIGITS, _MOST_DIGITS + 1):
            shown = [_with_digits(value, digits) for value in values]
            if len(set(shown)) == len({f"{value:.{_MOST_DIGITS}g}" for value in values}):
                break
        return [f"{text} {unit.name}" for text in shown]


def _with_digits(value: float, digits: int) -> str:
    """All that stand before the point are kept."""
    digits = max(digits, len(f"{value:.0f}"))
    return np.format_float_positional(value, digits, unique=False, fractional=False, trim="-")


class Channels(NamedTuple):
    """The pairs of a node and a signal that tasks can use, by node and then by signal.

    `node` has positions among the user's `node_ids`, and the `budgets` are by those too.
    """

    node: Int64s
    signal: Int64s
    node_ids: Array
    budgets: Sequence[Budget]
