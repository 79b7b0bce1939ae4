"""A problem's limits as budgets that its signals draw on."""

import math
from fractions import Fraction

from cats_fast._model.limits import Budget
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import BUDGETS
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.units import SECONDS_IN

_SIMPLE_DENOMINATOR = 10**6


def budgets_of(tasks: ProblemData) -> list[Budget]:
    """Those that it has, in the order of `BUDGETS`."""
    if tasks.channels is not None:
        return list(tasks.channels.budgets)
    return [
        Budget(name, limits, _rates(tasks, name), tasks.recharge_of(name), tasks.axis)
        for name in BUDGETS
        if (limits := getattr(tasks, name)) is not None
    ]


def _rates(tasks: ProblemData, budget: str) -> list[Fraction]:
    """A signal lacks its rate only if none of its candidates has the budget."""
    if budget not in DRAWN_AT:
        return [Fraction(1)] * len(tasks.signal_names)
    assert tasks.signals is not None
    per_unit = SECONDS_IN[tasks.axis.unit or "s"] / SECONDS_IN["h" if budget == "battery" else "s"]
    given = tasks.signals.values_of(DRAWN_AT[budget], tasks.signal_names).tolist()
    return [Fraction(0) if math.isnan(rate) else _as_meant(rate) * per_unit for rate in given]


def _as_meant(rate: float) -> Fraction:
    """2 MB/h are 5000/9 bytes a second, which no float is."""
    simple = Fraction(rate).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if abs(float(simple) - rate) <= 2 * math.ulp(rate) else Fraction(str(rate))
