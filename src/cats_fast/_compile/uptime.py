"""Every radio draws current from a plan's first start to its last end, so a plan for energy is brief."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._native import core
from cats_fast._values.instance import Instance, Schedule


def with_short_uptime(compiled: Compiled) -> Compiled:
    instance = compiled.instance
    return compiled._replace(on_schedule=(lambda own: _drawn_in(instance, own), *compiled.on_schedule))


def _drawn_in(instance: Instance, schedule: Schedule) -> Schedule:
    """Rows past the last earliest finish move to end there, and likewise at the start. No load grows."""
    [placed] = (schedule.node >= 0).nonzero()
    if not len(placed):
        return schedule
    at = (instance.row_tasks() if schedule.offer is None else schedule.offer)[placed]
    length, start = instance.length[at], schedule.start.copy()
    start[placed] = np.maximum(start[placed], (instance.end[at] - length).min())
    start[placed] = np.minimum(start[placed], (instance.begin[at] + length).max() - length)
    rows = schedule.rows._replace(start=start)
    if instance.stores is not None and core.measure_deficits(instance, rows)[0].any():
        return schedule
    return rows.with_loads(core.measure_loads(instance, rows))
