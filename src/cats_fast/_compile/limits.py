"""The nodes' limits and the measure of balance, as budgets of ticks."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cats_fast._compile.draws import draws_of, draws_on
from cats_fast._model.limits import Budget, Channels, Limits
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Int64s
from cats_fast._values.axis import Axis
from cats_fast._values.budgets import UNLIMITED, Budgets, one_for_each_node
from cats_fast._values.instance import Instance
from cats_fast._values.ticks import ROUNDING_TICKS, TimeScale

_FINEST_SHARE = 2**40  # well within what a float holds exactly
_TICKS_PER_ROUNDED_ONE = 10**12  # a running plan may have been rounded to coarser ticks


def with_limits(instance: Instance, tasks: ProblemData, scale: TimeScale, *, balance: bool) -> Instance:
    """`scale` is that of the instance."""
    if not tasks.has_budgets and not balance:
        return instance
    noise, draws = 0, draws_of(tasks, instance) if tasks.has_budgets else None
    if draws is not None:
        ticks = {amount: scale.ticks_within(amount) for amount in set(draws.sizes)}
        draws.budgets.size[:], noise = [ticks[own] for own in draws.sizes], draws.noise
        instance = instance._replace(budgets=draws.budgets)
    if balance and tasks.channels is not None:
        instance = instance._replace(levelled=_levelled_on(tasks.channels, tasks.axis, scale, instance))
    elif balance:
        instance = instance._replace(levelled=one_for_each_node(_balance_units(tasks, scale, instance)))
    if scale.resolution is not None:
        noise += ROUNDING_TICKS * int(np.bincount(instance.candidates).max(initial=0))
    instance = instance._replace(noise=noise) if noise else instance
    if draws is not None and draws.recharge is not None:
        from cats_fast._compile.stores import with_stores

        instance = with_stores(instance, draws, scale)
    return instance.frozen()


def with_room_for_rounding(instance: Instance) -> Instance:
    """Its budgets and stores, each raised by the ticks of a load that may be due to rounding."""
    assert instance.budgets is not None
    rates = instance.budgets.total_rates

    def raised(limits: Int64s, units_per_tick: int) -> Int64s:
        most = UNLIMITED // 2 // rates.clip(min=1)
        noise = rates * np.minimum(min(instance.noise * units_per_tick, UNLIMITED // 2), most)
        roomy: Int64s = np.minimum(limits + limits // _TICKS_PER_ROUNDED_ONE + noise, UNLIMITED)
        return roomy

    stores = instance.stores
    stores = stores and stores._replace(size=raised(stores.size, stores.fine))
    return instance._replace(
        budgets=instance.budgets._replace(size=raised(instance.budgets.size, 1), stores=stores)
    )


def balanced_budgets(
    budgets: Sequence[Budget], axis: Axis, node_count: int, signal_count: int
) -> list[Budget]:
    """What `balance` measures against. A node without any budget gets the largest of each kind."""
    kinds = [kind for kind in budgets if kind.limits.is_limited.any()]
    if not kinds:
        return [Budget("capacity", Limits([1] * node_count, {}), [Fraction(1)] * signal_count, None, axis)]
    has_any = np.any([kind.limits.is_limited for kind in kinds], axis=0)
    balanced = []
    for kind in kinds:
        sizes = np.array(kind.limits.numbers, np.float64)
        largest = sizes[sizes < np.inf].max() or 1
        sizes = np.where(has_any & (sizes > 0), sizes, largest)
        balanced.append(kind._replace(limits=kind.limits._replace(numbers=sizes.tolist()), recharge=None))
    return balanced


def _levelled_on(channels: Channels, axis: Axis, scale: TimeScale, instance: Instance) -> Budgets:
    """A size that is finer than a tick is scaled up together with its rates, so that its shares stay true."""
    counts = len(channels.node_ids), int(channels.signal.max(initial=0)) + 1
    draws = draws_on(channels, balanced_budgets(channels.budgets, axis, *counts), instance)
    rates, sizes, factors = draws.budgets.total_rates.tolist(), [], []
    for amount, rate in zip(draws.sizes, rates, strict=True):
        exact = (
            min(Fraction(str(amount)) * 10**scale.digits, Fraction(UNLIMITED // 2)) if rate else Fraction(1)
        )
        factors.append(
            max(min(exact.denominator, draws.most_rate // max(rate, 1), _FINEST_SHARE // math.ceil(exact)), 1)
        )
        sizes.append(max(round(exact * factors[-1]), 1))
    budgets = draws.budgets
    return budgets._replace(
        size=np.array(sizes, np.int64), rate=budgets.rate * np.array(factors, np.int64)[budgets.budget]
    )


def _balance_units(tasks: ProblemData, scale: TimeScale, instance: Instance) -> Int64s:
    """What each node's load is measured against: its capacity, or else the largest that any node has."""
    if tasks.capacity is None or instance.budgets is None:
        return np.ones(instance.node_count, np.int64)
    units, limited = instance.budgets.size, instance.budgets.size < UNLIMITED
    # Only their ratios matter, so capacities that are finer than a tick need not lose their digits.
    exact = np.where(limited, tasks.capacity.numbers, 0).astype(np.float64) * 10.0**scale.digits
    if (np.abs(exact - units) > 1e-6)[limited].any() and 0 < exact.max() < _FINEST_SHARE:
        units = np.rint(exact * 10.0 ** math.floor(math.log10(_FINEST_SHARE / exact.max()))).astype(np.int64)
    return np.maximum(np.where(limited, units, units[limited].max(initial=1)), 1)
