"""Capacities and the measure of balance, in ticks."""

import math

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.checked import Checked
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import UNLIMITED, Instance
from cats_fast._values.ticks import ROUNDING_TICKS

_FINEST_SHARE = 2**40  # well within what a float holds exactly


def with_limits(compiled: Compiled, *, balance: bool) -> Compiled:
    tasks, instance = compiled.tasks, compiled.instance
    if tasks.capacity is None and not balance:
        return compiled
    if tasks.capacity is not None:
        ticks = {amount: tasks.scale.ticks_within(amount) for amount in set(tasks.capacity.numbers)}
        instance = instance._replace(
            capacity=np.array([ticks[own] for own in tasks.capacity.numbers], np.int64)
        )
    if balance:
        instance = instance._replace(balance_by=_balance_units(tasks, instance))
    if tasks.scale.resolution is not None:
        instance = instance._replace(
            noise=ROUNDING_TICKS * int(np.bincount(instance.candidates).max(initial=0))
        )
    return compiled._replace(instance=instance.frozen())


def _balance_units(tasks: Checked, instance: Instance) -> Int64s:
    """What each node's load is measured against: its capacity, or else the largest that any node has."""
    if tasks.capacity is None or instance.capacity is None:
        return np.ones(instance.node_count, np.int64)
    units, limited = instance.capacity, instance.capacity < UNLIMITED
    # Only their ratios matter, so capacities that are finer than a tick need not lose their digits.
    exact = np.where(limited, tasks.capacity.numbers, 0).astype(np.float64) * 10.0**tasks.scale.digits
    if (np.abs(exact - units) > 1e-6)[limited].any() and 0 < exact.max() < _FINEST_SHARE:
        units = np.rint(exact * 10.0 ** math.floor(math.log10(_FINEST_SHARE / exact.max()))).astype(np.int64)
    return np.maximum(np.where(limited, units, units[limited].max(initial=1)), 1)
