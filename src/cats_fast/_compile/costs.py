"""Costs by node become weights, and a plan gets its cost and a bound on it."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.budgets import HEAVIEST_WEIGHT
from cats_fast._values.errors import InputError
from cats_fast._values.ids import positions_of
from cats_fast._values.messages import IN_SHELL, option
from cats_fast._values.ticks import ROUNDING_TICKS, TimeScale, digits_needed

_STEPS_OF_LIGHTEST = 2.0**20


class Weights(NamedTuple):
    """Whole numbers, each of which times `unit` is its node's cost; or unless `is_exact`, just under it."""

    weight: Floats
    unit: Fraction
    is_exact: bool


def costs_of(tasks: ProblemData) -> Array:
    if isinstance(tasks.cost, str):
        raise InputError(tasks.cost)
    if tasks.cost is None:
        remedy = "--nodes" if IN_SHELL.get() else "cost= by node, or nodes"
        raise InputError(f"{option('objective', 'cost')} needs costs: give {remedy} with a column cost")
    return tasks.cost


def weights_of(costs: Array) -> Weights:
    values = costs.astype(np.float64)
    if not values.any():
        return Weights(values, Fraction(1), True)
    finest = min(math.floor(math.log10(HEAVIEST_WEIGHT) - math.log10(values.max())), 22)
    if (digits := digits_needed(values, 0, finest)) <= finest:
        whole = np.rint(values * 10.0**digits)
        common = int(np.gcd.reduce(whole.astype(np.int64)))
        return Weights(whole / common, Fraction(common, 10**digits), True)
    unit = 2.0 ** math.ceil(
        math.log2(max(values[values > 0].min() / _STEPS_OF_LIGHTEST, values.max() / HEAVIEST_WEIGHT))
    )
    weight = np.floor(values / unit)
    return Weights(weight, Fraction(unit), bool((weight * unit == values).all()))


def cost_of(tasks: ProblemData, plan: Plan) -> int | float:
    nodes, volumes = plan.loads["node"], plan.loads["volume"]
    costs = costs_of(tasks)[positions_of(nodes, tasks.node_ids)]
    products = [cost * volume for cost, volume in zip(costs.tolist(), volumes.tolist(), strict=True)]
    is_whole = costs.dtype.kind == volumes.dtype.kind == "i"
    return sum(products) if is_whole else float(f"{math.fsum(products):.15g}")


def state_cost(tasks: ProblemData, plan: Plan, scale: TimeScale, bound: int) -> None:
    """`bound` is in weighted ticks. A proof about rounded costs is none about the user's own."""
    weight, unit, is_exact = weights_of(costs_of(tasks))
    if plan.resolution is not None:
        bound = max(bound - ROUNDING_TICKS * len(plan.assignments["task"]) * int(weight.max(initial=0)), 0)
    if plan.status == "optimal" and not is_exact:
        plan.status = "feasible"
    plan.cost, least = cost_of(tasks, plan), bound * unit / 10**scale.digits
    least_stated = math.floor(least) if isinstance(plan.cost, int) else float(least)
    plan.cost_bound = plan.cost if plan.status == "optimal" else min(least_stated, plan.cost)
