"""Capacities and the measure of balance, as budgets of ticks."""

import math

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import UNLIMITED, one_for_each_node
from cats_fast._values.instance import Instance
from cats_fast._values.ticks import ROUNDING_TICKS, TimeScale

_FINEST_SHARE = 2**40  # well within what a float holds exactly
_TICKS_PER_ROUNDED_ONE = 10**12  # a running plan may have been rounded to coarser ticks


def with_limits(instance: Instance, tasks: ProblemData, scale: TimeScale, *, balance: bool) -> Instance:
    """`scale` is that of the instance."""
    if tasks.capacity is None and not balance:
        return instance
    if tasks.capacity is not None:
        ticks = {amount: scale.ticks_within(amount) for amount in set(tasks.capacity.numbers)}
        capacity = np.array([ticks[own] for own in tasks.capacity.numbers], np.int64)
        instance = instance._replace(budgets=one_for_each_node(capacity))
    if balance:
        instance = instance._replace(levelled=one_for_each_node(_balance_units(tasks, scale, instance)))
    if scale.resolution is not None:
        instance = instance._replace(
            noise=ROUNDING_TICKS * int(np.bincount(instance.candidates).max(initial=0))
        )
    if tasks.recharge is not None:
        from cats_fast._compile.stores import with_stores

        instance = with_stores(instance, tasks, scale)
    return instance.frozen()


def with_room_for_rounding(instance: Instance) -> Instance:
    """Its capacities and stores, each raised by the ticks of a load that may be due to rounding."""
    assert instance.budgets is not None

    def raised(limits: Int64s, units_per_tick: int) -> Int64s:
        noise = min(instance.noise * units_per_tick, UNLIMITED // 2)
        return np.minimum(limits + limits // _TICKS_PER_ROUNDED_ONE + noise, UNLIMITED)

    stores = instance.stores
    stores = stores and stores._replace(size=raised(stores.size, stores.fine))
    return instance._replace(
        budgets=instance.budgets._replace(size=raised(instance.budgets.size, 1), stores=stores)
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
