"""Capacities, in ticks."""

import numpy as np

from cats_fast._compile.compiled import Compiled


def with_capacities(compiled: Compiled) -> Compiled:
    tasks = compiled.tasks
    if tasks.capacity is None:
        return compiled
    ticks = {amount: tasks.scale.ticks_within(amount) for amount in set(tasks.capacity)}
    capacity = np.array([ticks[amount] for amount in tasks.capacity], dtype=np.int64)
    return compiled._replace(instance=compiled.instance._replace(capacity=capacity))
