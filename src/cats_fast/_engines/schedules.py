"""Schedules from rows."""

from cats_fast._native import core
from cats_fast._values.instance import Instance, Rows, Schedule


def measured(instance: Instance, rows: Rows) -> Schedule:
    return rows.with_loads(core.measure_loads(instance, rows))
